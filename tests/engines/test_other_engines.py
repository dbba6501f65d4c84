import math

import numpy as np
import pytest
from scipy import stats
from support import one, run

import weibsim
from weibsim.report.printout import printout

EXPONENTIAL = {"engine": "exponential", "test_time": 1, "sample_size": 5, "replicates": 2000}
BATHTUB = {
    "engine": "bathtub",
    "characteristic_life": [445, 72, 121],
    "exponents": [0.5, 6],
    "sample_size": 100,
    "window": [15, 80],
    "missions": [1, 30],
    "estimators": ["least-squares", "nonnegative", "mle", "restricted", "exposure"],
    "replicates": 300,
}


def test_every_exceedance_rate_agrees_with_its_closed_form():
    grid = {"mean_life": [0.02, 1, 30], "sample_size": [1, 4, 40], "alpha": [0.05, 0.2]}
    result = run(EXPONENTIAL, replicates=50_000, **grid)
    counts, exact = (result.summary(metric=m) for m in ("exceed_count", "exceed_rate_exact"))
    assert len(counts) == 18 * 6
    for count, rate in zip(counts, exact, strict=True):
        chance = stats.binomtest(int(count["value"]), 50_000, rate["value"]).pvalue
        assert chance > 0.01 / len(counts), count


def test_closed_forms_of_the_papers_cells():
    result = run(EXPONENTIAL, sample_size=[2, 4, 10])

    def expected(units, method):
        return (
            2000
            * one(result, sample_size=units, estimator=method, metric="exceed_rate_exact")["value"]
        )

    assert expected(2, "exact") == pytest.approx(100 * (1 - math.exp(-2)))
    assert (
        expected(2, "exact-unconditional"),
        expected(4, "exact-unconditional"),
    ) == pytest.approx((0, 100))
    chi_squares = [expected(10, f"chi2-2c{extra}") for extra in ("", "+1", "+2")]
    assert chi_squares == pytest.approx([141.1, 83.6, 60.7], abs=0.05)


def test_samples_without_a_failure_or_a_finite_limit_are_counted():
    result = run(EXPONENTIAL, sample_size=2, replicates=100_000)
    empty = one(result, estimator="exact", metric="zero_failure_count")
    assert (
        empty["value"]
        == empty["failed"]
        == pytest.approx(1e5 * math.exp(-2), abs=4 * empty["mcse"])
    )
    assert one(result, estimator="exact-unconditional", metric="exceed_rate")["failed"] == 0
    endless = one(result, metric="no_finite_limit_count")
    chance = 2 * math.exp(-1) * (math.exp(-0.95) - math.exp(-1))
    assert endless["value"] == pytest.approx(1e5 * chance, abs=4 * endless["mcse"])
    assert "no finite limit" in printout(result)


def test_crawford_writes_both_tables_and_eight_figures():
    result = weibsim.run("crawford-1987", workers=1)
    assert [len(result.chart(f"table-{n}").rows) for n in (1, 2)] == [11, 11]
    figures = [chart for chart in result.charts if chart.name.startswith("figure-")]
    assert [chart.name.split("-")[1] for chart in figures] == list("12345678")
    limits = np.array([figures[1].column(m) for m in ("chi2-2c+2", "chi2-2c+1", "chi2-2c")])
    assert (np.diff(limits, axis=0) > 0).all()
    assert 0.0499 < max(figures[6].column("alpha")) < 0.05


def test_the_unit_of_time_changes_no_reliability():
    plain = run(BATHTUB)
    for unit in (1e-6, 1e9):
        scaled = {
            k: [unit * x for x in BATHTUB[k]] for k in ("characteristic_life", "window", "missions")
        }
        for before, after in zip(plain.rows, run(BATHTUB, **scaled).rows, strict=True):
            power = {"theta1": 0.5, "theta2": 1, "theta3": 6}.get(before.target, 0)
            factor = 1 if before.metric == "negative_rate" else unit**power
            assert (after.value * factor, after.mcse * factor) == pytest.approx(
                (before.value, before.mcse), rel=1e-5, abs=1e-25
            )


def test_the_constant_hazards_biases():
    result = run(BATHTUB, estimators=["restricted", "exposure"], replicates=20_000)
    biases = [row["value"] for row in result.summary(metric="bias")]
    assert biases == pytest.approx([-0.018, -0.255, 0.001, -0.006], abs=0.0015)


def test_an_empty_window_is_a_counted_failure_of_restricted():
    result = run(BATHTUB, sample_size=5, window=[15, 20], replicates=4000)
    row = one(result, estimator="restricted", target="reliability@1", metric="mean")
    inside = np.diff([-math.exp(-((t / 445) ** 0.5 + t / 72 + (t / 121) ** 6)) for t in (15, 20)])
    assert stats.binomtest(row["failed"], 4000, (1 - inside.item()) ** 5).pvalue > 1e-3
    assert 0 < row["value"] < 1
    assert one(result, estimator="mle", target="theta3", metric="rmse")["note"] == "infinite"


def test_a_theta_of_zero_under_censoring_over_several_blocks():
    changes = {"characteristic_life": None, "theta": [0, 0.01, 0], "censoring": 0.3}
    result = run(BATHTUB, replicates=8000, **changes)
    negative = {r["estimator"]: r["value"] for r in result.summary(target="any_theta")}
    assert negative["least-squares"] > 0.5
    assert negative["nonnegative"] == negative["mle"] == 0
    assert one(result, estimator="mle", target="theta1", metric="q05")["value"] == 0
    bias = one(result, estimator="exposure", target="reliability@30", metric="median")
    assert bias["value"] == pytest.approx(math.exp(-0.3), abs=0.002)


def test_too_few_failures_for_the_bathtub_fits():
    result = run(BATHTUB, sample_size=[1, 2], censoring=[0, 0.9])
    assert {row["used"] for row in result.summary(estimator="mle")} == {0}
    assert "- No estimate" in printout(result)


def test_leitheads_production_runs():
    result = weibsim.run("leithead-1970", workers=1)
    for seed, bias, sd in ((5461, -0.00461, 0.03422), (13579, -0.00758, 0.03269)):
        found = [one(result, seed=seed, target="theta1", metric=m)["value"] for m in ("bias", "sd")]
        assert found == pytest.approx([bias, sd], abs=5e-6)
    assert result.chart("kolmogorov-smirnov").column("d_his_form")[:2] == pytest.approx(
        [0.08022, 0.07737], abs=5e-6
    )
    text = " ".join(printout(result).split())
    assert "single precision" in text


def test_a_users_own_positions():
    study = {"engine": "plotting-positions", "sample_size": 2, "patterns": "F S F"}
    result = run(study, positions=["hazen", "mean"])
    assert result.chart("positions").column("hazen") == [0.25, 0.75]
    assert result.chart("examples").column("mean") == pytest.approx([1 - 1 / 4, 1 - 2.5 / 4])


def test_exact_variances_of_the_linear_estimators():
    result = run({"engine": "order-statistics", "sample_size": [1, 20, 100, 2000]})
    expected = {20: [0.9962, 0.7219, 0.6638, 0.6627], 100: [1.0434, 0.7150, 0.6204, 0.6200]}
    for units, values in expected.items():
        rows = result.summary(sample_size=units, target="inverse_shape", metric="n_variance")
        assert [row["value"] for row in rows[:4]] == pytest.approx(values, abs=5e-5)
    notes = [
        r["note"] for r in result.summary(estimator="gls", target="log_scale", metric="n_variance")
    ]
    assert notes == ["no-estimate", "", "", "approximate"]
