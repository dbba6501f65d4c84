"""The figure of where the estimates fall, read back from Matplotlib's own artists."""

import math

import numpy as np
import pytest
from scipy import stats
from support import one, run

from weibsim.report.figures import style
from weibsim.report.figures.drawing import draw
from weibsim.report.figures.plot import caveats
from weibsim.report.figures.selection import select_plots

pytestmark = pytest.mark.filterwarnings("error")

BATHTUB = {"engine": "bathtub", "exponents": [0.5, 6], "sample_size": 30, "replicates": 100}


def spreads(result):
    return [plot for plot in select_plots(result)[0] if plot.title.startswith("Where the")]


def drawn(plot):
    with style.house_style():
        figure = draw(plot, "title")
        assert figure.bbox_inches.contains(*figure.get_tightbbox().min)
        assert figure.bbox_inches.contains(*figure.get_tightbbox().max)
        return figure


def bars(axes):
    return [bar[:, 0] for each in axes.collections for bar in each.get_segments()]


def marked(axes, marker):
    return [x for line in axes.lines if line.get_marker() == marker for x in line.get_xdata()]


def test_the_bar_is_the_chi_square_law_of_an_exponential_mean():
    study = {"shape": 1, "assumed_shape": 1, "censoring": 0, "sample_size": 5, "targets": "scale"}
    (plot,) = spreads(run(**study, estimators="mle", replicates=20_000))
    (axes,) = drawn(plot).axes
    low, median, high = stats.chi2.ppf([0.05, 0.5, 0.95], 10) / 10
    np.testing.assert_allclose(bars(axes), [[low, high]], rtol=0.03)
    np.testing.assert_allclose([*marked(axes, "o"), *marked(axes, "|")], [median, 1], rtol=0.015)
    assert (plot.panels[0].reference, axes.get_xscale()) == (1, "log")


def test_each_bar_lies_in_its_own_tests_row():
    result = run(sample_size=[40, 10], estimators=["mle", "rrx"], targets="scale", scale=[100, 7])
    (plot,) = spreads(result)
    assert plot.categories == ["n = 40", "n = 10"]
    for name, series in zip(("mle", "rrx"), drawn(plot).axes[0].collections, strict=True):
        for (low, row), (high, _) in series.get_segments():
            place = {"estimator": name, "sample_size": (40, 10)[round(row)], "scale": 7}
            ends = [one(result, metric=end, **place)["value"] / 7 for end in ("q05", "q95")]
            assert [low, high] == pytest.approx(ends)


def test_an_infinite_mean_is_not_drawn_and_rough_ends_are_dotted():
    result = run(sample_size=2, censoring=0, targets="shape", replicates=20)
    assert one(result, metric="mean")["note"] == "infinite"
    (plot,) = spreads(result)
    (axes,) = drawn(plot).axes
    assert all(map(math.isnan, marked(axes, "|")))
    assert axes.collections[0].get_linestyle()[0][1]
    assert any("dotted" in sentence for sentence in caveats(plot))


def test_a_bathtubs_bars_are_over_its_true_reliability():
    model = {"theta": [[0, 0.01, 0]], "window": [10, 60], "missions": 20}
    result = run(BATHTUB, **model, estimators="exposure")
    (plot,) = spreads(result)
    ends = [one(result, metric=end)["value"] / math.exp(-0.2) for end in ("q05", "q95")]
    np.testing.assert_allclose(bars(drawn(plot).axes[0]), [ends])


def test_a_negative_estimate_gets_a_plain_axis_and_a_true_zero_no_bar():
    (plot,) = spreads(run(BATHTUB, theta=[[0.01, 0.01, 0]], estimators="least-squares"))
    assert [panel.title for panel in plot.panels] == ["theta1", "theta2"]
    axes = drawn(plot).axes[0]
    assert (axes.get_xscale(), bars(axes)[0][0] < 0) == ("linear", True)


@pytest.mark.parametrize(
    "changes",
    [
        {"sample_size": 1},
        {"shape": [0.001, 1e6], "scale": 1e30, "sample_size": [3, 20]},
        {"estimators": [f"rr{a}:{b}" for a in "xy" for b in ("mean", "hazen", "benard", "median")]},
    ],
    ids=["no estimate", "extreme", "many rivals"],
)
def test_awkward_studies_are_drawn(changes):
    plots = spreads(run(**changes, replicates=50))
    assert [drawn(plot).axes[0].get_xlabel() for plot in plots[-1:]] == ["estimate / true value"]
