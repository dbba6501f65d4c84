"""Life studies from start to finish, and the new keys in a `weibull` study."""

import math
import re

import pytest
from distributed import LocalCluster
from scipy import stats
from support import command, files, one, run, study_file

import weibsim
from weibsim import InputError
from weibsim.api import load_study
from weibsim.intervals.registry import INTERVAL_METHODS
from weibsim.report.figures.drawing import draw
from weibsim.report.figures.selection import select_plots
from weibsim.report.figures.style import house_style
from weibsim.report.printout import printout, table_text
from weibsim.store.tables import result_tables

WEIBULL = {"family": "weibull", "shape": 2, "scale": 1000}
MODES = {"competing": [{**WEIBULL, "shape": 0.7, "scale": 9000}, {**WEIBULL, "shape": 4}]}
LIFE = {"engine": "life", "truth": WEIBULL, "sample_size": 20, "replicates": 200}
DESIGNS = [
    {"censoring": "40%", "scheme": "type-2"},
    {"stop_at": 800},
    {"ages": [200, 500, 900], "shares": [2, 1, 1]},
    {"inspections": [250, 500, 750, 1000]},
    {"group_size": 4},
    {"stop_at": 800, "entry": 100},
]
CROSSED = {
    **LIFE,
    "truth": [WEIBULL, MODES],
    "design": DESIGNS,
    "model": ["weibull", "lognormal"],
    "estimators": ["mle", "rrx"],
    "targets": ["b10", "reliability@500"],
    "intervals": ["wald", "likelihood-ratio"],
}


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    return tmp_path_factory.mktemp("crossed")


@pytest.fixture(scope="module")
def crossed(stored):
    return run(CROSSED, out=stored)


def near(row, value):
    return row["value"] == pytest.approx(value, abs=4 * row["mcse"])


def test_a_weibull_truth_gives_the_weibull_engines_figures():
    life = run(LIFE, design={"censoring": 0.4}, estimators="rrx", targets="shape", replicates=500)
    for row in run(scale=1000, targets="shape").summary():
        assert one(life, target="shape", metric=row["metric"])["value"] == row["value"]


def test_a_wrong_model_tends_to_its_closed_form():
    """A lognormal fitted to complete data has the mean and the deviation of the log lives."""
    result = run(LIFE, model="lognormal", sample_size=5000, targets="b1")
    logs = stats.gumbel_l(math.log(1000), 0.5)
    limit = math.exp(logs.mean() + logs.std() * stats.norm.ppf(0.01))
    assert near(one(result, metric="bias"), limit - math.exp(logs.ppf(0.01)))


@pytest.mark.parametrize("engine", [{**LIFE, "design": {"censoring": 0.4}}, None])
def test_a_known_shape_gives_chi_square_errors_and_exact_limits(engine):
    keys = {"assumed_shape": 2, "intervals": "chi-square", "estimators": "mle", "targets": "scale"}
    result = run(
        *filter(None, [engine]), **keys, replicates=2000, **({} if engine else {"scale": 1000})
    )
    ratio = stats.chi2(24, scale=1 / 24)  # of scale**2, from 12 failures
    assert near(one(result, metric="q05", target="scale"), 1000 * math.sqrt(ratio.ppf(0.05)))
    assert near(one(result, metric="miss_lower"), 0.05)
    assert near(one(result, metric="miss_upper"), 0.05)
    factor = (ratio.ppf(0.95) / ratio.ppf(0.05)) ** 0.25
    assert one(result, metric="precision_factor")["value"] == pytest.approx(factor, rel=1e-3)


@pytest.mark.parametrize("design", [*DESIGNS, {"removals": [14, 0, 0, 5, 0, 15]}], ids=str)
def test_every_interval_method_runs_on_every_design_where_it_is_defined(design):
    study = {**LIFE, "design": {**design, "sample_size": 40}, "sample_size": None, "replicates": 6}
    scored = set()
    for method in INTERVAL_METHODS:
        shape = 2 if method == "chi-square" else "estimated"
        try:
            result = run(study, intervals=method, assumed_shape=shape)
        except InputError as error:
            assert "; use auto, " in str(error)
            continue
        assert 1 < one(result, metric="precision_factor")["value"] < 20
        scored.add(method)
    undefined = {"chi-square"} if "inspections" in design else set()
    undefined |= set() if design.keys() & {"scheme", "group_size", "removals"} else {"pivotal"}
    assert set(INTERVAL_METHODS) - scored == undefined


@pytest.mark.parametrize("targets", [["shape"], ["shape", "b10"]])
def test_an_assumed_shape_has_no_limits(targets):
    keys = {"assumed_shape": 3, "intervals": list(INTERVAL_METHODS), "replicates": 5}
    for row in run(LIFE, **keys, targets=targets).summary(metric="coverage"):
        assert row["used"] == (0 if row["target"] == "shape" else 5)


def test_a_method_is_scored_with_the_estimators_that_it_suits(crossed):
    assert {row["estimator"] for row in crossed.summary(metric="coverage")} == {"mle"}
    assert "scored only with the estimators" in table_text(crossed.chart("misses-b10"))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"estimators": "blue", "model": "lognormal"}, "for a lognormal; use mle, rry, rrx"),
        ({"estimators": "gls", "design": {"group_size": 4}}, "use mle, mle-unbiased, rry"),
        ({"estimators": "wls", "design": DESIGNS[5]}, "with an entry age; use mle, rry, rrx"),
        ({"estimators": "rrx", "design": {"ages": [5, 9], "entry": [0, 1]}}, "; use mle$"),
        ({"estimators": "mle-unbiased", "assumed_shape": 2}, "for a known shape; use mle"),
        ({"estimators": ["rrx", "rry"], "intervals": "wald"}, "use auto, pivotal, bootstrap"),
        ({"targets": "mean_life", "intervals": "pivotal"}, "mean_life has no pivot; use auto"),
        ({"targets": "shape", "model": "lognormal"}, "share it; use a B-life"),
        ({"model": "lognormal", "assumed_shape": 2}, "only to the model weibull"),
        ({"targets": "reliability@1e5"}, "infinite or zero"),
        (
            {"truth": {**WEIBULL, "family": "loglogistic", "shape": 1}, "targets": "mean_life"},
            "inf",
        ),
        ({"design": {"stop_at": 9000, "entry": 8000}}, "survives to enter; lower the entry"),
        ({"design": {"inspections": 9000, "entry": 8000}}, "survives to enter"),
        ({"design": {"stop_at": 80, "entry": 80}}, "enter before it stops"),
        (
            {"design": [DESIGNS[1], DESIGNS[4]], "truth": [WEIBULL, MODES], "estimators": "gls"},
            "gls is not defined",
        ),
        ({"truth": [WEIBULL, MODES], "design": DESIGNS, "targets": "shape"}, "share it"),
        ({"design": {"group_size": 3}}, "whole groups of 3"),
        ({"design": {"inspections": [5, 3]}}, "upward"),
        ({"design": {"ages": list(range(1, 5002))}}, "at most 5,000 values"),
        ({"design": {"stop": 5}}, "did you mean 'stop_at'"),
    ],
    ids=str,
)
def test_what_is_not_defined_is_refused_with_the_mend(keys, words):
    with pytest.raises(InputError, match=words):
        load_study({**LIFE, **keys})


def test_a_tail_that_no_theory_covers_is_judged_from_the_replicates():
    def note(units):
        keys = {"model": "lognormal", "design": {"stop_at": 500}, "targets": "b90"}
        return one(run(LIFE, **keys, sample_size=units, replicates=4000), metric="rmse")["note"]

    assert (note(10), note(400)) == ("heavy-tail", "")


@pytest.mark.parametrize(
    "truth",
    [{**WEIBULL, **keys} for keys in ({"scale": 1e30}, {"shape": 1e6}, {"shape": 1e-3})],
    ids=["none fails", "all at once", "no scale to speak of"],
)
def test_extreme_tests_give_marks_and_no_warning(truth):
    designs = [*DESIGNS[1:4], DESIGNS[5], {"censoring": "99%"}]
    keys = {"truth": truth, "design": designs, "sample_size": [1, 8], "replicates": 10}
    result = run(CROSSED, **keys, assumed_shape=["estimated", 2], targets=["b10", "mean_life"])
    assert {row["note"] for row in result.summary(design="type-2, 99% suspended", metric="sd")} == {
        "no-estimate"
    }
    assert max(map(len, printout(result).splitlines())) <= 80


def test_a_million_units_of_which_few_fail():
    designs = [{"stop_at": 5}, {"ages": [3, 6]}, {"inspections": [2, 4, 6]}]
    result = run(LIFE, sample_size=10**6, design=designs)
    for row, mean in zip(result.summary(target="failures"), (25, 22.5, 36), strict=True):
        assert near(row, mean)


def test_one_design_at_its_own_sizes_keeps_one_label():
    designs = [
        {"stop_at": 800, "sample_size": 5},
        {"stop_at": 800},
        {"stop_at": 800, "sample_size": 20},
    ]
    rows = run(LIFE, design=designs).summary(target="failures")
    assert [row["design"] for row in rows] == ["stop at 800", "stop at 800", "stop at 800 #3"]


def test_the_printout_fits_80_columns_with_the_methods_side_by_side(crossed):
    assert max(map(len, printout(crossed).splitlines())) <= 80
    text = table_text(crossed.chart("bias-b10"))
    assert re.search(r"weibull[ -]+lognormal[ -]*\ndesign +mle +rrx +mle +rrx\n", text)
    assert "\ntruth first of weibull(0.7, 9000) and weibull(4, 1000):\n" in text
    assert "+ is the unsafe side" in text
    where = {"truth": "weibull(2, 1000)", "design": "group size 4", "target": "b10"}
    bias = one(crossed, **where, model="lognormal", estimator="mle", metric="bias")["value"]
    percent = 100 * bias / (1000 * math.sqrt(-math.log(0.9)))
    assert f"{percent:+.1f}" in re.search("group size 4 .*", text)[0]


def test_the_charts_count_the_replicates_with_nothing_to_score(crossed):
    where = {"truth": "weibull(2, 1000)", "design": "ages 200/500/900, shares 2/1/1"}
    row = one(crossed, **where, model="weibull", estimator="rrx", target="b10", metric="bias")
    assert crossed.chart("no-estimate").column("weibull_rrx")[0] == row["failed"] / 2 > 0
    result = run(LIFE, design={"stop_at": 200}, intervals="wald")
    assert result.chart("no-limits").column("wald") == [
        one(result, metric="coverage")["failed"] / 2
    ]


def test_the_rates_are_shares_of_the_replicates_that_had_limits():
    result = run(LIFE, design={"stop_at": 200}, intervals="wald", confidence=0.5)
    rows = [one(result, metric=metric) for metric in ("coverage", "miss_lower", "miss_upper")]
    assert min(rows[0]["failed"], rows[0]["used"]) > 50
    assert sum(row["value"] for row in rows) == pytest.approx(1)


def test_the_widths_say_which_replicates_they_come_from():
    result = run(LIFE, intervals=["wald", "auto"], replicates=501)
    assert "For auto, it comes from the first 500 replicates" in result.chart("widths-b10").notes[0]
    assert [row["used"] for row in result.summary(metric="precision_factor")] == [501, 500]


def test_the_longest_names_stay_text_and_fit(tmp_path):
    name = "=1+1 <b>\x1b[31m $x$ " + "w" * 40
    truths, designs = (
        [{**WEIBULL, "name": name}, MODES],
        [{"stop_at": 800, "name": name}, DESIGNS[4]],
    )
    result = run(CROSSED, truth=truths, design=designs, targets="b10", out=tmp_path)
    text = printout(result)
    assert max(map(len, text.splitlines())) <= 80 and "\x1b" not in text
    page = weibsim.write_report(tmp_path).read_text()
    assert "1+1 &lt;b&gt;" in page and "1+1 <b>" not in page
    assert not any(b"\x1b" in path.read_bytes() for path in tmp_path.glob("figures/*.svg"))


def test_the_figure_draws_each_tail_against_the_nominal_rate(crossed):
    plots = {plot.name: plot for plot in select_plots(crossed)[0]}
    with house_style():
        panels = draw(plots["misses-b10"], "").axes
    where = {"target": "b10", "interval": "wald"}
    for axes, tail in zip(panels, ("lower", "upper"), strict=True):
        (line,) = [line for line in axes.lines if line.get_label() == "wald"]
        rates = [100 * row["value"] for row in crossed.summary(**where, metric=f"miss_{tail}")]
        assert (axes.get_title(), sorted(line.get_xdata())) == (f"{tail} limit", sorted(rates))
        assert list(axes.lines[-1].get_xdata()) == [5, 5]
    where |= {"truth": "weibull(2, 1000)", "metric": "precision_factor"}
    factors = [row["value"] for row in crossed.summary(**where)]
    assert sorted(m.value for m in plots["widths-b10"].series[0].values) == sorted(factors)


def test_a_weibull_study_ranks_and_draws_each_scale_if_its_errors_depend_on_it():
    keys = {"scale": [100, 400], "estimators": ["mle", "rrx", "rry"], "intervals": "wald"}
    keys |= {"assumed_shape": ["estimated", 3], "chart_metrics": "log_rmse", "layout": "ranking"}
    result = run(**keys, targets=["mean_life", "reliability@50"])
    assert set(result.chart("leaders").column("scale")) == {100, 400}
    plots = [plot for part in select_plots(result) for plot in part]
    assert not any("every s" in plot.caption for plot in plots)
    for family in ("log-rmse", "ranking"):
        own = [plot for plot in plots if plot.family.startswith(family)]
        assert sum(len(series.at) for plot in own for series in plot.series) == 24


def test_a_stored_result_loads_reruns_and_does_not_drift(stored, crossed):
    assert printout(weibsim.load_result(stored)) == printout(crossed)
    again = weibsim.run(stored / "manifest.json", against=stored, workers=1)
    assert again.comparison.compared and not again.comparison.drifted


AUTO = {**LIFE, "truth": MODES, "design": DESIGNS[3:], "intervals": "wald", "targets": "b1"}
AUTO |= {"replicates": "auto", "precision": "10%"}


def test_auto_stops_though_a_limit_never_misses_and_resumes_to_the_same_bytes(tmp_path):
    shares = []
    result = weibsim.run(AUTO, out=tmp_path / "whole", workers=1, progress=shares.append)
    rare = min(result.summary(metric="miss_upper"), key=lambda row: row["value"])
    assert rare["value"] < 0.002 and rare["mcse"] <= 0.005 and rare["used"] < 5000

    def interrupt(share):
        if share >= shares[-2]:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        weibsim.run(AUTO, out=tmp_path / "cut", workers=1, progress=interrupt)
    resumed = []
    weibsim.run(AUTO, out=tmp_path / "cut", workers=1, progress=resumed.append)
    assert (resumed, files(tmp_path / "cut")) == (shares[-1:], files(tmp_path / "whole"))


def test_a_cluster_gives_the_same_bytes(crossed):
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    options |= {"scheduler_kwargs": {"dashboard": False}, "threads_per_worker": 1}
    with LocalCluster(n_workers=1, processes=False, **options) as local:
        result = weibsim.run(CROSSED, scheduler=local.scheduler_address)
    assert result_tables(result) == result_tables(crossed)


def test_check_says_that_limits_cost_more(tmp_path):
    assert (
        "besides those of any limits"
        in command("check", study_file(tmp_path, study=CROSSED)).stdout
    )
