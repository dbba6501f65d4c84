import csv
import json
import shutil

import pytest
from support import ROOT, STUDY, command, files, study_file

import weibsim


@pytest.fixture
def stored(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert command("run", study_file(tmp_path, estimators=["rrx", "mle"])).exit_code == 0
    return tmp_path / "results" / "study"


def scale_values(path, column, factor):
    with path.open() as file:
        header, *rows = csv.reader(file)
    for row in rows:
        row[header.index(column)] = repr(float(row[header.index(column)]) * factor)
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([header, *rows])


@pytest.mark.parametrize(
    ("name", "column"),
    [("summary.csv", "value"), ("summary.csv", "mcse"), ("charts/chart-1-rrx.csv", "shape_40")],
)
@pytest.mark.parametrize(("factor", "status"), [(1 + 1e-12, 0), (1 + 1e-5, 1)])
def test_last_digits_pass_and_real_changes_are_listed(stored, name, column, factor, status):
    scale_values(stored / name, column, factor)
    before = files(stored.parent)
    result = command("run", "study.yaml", "--against", stored)
    assert result.exit_code == status
    assert (f"{column} was" in result.stdout) == (name in result.stdout) == bool(status)
    assert files(stored.parent) == before


# With two failures, these estimators are one and the same.
TWINS = {**STUDY, "sample_size": [2, 3], "estimators": ["gls", "blue", "rrx", "rry", "wls"]}


@pytest.mark.parametrize(
    "study",
    [
        {**TWINS, "layout": "ranking", "chart_metrics": ["rmse", "rmse_ratio"]},
        {**TWINS, "estimators": ["rrx", "rry"], "chart_metrics": ["rmse_ratio"]},
        {**STUDY, "assumed_shape": [1.5, 2], "chart_metrics": ["bias", "sd", "rmse"]},
    ],
)
def test_another_processors_rounding_is_no_drift(study, tmp_path, round_otherwise):
    stored = weibsim.run(study, out=tmp_path, workers=1)
    round_otherwise()
    fresh = weibsim.run(study, against=tmp_path, workers=1)
    assert fresh.summary() != stored.summary()
    assert fresh.comparison.drifted == []


def test_a_real_change_of_places_is_drift(tmp_path):
    study = {**TWINS, "sample_size": 20}
    weibsim.run(study, out=tmp_path, workers=1)
    ranking = tmp_path / "charts/ranking.csv"
    swapped = ranking.read_text().replace("rrx", "?").replace("rry", "rrx").replace("?", "rry")
    ranking.write_text(swapped)
    drifted = weibsim.run(study, against=tmp_path, workers=1).comparison.drifted
    assert drifted and all("_estimator was" in line for line in drifted)


def test_rows_that_come_or_go_are_drift(stored, tmp_path):
    result = command(
        "run", study_file(tmp_path, estimators=["rrx", "gls"]), "--against", stored.parent
    )
    assert result.exit_code == 1
    assert "estimator=mle target=shape metric=mean: this row is gone" in result.stdout
    assert "this row is new" in result.stdout


def test_the_stored_result_cannot_be_the_output_or_be_missing(stored):
    assert command("run", "study.yaml", "--against", stored, "--out", stored).exit_code == 2
    assert "holds no stored result" in command("run", "study.yaml", "--against", "nowhere").stderr


def test_a_result_of_format_1_still_opens_and_reproduces(tmp_path):
    folder = shutil.copytree(ROOT / "tests/runner/format-1/result", tmp_path / "result")
    assert command("run", folder / "manifest.json", "--against", folder).exit_code == 0
    assert command("report", folder).exit_code == 0


@pytest.mark.parametrize(
    "paper",
    [
        *("catalano-1973", "crawford-1987", "leithead-1970", "mischke-1979", "weibull-1967"),
        *("leithead-runs", "leithead-fit-replay"),
        *("leithead-exponents-replay", "leithead-thetas-replay"),
    ],
)
def test_the_committed_results_have_not_drifted(paper):
    result = command("run", paper, "--workers", 1, "--against", ROOT / "results/reference")
    assert (result.exit_code, "no drift" in result.stdout) == (0, True), result.stdout


@pytest.mark.parametrize(
    ("name", "label"), [("numpy", "NumPy"), ("scipy", "SciPy"), ("weibsim",) * 2]
)
def test_a_drift_report_names_the_versions_that_differ(stored, name, label):
    assert "versions" not in command("run", "study.yaml", "--against", stored, "--seed", 1).stdout
    manifest = json.loads((stored / "manifest.json").read_text())
    now, manifest["versions"][name] = manifest["versions"][name], "0.0.1"
    (stored / "manifest.json").write_text(json.dumps(manifest))
    for seed in (0, 1):
        result = command("run", "study.yaml", "--against", stored, "--seed", seed)
        assert f"other versions: {label} 0.0.1 there, {now} here.\n" in result.stdout
        assert (result.exit_code, "may be the cause" in result.stdout) == (seed, bool(seed))
