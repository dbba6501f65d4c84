"""The mean absolute error, which a study has only if it asks."""

import math

import numpy as np
import pytest
from scipy import stats
from support import STUDY, one, run, table

import weibsim
from weibsim.report.figures.selection import select_plots
from weibsim.report.printout import printout

UNITS, REPLICATES = 8, 70_000  # more than one block
KNOWN_SHAPE = {"sample_size": UNITS, "assumed_shape": 1, "estimators": "mle", "targets": "scale"}
STUDIES = {
    "weibull": {"engine": "weibull", "shape": 1, "scale": 50, **KNOWN_SHAPE},
    "life": {"engine": "life", "truth": {"family": "weibull", "shape": 1, "scale": 50}}
    | KNOWN_SHAPE,
    "bathtub": {"engine": "bathtub", "theta": [0, 0.02, 0], "exponents": [0.5, 3]}
    | {"sample_size": UNITS, "window": [0, 1e9], "missions": 20, "estimators": "exposure"},
}


def assert_is_mean_of(row, mean, mean_square):
    error = math.sqrt((mean_square - mean**2) / REPLICATES)
    assert abs(row["value"] - mean) < 4 * error
    # A standard deviation of so many is known to about 0.5%.
    assert row["mcse"] == pytest.approx(error, rel=0.02)
    assert not row["note"]


@pytest.mark.parametrize("engine", ["weibull", "life"])
def test_the_mae_of_an_exponential_mean_is_the_gammas_mean_deviation(engine):
    deviation = 2 * UNITS ** (UNITS - 1) * math.exp(-UNITS) / math.gamma(UNITS)
    row = one(run(STUDIES[engine], metrics=["mae"], replicates=REPLICATES), metric="mae")
    assert_is_mean_of(row, 50 * deviation, 50**2 / UNITS)


def test_the_mae_of_a_constant_hazards_reliability_is_an_integral_over_the_gamma():
    def error(mean_life):
        return abs(math.exp(-20 / mean_life) - math.exp(-20 / 50))

    estimates = stats.gamma(UNITS, scale=50 / UNITS)
    row = one(run(STUDIES["bathtub"], metrics="mae", replicates=REPLICATES), metric="mae")
    assert_is_mean_of(row, estimates.expect(error), estimates.expect(lambda x: error(x) ** 2))


def test_shapes_that_share_a_simulation_each_have_their_own_mae(tmp_path):
    study = STUDY | {"shape": [0.7, 3], "targets": "b10", "metrics": "mae"}
    result = weibsim.run(study, out=tmp_path, keep_replicates=True, workers=1)
    replicates = table((tmp_path / "replicates.csv").read_text())
    for shape in study["shape"]:
        own = [row for row in replicates if float(row["shape"]) == shape]
        errors = [abs(float(row["estimate"]) - float(row["true"])) for row in own]
        row = one(result, shape=shape, metric="mae")
        assert [row["value"], row["mcse"]] == pytest.approx([np.mean(errors), stats.sem(errors)])


def test_a_thetas_mae_is_its_mean_where_the_truth_is_zero():
    result = run(STUDIES["bathtub"], estimators="nonnegative", metrics="mae", replicates=200)
    mae, mean = (one(result, target="theta1", metric=name) for name in ("mae", "mean"))
    assert mae["value"] == pytest.approx(mean["value"])


def test_an_estimate_with_no_mean_has_no_mae():
    result = run(sample_size=2, censoring=0, targets="shape", metrics="mae")
    assert one(result, metric="mae")["note"] == "infinite"


@pytest.mark.parametrize("engine", STUDIES)
def test_asking_adds_its_rows_a_table_and_a_figure_and_changes_nothing_else(engine, tmp_path):
    plain = run(STUDIES[engine], replicates=200)
    run(STUDIES[engine], replicates=200, metrics="mae", out=tmp_path)
    asked = weibsim.load_result(tmp_path)
    assert [row for row in asked.summary() if row["metric"] != "mae"] == plain.summary()
    assert "metrics" not in plain.study.resolved()
    assert "Mean absolute error" in printout(asked)
    assert any(plot.title.startswith("Mean absolute error") for plot in select_plots(asked)[0])


def test_a_table_of_a_metric_asks_for_it_and_an_unknown_one_is_refused_at_once():
    assert run(chart_metrics="mae").summary(metric="mae")
    with pytest.raises(weibsim.InputError, match="metrics: 'mad' is unknown"):
        run(metrics="mad")
