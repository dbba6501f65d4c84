"""The manual's figures are those of the stored results, or of a rerun of what made them."""

import json
import math
import re
import runpy
from collections import defaultdict

import pytest
import yaml
from support import ROOT, table

import weibsim
from weibsim.api import load_study
from weibsim.bathtub.burn_in import for_mean_life, for_mission


def chart(study, name):
    return table((ROOT / f"results/reference/{study}/charts/{name}.csv").read_text())


def line(*cells):
    return f"| {' | '.join(cells)} |"


def page(name):
    return (ROOT / f"docs/{name}.md").read_text()


def assert_is_a_table(name, rows):
    assert "---|\n" + "\n".join(rows) + "\n\n" in page(name) + "\n"


def assert_says(path, *phrases):
    text = " ".join((ROOT / path).read_text().split())
    assert [phrase for phrase in phrases if phrase not in text] == []


def script(name):
    return runpy.run_path(ROOT / f"scripts/{name}.py")


def wrong_model():
    charts = (chart("wrong-model", name) for name in ("median-b1", "misses-b1"))
    for median, misses in zip(*charts, strict=True):
        figures = (
            f"{float(median[f'{model}_mle']):+.0f}% | {float(misses[f'{model}_miss_lower']):.1f}%"
            for model in ("weibull", "lognormal")
        )
        yield line(median["truth"], median["sample_size"], *figures)


def wrong_shape():
    for shape in ("estimated", "1.5", "2", "2.5", "3"):
        figures = []
        for target in ("b1", "b10"):
            errors, misses = (chart("wrong-shape", f"{n}-{target}") for n in ("log-rmse", "misses"))
            figures += [
                " / ".join(f"{float(row[f'shape_{shape}_mle']):.2f}" for row in errors),
                " / ".join(f"{float(row[f'shape_{shape}_miss_lower']):.0f}%" for row in misses),
            ]
        yield line(shape, *figures)


def coarse_data():
    errors = [chart("coarse-data", f"log-rmse-{target}") for target in ("shape", "b10", "b50")]
    for test, *rows in zip(chart("coarse-data", "tests"), *errors, strict=True):
        outlook = (f"{float(test[name]):.0f}" for name in ("failures_mean", "duration_median"))
        yield line(test["design"], *outlook, *(f"{float(r['weibull_mle']):.3f}" for r in rows))


TABLES = {"wrong-model": wrong_model, "wrong-shape": wrong_shape, "coarse-data": coarse_data}
SHOOTOUTS = "estimator-shootout", "estimator-shootout-random"
TARGETS = "shape", "scale", "b10"
TESTS = "Complete", "`type-2`", "`type-1`", "`random`"


@pytest.mark.parametrize("study", TABLES)
def test_the_findings_are_the_stored_figures(study):
    assert_is_a_table("findings" if study == "coarse-data" else "error-rates", TABLES[study]())


@pytest.mark.parametrize("study", [*TABLES, *SHOOTOUTS, "catalano-modern", "leithead-modern"])
def test_a_stored_result_is_of_the_study_as_it_stands(study):
    stored = json.loads((ROOT / f"results/reference/{study}/manifest.json").read_text())
    assert stored["study"] == load_study(study).study.resolved()


def test_the_quickest_study_has_not_drifted():
    result = weibsim.run("coarse-data", against=ROOT / "results/reference/coarse-data", workers=1)
    assert result.comparison.compared and not result.comparison.drifted


def test_the_readmes_wrong_model():
    few, many = (
        float(row["weibull_miss_lower"])
        for row in chart("wrong-model", "misses-b1")
        if row["truth"] == "two modes"
    )
    assert_says("README.md", f"{few:.0f}% of tests of 20 units, and in {many:.0f}% of tests of 200")


def worst_ratios():
    """Of each estimator's log RMSE to the leader's, with six or more expected failures."""
    worst = defaultdict(lambda: defaultdict(float))
    for row in (row for study in SHOOTOUTS for row in chart(study, "ranking")):
        censoring = float(row["censoring"])
        if round(int(row["sample_size"]) * (1 - censoring), 9) >= 6:
            for target in TARGETS:
                own = worst[f"`{row['scheme']}`" if censoring else "Complete", target]
                name = row[f"{target}_estimator"].removesuffix(":benard")
                own[name] = max(own[name], float(row[f"{target}_ratio"]))
    return worst


def test_which_estimator_to_use():
    worst = worst_ratios()

    def cell(name, test):
        if name not in worst[test, "shape"]:
            return "not defined"
        return " / ".join(f"{worst[test, target][name]:.2f}" for target in TARGETS)

    names = "mle", "mle-unbiased", "blue", "gls", "wls", "two-point", "rrx", "rry"
    assert_is_a_table("weibull", (line(f"`{n}`", *(cell(n, t) for t in TESTS)) for n in names))
    behind = max(worst[test, "b10"]["mle"] for test in TESTS) - 1
    assert_says("README.md", f"is about {behind:.0%} behind the best at worst")


def test_b10_by_each_measure():
    (study,) = map(yaml.safe_load, re.findall(r"```yaml\n(.*?)```", page("weibull"), re.DOTALL))
    result, figures = weibsim.run(study, workers=1), {}
    for shape in study["shape"]:
        mle, rrx = (
            {row["metric"]: row["value"] for row in result.summary(shape=shape, estimator=name)}
            for name in study["estimators"]
        )
        true = (-math.log(0.9)) ** (1 / shape)
        ratios = (rrx[metric] / mle[metric] for metric in ("rmse", "log_rmse"))
        figures[shape] = mle["bias"] / true, rrx["bias"] / true, *ratios
    rows = (
        "| {} | {:+.0%} | {:+.0%} | {:.2f} | {:.2f} |".format(s, *f) for s, f in figures.items()
    )
    assert_is_a_table("weibull", rows)
    bias, _, ratio, _ = figures[1]
    assert_says("README.md", f"overstates B10 by {bias:.0%}", f"has {1 - ratio:.0%} less error")


def test_the_bathtub_estimators():
    ratios = defaultdict(list)
    for row in chart("leithead-modern", "reliability-rmse-ratio"):
        ratios[row["estimator"]] += (float(row[f"reliability@{d}"]) for d in (1, 30))
    del ratios["least-squares"]
    rows = (line(f"`{name}`", *(f"{r:.2f}" for r in own)) for name, own in ratios.items())
    assert_is_a_table("bathtub", rows)
    least, most = min(ratios["exposure"]) - 1, max(ratios["exposure"]) - 1
    assert_says("docs/bathtub.md", f"{least:.0%} to {most:.0%} more error")


def test_the_burn_ins():
    model = script("coverage_bathtub")["MODEL"]
    life, mission = for_mean_life(model), for_mission(model, 60)
    assert re.findall(r"^\| `(?:lowest|best|burn).*\| (.*) \|$", page("bathtub"), re.MULTILINE) == [
        f"{model.lowest_hazard_age():.1f}",
        f"{life.length:.2f}",
        f"{life.share_lost:.3f}",
        f"{life.gain:.2f}, on {model.mean_remaining_life():.1f}",
        f"{mission.length:.2f} for T = 60",
        f"{mission.share_lost:.3f}",
        f"{mission.gain:.3f}, on {model.conditional_reliability(0, 60):.3f}",
    ]


def test_the_exponential_limits_of_type_1_tests(capsys):
    made = script("coverage_exponential")
    # The exact methods are slow here, and tests/intervals holds them to their 5%.
    inexact = {name: row for name, row in made["named_methods"]().items() if "exact" not in name}
    rows = {name: list(row) for name, row in inexact.items()}
    # The default is slow too, so it is tried only at the sizes at which it is worst.
    made["type_1"].__globals__["SIZES"] = 2, 4, 5, 7, 15, 50
    default = "Type I, without it"
    made["print_table"]("", {**rows, default: made["defaults"]()[default]})
    _, _, *rows = capsys.readouterr().out.strip().splitlines()
    assert len(rows) == 5
    assert_says("docs/error-rates.md", *rows)


def test_the_choice_of_model(capsys):
    script("error_rates_fit")["models"]()
    assert_is_a_table("error-rates", capsys.readouterr().out.splitlines())


@pytest.mark.parametrize("name", ["stops", "rounding", "groups", "shape", "misfit", "age"])
def test_a_slow_table_of_fit_can_still_be_made(name, capsys):
    script("error_rates_fit")[name](8 if name in ("shape", "misfit", "age") else 1)
    labels = re.findall(r"^(.*?\|) \d+\.\d", capsys.readouterr().out, re.MULTILINE)
    assert len(labels) >= 3
    assert_says("docs/error-rates.md", *labels)


def test_the_other_slow_tables_can_still_be_made():
    limits = script("coverage_bathtub")["simulate_limits"](30, True, 1, 0)
    assert limits.shape == (1, 3, 2) and (limits[..., 0] < limits[..., 1]).all()
    defaults = script("coverage_exponential")["defaults"]()
    for name in ("With removals", "Inspected twice"):
        _, too_high, too_low = next(defaults[name])
        assert 0 <= too_high + too_low < 0.2


def test_the_rates_at_the_end_of_a_test_can_still_be_made(capsys):
    script("error_rates_fit")["ends"](2)
    assert len(re.findall(r"\d\.\d \|$", capsys.readouterr().out, re.MULTILINE)) == 3


@pytest.mark.parametrize("name", ["forecast", "modes"])
def test_a_table_of_likelihood_weights_can_still_be_made(name, capsys, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts")
    script("error_rates_weights")["measure"](name, 5 if name == "forecast" else 1)
    labels = re.findall(r"^(.*?\|) \d+\.\d", capsys.readouterr().out, re.MULTILINE)
    assert len(labels) >= 8
    assert_says("docs/error-rates.md", *labels)
