import sys

import pytest
from support import STUDY, command, one, run, study_file

import weibsim
from weibsim.api import load_study
from weibsim.runner import executors
from weibsim.runner.simulation import run_study
from weibsim.store.tables import result_tables

MIXED = {**STUDY, "sample_size": [6, 100], "estimators": ["blue", "mle"], "replicates": 80_000}
AUTO = {**STUDY, "sample_size": [12, 40], "replicates": "auto", "precision": "1%"}


def test_a_pool_gives_the_same_bytes():
    """tests/plugins tries each way of starting processes."""
    with executors.process_pool(2) as pool:
        pooled = [run_study(*load_study(study), workers=pool) for study in (MIXED, AUTO)]
    assert list(map(result_tables, pooled)) == [result_tables(run(s)) for s in (MIXED, AUTO)]


def test_a_small_job_starts_no_pool(monkeypatch):
    monkeypatch.delattr(executors, "ProcessPoolExecutor")
    assert weibsim.run(STUDY, workers=8).rows


@pytest.mark.parametrize(("replicates", "wish", "most"), [(500, 0, 3), (500, 8, 8), ("auto", 8, 3)])
def test_tasks_in_flight_are_bounded(replicates, wish, most):
    in_flight = [0]

    class Counting(executors.Workers):
        window, backlog = 3, wish

        def submit(self, task):
            in_flight.append(in_flight[-1] + 1)
            future = super().submit(task)
            future.cancel = lambda: in_flight.append(in_flight[-1] - 1)
            return future

        def wait(self, future):
            in_flight.append(in_flight[-1] - 1)
            return super().wait(future)

    study = {**STUDY, "sample_size": range(20, 30), "replicates": replicates}
    run_study(*load_study(study), workers=Counting())
    assert max(in_flight) == most


def test_auto_stops_each_cell_soon_after_it_is_precise():
    result = run(AUTO)
    for units in AUTO["sample_size"]:
        rows = result.summary(sample_size=units, metric="rmse")
        assert 0.007 < max(row["mcse"] / row["value"] for row in rows) <= 0.01
    assert len({row["used"] for row in result.summary()}) == 2
    wider = run(AUTO, shape=[0.7, 2]).summary()
    assert all(row in wider for row in result.summary())


def test_auto_names_the_cells_that_fall_short():
    result = run(
        AUTO, sample_size=[4, 12, 400], censoring=0.25, max_replicates=8000, targets="shape"
    )
    assert one(result, sample_size=12, metric="rmse")["used"] == 8000
    infinite, capped = result.notes
    assert "sample_size 4," in infinite
    assert "rrx shape rmse (infinite)" in infinite
    assert "sample_size 12," in capped
    assert "at the cap" in capped


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    result = command("run", study_file(tmp_path), "--scheduler", "127.0.0.1:1", "--out", tmp_path)
    assert (result.exit_code, "[cluster]" in result.stderr) == (2, True)


def test_windows_gets_no_larger_pool_than_it_can_have(monkeypatch):
    with monkeypatch.context() as patch:
        # Python's own check of the size reads this too. No process starts until a task comes.
        patch.setattr(sys, "platform", "win32")
        with executors.process_pool(128) as pool:
            assert pool.window == 3 * 61
