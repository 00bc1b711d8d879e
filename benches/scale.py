"""Times the release binary on large synthetic files, with its peak memory, and its start-up. Linux only."""

import datetime
import os
import random
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BINARY = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "release" / "curvesmith"
ROOTS = ["CL", "NG", "HO", "RB", "HG", "BRN"]


def measure(*arguments: str | Path) -> tuple[float, float]:
    """The best of three runs: seconds, and peak resident megabytes."""
    runs = []
    for _ in range(3):
        start = time.perf_counter()
        process = subprocess.Popen([BINARY, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        assert status == 0, f"curvesmith {arguments} failed"
        runs.append((time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e6))
    return min(runs)


def write_history(path: Path, rows: int) -> None:
    """Random walks for six commodities with 100 contracts each, a row for each date and contract."""
    draws, day, level = random.Random(1), datetime.date(2005, 1, 3), 60.0
    with path.open("w") as file:
        file.write("date,contract,settle\n")
        for _ in range(rows // 600 + 1):
            level = min(max(level + draws.gauss(0.0, 0.5), 20.0), 95.0)
            months = [divmod(12 * day.year + day.month + 2 + ahead, 12) for ahead in range(100)]
            names = [f"{root}{'FGHJKMNQUVXZ'[month]}{year}" for root in ROOTS for year, month in months]
            file.writelines(f"{day},{name},{level + draws.random():.2f}\n" for name in names)
            day += datetime.timedelta(3 if day.weekday() == 4 else 1)


def first_frame(home: Path) -> float:
    """Until the window is visible, which it becomes once its first frame is drawn."""
    start = time.perf_counter()
    with subprocess.Popen([BINARY], env=os.environ | {"CURVESMITH_HOME": str(home)}) as window:
        search = ["xdotool", "search", "--onlyvisible", "--pid", str(window.pid)]
        while subprocess.run(search, check=False, capture_output=True).returncode:
            assert window.poll() is None, "the window did not open"
        elapsed = time.perf_counter() - start
        window.kill()
    return elapsed


def main() -> None:
    subprocess.run(["cargo", "build", "--release"], cwd=ROOT, check=True)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for rows in [1_000_000, 10_000_000]:
            history = folder / "history.csv"
            write_history(history, rows)
            (seconds, peak), size = measure("inspect", history, "--json"), history.stat().st_size / 1e6
            print(f"inspect, {rows:,} rows, {size:.0f} MB: {rows / seconds / 1e6:.2f} million rows/s, {peak:.0f} MB peak")
        if "DISPLAY" in os.environ and shutil.which("xdotool"):
            print(f"start-up to the first frame: {min(first_frame(folder) for _ in range(3)):.2f} s")


if __name__ == "__main__":
    main()
