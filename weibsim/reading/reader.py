"""From a path to life data, with an account of how the file was understood."""

import os
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from weibsim.arrays import Bools, Ints
from weibsim.data.lifedata import LifeData, row_faults
from weibsim.errors import InputError, Problem
from weibsim.reading import words
from weibsim.reading.column import Column
from weibsim.reading.delimited import read_delimited
from weibsim.reading.header import take_columns
from weibsim.reading.layout import Layout
from weibsim.reading.layouts import warranty
from weibsim.reading.leftovers import (
    MOST_GROUPS,
    account_for_leftovers,
    account_for_remarks,
    refuse_contradicted_status,
)
from weibsim.reading.legend import side_notes
from weibsim.reading.lives import NOUNS, Lives
from weibsim.reading.options import ReadOptions
from weibsim.reading.roles import find_layout
from weibsim.reading.table import MAX_BYTES, Table, refusal
from weibsim.reading.totals import find_summaries
from weibsim.reading.workbook import is_workbook, read_workbook
from weibsim.text import printable

_NO_OPTIONS = ReadOptions()
_FOREIGN_FORMATS = {
    b"\x1f\x8b": "compressed; unpack it first",
    b"%PDF-": "a PDF; save the table as CSV or xlsx",
}
_LONGEST_AXIS_LABEL = 60


@dataclass(frozen=True)
class Reading:
    """Life data, and what the user should be told about how they were read.

    With the option `by`, `groups` holds the same units by that column's values, in file order.
    With `modes`, `modes` holds the failures alone of each mode, and `group_modes` those of each
    group. Without it, `mode_column` names any column of several modes, as an option would.
    """

    data: LifeData
    source: str
    description: str
    time_label: str
    warnings: tuple[str, ...]
    groups: Mapping[str, LifeData] = field(default_factory=dict)
    modes: Mapping[str, LifeData] = field(default_factory=dict)
    group_modes: Mapping[str, Mapping[str, LifeData]] = field(default_factory=dict)
    mode_column: str = ""
    layout: str = "units"


def read_life_data(path: str | Path, options: ReadOptions = _NO_OPTIONS) -> Reading:
    """Read delimited text or a workbook; the path "-" is standard input.

    Raises InputError, with every bad row, for a file that is wrong or can be read in two ways.
    """
    if "\0" in str(path):
        raise refusal(printable(str(path)), "no file can have this name")
    source = "standard input" if path == "-" else printable(str(path))
    try:
        return read_table(_read_table(_read_bytes(path, source), source, options), options)
    except MemoryError:
        message = "there is too little memory to read it; keep only the columns of life data"
        raise refusal(source, message) from None


def read_table(table: Table, options: ReadOptions) -> Reading:
    try:
        return _understand(table, options)
    except InputError as error:
        if not table.caveat:
            raise
        raise InputError([Problem(table.caveat, table.source), *error.problems]) from None


def _understand(table: Table, options: ReadOptions) -> Reading:
    columns = take_columns(table, options)
    if triangle := warranty.read(Layout(table, columns, options)):
        said = "a warranty triangle: a return in the k-th period failed between ages k - 1 and k"
        return Reading(LifeData(*triangle), table.source, said, "periods", (), layout="warranty")
    layout = find_layout(table, columns, options)
    table.remarks += side_notes(layout)
    names, group_of_row = _groups(layout)
    lives = Lives(layout, group_of_row)
    rows, left, right, count = lives.units
    modes = layout.roles.get("modes")
    if modes:
        cells = np.array(modes.cells)[rows]
        survivors = [*words.SUSPENSION_WORDS - {"c", "s"}, *words.MISSING_WORDS]
        if lives.outcomes is None:
            right = np.where(np.isin(np.char.lower(cells), survivors), np.inf, right)
    entry = lives.entry[rows]
    faults = lives.faults + [
        (int(rows[at]), why) for at, why in row_faults(left, right, count, entry)
    ]
    if faults := find_summaries(layout, lives.times, faults) + faults:
        first_of_each_row = dict(reversed(faults))
        raise table.errors(list(first_of_each_row.items()))
    if not count.any():
        raise table.error("every count is 0, so there are no units")
    has_outcomes = lives.outcomes is not None or "failed" in layout.roles or np.isinf(right).any()
    unmarked = not has_outcomes and layout.lacks("status")
    if unmarked and (by := layout.roles.get("by")) and _tells_outcomes(by):
        raise table.error(
            f"{by.label} seems to say which units failed, so it cannot make the groups; name "
            "another column for --by, or give --status-column none if every unit failed"
        )
    account_for_leftovers(layout, lives.times, unmarked=unmarked)
    account_for_remarks(table, int(count.sum()), unmarked=unmarked)
    refuse_contradicted_status(layout, np.isinf(right))
    members = ((group_of_row[rows] == group) & (count > 0) for group in range(len(names)))

    def by_mode(among: Bools) -> dict[str, LifeData]:
        failed = among & np.isfinite(right) & (count > 0)
        found = {str(m): failed & (cells == m) for m in cells[failed]} if modes else {}
        return {m: LifeData(left[at], right[at], count[at], entry[at]) for m, at in found.items()}

    spare = [each for each in layout.unused if each.says(r"\bmode") and each.kinds > 1]
    return Reading(
        modes=by_mode(count > 0),
        group_modes={name: by_mode(group_of_row[rows] == at) for at, name in enumerate(names)},
        mode_column=spare[0].name if spare else "",
        data=LifeData(left, right, count, entry),
        source=table.source,
        description=_describe(layout, lives),
        time_label=_time_label(layout, lives),
        warnings=tuple(filter(None, [*table.warnings, table.caveat])),
        groups={
            name: LifeData(left[member], right[member], count[member], entry[member])
            for name, member in zip(names, members, strict=True)
            if member.any()
        },
    )


def _read_bytes(path: str | Path, source: str) -> bytes:
    try:
        if path == "-":
            raw = sys.stdin.buffer.read(MAX_BYTES + 1) if sys.stdin else b""
        else:
            with Path(path).open("rb") as file:
                _check_length(os.fstat(file.fileno()).st_size, source)
                raw = file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise refusal(source, "there is no such file; check the name and the folder") from None
    except IsADirectoryError:
        raise refusal(source, "this is a folder; name a data file in it") from None
    except OSError as error:
        raise refusal(source, f"cannot read it: {error.strerror or error}") from None
    _check_length(len(raw), source)
    return raw


def _check_length(size: int, source: str) -> None:
    if size > MAX_BYTES:
        raise refusal(source, f"it is over {MAX_BYTES // 10**6} MB; keep only the life data")


def _read_table(raw: bytes, source: str, options: ReadOptions) -> Table:
    if is_workbook(raw):
        return read_workbook(raw, source, options.sheet)
    for signature, what in _FOREIGN_FORMATS.items():
        if raw.startswith(signature):
            raise refusal(source, f"this file is {what}")
    if options.sheet is not None:
        raise refusal(source, "this is not a workbook; leave out --sheet")
    return read_delimited(raw, source, options)


def _groups(layout: Layout) -> tuple[list[str], Ints]:
    """The groups' names, and the index among them of each row's."""
    if (column := layout.roles.get("by")) is None:
        return [], np.zeros(len(layout.table), dtype=np.int64)
    if nameless := [row for row, cell in enumerate(column.cells) if not cell]:
        message = f"{column.label} is empty; give this row its group"
        raise layout.table.errors([(row, message) for row in nameless])
    index = {name: number for number, name in enumerate(dict.fromkeys(column.cells))}
    if len(index) > MOST_GROUPS:
        message = f"{column.label} has {len(index):,} groups, and --by takes at most {MOST_GROUPS}"
        raise layout.table.error(f"{message}; merge some, or name another column")
    return list(index), np.array([index[cell] for cell in column.cells])


def _tells_outcomes(column: Column) -> bool:
    # A lot may be called C or S.
    said = {words.status_word(cell) for cell in column.distinct if len(cell) > 1}
    is_flag = column.role == "status" and column.is_mostly(words.STATUS_WORDS)
    return is_flag or column.reads_as_status or bool(said & words.SUSPENSION_WORDS)


def _describe(layout: Layout, lives: Lives) -> str:
    parts = []
    for role, noun in NOUNS.items():
        if role in layout.roles:
            note = f" ({lives.coding})" if role == "status" else ""
            parts.append(f"{noun} from {layout.roles[role].label}{note}")
    parts += [f"times in {printable(lives.unit)}"] if lives.unit else []
    parts += lives.notes
    parts += ["decimal commas"] if lives.mark == "," else []
    return ", ".join(parts)


def _time_label(layout: Layout, lives: Lives) -> str:
    named = "time" in layout.roles and "suspension_time" not in layout.roles
    name = (layout.roles["time"].name if named else "") or "time"
    if lives.unit and lives.unit not in name.lower():
        name = f"{name} ({lives.unit})"
    return printable(name[:_LONGEST_AXIS_LABEL])
