"""`weibsim fit --report`: one page for a design review."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from weibsim.arrays import Bools
from weibsim.data.lifedata import LifeData
from weibsim.engines.table import Column, Entry, Table
from weibsim.fitting.groups import GroupedFit
from weibsim.report.figures.style import house_style, render
from weibsim.report.fit_answer import answer
from weibsim.report.fit_plot import fit_figure
from weibsim.report.fits import Found, design_note, fit_report, labelled_fits
from weibsim.report.html_page import image_html, page_bytes, paragraphs
from weibsim.report.html_tables import table_html
from weibsim.text import quoted
from weibsim.version import __version__

# Of the data, shared among any groups. Browsers grow slow on many more.
MOST_DATA_ROWS = 2000
_FEWEST_DATA_ROWS = 10
# A wider figure, in inches, scrolls on a phone.
_ONE_PANEL = 7
_ASSUMPTIONS = (
    "The units are independent, and come from the population that the figures will be used for.",
    "Whether a unit was suspended, or when it was inspected, says nothing about its life to come.",
    "The limits allow for sampling alone: not for a wrong model, a wrongly given shape, errors in "
    "the data, or a way of failing that has not yet shown itself.",
)
_KINDS = ("failure", "failure in an interval", "suspension")


def fit_page(found: Found, source: str, command: str) -> bytes:
    """The page for the data called `source`, which `command` fitted."""
    heading, tables, warnings = fit_report(found)
    first, *_ = worked = [fit for fit in labelled_fits(found).values() if not fit.error]
    designs = list({note for fit in worked for note in design_note(fit)})
    if len(designs) > 1:
        designs = ["How each test is taken to have stopped is given under the estimates."]
    times = f"Ages are in the data's own units ({quoted(first.time_label)})."
    return page_bytes(
        f"Life data analysis of {source}",
        {
            "Answer": [*paragraphs(answer(found), "finding"), *paragraphs([times], "note")],
            "Warnings": paragraphs(warnings, "warning") or paragraphs(["The fit gave none."]),
            "Plot": [_plot_html(found)],
            "Estimates and limits": map(table_html, tables),
            "Assumptions": paragraphs([*heading, *designs, *_ASSUMPTIONS]),
            "Data as read": [
                *_data_html(found, first.data),
                *paragraphs([f"Made by weibsim {__version__}, with: {command}"], "note"),
            ],
        },
    )


def _plot_html(found: Found) -> str:
    with house_style():
        figure = fit_figure(found)
        svg = render(figure, "svg")
    plots = (f"{a.get_title()}: {a.get_ylabel()} against {a.get_xlabel()}." for a in figure.axes)
    image = image_html(svg, " ".join(" ".join(plots).splitlines()))
    return f'<figure class="panels-{1 + (figure.get_figwidth() > _ONE_PANEL)}">{image}</figure>'


def _data_html(found: Found, data: LifeData) -> Iterator[str]:
    if not isinstance(found, GroupedFit):
        yield from map(table_html, (_totals(data), _rows("The units", data, MOST_DATA_ROWS)))
        return
    yield table_html(_totals(found.data))
    most = max(_FEWEST_DATA_ROWS, MOST_DATA_ROWS // len(found.groups))
    for name, fit in found.groups.items():
        yield table_html(_rows(f"The units in group {name}", fit.data, most))


def _kinds(data: LifeData) -> Sequence[Bools]:
    return data.is_failure, data.is_interval, data.is_suspension


def _totals(data: LifeData) -> Table:
    ends = np.where(data.is_suspension, data.left, data.right)
    rows: list[list[Entry]] = [
        [kind, f"{data.count[own].sum():,}", _age(data.left[own].min()), _age(ends[own].max())]
        for kind, own in zip(_KINDS, _kinds(data), strict=True)
        if own.any()
    ]
    columns = [Column(name) for name in ("status", "units", "least_age", "greatest_age")]
    return Table("totals", "In all", columns, rows)


def _rows(title: str, data: LifeData, most: int) -> Table:
    """The first `most` rows, with only the columns that these data need."""
    statuses = np.select([own[:most] for own in _kinds(data)], _KINDS, "").tolist()
    ends = np.where(data.is_interval, data.right, math.nan)[:most]
    columns: dict[str, list[Entry]] = {"age": list(map(_age, data.left[:most]))}
    if data.is_interval.any():
        columns["failed_by"] = list(map(_age, ends))
    columns |= {"status": statuses, "units": [f"{count:,}" for count in data.count[:most]]}
    if data.entry.any():
        columns["watched_from"] = list(map(_age, data.entry[:most]))
    notes = ["Rows are in order of age, and equal ones are merged."]
    if data.left.size > most:
        notes.append(f"Only the first {most:,} of {data.left.size:,} are shown; the fit used all.")
    rows = list(zip(*columns.values(), strict=True))
    return Table("data", title, list(map(Column, columns)), rows, notes)


def _age(age: float) -> str:
    return "" if math.isnan(age) else f"{age:.12g}"
