"""From a table of cells to life data, with an account of how it was understood."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from weibsim.arrays import Bools, Ints
from weibsim.caveat import Caveat
from weibsim.data.lifedata import LifeData, row_faults
from weibsim.data.rounding import just_after
from weibsim.errors import InputError
from weibsim.reading import words
from weibsim.reading.column import labels
from weibsim.reading.doubts import Doubt, all_doubts
from weibsim.reading.header import take_columns
from weibsim.reading.layouts import (
    Layout,
    cohorts,
    read_outs,
    side_by_side,
    sudden_death,
    totals,
    two_lists,
    units,
    warranty,
)
from weibsim.reading.leftovers import account_for_leftovers, holds_modes
from weibsim.reading.options import ReadOptions
from weibsim.reading.records import NOUNS, Records
from weibsim.reading.roles import find_roles
from weibsim.reading.status import is_unfailed, reads_as_status
from weibsim.reading.summaries import find_summaries
from weibsim.reading.table import Table
from weibsim.reading.unfittable import refuse_repair_log, refuse_right_truncation
from weibsim.text import printable, quoted, suggest

# These choose their own columns. The rest share one set of roles.
_WIDE: dict[str, Layout] = {
    "two-lists": two_lists,
    "warranty": warranty,
    "side-by-side": side_by_side,
}
_LONG: dict[str, Layout] = {
    "sudden-death": sudden_death,
    "units": units,
    "cohorts": cohorts,
    "read-outs": read_outs,
    "totals": totals,
}
LAYOUTS = _LONG | _WIDE
_LONGEST_AXIS_LABEL = 60


@dataclass(frozen=True)
class Reading:
    """Life data, and what the user should be told about how they were read.

    With the option `by`, or side by side, `groups` holds the same units by group, in file order.
    With `modes`, `modes` holds the failures alone of each mode, and `group_modes` those of each
    group. Without it, `mode_column` names any column of several modes, as an option would.
    """

    data: LifeData
    source: str
    description: str
    time_label: str
    warnings: tuple[Caveat, ...]
    groups: Mapping[str, LifeData] = field(default_factory=dict)
    modes: Mapping[str, LifeData] = field(default_factory=dict)
    group_modes: Mapping[str, Mapping[str, LifeData]] = field(default_factory=dict)
    mode_column: str = ""
    layout: str = "units"


def read_table(table: Table, options: ReadOptions, rounded_down: bool = False) -> Reading:
    if (name := options.layout) is not None and name not in LAYOUTS:
        raise InputError(f"--layout cannot be {quoted(name)}; {suggest(name, LAYOUTS)}")
    columns = take_columns(table, options)

    def read(tried: ReadOptions) -> Reading:
        return _understand(Records(table, columns, tried), rounded_down)

    try:
        return read(options)
    except InputError as first:
        error = all_doubts(first, read, options) if isinstance(first, Doubt) else first
    guesses = [table.problem(each) for each in table.warnings if each.code == "guessed-encoding"]
    raise InputError([*guesses, *error.problems], error.options_to_add)


def _choose_layout(records: Records) -> str:
    name = records.options.layout or next((n for n in _WIDE if _WIDE[n].fits(records)), None)
    if name in _WIDE:
        return name
    find_roles(records)
    refuse_right_truncation(records)
    fitting = [name] if name else [each for each in _LONG if _LONG[each].fits(records)]
    if len(fitting) > 1:
        answers = {f"if {_LONG[each].ROW}": {"layout": each} for each in fitting}
        raise records.doubt(
            "the file fits more than one layout", answers, likely=fitting[0] != "units"
        )
    return fitting[0] if fitting else "read-outs"


def _understand(records: Records, rounded_down: bool) -> Reading:
    skipped, file_warnings = records.table.skipped, records.table.warnings
    layout = _choose_layout(records)
    if records.options.modes and layout not in ("units", "sudden-death"):
        raise records.table.error(f"--modes needs a row for each failure, and not {layout}")
    if layout != "units":
        records.notes.append(f"layout {layout} ({LAYOUTS[layout].ROW})")
    parts = LAYOUTS[layout].read(records)
    left, right, count = (np.concatenate(each) for each in zip(*parts, strict=True))
    rows = np.tile(np.arange(len(records.table)), len(parts))
    times = np.fmax.reduce(np.where(np.isinf(right), left, right).reshape(len(parts), -1))
    if not (used := count != 0).all():
        left, right, count, rows = left[used], right[used], count[used], rows[used]
    entry = records.numbers("entry", 0, words.MISSING)[rows]
    if rounded_down:
        left, right = (np.where(left == right, just_after(entry, t), t) for t in (left, right))
    suspended = np.bincount(rows, np.isfinite(right), len(times)) == 0
    (groups, group_of_row), (modes, mode_of_row) = records.groups, _modes(records, suspended)
    records.faults += [(int(rows[at]), why) for at, why in row_faults(left, right, count, entry)]
    if faults := find_summaries(records, times) + records.faults:
        raise records.table.errors(faults)
    if not len(rows):
        raise records.table.error("every count is 0, so there are no units")
    records.has_outcomes |= bool(np.isinf(right).any())
    _refuse_groups_by_outcome(records)
    refuse_repair_log(records, times, suspended)
    account_for_leftovers(records, times, suspended)
    if not records.coding:
        why = "no column is a status"
        records.warnings += records.options.unused(why, "failed", "suspended", "left_censored")

    def split(names: list[str], index_of_row: Ints, among: Bools) -> dict[str, LifeData]:
        members = {name: among & (index_of_row[rows] == at) for at, name in enumerate(names)}
        return {
            name: LifeData(left[member], right[member], count[member], entry[member])
            for name, member in members.items()
            if member.any()
        }

    failed, status = np.isfinite(right), records.roles.get("status")
    spare = [*records.unused, *([status] if status and not records.options.failed else [])]
    spare = [each for each in spare if not modes and holds_modes(each, suspended)]
    return Reading(
        data=LifeData(left, right, count, entry),
        source=records.table.source,
        description=_describe(records, skipped),
        time_label=_time_label(records),
        warnings=(*file_warnings, *records.warnings),
        groups=split(groups, group_of_row, count > 0),
        modes=split(modes, mode_of_row, failed),
        group_modes={
            name: split(modes, mode_of_row, failed & (group_of_row[rows] == at))
            for at, name in enumerate(groups if modes else [])
        },
        mode_column=spare[0].name or spare[0].argument if spare else "",
        layout=layout,
    )


def _modes(records: Records, suspended: Bools) -> tuple[list[str], Ints]:
    """The modes' names, whatever their letter case, and the index among them of each row's."""
    if (column := records.roles.get("modes")) is None:
        return [], np.zeros(0, dtype=np.int64)
    spellings: dict[str, str] = {}
    name_of = {
        c: spellings.setdefault(words.status_word(c), c) for c in dict.fromkeys(column.cells)
    }
    index = {name: number for number, name in enumerate(spellings.values())}
    found = np.array([index[name_of[cell]] for cell in column.cells])
    nameless = column.is_blank | (found == index.get(spellings.get("censored", "censored")))
    hint = "name it, or write a word such as unknown"
    records.fault(nameless & ~suspended, f"this failure has no mode in {column.label}; {hint}")
    return list(index), found


def _refuse_groups_by_outcome(records: Records) -> None:
    if records.has_outcomes or not (by := records.roles.get("by")):
        return
    is_flag = by.role == "status" and by.is_mostly(words.STATUSES)
    if is_flag or reads_as_status(by) or any(is_unfailed(cell.lower()) for cell in by.distinct):
        raise records.table.error(
            f"{by.label} seems to say which units failed, so it cannot make the groups; name it "
            "with --modes, or give --status-column none if every unit failed"
        )


def _describe(records: Records, skipped: list[str]) -> str:
    parts = [
        f"{NOUNS.get(role, role)} from {column.label}" + f" ({records.coding})" * (role == "status")
        for role, column in sorted(records.roles.items(), key=lambda pair: pair[1].number)
    ]
    parts += [f"times in {printable(records.unit)}"] if records.unit else []
    spare = [each for each in records.all_columns if not records.role_of(each)]
    left_out = ", ".join(filter(None, [labels(spare), *skipped]))
    return ", ".join(parts + records.notes) + f"; left out: {left_out}" * bool(left_out)


def _time_label(records: Records) -> str:
    name = (records.roles["time"].name if "time" in records.roles else "") or "time"
    if records.unit and records.unit not in name.lower():
        name = f"{name} ({records.unit})"
    return printable(name[:_LONGEST_AXIS_LABEL])
