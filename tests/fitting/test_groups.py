import json
import math
import xml.etree.ElementTree as ET
from itertools import permutations

import numpy as np
import oracle
import pytest
from scipy import stats
from support import ROOT, command, figure_of, printed

import weibsim
from weibsim import InputError, LifeData, NoEstimateError
from weibsim.distributions.family import Model
from weibsim.distributions.weibull import Weibull
from weibsim.fitting.estimates import Request
from weibsim.fitting.homogeneity import compare
from weibsim.report.fits import fit_document

SUPPLIERS = ROOT / "tests/reading/files/two-suppliers.csv"
FIVE = [11.0, 19, 26, 34, 52]
QUICK = {"by": "lot", "intervals": "likelihood-ratio", "replicates": 1000}


def lots(groups):
    """A negative time is a suspension."""
    rows = [(name, time) for name, times in groups.items() for time in times]
    return {
        "lot": [name for name, _ in rows],
        "hours": [abs(time) for _, time in rows],
        "status": ["F" if time > 0 else "S" for _, time in rows],
    }


def test_two_suppliers_are_survregs():
    arguments = "fit", SUPPLIERS, "--by", "supplier", "--replicates", 2000
    found = json.loads(command(*arguments, "--format", "json").stdout)
    fits = [found["groups"][name]["parameters"] for name in "AB"]
    estimates = [fit[name]["estimate"] for fit in fits for name in ("shape", "scale")]
    assert estimates == pytest.approx([2.75936, 816.6058, 2.05675, 1668.881], rel=3e-6)
    comparison = found["comparison"]
    assert comparison["statistic"] == pytest.approx(12.3713, abs=1e-4)
    assert (comparison["degrees_of_freedom"], comparison["repeats"]) == (2, 2000)
    assert "The groups differ (p = 0.0" in command(*arguments).stdout
    assert "pooled-groups" in weibsim.fit(SUPPLIERS, intervals="wald").warning_codes


def test_the_p_value_with_a_known_shape_has_a_closed_form():
    # Two groups of three exponentials share their total by a beta law.
    first, second = np.array([1.0, 2, 3]), np.array([2.0, 4, 7])
    fit = weibsim.fit(lots({"a": first, "b": second}), by="lot", shape=2, replicates=50_000)
    exact = 2 * stats.beta.cdf((first**2).sum() / (first**2 + second**2).sum(), 3, 3)
    assert fit.comparison.p_value == pytest.approx(exact, abs=4 * math.sqrt(exact / 50_000))
    assert fit.comparison.degrees_of_freedom == 1


@pytest.mark.parametrize("stop", [math.inf, 40])
def test_the_p_value_of_a_shared_test_is_that_of_every_arrangement(stop):
    lives, sizes = np.array([3.0, 9, 14, 22, 31, 47, 55, 80]), (3, 3, 2)

    def statistic(groups):
        """Of exponentials, less a constant."""
        totals = [(np.sum(own < stop), np.minimum(own, stop).sum()) for own in groups]
        return sum(failures * math.log(max(failures, 1) / time) for failures, time in totals)

    every = [
        statistic(np.split(lives[[*order]], [3, 6]))
        for order in permutations(range(8))
        if order[0] < order[1] < order[2] and order[3] < order[4] < order[5] and order[6] < order[7]
    ]
    given = np.split(lives[[0, 1, 3, 2, 4, 6, 5, 7]], np.cumsum(sizes)[:-1])
    exact = np.mean(np.array(every) >= statistic(given) - 1e-9)
    groups = {
        name: np.where(own < stop, own, -stop) for name, own in zip("abc", given, strict=True)
    }
    fit = weibsim.fit(lots(groups), by="lot", model="exponential", replicates=20_000)
    assert (fit.comparison_method, fit.warning_codes) == ("permutation", [])
    assert fit.comparison.p_value == pytest.approx(exact, abs=4 * math.sqrt(exact / 20_000))
    assert "permutations" in printed(fit)


def test_a_slightly_wrong_model_raises_no_more_false_alarms():
    rng, trials, alarms = np.random.default_rng(0), 400, 0
    for seed in range(trials):
        # Tails this long would more than double the false alarms of a simulated test.
        groups = list(map(LifeData.from_times, np.exp(rng.logistic(size=(2, 15)))))
        found, _ = compare(groups, Model(Weibull), Request(0.9, replicates=99, seed=seed))
        alarms += found.p_value <= 0.1
    assert alarms / trials == pytest.approx(0.1, abs=3.5 * math.sqrt(0.09 / trials))


@pytest.mark.parametrize(
    ("second", "method"),
    [
        ({"left": [0, 10, 20], "right": [10, 20, None]}, "permutation"),
        ({"left": [0, 5, 20], "right": [5, 20, None]}, "simulation"),
        ({"left": [0, 10, 30], "right": [10, 20, None]}, "simulation"),
    ],
)
def test_only_units_on_one_schedule_are_permuted(second, method):
    columns = {"left": [0, 10, 20, *second["left"]], "right": [10, 20, None, *second["right"]]}
    fit = weibsim.fit(columns | {"count": [2, 3, 5, 4, 4, 2], "lot": list("aaabbb")}, **QUICK)
    assert fit.as_dict()["comparison_method"] == method
    assert ("p-value-rests-on-model" in fit.warning_codes) == (method == "simulation")


def test_timed_tests_are_repeated_independently():
    def statistics(lives):
        """For exponential lives stopped at 1: (replicates, groups, units)."""
        failures, totals = (lives < 1).sum(axis=2), np.minimum(lives, 1).sum(axis=2)
        pooled = (failures.sum(axis=1) / totals.sum(axis=1))[:, None]
        return 2 * (failures * np.log(np.maximum(failures, 1) / totals / pooled)).sum(axis=1)

    seen = np.array([[0.2, 0.3, 0.5, 0.6, 0.9, 9, 9, 9], [0.4, 0.7, 9, 9, 9, 9, 9, 9]])
    # One stops a hair later, so that the units cannot be permuted.
    stops = np.array([[1], [1 + 1e-9]])
    groups = list(map(LifeData.from_times, np.minimum(seen, stops), seen < 1))
    found, _ = compare(groups, Model(Weibull, 1.0), Request(0.9, replicates=20_000))
    lives = np.random.default_rng(1).exponential(np.minimum(seen, 1).sum() / 7, (20_000, 2, 8))
    repeats = statistics(lives[(lives < 1).any(axis=(1, 2))])
    assert found.statistic == pytest.approx(statistics(seen[None]).item())
    assert found.p_value == pytest.approx(np.mean(repeats >= found.statistic), abs=0.015)


def test_the_test_holds_its_level_where_the_chi_square_law_does_not():
    rng, trials, alarms = np.random.default_rng(0), 300, []
    for seed in range(trials):
        groups = [LifeData.from_times(rng.weibull(2, 2)) for _ in range(3)]
        found, _ = compare(groups, Model(Weibull), Request(0.9, replicates=199, seed=seed))
        alarms.append([found.p_value <= 0.1, stats.chi2.sf(found.statistic, 4) <= 0.1])
    simulated, chi_square = np.mean(alarms, axis=0)
    assert simulated == pytest.approx(0.1, abs=3.5 * math.sqrt(0.09 / trials))
    assert chi_square > 0.3


def test_a_lot_with_no_failure_stops_nothing_and_is_evidence():
    fit = weibsim.fit(lots({"good": [-60] * 8, "bad": FIVE}), **QUICK)
    assert "no unit failed" in fit.groups["good"].error
    assert fit.groups["bad"].parameters["shape"].estimate == pytest.approx(2.176730)
    pooled = oracle.maximum(
        LifeData.from_times([*FIVE, 60], [1] * 5 + [0], [1] * 5 + [8]), "weibull"
    )
    assert fit.comparison.statistic == pytest.approx(
        2 * (fit.groups["bad"].log_likelihood - pooled[2])
    )
    assert fit.comparison.p_value < 0.01
    assert "for group good: no finite estimate" in printed(fit)
    legend = [text.get_text() for text in figure_of(fit).legends[0].get_texts()]
    assert legend == ["'good': no estimate", "'bad': shape 2.18, scale 32.2"]


def test_a_lone_last_failure_counts_at_the_pooled_shape():
    fit = weibsim.fit(lots({"a": FIVE, "b": [40]}), **QUICK)
    _, sigma, pooled = oracle.maximum(LifeData.from_times([*FIVE, 40]), "weibull")
    apart = fit.groups["a"].log_likelihood - math.log(40 * sigma) - 1
    assert fit.comparison.statistic == pytest.approx(2 * (apart - pooled), abs=1e-6)
    assert "do not show that the groups differ" in printed(fit)


def test_inspections_that_cannot_be_repeated_fall_back_with_a_warning():
    left = [*FIVE, *FIVE]
    columns = {
        "lot": ["a"] * 5 + ["b"] * 5,
        "left": left,
        "right": [2 * t for t in FIVE] + [90] * 4 + [52],
    }
    fit = weibsim.fit(columns, **QUICK)
    statistic, degrees, chance, repeats = fit.comparison
    assert (chance, repeats) == (pytest.approx(stats.chi2.sf(statistic, degrees)), 0)
    assert fit.warning_codes[:2] == ["p-value-rests-on-model", "rough-p-value"]


@pytest.mark.parametrize(
    ("groups", "options", "words"),
    [
        ({"a": FIVE}, {"intervals": "wald"}, "there is only one"),
        ({"a": FIVE, "b": FIVE}, {"model": "bathtub", "exponents": [0.5, 6]}, "not compared"),
        ({"a": [-5, -6], "b": [-7]}, {"shape": 2}, "together they have no estimate"),
    ],
)
def test_where_there_is_no_test_it_says_so(groups, options, words):
    fit = weibsim.fit(lots(groups), by="lot", b_life=[], **options)
    assert math.isnan(fit.comparison.p_value)
    assert words in " ".join(printed(fit).split())
    assert len(figure_of(fit).legends[0].get_texts()) == len(groups)


def test_names_stay_text_and_stay_apart():
    names = [
        "_first",
        r"$\frac{1}{$",
        "<b>&\x1b[31m",
        *(f"{'x' * 50}{n}{'y' * 50}" for n in (1, 2)),
    ]
    for some in (names[:3], names):
        fit = weibsim.fit(lots(dict.fromkeys(some, FIVE)), **QUICK)
        text = printed(fit)
        assert list(fit.groups) == some
        assert max(map(len, text.splitlines())) <= 80
        _, svg = fit_document(fit).drawing.render("svg")
        labels = [each.text or "" for each in ET.fromstring(svg).iter()]
        assert len({label for label in labels if "shape 2.18" in label}) == len(some)
        for shown in ("_first", r"$\frac{1}{$", r"<b>&\x1b[31m"):
            assert shown in text
            assert shown in " ".join(labels)


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (lots({f"lot {n}": FIVE for n in range(21)}), {}, "21 groups, and --by takes at most 20"),
        (lots({"a": FIVE}), {"model": "all"}, "one --model and one --method"),
        (lots({"a": FIVE}), {"method": "all"}, "one --model and one --method"),
        (FIVE, {}, "already in memory"),
    ],
)
def test_what_cannot_be_grouped_is_refused(data, options, words):
    with pytest.raises(InputError, match=words):
        weibsim.fit(data, by="lot", **options)


def test_with_no_estimate_in_any_group_the_reason_is_raised():
    with pytest.raises(NoEstimateError, match="--shape X"):
        weibsim.fit(lots({"a": [-5, -6], "b": [7]}), by="lot")


@pytest.mark.parametrize(
    ("by", "cells"),
    [("status", "F F S S"), ("failed", "1 1 0 0"), ("mode", "seal seal running running")],
)
def test_the_only_record_of_who_failed_cannot_make_the_groups(by, cells):
    columns, options = {"hours": FIVE[:4], by: cells.split()}, {**QUICK, "by": by}
    with pytest.raises(InputError, match="seems to say which units failed"):
        weibsim.fit(columns, **options)
    assert weibsim.fit(columns, status_column="none", **options).failures == 4
    assert weibsim.fit({"hours": FIVE[:4], "lot": list("CCSS")}, **QUICK).failures == 4


@pytest.mark.parametrize(("last", "is_warned"), [(-60, True), (60, False)])
def test_groups_that_may_be_failure_modes_get_a_warning(last, is_warned):
    found = weibsim.fit(lots({"seal": FIVE, "shaft": [8, 40], "none": [-60, last]}), **QUICK)
    assert ("groups-may-be-modes" in found.warning_codes) == is_warned
