"""The four layouts of Leithead's tables and appendices."""

import json
from collections.abc import Iterator, Sequence

from weibsim.bathtub.study import BathtubStudy
from weibsim.bathtub.tables import failure_table, mission_tables, theta_tables
from weibsim.engines.papers import Presentation
from weibsim.engines.rows import RowIndex
from weibsim.engines.table import Column, Entry, Table, keys
from weibsim.papers.leithead.listings import LEVELS, fit_rows, listing, production_rows
from weibsim.papers.leithead.production import production_tables

_PLOTS = "leithead.figures:plots"
_HEADINGS = {"d_his_form": "Leithead's D", "d_two_sided": "two-sided D"}
_APPENDICES = {"least-squares": ("b", "The model's"), "restricted": ("c", "The restricted")}


def _fit(study: BathtubStudy, index: RowIndex) -> Iterator[Table]:
    critical, sizes = listing(index, "critical values"), listing(index, "sample size")
    columns = keys("data_set")
    entries: list[list[Entry]] = []
    for name, statistics in listing(index, "statistics").items():
        rejected = [sum(each > value for each in statistics) for value in critical[name]]
        entries.append([*statistics, *critical[name], *rejected])
        columns.append(Column(name, f"{sizes[name][0]:.0f}", "sample size", ".5f"))
    labels = [
        *range(1, len(statistics) + 1),
        *(f"critical value, alpha {level}" for level in LEVELS),
        *(f"rejected at alpha {level}" for level in LEVELS),
    ]
    rows = [list(row) for row in zip(labels, *entries, strict=True)]
    note = (
        "D is the two-sided statistic of complete data sets against the true model, in ascending "
        "order. The critical values are exact; Leithead's two rows of them were swapped."
    )
    yield Table("table-1", "Table 1. Kolmogorov-Smirnov statistics D", columns, rows, [note])


def _exponents(study: BathtubStudy, index: RowIndex) -> Iterator[Table]:
    return _deviations(study, index, 2, "fit_exponents", ("L", "M"))


def _thetas(study: BathtubStudy, index: RowIndex) -> Iterator[Table]:
    return _deviations(study, index, 4, study.model_key, ("1", "2", "3"))


def _deviations(
    study: BathtubStudy, index: RowIndex, number: int, varied: str, parts: Sequence[str]
) -> Iterator[Table]:
    """A pair of tables, with the grid value that they vary spread over columns."""
    title = "Table {}. Deviations from the true {}"
    pair = (
        *theta_tables(study, index, f"table-{number}", title.format(number, "thetas"), "bias"),
        *mission_tables(
            study, index, f"table-{number + 1}", title.format(number + 1, "reliability"), "bias"
        ),
    )
    for table in pair:
        place = [column.name for column in table.columns].index(varied)
        spread = [Column(f"{varied}_{p}", p, varied.replace("_", " "), key=True) for p in parts]
        columns = [*table.columns[:place], *spread, *table.columns[place + 1 :]]
        rows = [
            [*row[:place], *json.loads(str(row[place])), *row[place + 1 :]] for row in table.rows
        ]
        yield Table(table.name, table.title, columns, rows, table.notes)
    if any(row.failed for row in index.rows):
        yield failure_table(study, index)


def _production(study: BathtubStudy, index: RowIndex) -> Iterator[Table]:
    yield from production_tables(study, index)
    title = "Appendix A. The first data sets"
    yield _listed("data-sets", title, listing(index, "times"), counter="order")
    title = "Kolmogorov-Smirnov statistics"
    yield _listed("kolmogorov-smirnov", title, listing(index, "statistics"), digits=".5f")
    for method in filter(_APPENDICES.__contains__, study.estimators):
        letter, whose = _APPENDICES[method]
        title = f"Appendix {letter.upper()}. {whose} estimates from the first data sets"
        yield _listed(f"appendix-{letter}", title, listing(index, method))


def _listed(
    name: str,
    title: str,
    values: dict[str, list[float]],
    counter: str = "data_set",
    digits: str = ".4f",
) -> Table:
    columns = [
        Column(each, _HEADINGS.get(each, ""), digits="" if each == "theta3" else digits)
        for each in values
    ]
    rows = [[n, *row] for n, row in enumerate(zip(*values.values(), strict=True), start=1)]
    return Table(name, title, [*keys(counter), *columns], rows, printed=False)


FIT = Presentation(_fit, _PLOTS, fit_rows)
EXPONENTS = Presentation(_exponents, _PLOTS)
THETA_VALUES = Presentation(_thetas, _PLOTS)
PRODUCTION = Presentation(_production, _PLOTS, production_rows)
