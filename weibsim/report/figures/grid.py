"""Plots of one quantity over any grid: which key goes along, and which make series and panels."""

import math
import textwrap
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from weibsim.engines.metrics import METRICS
from weibsim.engines.rows import GridValue, Point, Row, grouped
from weibsim.engines.table import slug
from weibsim.montecarlo.performance import Measure
from weibsim.report.figures.plot import Panel, Plot, Series, Spread
from weibsim.report.numbers import LONGEST_LABEL, named, shortened

MOST_SERIES = 7  # the colours of the palette
MOST_PANELS = 3
MOST_CATEGORIES = 20
# A key whose values are whatever a plot compares: models, estimators or interval methods.
METHOD = "method"

_AXIS_LABELS = {
    "sample_size": "sample size n",
    "censoring": "fraction suspended",
    "shape": "true shape",
    "scale": "true scale",
    "mission": "mission length",
    "failure": "failure number",
}
# Grid values that span this factor go on a logarithmic axis.
_WIDE_SPAN = 8

KeyValues = tuple[GridValue, ...]
# From a series' key values to its label, number and style.
Look = Callable[[KeyValues], tuple[str, int, dict[str, Any]]]


class Datum(NamedTuple):
    """A measure, all the keys that place it, and the value that it should be near, if any."""

    keys: Point
    measure: Measure
    reference: float | None = None
    spread: Spread | None = None


def datum(row: Row, *dropped: str, reference: float | None = None) -> Datum:
    keys = {"estimator": row.estimator, **row.grid, "target": row.target}
    return Datum({k: v for k, v in keys.items() if k not in dropped}, row.measure, reference)


@dataclass(frozen=True)
class Arrangement:
    """The keys that make the places, the series and the panels. The rest make more plots."""

    along: str
    series: tuple[str, ...] = ()
    panels: tuple[str, ...] = ()
    sideways: bool = False
    most_categories: int = MOST_CATEGORIES


def choose_arrangement(
    data: Sequence[Datum], along: Sequence[str], panels: Sequence[str], *, sideways: bool = False
) -> Arrangement:
    """Lines against the first of `along` that varies, or else a row for each estimator.

    The first of `panels` that varies makes the panels, before any other key does.
    """
    counts = {key: len(_distinct(data, key)) for key in data[0].keys}
    varied = [key for key in dict.fromkeys([*along, *counts]) if counts.get(key, 0) > 1]
    # Targets have their own units, so they cannot share an axis.
    free = [key for key in varied if key != "target"]
    sideways |= not set(along) & set(free) or counts["estimator"] > MOST_SERIES
    by_estimator = sideways and ("estimator" in free or not free)
    place = "estimator" if by_estimator else free[0]
    others = sorted((key for key in free if key != place), key=lambda key: key != "estimator")
    left = [key for key in (*panels, *varied) if key in varied and key not in (place, *others[:1])]
    return Arrangement(place, tuple(others[:1]), tuple(left[:1]), sideways)


def grid_plots(
    blank: Plot, data: Sequence[Datum], arrangement: Arrangement, look: Look | None = None
) -> Iterator[Plot]:
    """`blank`, filled in as many times as the data need."""
    used = {arrangement.along, *arrangement.series, *arrangement.panels}
    fixed = [key for key in data[0].keys if key not in used]
    limits = [(arrangement.panels, MOST_PANELS)]
    limits += [] if look else [(arrangement.series, MOST_SERIES)]
    limits += [((arrangement.along,), arrangement.most_categories)] if arrangement.sideways else []
    for target, own in _grouped(data, {"target"}.intersection(fixed)).items():
        family = slug("-".join(map(str, (blank.name, *target))))
        parts = list(_grouped(own, fixed).values())
        for keys, most in limits:
            parts = [piece for part in parts for piece in _split(part, keys, most)]
        for number, part in enumerate(parts, start=1):
            shared = [key for key in fixed if key != "target"]
            yield replace(
                _filled(blank, part, arrangement, look),
                name=f"{family}-{number}" if len(parts) > 1 else family,
                title=": ".join(map(str, (blank.title, *target))),
                subtitle=", ".join(named(key, part[0].keys[key]) for key in shared),
                family=family,
            )


def varied_keys(data: Sequence[Datum]) -> list[str]:
    return [key for key in data[0].keys if len(_distinct(data, key)) > 1]


def merged_keys(data: Sequence[Datum], merged: Sequence[str]) -> tuple[str, list[Datum]]:
    """One key in place of several, and the data with its values in words."""
    name = " and ".join(merged)

    def joined(keys: Point) -> Point:
        rest = {key: value for key, value in keys.items() if key not in merged}
        return {**rest, name: ", ".join(named(key, keys[key]) for key in merged)}

    return name, [each._replace(keys=joined(each.keys)) for each in data]


def metric_plot(metric: str, title: str) -> Plot:
    record = METRICS[metric]
    return Plot(metric, title, record.caption, record.label, log_values=record.ideal != 0)


def _filled(blank: Plot, data: list[Datum], arrangement: Arrangement, look: Look | None) -> Plot:
    places = _distinct(data, arrangement.along)
    order = list(_grouped(data, arrangement.series))

    def series(values: KeyValues, own: list[Datum]) -> Series:
        style: dict[str, Any]
        label, number, style = _name(arrangement.series, values), order.index(values), {}
        if look:
            label, number, style = look(values)
        at = [each.keys[arrangement.along] for each in own]
        if arrangement.sideways:
            # The series of one row are staggered, so that equal values all show.
            shift = 0.7 * ((number + 0.5) / len(order) - 0.5)
            at, style = [places.index(a) + shift for a in at], {**style, "linestyle": "none"}
        pairs = sorted(zip(map(float, at), own, strict=True), key=lambda pair: pair[0])
        measures = [each.measure for _, each in pairs]
        spreads = {at: each.spread for at, each in pairs if each.spread}
        return Series(label, [at for at, _ in pairs], measures, number, style, spreads)

    panels = []
    for values, own in _grouped(data, arrangement.panels).items():
        reference, *others = {each.reference for each in own}
        lines = [series(*group) for group in _grouped(own, arrangement.series).items()]
        panels.append(
            Panel(lines, _name(arrangement.panels, values), None if others else reference)
        )
    plot = replace(
        blank,
        along=_AXIS_LABELS.get(arrangement.along, arrangement.along.replace("_", " ")),
        panels=panels,
        shared_values=not arrangement.sideways and "target" not in arrangement.panels,
    )
    if arrangement.sideways:
        return replace(plot, categories=[_folded(str(place)) for place in places])
    ends = [float(place) for place in places]
    return replace(plot, log_places=0 < _WIDE_SPAN * min(ends) <= max(ends))


def _folded(label: str) -> str:
    """A label on at most two lines."""
    unbroken = label.replace(" = ", "\xa0=\xa0")
    first, *rest = textwrap.wrap(
        unbroken, LONGEST_LABEL, break_long_words=False, break_on_hyphens=False
    )
    return "\n".join(map(shortened, filter(None, [first, " ".join(rest)]))).replace("\xa0", " ")


def _name(keys: Sequence[str], values: KeyValues) -> str:
    return ", ".join(map(named, keys, values))


def _distinct(data: Iterable[Datum], key: str) -> list[GridValue]:
    return list(dict.fromkeys(each.keys[key] for each in data))


def _grouped(data: Iterable[Datum], keys: Collection[str]) -> dict[KeyValues, list[Datum]]:
    return grouped(data, lambda each: tuple(each.keys[key] for key in keys))


def _split(data: list[Datum], keys: Sequence[str], most: int) -> Iterator[list[Datum]]:
    """Even parts, each with no more than `most` values of `keys`."""
    groups = list(_grouped(data, keys).values())
    size = math.ceil(len(groups) / math.ceil(len(groups) / most))
    for start in range(0, len(groups), size):
        yield [each for group in groups[start : start + size] for each in group]
