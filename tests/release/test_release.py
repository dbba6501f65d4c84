"""Results of each release, asked for again through the public interface."""

import csv
import json
import math
import re
import shutil
import tarfile
from functools import cache
from pathlib import Path

import pytest
from release import cases_aa9a88d, cases_fcf9fb2
from release.cases_aa9a88d import binomial_fingerprints
from release.surface import public_surface

import weibsim
from weibsim.report.findings import findings

RELEASES = {cases.COMMIT: cases for cases in (cases_aa9a88d, cases_fcf9fb2)}
FIRST = cases_aa9a88d.COMMIT

TIGHT = 1e-8
# A squared Monte Carlo error is a difference of sums, each at most the figure's square. Four last
# bits in each of a paired ratio's five sums move it by up to 12 n / (n - 1) bits of that square.
CANCELLED = 24 * 2**-52
# These models' maxima are found by a search in several dimensions.
SEARCHED = {"weibull3": 1e-6, "bathtub": 1e-6}
# The first release read likelihood-ratio limits off an outline of the region.
OUTLINE = 1e-4
# That of weibull3 had 41 points a side, which fall up to 1 - cos(pi / 80) = 8e-4 inside it.
OUTLINES = {"weibull3": 1e-3}
# A simulated figure of a fit or a plan may come from other draws. Of some 2,000 such pairs, the
# furthest is further apart than this many standard errors about one time in a hundred.
ERRORS = 4.6
# fcf9fb2 tested a known shape on so many simulated tests.
SHAPE_TEST_SAMPLES = 1999

# Warnings about results that have since been corrected, by a phrase of each.
OUTDATED_WARNINGS = ("These intervals are approximate", "The unbiasing factor", "best burn-in")
# Fits whose limits were wrong, as {"release/case": "why"}. Their estimates are still compared.
CORRECTED_LIMITS = {}
# Lines of the public surface that were never in the manual, and are gone, as {"line": "why"}.
WITHDRAWN = {}


def each_of(kind):
    return [f"{r}/{name}" for r, cases in RELEASES.items() for name in getattr(cases, kind)]


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    root = tmp_path_factory.mktemp("release")
    for release in RELEASES:
        with tarfile.open(Path(__file__).with_name(f"{release}.tar.xz")) as archive:
            for entry in archive:
                path = root / release / entry.name
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(archive.extractfile(entry).read())
    return root


@pytest.fixture(scope="module")
def answers(stored):
    return {name: json.loads((stored / name / "answers.json").read_text()) for name in RELEASES}


@pytest.fixture(scope="module")
def given(answers):
    """A case's keys or options, unless this NumPy cannot repeat its draws."""
    fingerprints = cache(binomial_fingerprints)

    def unless_numpy_differs(release, case):
        for algorithm in case.binomials:
            if fingerprints()[algorithm] != answers[release]["binomials"][algorithm]:
                pytest.skip(f"this NumPy's binomial stream ({algorithm}) is not the release's")
        if release != FIRST:
            RELEASES[release].declare_plugins()
        return case.given

    return unless_numpy_differs


def assert_holds(found, released, where, rel=TIGHT, noise=0.0):
    """Everything `released` is in `found`, which may have more keys."""
    if isinstance(released, dict):
        for key, value in released.items():
            assert_holds(found[key], value, f"{where}/{key}", rel, noise)
    elif isinstance(released, list):
        assert len(found) == len(released), where
        for number, value in enumerate(released):
            assert_holds(found[number], value, f"{where}/{number}", rel, noise)
    elif isinstance(released, float):
        assert found == pytest.approx(released, rel=rel, abs=noise, nan_ok=True), where
    else:
        assert found == released, where


def allowance(*errors):
    """For the difference of two simulated figures that have these Monte Carlo errors."""
    return ERRORS * math.hypot(*(error for error in errors if math.isfinite(error)))


def test_every_released_name_flag_and_key_remains(answers, tmp_path):
    gone = set(answers[cases_fcf9fb2.COMMIT]["surface"]) - set(public_surface(tmp_path))
    assert gone == set(WITHDRAWN)


def cells(path):
    def number_or_text(text):
        try:
            return float(text)
        except ValueError:
            return text

    with path.open(newline="", encoding="utf-8") as file:
        return [list(map(number_or_text, row)) for row in csv.reader(file)]


def assert_same_tables(folder, released):
    """The same rows and columns, in the same order, in the summary and in every chart."""
    names = sorted(path.relative_to(released) for path in released.rglob("*.csv"))
    assert names
    # The replay's theta3 is near 1e-13; elsewhere, anything below this is rounding error.
    noise = 0 if released.name == "leithead-replay" else 1e-11
    for name in names:
        (header, *rows), (released_header, *released_rows) = (
            cells(each / name) for each in (folder, released)
        )
        assert header == released_header, name
        for line, (row, released_row) in enumerate(zip(rows, released_rows, strict=True), start=2):
            for place, (found, figure) in enumerate(zip(row, released_row, strict=True)):
                rounding = 0
                if str(header[place]).endswith("mcse") and "" not in row[place - 1 : place + 1]:
                    rounding = math.sqrt(found**2 + CANCELLED * row[place - 1] ** 2) - found
                assert_holds(
                    found, figure, f"{name}:{line} {header[place]}", noise=noise + rounding
                )


@pytest.mark.parametrize("case", each_of("STUDIES"))
def test_a_study_gives_the_released_tables(case, given, stored, tmp_path):
    release, name = case.split("/")
    study = given(release, RELEASES[release].STUDIES[name])
    released = stored / release / "studies" / name
    result = weibsim.run(study, out=tmp_path, workers=1, against=released)
    assert_same_tables(tmp_path, released)
    assert not result.comparison.drifted


@pytest.mark.parametrize("name", ["catalano-replay", "leithead-replay", "bathtub"])
def test_errors_that_all_but_cancel_hold_under_other_rounding(
    name, round_otherwise, given, stored, tmp_path
):
    round_otherwise()
    test_a_study_gives_the_released_tables(f"{FIRST}/{name}", given, stored, tmp_path)


@pytest.mark.parametrize("case", each_of("STUDIES"))
def test_a_released_result_opens_whole(case, stored):
    release, name = case.split("/")
    folder = stored / release / "studies" / name
    result = weibsim.load_result(folder)
    header, *rows = cells(folder / "summary.csv")
    assert len(result.summary()) == len(rows)
    for found, row in zip(result.summary(), rows, strict=True):
        released = {key: value for key, value in zip(header, row, strict=True) if value != ""}
        assert_holds(found, released, name, rel=0)
    for path in folder.glob("charts/*.csv"):
        header, *rows = cells(path)
        assert len(result.chart(path.stem).column(header[0])) == len(rows)
    assert findings(result).found


@pytest.mark.parametrize(
    "case", ["aa9a88d/blocks-random", "aa9a88d/bathtub-auto", "fcf9fb2/plugins"]
)
def test_a_released_result_gives_a_report_and_keeps_its_tables(case, stored, tmp_path):
    release, name = case.split("/")
    released = stored / release / "studies" / name
    folder = shutil.copytree(released, tmp_path / name)
    page = weibsim.write_report(folder).read_text(encoding="utf-8")
    for row in weibsim.load_result(folder).summary():
        assert row["estimator"] in page
    for path in released.rglob("*.csv"):
        assert (folder / path.relative_to(released)).read_bytes() == path.read_bytes()


@pytest.mark.parametrize("case", each_of("INTERRUPTED"))
def test_a_released_checkpoint_resumes_to_the_released_result(
    case, given, stored, answers, tmp_path
):
    release, name = case.split("/")
    study, shares = given(release, RELEASES[release].INTERRUPTED[name][0]), []
    folder = shutil.copytree(stored / release / "interrupted" / name, tmp_path / name)
    # Later checkpoints say which code wrote them, so other code must be told to trust them.
    anyway = release != FIRST
    weibsim.run(study, out=folder, workers=1, progress=shares.append, resume_anyway=anyway)
    # Starting the study or the cell again would report a share that was already done.
    assert min(shares) > answers[release]["shares_done"][name]
    assert_same_tables(folder, stored / release / "finished" / name)
    assert not list(folder.glob("checkpoint-*"))


def without_limits(fit, names):
    parameters = dict(fit["parameters"])
    for name in names:
        parameters[name] = {"estimate": parameters[name]["estimate"]}
    return {**fit, "parameters": parameters}


def estimates_alone(fit):
    """A released fit, less its limits and all that was said about them."""
    if "groups" in fit:
        groups = {name: estimates_alone(group) for name, group in fit["groups"].items()}
        return {**fit, "groups": groups}
    dropped = ("design", "design_description", "simulation_noise", "known_shape")
    kept = {key: value for key, value in fit.items() if key not in dropped}
    return without_limits(kept, fit["parameters"]) | {"interval_method": "", "warnings": []}


def without_first_corrections(fit, options):
    """A fit of the first release, less the figures that the second corrected."""
    # It was the age of lowest hazard, which is best only for a mission of no length.
    fit["parameters"].pop("best_burn_in", None)
    method = fit["interval_method"]
    if fit["model"] == "weibull" and "intervals" not in options:
        # With few failures, one tail of the likelihood ratio was far above its stated chance.
        if method == "likelihood-ratio":
            return estimates_alone(fit)
        # No pivot serves the mean life.
        return without_limits(fit, ["mean_life"])
    # A first failure could raise the lower limit.
    is_default = (fit["model"], fit["method"]) == ("exponential", "mle")
    if is_default and not method.startswith("exact chi-square"):
        return estimates_alone(fit)
    return fit


def assert_same_prose(found, released):
    """Take the sentences out of `released`. They may be reworded, but not be lost."""
    for key in ("formula", "read_as", "design_description", "error"):
        if key in released:
            assert bool(found[key]) >= bool(released.pop(key)), key
    warnings = released.pop("warnings")
    standing = [each for each in warnings if not any(part in each for part in OUTDATED_WARNINGS)]
    assert len(found["warnings"]) >= len(standing), standing


def assert_same_p_value(found, released, samples, tails=1):
    """Each tail's is a binomial share of so many simulated tests."""
    share = released / tails
    error = tails * math.sqrt(share * (1 - share) / samples) if samples else 0
    assert_holds(found, released, "p_value", noise=allowance(error, error))


def assert_same_parameters(found, released, errors, rel, limits_rel):
    """`errors` gives the Monte Carlo errors of a limit, by its parameter and side."""
    for name, figures in released.items():
        for key, value in figures.items():
            if key == "estimate":
                assert_holds(found[name][key], value, name, rel)
            else:
                noise = allowance(*errors(name, key))
                assert_holds(found[name][key], value, (name, key), limits_rel, noise)


def assert_same_fit(found, released, release):
    assert_same_prose(found, released)
    if "groups" in released:
        for name, group in released.pop("groups").items():
            assert_same_fit(found["groups"][name], group, release)
        test = released["comparison"]
        samples = min(test.pop("repeats"), found["comparison"]["repeats"])
        assert_same_p_value(found["comparison"]["p_value"], test.pop("p_value"), samples)
        assert_holds(found, released, "groups")
        return
    method = released.pop("interval_method")
    assert found["interval_method"].startswith(re.split(r" \(|;", method)[0])
    rel = limits_rel = SEARCHED.get(released["model"], TIGHT)
    if release == FIRST and method == "likelihood-ratio":
        limits_rel = OUTLINES.get(released["model"], OUTLINE)
    now = found["simulation_noise"]
    # The first release stated no errors. Its limits came from as many simulated tests.
    then = released.pop("simulation_noise", now)

    def errors(name, side):
        return [noise[name][side] for noise in (now, then) if name in noise]

    assert_same_parameters(found["parameters"], released.pop("parameters"), errors, rel, limits_rel)
    if known := released.get("known_shape"):
        p_values = found["known_shape"]["p_value"], known.pop("p_value")
        assert_same_p_value(*p_values, SHAPE_TEST_SAMPLES, tails=2)
        others = found["known_shape"]["other_shapes"], known.pop("other_shapes")
        for ours, theirs in zip(*others, strict=True):
            # These state no errors. At 3/4 of the shape, those of a log life are 4/3 as large.
            assert_same_parameters(
                ours, theirs, lambda *limit: [4 / 3 * each for each in errors(*limit)], rel, rel
            )
    assert_holds(found, released, "fit", rel)


@pytest.mark.parametrize("case", each_of("FITS"))
def test_a_fit_gives_the_released_json(case, given, answers):
    release, name = case.split("/")
    options = given(release, RELEASES[release].FITS[name])
    if (released := answers[release]["fits"][name]) is None:
        with pytest.raises(weibsim.NoEstimateError):
            weibsim.fit(**options)
        return
    found = weibsim.fit(**options)
    assert isinstance(found, list) == isinstance(released, list)
    pairs = zip(found, released, strict=True) if isinstance(found, list) else [(found, released)]
    for ours, theirs in pairs:
        if case in CORRECTED_LIMITS:
            standing = estimates_alone(theirs)
        else:
            standing = without_first_corrections(theirs, options) if release == FIRST else theirs
        assert_same_fit(ours.as_dict(), standing, release)


def assert_same_simulated_figures(found, released, where):
    """Those that state a Monte Carlo error, by that error."""
    assert released.keys() <= found.keys(), where
    for key, value in released.items():
        if (error := f"{key}_mcse") in released and key not in ("units", "test_time"):
            noise = allowance(found[error], released[error])
            assert_holds(found[key], value, f"{where}/{key}", noise=noise)


def assert_same_simulated_plan(found, released):
    assert released.keys() <= found.keys()
    for key in ("model", "estimator", "scheme", "target", "wanted"):
        assert_holds(found[key], released[key], key)
    sought = found["found"]
    assert sought == released.get("found", "units")
    errors = [plan.get(f"{sought}_mcse", found[f"{sought}_mcse"]) for plan in (found, released)]
    # The search steps by a unit, or by 3% of the cumulative hazard.
    step = 1 if sought == "units" else 0.03 * released[sought]
    assert abs(found[sought] - released[sought]) <= step + allowance(*errors)

    def by_test(plan):
        return {(each["units"], round(each["censoring"], 9)): each for each in plan["neighbours"]}

    ours, theirs = by_test(found), by_test(released)
    assert ours.keys() & theirs.keys()
    for test in ours.keys() & theirs.keys():
        assert_same_simulated_figures(ours[test], theirs[test], test)
        assert_holds(ours[test], {key: theirs[test][key] for key in ("failures", "duration")}, test)
    if found[sought] == released[sought]:
        assert_holds(found["study"], released["study"], "study")
        assert_same_simulated_figures(found["limits"], released.get("limits", {}), "limits")
        for shape, released_shape in zip(found["shapes"], released.get("shapes", ()), strict=False):
            assert_same_simulated_figures(shape, released_shape, "shapes")


@pytest.mark.parametrize("case", each_of("PLANS"))
def test_a_plan_gives_the_released_json(case, given, answers):
    release, name = case.split("/")
    found = weibsim.plan(**given(release, RELEASES[release].PLANS[name])).as_dict()
    released = answers[release]["plans"][name]
    if "chance_mcse" in released:
        assert_same_simulated_plan(found, released)
    else:
        assert_same_prose(found, released)
        assert_holds(found, released, name)
