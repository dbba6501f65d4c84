"""What `fit` found, as tables and notes, and those as text."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from weibsim.data.lifedata import LifeData
from weibsim.engines.table import Column, Entry, Table
from weibsim.fitting.estimates import BOTH, LOWER, UPPER, Fit, KnownShape, Noise
from weibsim.fitting.groups import GroupedFit
from weibsim.fitting.homogeneity import GroupComparison
from weibsim.fitting.ranking import CLEAR_LEAD, contenders, spread
from weibsim.fitting.simulated_tests import LEVEL, p_text
from weibsim.intervals.estimate import Estimate
from weibsim.report.numbers import NO_VALUE, significant
from weibsim.report.printout import paragraph, table_text
from weibsim.scalars import rounded
from weibsim.text import counted, printable, quoted

Found = Fit | Sequence[Fit] | GroupedFit

_NOISE = "In brackets is the simulation's standard error; more --replicates reduce it."
_LONGEST_NAME = 20


class FitReport(NamedTuple):
    """All that is said of a fit, in order. Its text is the user's own, and is not yet escaped."""

    heading: list[str]
    tables: list[Table]
    warnings: list[str]


def fit_text(found: Found) -> str:
    heading, tables, warnings = fit_report(found)
    parts = ["\n".join(map(paragraph, heading)), *map(table_text, tables)]
    return "\n\n".join([*parts, *map(paragraph, warnings)]) + "\n"


def fit_report(found: Found) -> FitReport:
    fits = labelled_fits(found)
    worked = {label: fit for label, fit in fits.items() if not fit.error}
    first = next(iter(worked.values()))
    model, whole = [f"Model: {first.model}, {first.formula}"], first.data
    own = {label: [fit.error] if fit.error else fit.warnings for label, fit in fits.items()}
    # A warning needs no label if every fit has it; but a group that has no fit is left out of it.
    others = list((fits if isinstance(found, GroupedFit) else worked).values())
    shared = [text for text in first.warnings if all(text in fit.warnings for fit in others)]
    if isinstance(found, GroupedFit):
        whole, shared = found.data, [*shared, *found.warnings]
        title = f"Estimates for each group, by {first.method}"
        tables = [_groups(found.comparison, found.by, fits), _side_by_side(title, "group", worked)]
    elif first.rank:
        model = _formulas(worked)
        tables = [_ranking(worked), _side_by_side("Estimates by each model", "model", worked)]
        tables[1:1] = _spreads(list(worked.values()))
    elif len(fits) > 1:
        tables = [_side_by_side("Estimates by each method", "method", worked)]
    else:
        tables = [_one_fit(first)]
    if first.known_shape:
        # The limits are the same by any method, but each group has its own.
        shown = worked if isinstance(found, GroupedFit) else {first.method: first}
        tables += (_other_shapes(label, fit) for label, fit in shown.items())
    heading = [*model, f"Units: {_units(whole)}"]
    if first.read_as:
        heading.append(f"Read as: {first.read_as}")
    apart = {label: [t for t in texts if t not in shared] for label, texts in own.items()}
    warnings = [f"Warning: {text}" for text in shared]
    opening = "In group" if isinstance(found, GroupedFit) else "With"
    warnings += [f"{opening} {labels}: {text}" for text, labels in _who_has(apart).items()]
    return FitReport(heading, tables, warnings)


def labelled_fits(found: Found) -> dict[str, Fit]:
    """Each fit, by a short name for what sets it apart: its group, its model or its method."""
    if isinstance(found, GroupedFit):
        return dict(zip(_short_names(found.groups), found.groups.values(), strict=True))
    fits = [found] if isinstance(found, Fit) else found
    return {fit.model if fits[0].rank else fit.method: fit for fit in fits}


def _short_names(names: Iterable[str]) -> list[str]:
    """Safe to show, with the middle cut out of a long one; numbered, if two then look alike."""
    half = _LONGEST_NAME // 2 - 1
    short = [
        name if len(name) <= _LONGEST_NAME else f"{name[:half]}..{name[-half:]}"
        for name in map(printable, names)
    ]
    if len(set(short)) == len(short):
        return short
    return [f"{number}:{name[1 - _LONGEST_NAME :]}" for number, name in enumerate(short, 1)]


def _who_has(texts: Mapping[str, Iterable[str]]) -> dict[str, str]:
    """Each text once, with the labels that it belongs to."""
    labels: dict[str, list[str]] = {}
    for label, own in texts.items():
        for text in own:
            labels.setdefault(text, []).append(label)
    return {text: ", ".join(own) for text, own in labels.items()}


def _units(data: LifeData) -> str:
    kinds = {
        "failures": data.is_failure,
        "failures in intervals": data.is_interval,
        "suspensions": data.is_suspension,
    }
    counts = [f"{kind} {data.count[rows].sum():,}" for kind, rows in kinds.items() if rows.any()]
    return f"{data.units:,} ({', '.join(counts)})"


def _one_fit(fit: Fit) -> Table:
    rows = [[name, *_shown(fit, name)] for name in fit.parameters]
    notes = [f"Log-likelihood: {_log_likelihood(fit)}", f"Intervals: {fit.interval_method}"]
    notes += design_note(fit)
    if fit.simulation_noise:
        notes.append(_NOISE)
    columns = [Column("parameter"), *_limit_columns(fit)]
    return Table("fit", f"Method: {fit.method}", columns, rows, notes)


def _side_by_side(title: str, kind: str, fits: Mapping[str, Fit]) -> Table:
    names = dict.fromkeys(name for fit in fits.values() for name in fit.parameters)
    # Each model's own parameters come before the figures that all the models give.
    ordered = sorted(names, key=lambda name: all(name in fit.parameters for fit in fits.values()))
    rows = [
        [name, label, *_shown(fit, name)]
        for name in ordered
        for label, fit in fits.items()
        if name in fit.parameters
    ]
    notes = [
        f"{label}: log-likelihood {_log_likelihood(fit)}; intervals: {fit.interval_method}"
        for label, fit in fits.items()
    ]
    designs = _who_has({label: design_note(fit) for label, fit in fits.items()})
    notes += [f"{labels}: {text}" if len(designs) > 1 else text for text, labels in designs.items()]
    if any(fit.simulation_noise for fit in fits.values()):
        notes.append(_NOISE)
    keys = [Column(name, key=len(fits) > 1) for name in ("parameter", kind)]
    columns = [*keys, *_limit_columns(next(iter(fits.values())))]
    return Table("fits", title, columns, rows, notes, sections=["parameter"])


def _formulas(fits: Mapping[str, Fit]) -> list[str]:
    """What follows each model's own formula is the same for all, and is said once."""
    parts = {name: fit.formula.partition("; ") for name, fit in fits.items()}
    shared = filter(None, {rest for *_, rest in parts.values()})
    lines = [f"Model: {name}, {own}" for name, (own, *_) in parts.items()]
    return lines + [f"In each, {rest}" for rest in shared]


def _ranking(fits: Mapping[str, Fit]) -> Table:
    columns = [Column("model"), Column("log_likelihood", "log-likelihood", digits=".2f")]
    columns += [Column("aicc", "AICc", digits=".2f"), Column("delta_aicc", "behind", digits=".2f")]
    rows: list[list[Entry]] = [
        [name, fit.log_likelihood, *fit.rank[:2], "ruled out" if fit.rank.ruled_out else "possible"]
        for name, fit in fits.items()
        if fit.rank
    ]
    notes = [
        "A lower AICc is better. Its n is the number of units, failed or not. A model is ruled "
        f"out if it is behind by more than {CLEAR_LEAD}, and by more than {CLEAR_LEAD / 2:g} in "
        "log-likelihood. Even the best may fit poorly.",
    ]
    return Table("models", "The models, best first", [*columns, Column("verdict")], rows, notes)


def _spreads(fits: Sequence[Fit]) -> Iterator[Table]:
    request = fits[0]._request
    assert request is not None
    sets = {"possible models": contenders(fits), "all models": fits}
    if len(contenders(fits)) in (1, len(fits)):
        del sets["possible models"]
    columns = [
        Column(f"{name}_{group.split()[0]}", name, group)
        for group in sets
        for name in ("least", "greatest", "factor")
    ]
    rows: list[list[Entry]] = [
        [name, *(figure for members in sets.values() for figure in spread(members, name))]
        for name in (life.name for life in request.lives)
    ]
    if rows:
        yield Table("spread", "How far the B-lives differ", [Column("life"), *columns], rows)


def _groups(comparison: GroupComparison, by: str, fits: Mapping[str, Fit]) -> Table:
    columns = [Column("group"), Column("units"), Column("failures"), Column("note", " ")]
    rows: list[list[Entry]] = [
        [name, fit.units, fit.failures, "no estimate" if fit.error else None]
        for name, fit in fits.items()
    ]
    kept = slice(None if any(fit.error for fit in fits.values()) else -1)
    rows, notes = [row[kept] for row in rows], list(verdict(comparison))
    return Table("groups", f"Groups by {quoted(by)}", columns[kept], rows, notes)


def verdict(comparison: GroupComparison) -> Iterator[str]:
    statistic, degrees, chance, repeats = comparison
    if math.isnan(chance):
        return
    if chance <= LEVEL:
        yield f"The groups differ ({p_text(chance)})."
    else:
        yield (
            f"The data do not show that the groups differ ({p_text(chance)}). That is no proof "
            "that they are alike: see how much the limits allow."
        )
    against = f"{repeats:,} simulated repeats of each group's test, from the pooled fit"
    yield (
        f"Likelihood-ratio statistic {statistic:.4f}, with {counted(degrees, 'degree')} "
        f"of freedom, judged against {against if repeats else 'the chi-square law'}."
    )


def _other_shapes(label: str, fit: Fit) -> Table:
    assert fit.known_shape is not None
    lower, higher = fit.known_shape.other_shapes
    cases, side = (lower, fit.parameters, higher), UPPER if fit.side == UPPER else LOWER
    ends = ["estimate", side] if fit.failures else [side]
    columns = [
        Column(f"{end}_{number}", end, f"shape {case['shape'].estimate:.4g}")
        for number, case in enumerate(cases)
        for end in ends
    ]
    rows: list[list[Entry]] = [
        [name, *(_end(case[name], end, 4) for case in cases for end in ends)]
        for name in lower
        if name != "shape"
    ]
    title = f"If the shape is a quarter lower or higher ({label})"
    notes = [_shape_check(fit.known_shape)]
    return Table("shapes", title, [Column("parameter", key=True), *columns], rows, notes)


def _shape_check(known: KnownShape) -> str:
    if math.isnan(known.p_value):
        return "These data cannot check the shape."
    alone = f"a shape of {known.likeliest:.3g}" if known.likeliest > 0 else "no finite shape"
    return f"Alone, the data give {alone} ({p_text(known.p_value)} for {known.shape:g})."


def design_note(fit: Fit) -> list[str]:
    if not fit.design:
        return []
    return [f"The test is taken to have {fit.design_description} (--design {fit.design})."]


def _limit_columns(fit: Fit) -> list[Column]:
    group = f"{100 * fit.confidence:g}% {'limits' if fit.side == BOTH else 'limit'}"
    return [Column("estimate"), *(Column(side, group=group) for side in _sides(fit))]


def _log_likelihood(fit: Fit) -> str:
    # A line drawn at an absurd shape can have one of 300 digits.
    return format(fit.log_likelihood, ".4f" if abs(fit.log_likelihood) < 1e15 else ".4e")


def _sides(fit: Fit) -> list[str]:
    return [LOWER, UPPER] if fit.side == BOTH else [fit.side]


def _shown(fit: Fit, name: str) -> list[Entry]:
    row, noise = fit.parameters[name], fit.simulation_noise.get(name, Noise(0, 0))
    limits = (_limit(row, side, getattr(noise, side)) for side in _sides(fit))
    # With no failure, a figure is only bounded, unless it was given.
    is_given = math.isnan(row.lower) and math.isnan(row.upper)
    return [in_full(row.estimate) if fit.failures or is_given else NO_VALUE, *limits]


def in_full(value: float, digits: int = 6) -> str:
    if value == math.inf:
        return "infinite"
    # A reliability near 1 must show its distance from 1.
    if 0.999 < value < 1:
        digits = min(3 - math.floor(math.log10(1 - value)), 15)
    return significant(value, digits)


def _end(row: Estimate, end: str, digits: int = 6) -> str:
    value: float = getattr(row, end)
    return "unbounded" if value == math.inf and end == UPPER else in_full(value, digits)


def _limit(row: Estimate, side: str, noise: float) -> str:
    """It ends at the one digit of its simulation noise, if it has any."""
    value: float = getattr(row, side)
    if not (0 < value < math.inf and noise > 0):
        return _end(row, side)
    error = "rough" if noise >= value else significant(rounded(noise, 1), 1)
    return f"{to_its_noise(value, noise)} ({error})"


def to_its_noise(value: float, noise: float) -> str:
    """A positive value that ends at the first digit of its noise."""
    last = math.floor(math.log10(rounded(min(noise, value), 1)))
    digits = max(1, math.floor(math.log10(value)) - last + 1)
    return significant(rounded(value, digits), digits)
