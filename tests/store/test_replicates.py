"""replicates.csv, and `weibsim sample`, which writes the data behind any of its rows."""

import math
import re
import shutil
import tracemalloc
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest
from support import command, files, run, study_file, table

import weibsim
from weibsim import InputError, RunError
from weibsim.api import load_study
from weibsim.runner import executors
from weibsim.runner.checkpoint import Checkpoint
from weibsim.runner.simulation import run_study
from weibsim.store import folder

pytestmark = pytest.mark.usefixtures("in_empty_folder")

SHARED = {
    "engine": "weibull",
    "shape": [0.7, 3],
    "scale": 1000,
    "sample_size": 8,
    "scheme": "type-1",
    "censoring": 0.6,
    "estimators": ["mle", "rrx"],
    "targets": ["shape", "b10"],
    "replicates": 700,
}
LIFE = {
    "engine": "life",
    "truth": {"family": "lognormal", "median": 830, "sigma": 0.6},
    "sample_size": 30,
    "replicates": 40,
}
SEVERAL_TASKS = {**SHARED, "sample_size": [8, 9, 10], "shape": 2}


def kept(study, out="out", **options):
    weibsim.run(study, out=out, keep_replicates=True, workers=1, **options)
    return table(Path(out, "replicates.csv").read_text())


def interrupted(**options):
    def stop(share):
        if share > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        weibsim.run(SEVERAL_TASKS, out="out", workers=1, progress=stop, **options)


def numbers(rows, column):
    return np.array([float(row[column]) for row in rows if row[column]])


def test_the_summary_can_be_recomputed_and_is_unchanged(caplog):
    caplog.set_level("INFO", "weibsim")
    study = {**SHARED, "intervals": ["wald", "calibrated"], "interval_replicates": 39}
    study |= {"confidence": 0.5, "scheme": "type-2", "censoring": 0.25}
    rows = kept(study)
    run(study, out="plain")
    assert {n for n, text in files("out").items() if files("plain").get(n) != text} == {
        "manifest.json",
        "replicates.csv",
    }
    count, size = re.search(r"have ([\d,]+) rows, about ([\d.]+) MB", caplog.text).groups()
    assert count == f"{len(rows):,}"
    assert float(size) * 1e6 == pytest.approx(Path("out/replicates.csv").stat().st_size, rel=0.2)
    keys, groups = list(rows[0])[: list(rows[0]).index("true")], defaultdict(list)
    keys.remove("replicate")
    for row in rows:
        groups[*map(row.get, keys)].append(row)
    for figure in table(Path("out/summary.csv").read_text()):
        own = groups[*map(figure.get, keys)]
        assert [int(row["replicate"]) for row in own] == list(range(1, 701))
        true, estimates = float(own[0]["true"]), numbers(own, "estimate")
        low, high = numbers(own, "miss_lower"), numbers(own, "miss_upper")
        if figure["interval"]:
            found = {"coverage": 1 - low - high, "miss_lower": low, "miss_upper": high}
        else:
            found = {"mean": estimates, "bias": estimates - true}
        if (values := found.get(figure["metric"])) is not None:
            assert values.mean() == pytest.approx(float(figure["value"]), rel=1e-9)
            assert values.size == int(figure["used"])
        if figure["metric"] == "log_rmse":
            log_rmse = math.sqrt(np.mean(np.log(estimates / true) ** 2))
            assert log_rmse == pytest.approx(float(figure["value"]), rel=1e-9)
    limited = [row for row in rows if row["lower"]]
    true = numbers(limited, "true")
    assert ((numbers(limited, "lower") > true) == numbers(limited, "miss_lower")).all()
    assert ((numbers(limited, "upper") < true) == numbers(limited, "miss_upper")).all()


def test_workers_and_interruptions_change_no_byte():
    kept(SEVERAL_TASKS, "whole")
    interrupted(keep_replicates=True)
    assert not Path("out/replicates.csv").exists()
    (draft,) = Path("out").glob("*.replicates")
    draft.write_bytes(draft.read_bytes() + b"half a row from after the checkpoint")
    shares = []
    kept(SEVERAL_TASKS, progress=shares.append)
    assert len(shares) == 1 and files("out") == files("whole")
    named = load_study(SEVERAL_TASKS)
    checkpoint = Checkpoint(Path(), named.study, keep_replicates=True)
    with executors.process_pool(2) as pool:
        run_study(*named, workers=pool, checkpoint=checkpoint)
    assert checkpoint.table.read_bytes() == files("whole")["replicates.csv"]


@pytest.mark.parametrize("damaged", [False, True])
def test_a_checkpoint_without_its_replicates_is_not_used(damaged, caplog):
    interrupted(keep_replicates=damaged)
    for draft in Path("out").glob("*.replicates"):
        draft.write_bytes(draft.read_bytes().replace(b"mle", b"MLE", 1))
    assert kept(SEVERAL_TASKS) == kept(SEVERAL_TASKS, "whole")
    assert "lacks its replicates" in caplog.text


def test_no_stale_table_is_left():
    kept(SEVERAL_TASKS, seed=3)
    weibsim.write_report("out")
    before = files("out")["replicates.csv"]
    interrupted(keep_replicates=True)
    assert files("out")["replicates.csv"] == before
    run(SEVERAL_TASKS, out="out")
    assert not [name for name in files("out") if "replicates" in name]


def test_the_table_outlives_a_failure_to_publish_it(monkeypatch):
    def refuse(*_):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(RunError, match="No space"):
        patch.setattr(folder.ResultFolder, "_stage", refuse)
        kept(SEVERAL_TASKS)
    monkeypatch.setattr(Path, "hardlink_to", refuse)
    shares = []
    assert kept(SEVERAL_TASKS, progress=shares.append) == kept(SEVERAL_TASKS, "whole")
    assert not shares


def test_what_the_disk_cannot_hold_is_refused_at_once(monkeypatch):
    usage = shutil.disk_usage(".")._replace(free=10**9)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    with pytest.raises(InputError, match=r"80,000,000 rows, about [\d.]+ GB, but the disk has 1.0"):
        kept(SHARED, replicates=10**7)
    assert set(files("out")) <= {".weibsim.lock"}


def test_memory_does_not_grow_with_the_replicates():
    def peak(replicates):
        study = {**SHARED, "shape": 2, "scheme": "type-2", "sample_size": 5, "targets": "b10"}
        study |= {"estimators": "rrx", "replicates": replicates}
        tracemalloc.start()
        weibsim.run(study, out="out", keep_replicates=True, workers=1)
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("weibsim.engines.base._LARGEST_BLOCK", 250)
        _, few, many = peak(2000), peak(2000), peak(40_000)
    assert many - few < Path("out/replicates.csv").stat().st_size / 4


def test_other_engines_and_a_missing_folder_are_refused():
    path = study_file(".", study={"engine": "order-statistics", "sample_size": 5})
    for arguments in (["run", path, "--keep-replicates"], ["sample", path]):
        assert "is for the engines life and weibull" in command(*arguments).stderr
    with pytest.raises(InputError, match="needs a folder"):
        weibsim.run(SHARED, keep_replicates=True)


def refitted(row, *options, **fit_options):
    where = [f"--where={key}={row[key]}" for key in list(row)[: list(row).index("replicate")]]
    options += ("--replicate", row["replicate"], "--out", "data.csv")
    done = command("sample", "out/manifest.json", *where, *options)
    assert done.exit_code == 0, done.stderr
    if row.get("interval"):
        advised = re.findall(r"--(confidence|replicates|seed) (\S+)", done.stderr)
        fit_options = {"intervals": row["interval"], **dict(advised)}
    fitted = weibsim.fit("data.csv", method=row["estimator"], **fit_options)
    return fitted.parameters[row["target"]]


@pytest.mark.parametrize(
    "study",
    [
        SHARED,
        {**SHARED, "scheme": "random", "replicates": 30},
        {**SHARED, "scheme": "type-2", "replay": "catalano-1973", "replicates": 30},
        {
            **SHARED,
            "sample_size": 30,
            "replicates": "auto",
            "max_replicates": 4500,
            "precision": 1e-4,
        },
        {**SHARED, "shape": 2, "sample_size": 20_000, "estimators": "mle", "replicates": 300},
        {**LIFE, "design": [{"inspections": [400, 800, 1200]}, {"group_size": 3}]},
        {**LIFE, "design": [{"ages": [500, 900]}, {"stop_at": 1500, "entry": 400}]},
        {**LIFE, "design": {"inspections": [600, 900, 1500], "entry": 300}},
    ],
)
def test_fit_gives_a_rows_estimate_from_its_sample(study):
    rows = [row for row in kept(study) if row["estimate"]]
    for row in (rows[len(rows) // 3], rows[-1]):
        quick = {"intervals": "wald"} if row["estimator"] == "mle" else {"replicates": 1000}
        estimate = refitted(row, **quick).estimate
        assert estimate == pytest.approx(float(row["estimate"]), rel=1e-7)


@pytest.mark.parametrize("method", ["wald", "bootstrap"])
def test_fit_gives_a_rows_limits_from_its_sample_and_seed(method):
    study = {**SHARED, "scheme": "type-2", "censoring": 0.25, "estimators": "mle"}
    study |= {"interval_replicates": 1000, "targets": "b10"}
    row = kept({**study, "intervals": method, "confidence": 0.8, "replicates": 520})[-1]
    expected = [float(row[column]) for column in ("estimate", "lower", "upper")]
    assert list(refitted(row)) == pytest.approx(expected, rel=1e-6)


def test_a_stop_time_is_written_as_it_was_typed():
    path = study_file(".", study=LIFE, design={"inspections": [250, 800.5, 1e3]}, sample_size=900)
    ends = [(row["left"], row["right"]) for row in table(command("sample", path).stdout)]
    assert ends == [("0", "250"), ("250", "800.5"), ("800.5", "1000"), ("1000", "")]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ([], "2 cells fit.*--cell 1: shape 0.7.*--cell 2: shape 3"),
        (["--where", "shape=2"], "no cell fits.*--cell 1: shape 0.7"),
        (["--where", "censoring=60%"], "2 cells fit"),
        (["--where", "size=8"], "no column is named 'size'"),
        (["--where", "shape"], "needs a column and a value"),
        (["--cell", 3], "--cell"),
        (["--cell", 1, "--replicate", 701], "--replicate.*700"),
        (["--cell", 1, "--replicate", 0], "--replicate"),
        (["--cell", 1, "--limits"], "scores no intervals"),
    ],
)
def test_an_unclear_choice_of_sample_is_explained(options, words):
    done = command("sample", study_file(".", study=SHARED), *options)
    assert done.exit_code == 2 and re.search(words, done.stderr, re.DOTALL)
