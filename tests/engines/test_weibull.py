import math
from collections import defaultdict

import numpy as np
import pytest
from scipy import stats
from support import ANY_SUSPENSIONS, ESTIMATORS, one, run, table

import weibsim
from weibsim.report.printout import printout
from weibsim.store.tables import table_csv


@pytest.mark.parametrize(("scheme", "block"), [("type-2", 800), ("random", 65_536)])
def test_stated_errors_match_the_spread_over_seeds(scheme, block, monkeypatch):
    monkeypatch.setattr("weibsim.engines.base._LARGEST_BLOCK", block)
    seeds = 150
    study = {"shape": 4, "replicates": 1500, "estimators": ["rrx", "mle"], "scheme": scheme}
    study["sample_size"] = 40 if scheme == "random" else 20
    figures = defaultdict(list)
    for seed in range(seeds):
        for row in run(seed=seed, targets=["shape", "b10"], metrics="mae", **study).rows:
            if row.mcse:
                figures[row.estimator, row.target, row.metric].append((row.value, row.mcse))
    assert len(figures) == 38
    # Four standard errors of a standard deviation from this many seeds.
    allowed = 4 / math.sqrt(2 * seeds)
    for figure, pairs in figures.items():
        values, errors = np.transpose(pairs)
        ratio = values.std(ddof=1) / np.sqrt(np.mean(errors**2))
        assert ratio == pytest.approx(1, abs=allowed), figure


def test_metrics_agree_with_a_plain_simulation_in_real_units():
    times = 100 * np.sort(np.random.default_rng(0).weibull(2, (40_000, 20)))[:, :12]
    heights = np.log(-np.log1p(-(np.arange(1, 13) - 0.3) / 20.4))
    spread, location = np.polyfit(heights, np.log(times).T, 1)
    b10 = (-math.log(0.9)) ** spread * np.exp(location)
    result = run(replicates=200_000, targets=["shape", "b10"], factor=1.5)
    for target, plain, true in (
        ("shape", 1 / spread, 2),
        ("b10", b10, 100 * (-math.log(0.9)) ** 0.5),
    ):
        expected = {
            "bias": plain.mean() - true,
            "sd": plain.std(),
            "rmse": np.sqrt(np.mean((plain - true) ** 2)),
            "q05": np.quantile(plain, 0.05),
            "median": np.median(plain),
            "log_rmse": np.sqrt(np.mean(np.log(plain / true) ** 2)),
            "within_rate": np.mean(abs(np.log(plain / true)) < math.log(1.5)),
        }
        for metric, value in expected.items():
            row = one(result, target=target, metric=metric)
            assert abs(row["value"] - value) < 4 * row["mcse"] * math.sqrt(1 + 5), metric


@pytest.mark.parametrize(
    ("failures", "mean", "rmse"),
    [
        (2, "infinite", "infinite"),
        (3, "heavy-tail", "infinite"),
        (4, "", "heavy-tail"),
        (5, "", "heavy-tail"),
        (15, "", ""),
    ],
)
def test_notes_follow_the_moments_that_exist(failures, mean, rmse):
    result = run(sample_size=failures, censoring=0, replicates=50_000)
    notes = {row["metric"]: row["note"] for row in result.summary(target="shape")}
    assert (notes["mean"], notes["rmse"], notes["log_rmse"], notes["median"]) == (
        mean,
        rmse,
        "",
        "",
    )
    assert ("! The true value is infinite" in printout(result)) == (rmse == "infinite")


def test_a_random_failure_count_is_infinite_only_where_few_failures_can_happen():
    result = run(scheme="type-1", sample_size=[10, 200], replicates=5000)
    assert [row["note"] for row in result.summary(target="shape", metric="rmse")] == [
        "infinite",
        "",
    ]


def test_a_cell_that_cannot_be_estimated_leaves_the_rest_running():
    result = run(sample_size=[1, 2, 20], censoring=0.6, estimators=list(ESTIMATORS))
    for row in result.summary():
        possible = row["sample_size"] == 20
        assert (row["used"], row["failed"]) == ((500, 0) if possible else (0, 500))
        assert (row["value"] is not None) == possible == (row["note"] != "no-estimate")
    assert "- No estimate" in printout(result)


@pytest.mark.parametrize(
    ("scheme", "methods"), [("type-1", ESTIMATORS), ("random", ANY_SUSPENSIONS)]
)
def test_samples_with_too_few_failures_are_counted(scheme, methods):
    result = run(
        scheme=scheme, sample_size=6, censoring=0.6, estimators=list(methods), replicates=9000
    )
    for name in set(methods) - {"mle"}:
        row = one(result, estimator=name, target="shape", metric="median")
        chance = stats.binom.cdf(2 if (name, scheme) == ("mle-unbiased", "random") else 1, 6, 0.4)
        assert row["used"] + row["failed"] == 9000
        assert stats.binomtest(row["failed"], 9000, chance).pvalue > 1e-4


@pytest.mark.parametrize("replicates", [3000, 70_000])
def test_adding_to_the_grid_changes_no_other_row(replicates):
    small = run(replicates=replicates, estimators=["rrx", "mle"]).summary()
    large = run(
        replicates=replicates,
        shape=[0.5, 2],
        scale=[7, 100],
        sample_size=[8, 20],
        censoring=[0, 0.4],
        estimators=["rrx", "gls", "mle"],
        targets=["b1", "scale", "shape"],
    ).summary()
    assert [row for row in small if row not in large] == []


def test_simulation_agrees_with_the_linear_estimators_exact_variances():
    names = ["wls", "gls", "blue", "two-point", "blue@2+6+11", "gls@3-10"]
    test = {"sample_size": 20, "censoring": 0.4, "estimators": names}
    theory = run({"engine": "order-statistics", **test})
    simulated = run(shape=1, scale=1, targets=["inverse_shape", "scale"], replicates=60_000, **test)
    for name in names:
        for ours, theirs, metric in (
            ("inverse_shape",) * 2 + ("rmse",),
            ("scale", "log_scale", "log_rmse"),
        ):
            variance = one(theory, estimator=name, target=theirs, metric="n_variance")["value"]
            row = one(simulated, estimator=name, target=ours, metric=metric)
            assert abs(row["value"] - math.sqrt(variance / 20)) < 4 * row["mcse"]


def test_the_ranking_marks_ties_and_orders_the_rest():
    result = run(
        estimators=["rry:mean", "rrx", "blue", "rrx:mischke"], replicates=20_000, layout="ranking"
    )
    assert result.chart("leaders").column("shape") == ["blue"]
    chart = result.chart("ranking")
    assert chart.column("shape_estimator") == ["blue", "rrx", "rrx:mischke", "rry:mean"]
    assert chart.column("shape_rank") == ["1", "2=", "2=", "4"]


def test_an_estimator_that_often_fails_cannot_win():
    hard = {"scheme": "random", "sample_size": 10, "censoring": 0.9, "targets": "shape"}
    ranking = run(estimators=["mle-unbiased", "rry", "mle"], **hard).chart("ranking")
    assert ranking.column("shape_estimator")[0] == "mle"
    assert [rank[:5] for rank in ranking.column("shape_rank")] == ["1", "fails", "fails"]
    (verdict,) = run(estimators=["rry", "mle"], **hard).chart("verdict").column("shape_by_log_rmse")
    assert verdict.startswith("rry fails 7")


def test_the_verdict_names_the_winner_or_a_tie():
    duel = run(estimators=["rry:mean", "rry:benard"], layout="catalano-1973", replicates=20_000)
    mean, median = (row["value"] for row in duel.summary(target="shape", metric="log_rmse"))
    margin = f"median {100 * (1 - median / mean):.2g}%"
    assert duel.chart("verdict").column("shape_by_log_rmse") == [margin]
    same = run(estimators=["rrx", "rrx:mischke"]).chart("verdict")
    assert same.column("scale_by_log_rmse") == ["too close"]


def test_catalanos_tables():
    result = weibsim.run("catalano-1973", workers=1)
    assert [chart.name for chart in result.charts] == ["chart-1-mean-ranks", "chart-2-median-ranks"]
    rows = table(table_csv(result.charts[0]))
    header = "sample_size,beta,theta,beta_60,theta_60,beta_40,theta_40,beta_0,theta_0"
    assert (len(rows), ",".join(rows[0])) == (180, header)
    assert f"{float(rows[0]['beta_60']):.3f}" == "127.469"
    counts = result.summary(shape=1, scale=5000, censoring=0.4, estimator="rry:mean", metric="sd")
    assert [row["failures"] for row in counts[::2]] == [2, 5, 11, 23, 47, 95]
    text = printout(result)
    assert text.count("one failure too few") == 1
    assert text.count("60% suspended") == text.count("- 0% suspended") == 2


@pytest.mark.parametrize("shape", [0.001, 1e6])
def test_extreme_shapes_give_figures_or_marks(shape):
    result = run(shape=shape, scale=1e30, estimators=["rry", "mle"], targets=["scale", "b0.001"])
    assert all(row["note"] or row["mcse"] is not None for row in result.summary())
    assert one(result, estimator="mle", target="scale", metric="log_rmse")["value"] * shape < 1
