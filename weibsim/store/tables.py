"""Rows and charts as CSV."""

import csv
import io
import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache, lru_cache
from operator import attrgetter
from pathlib import Path

from weibsim.engines.rows import GridValue, Row
from weibsim.engines.table import Entry, Table
from weibsim.errors import InputError
from weibsim.montecarlo.performance import Measure
from weibsim.store.folder import PAIRED, SUMMARY
from weibsim.store.result import FIGURE_COLUMNS, Result, grid_columns
from weibsim.text import decode

# A spreadsheet runs text that starts so as a formula, unless an apostrophe comes first.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def result_tables(result: Result) -> dict[str, str]:
    """Every CSV file of a result folder, by name."""
    tables = {f"charts/{table.name}.csv": table_csv(table) for table in result.charts}
    paired = {PAIRED: summary_csv(result.paired)} if result.paired else {}
    return {SUMMARY: summary_csv(result.rows), **paired, **tables}


def summary_csv(rows: Sequence[Row]) -> str:
    """summary.csv, which `summary_rows` reads back. A grid column that a row lacks is empty.

    There may be millions of rows but there are few names, so each is quoted only once.
    """
    columns = grid_columns(rows)
    names = cache(summary_fields)
    values = lru_cache(None, typed=True)(summary_fields)  # 1e16 is not written as 10**16 is
    lines = [summary_fields(*columns, *FIGURE_COLUMNS).removesuffix(",") + "\n"]
    for grid, alike in itertools.groupby(rows, attrgetter("grid")):
        point = "".join([values(grid.get(column, "")) for column in columns])
        lines += [
            f"{point}{names(estimator, target, metric)}{_number(value)},{_number(mcse)},"
            f"{used},{failed},{note and names(note)[:-1]}\n"
            for _, estimator, target, metric, value, mcse, used, failed, note, _ in alike
        ]
    return "".join(lines)


def summary_rows(table: Sequence[Sequence[str]]) -> list[Row]:
    """The rows that summary.csv was written from."""
    header, *lines = table
    text, grid_value = cache(_unmarked), cache(_grid_value)
    columns = list(map(_unmarked, header))
    rows = []
    for line in lines:
        fields = dict(zip(columns, line, strict=True))
        estimator, target, metric, value, mcse, used, failed, note = map(fields.pop, FIGURE_COLUMNS)
        grid = {name: grid_value(field) for name, field in fields.items()}
        numbers = float(value or "nan"), float(mcse or "nan"), int(used), int(failed)
        rows.append(Row(grid, text(estimator), text(target), text(metric), *numbers, text(note)))
    return rows


def summary_fields(*values: GridValue) -> str:
    """The values as CSV fields, each followed by its comma."""
    marked = ("'" + v if isinstance(v, str) and _needs_mark(v) else v for v in values)
    return _csv([[*marked, ""]]).removesuffix("\n")


def _needs_mark(text: str) -> bool:
    """Whether text would be taken for a formula or a number, or for such text with its mark."""
    bare = text.lstrip("'")
    return bare.startswith(_FORMULA_STARTS) or not isinstance(parse_value(bare), str)


def _unmarked(field: str) -> str:
    return field.removeprefix("'") if _needs_mark(field) else field


def _grid_value(field: str) -> GridValue:
    value = parse_value(field)
    return _unmarked(value) if isinstance(value, str) else value


def records_csv(records: Sequence[Mapping[str, GridValue | None]]) -> str:
    """A column for each key of any record, with a figure's own columns last."""
    names = list(dict.fromkeys(itertools.chain.from_iterable(records)))
    if set(FIGURE_COLUMNS) <= set(names):
        names = [name for name in names if name not in FIGURE_COLUMNS] + list(FIGURE_COLUMNS)
    return _csv([names, *(map(record.get, names) for record in records)])


def table_csv(table: Table) -> str:
    suffixes = [("", "_mcse", "_note") if column.error else ("",) for column in table.columns]
    header = [c.name + end for c, ends in zip(table.columns, suffixes, strict=True) for end in ends]
    return _csv([header, *(_fields(table, row) for row in table.rows)])


def _fields(table: Table, row: Sequence[Entry]) -> Iterator[GridValue | None]:
    for column, entry in zip(table.columns, row, strict=True):
        fields = entry if isinstance(entry, Measure) else (entry, None, None)
        yield from fields if column.error else fields[:1]


def _csv(rows: Iterable[Iterable[GridValue | None]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_field, row) for row in rows)
    return text.getvalue()


def _field(value: GridValue | None) -> GridValue | None:
    if isinstance(value, float):
        return _number(value)
    if isinstance(value, str) and value.startswith(_FORMULA_STARTS):
        return "'" + value
    return value


def _number(value: float) -> str:
    return repr(float(value)).removesuffix(".0") if math.isfinite(value) else ""


def parse_csv(text: str) -> list[list[str]]:
    return [row for row in csv.reader(io.StringIO(text)) if any(row)]


def read_csv(path: Path) -> list[list[str]]:
    """A stored table with its header, every row of one length."""
    try:
        rows = parse_csv(decode(path.read_bytes()))
    except OSError as error:
        raise InputError.at(
            path, f"cannot be read ({error.strerror}); run the study again"
        ) from error
    except (ValueError, csv.Error) as error:
        raise InputError.at(path, f"is damaged ({error}); run the study again") from error
    ragged = (line for line, row in enumerate(rows, start=1) if len(row) != len(rows[0]))
    if (line := next(ragged, None) if rows else 1) is not None:
        raise InputError.at(path, "is cut short or damaged; run the study again", line)
    return rows


def parse_value(text: str) -> GridValue:
    """A CSV field as the number that it was, if it was one."""
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text
