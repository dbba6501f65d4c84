"""What the figures draw, read back from Matplotlib's own artists."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest

import weibsim
from weibsim.api import load_study
from weibsim.report.figures import style
from weibsim.report.figures.drawing import draw
from weibsim.report.figures.plot import caveats
from weibsim.report.figures.selection import MOST_GRID_FIGURES, select_plots

pytestmark = pytest.mark.filterwarnings("error")

WEIBULL = {"engine": "weibull", "shape": 2, "sample_size": 20, "estimators": "mle"}
BATHTUB = {"engine": "bathtub", "exponents": [0.5, 6], "sample_size": 30, "estimators": "mle"}


def run(study, replicates=200):
    return weibsim.run(study, replicates=replicates, workers=1)


def plots_of(result):
    return {plot.name: plot for plot in select_plots(result)[0]}


def drawn(plot):
    with style.house_style():
        return draw(plot, "title")


def lines(axes, label):
    return [line for line in axes.lines if line.get_label() == label]


def column(result, name="value", **wanted):
    return [row[name] for row in result.summary(**wanted)]


def finite(values):
    return [value for value in values if math.isfinite(value)]


@pytest.fixture(scope="module")
def catalano():
    result = run("catalano-1973", 20)
    return result, plots_of(result)


def test_catalano_has_his_figures_by_number(catalano):
    numbers = sorted(int(name.split("-")[1]) for name in catalano[1] if "figure" in name)
    assert numbers == [*range(2, 12), *range(14, 26)]


@pytest.mark.parametrize(
    ("name", "target", "scale"),
    [
        ("figure-15-error-of-beta-at-10000", "shape", 10_000),
        ("figure-25-error-of-theta-at-160000", "scale", 160_000),
    ],
)
def test_catalanos_errors_are_the_rows_with_median_solid_and_mean_dashed(
    catalano, name, target, scale
):
    result, plots = catalano
    panels = drawn(plots[name]).axes
    assert [axes.get_title() for axes in panels] == [f"{n}% suspended" for n in (60, 40, 0)]
    ranks = [("median", "rry:benard", "-"), ("mean", "rry:mean", "--")]
    for (axes, censoring), (word, estimator, dash) in itertools.product(
        zip(panels, (0.6, 0.4, 0), strict=True), ranks
    ):
        [line] = lines(axes, f"beta 4, {word} ranks")
        where = {"scale": scale, "shape": 4, "censoring": censoring, "estimator": estimator}
        rows = result.summary(target=target, metric="rmse", **where)[bool(censoring) :]
        assert line.get_linestyle() == dash
        assert list(line.get_xdata()) == [row["sample_size"] for row in rows]
        assert finite(line.get_ydata()) == [row["value"] for row in rows if not row["note"]]


def test_catalanos_densities_match_the_normals_mean_and_variance(catalano):
    moments = []
    for line in drawn(catalano[1]["figure-6-beta-3.5"]).axes[0].lines:
        t, f = line.get_data()
        mean = np.trapezoid(t * f, t)
        moments.append([np.trapezoid(f, t), mean, np.trapezoid((t - mean) ** 2 * f, t)])
    np.testing.assert_allclose(moments, [[1, 3.16, 1]] * 2, atol=2e-3)


def test_an_edited_catalano_grid_does_not_claim_his_figure_numbers():
    catalano = {**WEIBULL, "layout": "catalano-1973", "sample_size": [10, 20], "scale": 7}
    assert "error-of-beta-at-7" in plots_of(run({**catalano, "estimators": "rry"}))
    assert {"rmse", "figure-2-shapes"} <= set(plots_of(run(catalano)))


def test_a_band_spans_two_errors_each_way():
    result = run({**WEIBULL, "sample_size": [80, 20, 40], "targets": "scale"})
    [axes] = drawn(plots_of(result)["log-rmse-scale"]).axes
    [band] = axes.collections
    corners = band.get_paths()[0].vertices
    assert list(axes.lines[0].get_xdata()) == [20, 40, 80]
    for row in result.summary(metric="log_rmse"):
        edges = corners[corners[:, 0] == row["sample_size"], 1]
        wanted = [row["value"] - 2 * row["mcse"], row["value"] + 2 * row["mcse"]]
        assert [edges.min(), edges.max()] == pytest.approx(wanted)


def test_untrusted_and_missing_values_are_marked_or_owned_up_to():
    result = run({**WEIBULL, "sample_size": [1, 2, 3, 5, 20], "targets": "shape"}, 2000)
    notes = column(result, "note", metric="rmse")
    assert notes == ["no-estimate", "infinite", "infinite", "heavy-tail", ""]
    values = column(result, metric="rmse")
    plot = plots_of(result)["rmse-shape"]
    figure = drawn(plot)
    [axes] = figure.axes
    [cross], [hollow] = (
        lines(axes, "true value is infinite"),
        lines(axes, "heavy tail: not reliable"),
    )
    assert (cross.get_marker(), finite(cross.get_ydata())) == ("x", [values[2]])
    assert (hollow.get_markerfacecolor(), finite(hollow.get_ydata())) == ("white", [values[3]])
    assert {cross.get_label(), hollow.get_label()} < {t.get_text() for t in figure.legends[0].texts}
    # Only the trusted point has an error bar.
    assert [bar[0, 0] for bar in axes.collections[-1].get_segments()] == [20]
    gaps = "Left out: 1 point with no estimate; 1 point unreliable or far off the scale"
    assert f"{gaps}." in list(caveats(plot))
    assert gaps in " ".join(text.get_text() for text in figure.texts)


def test_an_empty_panel_leaves_the_shared_log_axis_alone():
    study = {"sample_size": [5, 10], "censoring": [0, 0.9], "estimators": ["mle-unbiased", "rrx"]}
    full, empty = drawn(plots_of(run({**WEIBULL, **study}))["log-rmse-shape"]).axes
    assert [text.get_text() for text in empty.texts] == ["nothing to draw"]
    assert full.get_yscale() == "log"
    assert min(full.get_yticks()) > 0


def test_fifteen_estimators_get_a_row_each():
    fifteen = load_study("estimator-shootout").study.estimators
    result = run({**WEIBULL, "sample_size": [10, 20], "estimators": fifteen, "targets": "shape"})
    axes = drawn(plots_of(result)["ranking-shape"]).axes[0]
    names = [label.get_text() for label in axes.get_yticklabels()]
    assert names == list(fifteen)
    ranked = [row for row in result.chart("ranking").rows if row[:3] == ["type-2", 20, 0]]
    ratios, rows = lines(axes, "n = 20")[0].get_data()
    assert {names[round(r)]: x for r, x in zip(rows, ratios, strict=True)} == {
        row[5]: row[6].value for row in ranked
    }


def test_the_cap_is_shared_among_the_targets_and_metrics():
    grid = {"shape": [1, 2, 3, 4], "scale": [1, 2, 3, 4], "censoring": [0, 0.2]}
    result = run({**WEIBULL, **grid, "sample_size": [10, 20], "estimators": ["mle", "rrx"]})
    kept, left_out = select_plots(result)
    families = ("rmse-shape", "rmse-scale", "log-rmse-shape", "log-rmse-scale")
    shares = dict.fromkeys(families, MOST_GRID_FIGURES / 4) | {"spread-shape": 2, "spread-scale": 2}
    assert Counter(plot.family for plot in kept) == shares
    points = sum(len(s.values) for p in kept + left_out if p.name[:4] == "rmse" for s in p.series)
    assert points == len(result.summary(metric="rmse"))
    assert len({plot.name for plot in kept + left_out}) == len(kept + left_out)


def test_crawfords_eight_figures_are_their_charts():
    result = run({**load_study("crawford-1987").study.resolved(), "sample_size": [2, 10]})
    plots = plots_of(result)
    assert [name.split("-")[1] for name in plots if name != "exceed-rate"] == list("12345678")
    chart = result.chart("figure-3-reliability")
    [line] = lines(drawn(plots[chart.name]).axes[0], "chi2-2c+2")
    assert list(map(list, line.get_data())) == [chart.column("estimate"), chart.column("chi2-2c+2")]
    assert plots["figure-8-alpha"].panels[0].reference == 0.02
    axes = drawn(plots["exceed-rate"]).axes[1]
    rates = column(result, alpha=0.1, estimator="exact", metric="exceed_rate")
    assert list(lines(axes, "exact")[0].get_ydata()) == rates
    assert list(axes.lines[-1].get_ydata()) == [0.1, 0.1]


def test_leitheads_curves_follow_his_formulas():
    result = run("leithead-1970", 5)
    plots = plots_of(result)
    t, hazard = drawn(plots["figure-1-hazard"]).axes[0].lines[0].get_data()
    terms = np.array([(t / 445) ** 0.5, t / 72, (t / 121) ** 6])
    survival = np.exp(-terms.sum(axis=0))
    np.testing.assert_allclose(hazard, [0.5, 1, 6] @ terms / t)
    wanted = {
        "figure-2-density": [hazard * survival],
        "figure-3-causes": 1 - np.exp(-terms),
        "figure-4-distribution": [1 - survival],
    }
    for name, curves in wanted.items():
        found = [line.get_ydata() for line in drawn(plots[name]).axes[0].lines]
        np.testing.assert_allclose(found, curves, atol=1e-12)
    [line] = lines(drawn(plots["reliability-bias"]).axes[1], "restricted")
    assert list(line.get_xdata()) == [1, 3, 5, 30]
    assert list(line.get_ydata()) == column(
        result, seed=13579, estimator="restricted", metric="bias"
    )


def test_mischkes_diagrams_label_his_gaps():
    plots = plots_of(run("mischke-1979"))
    spacing = drawn(plots["figure-2-spacing"]).axes[0]
    assert "".join(text.get_text() for text in spacing.texts) == 2 * f"a{10 * 'b'}a"
    np.testing.assert_allclose(spacing.lines[-1].get_xdata(), 1 - (np.arange(11) + 0.7) / 11.4)
    third = [text for row, _, text in plots["examples"].panels[0].labels if row == 2]
    assert third == ["0.159", "0.227", "0.361", "0.253"]


def test_weibulls_master_curve_is_its_chart():
    result = run("weibull-1967")
    [line] = lines(drawn(plots_of(result)["figure-1-master-curve"]).axes[0], "N = 50")
    wanted = [row[1:] for row in result.chart("master-curve").rows if row[0] == 50]
    assert line.get_xydata().tolist() == wanted


@pytest.mark.parametrize(
    "study",
    [
        WEIBULL,
        {**WEIBULL, "sample_size": 1, "title": "No estimate"},
        {**WEIBULL, "shape": [0.001, 1e6], "scale": [1e-30, 1e30], "chart_metrics": "median"},
        {"engine": "exponential", "test_time": 1e-6, "sample_size": 5},
        {**BATHTUB, "theta": [[1, 0, 0], [0, 1e-20, 0]]},
        {"engine": "plotting-positions", "patterns": ["xs" * 40, "sx"]},
        {"engine": "order-statistics", "sample_size": [1, 10]},
    ],
    ids=["one", "empty", "extreme", "exponential", "bathtub", "positions", "order-statistics"],
)
def test_awkward_studies_get_labelled_axes_and_no_clipped_text(study):
    plots = list(plots_of(run(study, 20)).values())
    with style.house_style():
        figure = draw(plots[-1], "W" * 300)
        inked, page = figure.get_tightbbox(), figure.bbox_inches
    assert figure.axes[0].get_ylabel()
    assert all(axes.get_xlabel() for axes in figure.axes)
    assert page.contains(*inked.min)
    assert page.contains(*inked.max)


def test_long_tick_labels_do_not_touch():
    figure = drawn(plots_of(run("leithead-thetas", 50))["theta-rmse"])
    with style.house_style():
        boxes = [label.get_window_extent() for a in figure.axes for label in a.get_xticklabels()]
    assert len(boxes) >= 6
    assert all(left.x1 < right.x0 for left, right in itertools.pairwise(boxes))


def test_series_differ_by_more_than_colour():
    styles = [style.series_style(number) for number in range(len(style.PALETTE))]
    assert len({each["marker"] for each in styles}) == len(styles)


@pytest.mark.parametrize(
    ("ends", "labels"),
    [
        ((0.99, 1.42), ["1", "1.1", "1.2", "1.3", "1.4"]),
        ((900, 60_000), ["1,000", "2,000", "5,000", "10,000", "20,000", "50,000"]),
        ((1e-15, 1e-10), [f"1e{power}" for power in range(-15, -9)]),
    ],
)
def test_a_log_axis_has_a_few_plain_ticks(ends, labels):
    with style.house_style():
        axes = style.new_figure().subplots()
        style.log_axis(axes, "y")
        axes.set_ylim(ends)
        assert [label.get_text() for label in axes.get_yticklabels()] == labels


@pytest.mark.parametrize(
    ("format", "start"), [("svg", b"<?xml"), ("png", b"\x89PNG"), ("pdf", b"%PDF")]
)
def test_rendering_leaves_no_date(format, start, monkeypatch):
    def rendered(epoch):
        monkeypatch.setenv("SOURCE_DATE_EPOCH", epoch)
        with style.house_style():
            figure = style.new_figure(2, 2)
            figure.text(0, 0, "$ 寿命 $\\x$")
            return style.render(figure, format)

    assert rendered("0").startswith(start)
    assert rendered("0") == rendered("1000000000")


def test_the_within_rate_figure_names_its_factor():
    plot = plots_of(run({**WEIBULL, "factor": 1.5, "chart_metrics": "within_rate"}))["within-rate"]
    assert plot.title == "Share of tests within a factor of 1.5"
    assert "{" not in plot.quantity
    assert "no estimate" in plot.caption


@pytest.mark.parametrize(("censoring", "said"), [(0.9, True), (0, False)])
def test_the_ranking_figure_says_that_an_estimator_was_not_ranked(censoring, said):
    study = {**WEIBULL, "sample_size": 10, "scheme": "random", "censoring": censoring}
    result = run({**study, "estimators": ["mle", "mle-unbiased", "rry"]}, replicates=300)
    assert ("not ranked" in plots_of(result)["ranking"].caption) == said
