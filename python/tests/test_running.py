"""Long runs: threads, Ctrl+C, and parts on a cluster."""

import re
import signal
import threading
from pathlib import Path

import pandas as pd
import pytest
from dask.distributed import Client, LocalCluster

import curvesmith


@pytest.fixture
def ctrl_c():
    """A shell's background job starts with Ctrl+C ignored."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)


def test_another_thread_runs_during_a_long_call_and_ctrl_c_stops_it(desk, ctrl_c):
    # The timer could never fire if the call kept the interpreter's lock, and these paths would take days.
    threading.Timer(0.5, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        desk.simulation(100_000_000).prices()
    # It shares its threads with the work that was stopped, so that has ended.
    assert desk.simulation(2, steps=2).exposure().cva > 0


def test_parts_from_a_cluster_merge_to_the_whole_run(demo):
    trades = pd.read_csv(demo / "trades-synthetic.csv")
    run = curvesmith.Desk(demo, trades=trades[::4]).simulation(601, seed=3, steps=4)
    # Its parts end within antithetic pairs.
    shorter = run.split(7)
    assert any(own.paths.start % 2 for own in shorter)
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster) as client:
        of_prices = client.gather(client.map(curvesmith.Simulation.prices_part, shorter))
        of_exposure = client.gather(client.map(curvesmith.Simulation.exposure_part, shorter))

    merged = run.prices(reversed(of_prices))
    whole = run.prices()
    pd.testing.assert_series_equal(merged["price"], whole["price"], rtol=1e-9, atol=0)
    pd.testing.assert_series_equal(merged["std_error"], whole["std_error"], rtol=1e-4, atol=0)
    merged = run.exposure(of_exposure)
    whole = run.exposure()
    pd.testing.assert_frame_equal(merged.profile, whole.profile, rtol=1e-12, atol=1e-6)
    assert merged.cva == pytest.approx(whole.cva, rel=1e-12)


def test_parts_that_are_not_the_runs_are_refused(demo):
    desk = curvesmith.Desk(demo.parent / "workspace")
    run = desk.simulation(20, steps=2)
    first, second = (own.exposure_part() for own in run.split(2))
    for parts, message in [
        ([first], "paths 10 to 19"),
        ([first, first, second], "twice"),
        ([], "paths 0 to 19"),
        ([first, desk.at(beta=1).simulation(range(10, 20), steps=2).exposure_part()], "another"),
        ([first, desk.simulation(range(10, 20), steps=2, seed=2).exposure_part()], "another"),
        ([first, desk.simulation(range(10, 20), steps=3).exposure_part()], "another"),
        ([first, run.split(2)[1].prices_part()], "another"),
    ]:
        with pytest.raises(curvesmith.CurvesmithError, match=message):
            run.exposure(parts)


def test_the_manuals_examples_run(tmp_path, monkeypatch):
    page = (Path(__file__).resolve().parents[2] / "docs/python.md").read_text()
    examples = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    assert len(examples) >= 3
    monkeypatch.chdir(tmp_path)
    names = {}
    for example in examples:
        exec(example, names)  # noqa: S102
