"""Times the mixed book in this tree and in release 0.1.0, side by side. It needs Linux and the repository's history."""

import functools
import json
import os
import shutil
import statistics
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import mixed_book

ROOT = Path(__file__).resolve().parent.parent
WORK = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")).resolve() / "book-benchmark"
FIRST_RELEASE = "635a797"
ALLOCATOR = "#[global_allocator]\nstatic ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;\n"
PARAMETERS = ["--beta", "0.35", "--ratio", "1.6", "--rho", "-0.2", "--epsilon", "0.5"]
# The default of `simulate`.
PATHS = 10_000


@dataclass(frozen=True)
class Job:
    name: str
    deals: int
    # Those of the program. A slider step has none, and is timed by `slider.rs`.
    words: tuple[str, ...] = ()


@dataclass(frozen=True)
class Cost:
    processor: float
    elapsed: float
    megabytes: float


JOBS = [
    Job("slider step", 10_000),
    Job("risk", 10_000, ("risk",)),
    Job("price --exact", 1_000, ("price", "--exact")),
    Job("simulate", 1_000, ("simulate",)),
    Job("simulate --exposure", 1_000, ("simulate", "--exposure")),
]


def build(name: str, commit: str | None) -> Path:
    """Builds a copy of a commit, or of the working tree, without the window. Returns the folder of its programs."""
    tree = WORK / name
    tree.mkdir(parents=True, exist_ok=True)
    listing = "git ls-files --cached --others --exclude-standard | tar -c -T -"
    archive = f"git archive {commit}" if commit else listing
    subprocess.run(f"{archive} | tar -x -C '{tree}'", shell=True, cwd=ROOT, check=True)
    (tree / "src/bin").mkdir(exist_ok=True)
    # A slider step runs in the program, and so takes its allocator. The first release had the system's.
    allocator = "" if commit else ALLOCATOR
    (tree / "src/bin/slider_step.rs").write_text((ROOT / "benches/slider.rs").read_text() + allocator)
    command = ["cargo", "build", "--release", "--no-default-features", "--target-dir", str(WORK / "target")]
    subprocess.run(command, cwd=tree, check=True)
    for program in ["curvesmith", "slider_step"]:
        shutil.copy(WORK / "target/release" / program, tree)
    return tree


@functools.cache
def workspace(deals: int) -> Path:
    folder = WORK / f"book-{deals}"
    folder.mkdir(exist_ok=True)
    for name in ["marks.csv", "rates.csv"]:
        shutil.copy(ROOT / "tests/cases/crude" / name, folder)
    (folder / "trades.csv").write_text("".join(mixed_book.rows(deals)))
    return folder


def run_once(programs: Path, job: Job, book: Path, threads: int) -> Cost:
    command = [str(programs / "slider_step")]
    if job.words:
        command = [str(programs / "curvesmith"), *job.words, str(book), *PARAMETERS, "--json"]
    environment = os.environ | {"RAYON_NUM_THREADS": str(threads), "BOOK": str(book)}
    with tempfile.TemporaryFile() as printed:
        start = time.perf_counter()
        process = subprocess.Popen(command, env=environment, stdout=printed, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        elapsed = time.perf_counter() - start
        assert status == 0, f"{command} failed"
        megabytes = usage.ru_maxrss * 1024 / 1e6
        if job.words:
            return Cost(usage.ru_utime + usage.ru_stime, elapsed, megabytes)
        printed.seek(0)
        step = float(printed.read())
        return Cost(step * threads, step, megabytes)


def measure(programs: Path, job: Job, threads: int = 1, scale: int = 1) -> Cost:
    """The quickest of up to five runs. No more are started after ten seconds."""
    book = workspace(job.deals * scale)
    start = time.perf_counter()
    costs: list[Cost] = []
    while len(costs) < 5 and time.perf_counter() - start < 10:
        costs.append(run_once(programs, job, book, threads))
    return min(costs, key=lambda cost: cost.elapsed)


def machines_gain(programs: Path, job: Job, alone: Cost) -> float:
    """What two runs at once, on a thread each, gain over one. No use of threads can beat it."""
    with ThreadPoolExecutor(2) as pool:
        pair = list(pool.map(lambda _: measure(programs, job), range(2)))
    return 2 * alone.elapsed / statistics.mean(cost.elapsed for cost in pair)


def standard_errors(programs: Path, paths: int) -> list[float]:
    command = [programs / "curvesmith", "simulate", workspace(1_000), *PARAMETERS, "--paths", str(paths), "--json"]
    printed = subprocess.run([str(word) for word in command], check=True, capture_output=True).stdout
    return [deal["std_error"] for deal in json.loads(printed)["trades"]]


def at_equal_error(first: Path, current: Path) -> Job:
    """`simulate` with the paths that give the deals the root-mean-square standard error of the first release."""
    before = standard_errors(first, PATHS)

    def error_ratio(errors: list[float]) -> float:
        return float((sum(error**2 for error in errors) / sum(error**2 for error in before)) ** 0.5)

    paths = 2 * round(PATHS * error_ratio(standard_errors(current, PATHS)) ** 2 / 2)
    after = standard_errors(current, paths)
    ratios = [new / old for new, old in zip(after, before, strict=True) if old > 0]
    print(f"At {paths:,} paths the standard errors are {error_ratio(after):.2f} of the first release's at {PATHS:,},")
    print(f"by root mean square. The median deal's is {statistics.median(ratios):.2f}, and the worst's {max(ratios):.2f}.")
    return Job("simulate, at equal error", 1_000, ("simulate", "--paths", str(paths)))


def main() -> None:
    first = build("first", FIRST_RELEASE)
    current = build("current", None)
    equal = at_equal_error(first, current)
    print("| work | deals | 0.1.0 | now | times faster | two threads | two runs | ten times the deals | peak memory there |")
    for job in JOBS:
        before = measure(first, job)
        for own in [job, equal] if job.name == "simulate" else [job]:
            one = measure(current, own)
            two = measure(current, own, threads=2)
            large = measure(current, own, scale=10)
            print(
                f"| {own.name} | {own.deals:,} | {before.processor:.3g} s | {one.processor:.3g} s "
                f"| {before.processor / one.processor:.1f} | {one.elapsed / two.elapsed:.2f} "
                f"| {machines_gain(current, own, one):.2f} "
                f"| {large.processor:.3g} s | {large.megabytes:.0f} MB |",
                flush=True,
            )


if __name__ == "__main__":
    main()
