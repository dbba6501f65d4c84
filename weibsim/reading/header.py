"""Parting the data from the titles, header, units and comments around them."""

import re
from collections.abc import Sequence
from itertools import zip_longest

import numpy as np

from weibsim.caveat import Caveat
from weibsim.reading import words
from weibsim.reading.cells import has_life, is_number
from weibsim.reading.column import Column
from weibsim.reading.options import ReadOptions
from weibsim.reading.table import HEADER_ROWS, STACK, Row, Table, check_size, listed
from weibsim.text import quoted

# "#12" is a serial number and "#N/A" a spreadsheet's error value.
_COMMENT = re.compile(r"#(?!\d|N/A|[A-Z/0]+[!?])|//|```")
_RULE = re.compile("[-=_:\N{EN DASH}\N{EM DASH}]*")
# Splitting at spaces cuts up "Time to failure (h)".
_ONE_NAME = re.compile(r"\S+(?: (?:(?:to|of|in|at) \S+|[(\[]\S*))*")
_LIVES = {"time", "left", "right"}


def take_columns(table: Table, options: ReadOptions) -> list[Column]:
    """The columns that have a name or a value. Leaves only the data rows in `table`."""
    if not table:
        raise table.error("there is nothing in it; give a file with one life to a row")
    comments = _find_comments(table)
    top = [table.row(index) for index in range(min(len(table), HEADER_ROWS))]
    header = _find_header(top, options, table.delimiter)
    first = next((index for index in range(len(top)) if _is_data(top, index)), 0)
    start = first if header is None else header + 1
    names = () if header is None else _names(top, header, table.delimiter)
    # A row above the header may be a setting, such as `Load,85`, but must not start as data do.
    for index in (index for index in range(header or 0) if is_number(top[index][0])):
        below = f"line {table.lines[header or 0]} below it looks like the header"
        raise table.error(f"this looks like data, but {below}; delete one of them", index)
    while names and start < len(top) and _is_units_row(top[start], names):
        names = tuple(
            name if _RULE.fullmatch(unit) else f"{name} ({unit.strip('()[]')})"
            for name, unit in zip_longest(names, top[start][: len(names)], fillvalue="")
        )
        start += 1
    _keep_data_rows(table, sorted({*range(start), *comments}), header)
    check_size(table.source, *table.cells.shape)
    _refuse_shifted_cells(table, names)
    lowered = [name.lower() for name in names]
    named = enumerate(zip_longest(names, table.cells.T.tolist(), fillvalue=""), 1)
    return [
        Column(number, " ".join(name.split()), cells, is_unique=lowered.count(name.lower()) == 1)
        for number, (name, cells) in named
        if name or any(cells)
    ]


def _find_comments(table: Table) -> list[int]:
    """`#A7,412,F` is a unit if most rows are like it; among plain rows it may be a comment."""
    firsts = table.cells[:, 0].tolist()
    if not re.search("[#/`]", "".join(firsts)):
        return []
    comments = [row for row, cell in enumerate(firsts) if _COMMENT.match(cell)]
    tag = re.compile(r"#[^\W\d][\w-]*\d[\w-]*")
    units = [row for row in comments if tag.fullmatch(firsts[row]) and has_life(table.row(row)[1:])]
    if units and len(units) < sum(map(has_life, table.cells[: 2 * len(units) + HEADER_ROWS])):
        message = "this may be a unit or a comment; remove the # to use it, or put a space after it"
        raise table.errors([(row, message) for row in units])
    table.cells[units, 0] = [firsts[row][1:] for row in units]
    return sorted(set(comments) - set(units))


def _is_comment(row: Row) -> bool:
    return bool(_COMMENT.match(row[0]))


def _filled(row: Row) -> int:
    return sum(map(bool, row))


def _next_data_row(rows: Sequence[Row], index: int) -> Row:
    return next((row for row in rows[index + 1 :] if has_life(row) and not _is_comment(row)), ())


def _find_header(rows: Sequence[Row], options: ReadOptions, delimiter: str) -> int | None:
    """The row without numbers that names the most roles; of equals, the nearest the data."""
    given = {name.lower(): role for role, name in options.columns.items()}
    best, most, data_since = None, 0, False
    for index, row in enumerate(rows):
        if any(map(is_number, row)) and (data_since or _is_comment(row)):
            continue
        names, below = _names(rows, index, delimiter), _next_data_row(rows, index)
        is_first = not data_since and (best is None or _filled(rows[best]) < _filled(row) - 1)
        if is_first and _heads_periods(row, below):
            return index
        roles = {given.get(name.lower()) or words.header_role(name) for name in names} - {None}
        score = len(roles) if roles & _LIVES else 0
        if any(map(is_number, row)) or (not score and _is_data(rows, index)):
            data_since = True
            continue
        is_units = best is not None and not data_since and _is_units_row(row, rows[best])
        is_remark = _is_comment(row) and (data_since or not roles)
        if is_units or is_remark or _is_title(row, names, below, delimiter, score):
            continue
        if score > most or (score == most and not data_since and (below or best is None)):
            best, most, data_since = index, score, False
    return best


def _is_title(row: Row, names: Row, below: Row, delimiter: str, score: int) -> bool:
    if _is_comment(row) or (delimiter == " " and not score):
        return len(names) != len(below)
    # "Life test" alone above several columns is a title, though "Hours" heads the first.
    return (
        _filled(names) == 1 < _filled(below) and bool(names[0]) and (" " in names[0] or not score)
    )


def _heads_periods(row: Row, below: Row) -> bool:
    """Whether it is like `Lot,Shipped,1,2,3`: a word above a number, and then periods or dates."""
    periods = [cell for cell in row if cell[:1].isdigit()]
    above = [cell for cell, under in zip(row, below, strict=False) if is_number(under)] or [""]
    in_order = len(set(periods)) == len(periods) > 2 and len(below) >= len(row) - len(periods)
    named = any(cell[:1].isalpha() and cell.lower() not in words.OPEN_ENDS for cell in above[:2])
    return in_order and named and not row[0][:1].isdigit() and not _is_comment(row)


def _is_data(rows: Sequence[Row], index: int) -> bool:
    """Whether a row is data, perhaps with a slip that must be reported and not skipped."""
    row, below = rows[index], rows[index + 1 :]
    if _is_comment(row):
        return False
    if any(map(_is_value, row)) or all(cell.lower() in {*words.OPEN_ENDS, "?"} for cell in row):
        return True
    if len(row) == 1:
        return bool(re.fullmatch(r"\w?\d[\d.,]*\w?", row[0]))
    # "Failed" is a header above other words, and a status above more of itself.
    statuses = [
        at for at, cell in enumerate(row) if cell.lower() in words.OUTCOMES.keys() - {"event"}
    ]
    return any(each[at : at + 1] == (row[at],) for at in statuses for each in below)


def _is_value(cell: str) -> bool:
    return is_number(cell) or bool(words.SPOILT_VALUE.match(cell))


def _names(rows: Sequence[Row], index: int, delimiter: str) -> Row:
    """A header row's cells, without the comment mark that NumPy and gnuplot put before them."""
    names = (rows[index][0].removeprefix("#").strip(), *rows[index][1:])
    if delimiter != " ":
        return names
    parts = tuple(name for name in names if name or not _is_comment(rows[index]))
    if len(parts) == len(_next_data_row(rows, index)):
        return parts
    return tuple(_ONE_NAME.findall(" ".join(parts))) or ("",)


def _is_units_row(row: Row, names: Row) -> bool:
    """Whether a row below the header has units, or only a rule, under the lives."""
    under = [(words.header_role(name), cell) for name, cell in zip(names, row, strict=False)]
    has_status = any(r == "status" and words.status_word(c) in words.STATUSES for r, c in under)
    if has_status or any(_is_value(cell) and cell[0] not in "([" for cell in row):
        return False
    lives = [cell for role, cell in under if role in _LIVES and not _RULE.fullmatch(cell)]
    return all(map(_RULE.fullmatch, row)) or (bool(lives) and all(map(words.is_unit, lives)))


def _keep_data_rows(table: Table, others: list[int], header: int | None) -> None:
    # A comment is prose, so its commas are put back.
    prose = f"{table.delimiter} " if table.delimiter in (",", ";") else " "
    texts = {row: prose.join(filter(None, table.row(row))) for row in others if row != header}
    table.remarks += texts.values()
    if shown := [f"{table.lines[row]} ({quoted(text)})" for row, text in texts.items()]:
        table.skipped.append(f"line {listed(shown)}")
    is_data = np.ones(len(table), dtype=bool)
    is_data[others] = False
    # In a single column, an empty cell and a blank line look the same.
    if table.cells.shape[1] == 1 and (np.diff(table.lines[is_data.argmax() :]) > 1).any():
        sentence = "There are blank lines among the times. Is a value missing?"
        table.warnings.append(Caveat("blank-lines", sentence))
    table.keep(is_data)
    if not table:
        raise table.error("there are no rows of data; give one life to a row")


def _refuse_shifted_cells(table: Table, names: Row) -> None:
    width = len(names) or table.widths[0]
    if table.is_aligned:
        wrong = table.widths != width
        hint = "write - for an empty cell, and put quotes round a cell with a space in it"
    else:
        wrong = (table.cells[:, width if names else table.cells.shape[1] :] != "").any(axis=1)
        hint = f"name every column, and quote a cell that has {quoted(table.delimiter)} in it"
    hint += f"; {STACK}" * (len(names) < 2)
    model = "the header" if names else "the first row"
    if faults := [
        (row, f"{table.widths[row]} cells here, but {width} in {model}; {hint}")
        for row in np.flatnonzero(wrong).tolist()
    ]:
        raise table.errors(faults)
