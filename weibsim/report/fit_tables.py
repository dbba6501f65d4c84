"""The tables of a fit: its estimates, how models or groups compare, and its data."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from weibsim.arrays import Bools
from weibsim.data.lifedata import LifeData
from weibsim.engines.table import Column, Entry, Table, percent
from weibsim.fitting.estimates import BOTH, LOWER, UPPER, Fit
from weibsim.fitting.ranking import CLEAR_LEAD, contenders, spread
from weibsim.fitting.simulated_tests import p_text
from weibsim.report.digits import written
from weibsim.report.document import table_of
from weibsim.report.fit_answer import shown, without_each_mode
from weibsim.report.fit_set import FitSet, said_of
from weibsim.report.numbers import NO_VALUE, significant
from weibsim.text import counted, in_words, quoted

# Of the data, shared among any groups. Browsers grow slow on many more.
MOST_DATA_ROWS = 2000
_FEWEST_DATA_ROWS = 10


def result_tables(fits: FitSet) -> Iterator[Table]:
    if fits.differ_in == "group":
        yield _groups(fits)
    elif fits.differ_in == "model":
        yield _ranking(fits.worked)
        if fits.request.lives:
            yield _spread_of_lives(fits)
    yield _estimates(fits)
    for label, fit in fits.worked.items():
        whose = f" ({label})" if len(fits.labelled) > 1 else ""
        if fit.modes:
            yield from _modes(fit, whose)
        # At a known shape, every method has the same limits.
        if fit.known_shape and (fit is fits.first or fits.differ_in == "group"):
            yield _other_shapes(fit, whose)


def _row_name(name: str, fit: Fit) -> str:
    """For a unit in service, a reliability is not at an age, but for so much more time."""
    if fit._request and fit._request.age and name.startswith("reliability"):
        return f"{name.replace('@', ' for ')} more"
    return in_words(name)


def _estimates(fits: FitSet) -> Table:
    worked, first, has_labels = fits.worked, fits.first, len(fits.labelled) > 1
    sides = fits.request.sides
    limits = f"{percent(first.confidence)}% {'limits' if first.side == BOTH else 'limit'}"
    columns = [Column("parameter", key=len(worked) > 1)]
    columns += [Column(fits.differ_in, key=len(worked) > 1)] if has_labels else []
    columns += [Column("estimate"), *(Column(side, group=limits) for side in sides)]

    def is_in_every_fit(name: str) -> bool:
        return all(name in fit.parameters for fit in worked.values())

    rows: list[list[Entry]] = []
    names = dict.fromkeys(name for fit in worked.values() for name in fit.parameters)
    # Each model's own parameters come before the figures that all the models give.
    for name in sorted(names, key=is_in_every_fit):
        for label, fit in worked.items():
            if name in fit.parameters:
                keys = [_row_name(name, fit), label] if has_labels else [_row_name(name, fit)]
                rows.append([*keys, *_estimate_and_limits(fit, name, sides)])
    title = f"Estimates for each {fits.differ_in}" if has_labels else "Estimates"
    sections = ["parameter"] if has_labels else []
    return Table("estimates", title, columns, rows, list(_estimate_notes(worked)), sections)


def _modes(whole: Fit, whose: str) -> Iterator[Table]:
    if removed := without_each_mode(whole):
        table = _estimates(FitSet("without", removed, whole.data))
        yield replace(table, name="without", title=f"With one mode removed{whose}", notes=())
    table = _estimates(FitSet.of_modes(whole))
    # The last note, on rounding, is under the first table.
    yield replace(table, name="modes", title=f"Each mode alone{whose}", notes=table.notes[:-1])


def _estimate_and_limits(fit: Fit, name: str, sides: Sequence[str]) -> list[str]:
    (_, lower, upper), text = fit.parameters[name], shown(fit, name)
    # With no failure, a figure is only bounded, unless it was given.
    is_given = math.isnan(lower) and math.isnan(upper)
    estimate = text.estimate if fit.failures or is_given else NO_VALUE
    return [estimate, *(getattr(text, side) for side in sides)]


def _estimate_notes(fits: Mapping[str, Fit]) -> Iterator[str]:
    """What is true of only some fits has their labels."""
    methods = {label: [f"Limits: {fit.interval_method}."] for label, fit in fits.items()}
    designs = {
        label: [f"The test is taken to have {fit.design_description} (--design {fit.design})."]
        for label, fit in fits.items()
        if fit.design
    }
    for note, labels in (said_of(methods) | said_of(designs)).items():
        yield note if len(labels) == len(fits) else f"{', '.join(labels)}: {note}"
    if not any(fit.rank for fit in fits.values()):
        likelihoods = []
        for label, fit in fits.items():
            # A line drawn at an absurd shape can have one of 300 digits.
            digits = ".4f" if abs(fit.log_likelihood) < 1e15 else ".4e"
            likelihoods.append(format(fit.log_likelihood, digits) + f" ({label})" * (len(fits) > 1))
        yield f"Log-likelihood: {', '.join(likelihoods)}."
    yield "Limits are rounded outward; --format json has every digit and Monte Carlo error."


def _ranking(fits: Mapping[str, Fit]) -> Table:
    columns = [
        Column("model"),
        Column("log_likelihood", "log-likelihood", digits=".4f"),
        Column("aicc", "AICc", digits=".2f"),
        Column("delta_aicc", "behind", digits=".2f"),
        Column("verdict"),
    ]
    rows: list[list[Entry]] = []
    for name, fit in fits.items():
        assert fit.rank is not None
        verdict = "ruled out" if fit.rank.ruled_out else "possible"
        rows.append([name, fit.log_likelihood, fit.rank.aicc, fit.rank.delta_aicc, verdict])
    note = (
        "A lower AICc is better. Its n is the number of units, failed or not. A model is ruled "
        f"out if it is behind by more than {CLEAR_LEAD}, and by more than {CLEAR_LEAD / 2:g} in "
        "log-likelihood. Even the best may fit poorly."
    )
    return Table("models", "The models, best first", columns, rows, [note])


def _spread_of_lives(fits: FitSet) -> Table:
    models = list(fits.worked.values())
    sets = {"possible models": contenders(models), "all models": models}
    if len(contenders(models)) in (1, len(models)):
        del sets["possible models"]
    columns = [Column("life")]
    columns += [Column(name, group=g) for g in sets for name in ("least", "greatest", "factor")]
    rows: list[list[Entry]] = []
    for life in fits.request.lives:
        figures = [figure for members in sets.values() for figure in spread(members, life.name)]
        rows.append([in_words(life.name), *(significant(figure, 3) for figure in figures)])
    return Table("spread", "How far the B-lives differ", columns, rows)


def _groups(fits: FitSet) -> Table:
    columns = [Column("group"), Column("units"), Column("failures"), Column("note", " ")]
    groups = [
        {"group": name, "units": f.units, "failures": f.failures, "note": f.error and "no estimate"}
        for name, f in fits.labelled.items()
    ]
    test, notes = fits.comparison, []
    if not math.isnan(test.p_value):
        samples = f"{test.repeats:,} simulations of each group's test, from the pooled fit"
        if fits.is_permuted:
            samples = f"{test.repeats:,} random permutations of the units among the groups"
        notes.append(
            f"Likelihood-ratio statistic {test.statistic:.4f}, with "
            f"{counted(test.degrees_of_freedom, 'degree')} of freedom, judged against "
            f"{samples if test.repeats else 'the chi-square distribution'}."
        )
    return table_of(f"Groups by {quoted(fits.by)}", columns, groups, *notes)


def _other_shapes(fit: Fit, whose: str) -> Table:
    known = fit.known_shape
    assert known is not None
    lower, higher = known.other_shapes
    cases, side = (lower, fit.parameters, higher), UPPER if fit.side == UPPER else LOWER
    ends = ["estimate", side] if fit.failures else [side]
    columns = [Column("parameter", key=True)]
    for case in cases:
        columns += [Column(end, group=f"shape {case['shape'].estimate:.4g}") for end in ends]
    rows: list[list[Entry]] = []
    for name in [name for name in lower if name != "shape"]:
        texts = [written(case[name], fit.simulation_noise.get(name)) for case in cases]
        rows.append([_row_name(name, fit), *(getattr(text, end) for text in texts for end in ends)])
    if math.isnan(known.p_value):
        check = "These data cannot check the shape."
    else:
        alone = f"a shape of {known.likeliest:.3g}" if known.likeliest > 0 else "no finite shape"
        check = f"Alone, the data give {alone} ({p_text(known.p_value)} for {known.shape:g})."
    title = f"If the shape is a quarter lower or higher{whose}"
    return Table("shapes", title, columns, rows, [check])


def data_tables(fits: FitSet) -> Iterator[Table]:
    yield _totals(fits.data)
    if fits.differ_in == "group":
        most = max(_FEWEST_DATA_ROWS, MOST_DATA_ROWS // len(fits.labelled))
        for label, fit in fits.labelled.items():
            yield _units(f"The units in group {label}", fit.data, most)
    else:
        yield _units("The units", fits.data, MOST_DATA_ROWS)


def rows_by_status(data: LifeData) -> dict[str, Bools]:
    """Of the statuses that the data have."""
    rows = {
        "failed": data.is_failure,
        "failed in an interval": data.is_interval,
        "suspended": data.is_suspension,
    }
    return {status: own for status, own in rows.items() if own.any()}


def _totals(data: LifeData) -> Table:
    ends = np.where(data.is_suspension, data.left, data.right)
    rows: list[list[Entry]] = [
        [status, f"{data.count[own].sum():,}", _age(data.left[own].min()), _age(ends[own].max())]
        for status, own in rows_by_status(data).items()
    ]
    columns = [Column(name) for name in ("status", "units", "least_age", "greatest_age")]
    return Table("totals", "In all", columns, rows)


def _units(title: str, data: LifeData, most: int) -> Table:
    """The first `most` rows, with only the columns that these data need."""
    statuses = rows_by_status(data)
    columns: dict[str, list[Entry]] = {"age": list(map(_age, data.left[:most]))}
    if data.is_interval.any():
        ends = np.where(data.is_interval, data.right, math.nan)
        columns["failed_by"] = list(map(_age, ends[:most]))
    columns["status"] = np.select(
        [own[:most] for own in statuses.values()], [*statuses], ""
    ).tolist()
    columns["units"] = [f"{count:,}" for count in data.count[:most]]
    if data.entry.any():
        columns["watched_from"] = list(map(_age, data.entry[:most]))
    notes = ["Rows are in order of age, and equal ones are merged."]
    if data.left.size > most:
        notes.append(f"Only the first {most:,} of {data.left.size:,} are shown; the fit used all.")
    rows = list(zip(*columns.values(), strict=True))
    return Table("data", title, list(map(Column, columns)), rows, notes)


def _age(age: float) -> str:
    return "" if math.isnan(age) else f"{age:.12g}"
