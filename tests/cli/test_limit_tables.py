"""The manual's error rates, and the warnings of `fit`, are those of the stored studies."""

import json
import re
from collections import defaultdict
from functools import cache

import numpy as np
import pytest
from support import ROOT, table

import weibsim
from weibsim import LifeData
from weibsim.api import load_study
from weibsim.fitting.caveats import WORST_MISSES
from weibsim.intervals.wald import Wald

STUDIES = [
    f"limits-{n}" for n in ("shootout", "large", "ranks", "default", "lognormal", "loglogistic")
]
METHODS = "calibrated", "likelihood-ratio", "wald", "bootstrap"
LEAST, MOST = 3.5, 6.5


@cache
def misses(study):
    """By method and test, the lower and upper percentages for each target."""
    found, keys = defaultdict(lambda: defaultdict(list)), load_study(study).study
    for target in keys.targets:
        name = f"misses-{target}".replace("_", "-").replace("@", "-")
        for row in table((ROOT / f"results/reference/{study}/charts/{name}.csv").read_text()):
            for method in keys.intervals:
                tails = (float(row[f"{method}_miss_{tail}"]) for tail in ("lower", "upper"))
                found[method][row["design"]].append(tuple(tails))
    return found


def failures(test):
    return int(re.search(r"(\d+)/", test)[1])


def by_size(method, *studies):
    sizes = defaultdict(list)
    for study in studies:
        for test, pairs in misses(study).get(method, {}).items():
            sizes[failures(test)] += pairs
    return sizes


def pair(lower, upper):
    return f"{lower:.1f} / {upper:.1f}"


def calibrated_rows():
    alike = defaultdict(list)
    for test, pairs in misses("limits-shootout")["calibrated"].items():
        alike[test.split()[0], "3" if failures(test) == 3 else "5 to 50"].append(pairs)
    for test, own in alike.items():
        yield *test, *(pair(*each) for each in np.max(own, axis=0)), f"{np.min(own):.1f}"


def method_rows():
    sizes = [by_size(method, "limits-shootout", "limits-large") for method in METHODS]
    for size in (3, 5, 10, 50, 150, 500):
        worst = (pair(*map(max, zip(*s[size], strict=True))) if s[size] else "" for s in sizes)
        yield str(size), *worst


def companion_rows():
    for study, method, words, kinds in [
        ("default", "auto", "Complete, Type II or sudden death", ("complete", "type-2", "sudden")),
        ("default", "auto", "timed 2/20", "timed 2/"),
        ("default", "auto", "timed 5/23, or entry ages", ("timed 5/", "entry")),
        ("default", "auto", "inspected twice 15/30", "inspected"),
        ("lognormal", "calibrated", "Timed, random or field, of 5 failures", ""),
        ("loglogistic", "calibrated", "The same", ""),
        ("ranks", "bootstrap", "Complete, Type II or stopped", ("complete", "type-2", "stopped")),
        ("ranks", "bootstrap", "Timed, random or field", ("timed", "random", "field")),
        ("ranks", "bootstrap", "Inspected", "inspected"),
    ]:
        tests = misses(f"limits-{study}")[method]
        pairs = [each for test in tests if test.startswith(kinds) for each in tests[test]]
        spans = (f"{min(tail):.1f} to {max(tail):.1f}" for tail in zip(*pairs, strict=True))
        yield f"`limits-{study}`", words, *spans


TABLES = calibrated_rows, method_rows, companion_rows


def markdown(rows):
    return "".join(f"| {' | '.join(row)} |\n" for row in rows())


@pytest.mark.parametrize("rows", TABLES)
def test_the_tables_are_the_stored_figures(rows):
    assert f"---|\n{markdown(rows)}\n" in (ROOT / "docs/error-rates.md").read_text()


@pytest.mark.parametrize("study", STUDIES)
def test_a_stored_result_is_of_the_study_as_it_stands(study):
    stored = json.loads((ROOT / f"results/reference/{study}/manifest.json").read_text())
    assert stored["study"] == load_study(study).study.resolved()


def test_each_calibrated_tail_holds_with_exact_times():
    for test, pairs in misses("limits-shootout")["calibrated"].items():
        rates = [rate for each in pairs for rate in each]
        assert max(rates) <= MOST
        assert min(rates) >= LEAST or failures(test) < 5 or test == "inspected 5/20"


def test_the_readmes_headline():
    worst = [
        max(max(each) for pairs in misses("limits-shootout")[method].values() for each in pairs)
        for method in METHODS[:3]
    ]
    text = " ".join((ROOT / "README.md").read_text().split())
    assert f"more than {worst[0]:.1f}% of the time" in text
    assert f"reached {worst[1]:.0f}%, and Wald (Fisher matrix) limits {worst[2]:.0f}%" in text


@pytest.mark.parametrize("method", WORST_MISSES)
def test_the_warnings_quote_the_stored_figures(method):
    sizes = by_size(method.name, *STUDIES[:3])
    for size, quoted in WORST_MISSES[method].items():
        rates = [rate for each in sizes[size] for rate in each]
        assert quoted == (None if LEAST <= min(rates) <= max(rates) <= MOST else round(max(rates)))


def timed(failures):
    return LifeData.from_times([*range(1, failures + 1), 2 * failures], [1] * failures + [0])


@pytest.mark.parametrize(
    ("data", "options", "code"),
    [
        (timed(6), {}, None),
        (timed(2), {}, "few-failures"),
        (timed(6), {"intervals": "wald"}, "approximate-limits"),
        (timed(60), {"intervals": "likelihood-ratio"}, "approximate-limits"),
        (timed(200), {"intervals": "likelihood-ratio"}, None),
        (timed(12), {"method": "rrx"}, "approximate-limits"),
        ([3, 5, 8, 13], {"method": "rrx"}, "approximate-limits"),
        (LifeData([0, 1, 2, 3], [1, 2, 3, 9e999], [1, 2, 2, 15]), {}, "few-outcomes"),
        (LifeData([0, 1, 2, 3], [1, 2, 3, 9e999], [2, 5, 6, 9]), {}, None),
        (LifeData([0, 1, 2], [1, 2, 9e999], [9, 9, 9]), {"model": "exponential"}, "few-outcomes"),
    ],
)
def test_fit_warns_where_a_limit_was_measured_not_to_hold(data, options, code):
    fit = weibsim.fit(data, replicates=1000, b_life=[], rounded="no", **options)
    about_limits = {"few-failures", "few-outcomes", "approximate-limits", "unmeasured-limits"}
    assert about_limits & set(fit.warning_codes) == ({code} if code else set())


def test_a_warning_quotes_the_rate_for_so_many_failures():
    fit = weibsim.fit(timed(6), intervals="wald", rounded="no")
    assert (
        f"{WORST_MISSES[Wald][5]}%" in fit.warnings[fit.warning_codes.index("approximate-limits")]
    )
