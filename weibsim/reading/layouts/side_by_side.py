"""Each group has its own column of lives, or its own pair of time and status columns."""

from weibsim.reading import words
from weibsim.reading.column import Column, labels
from weibsim.reading.layouts import units
from weibsim.reading.records import Records, Units
from weibsim.reading.table import Table

ROW = "each column has a group's own lives"


def fits(records: Records) -> bool:
    """Any two columns of numbers would do, so this layout is offered and never assumed."""
    return False


def _groups(records: Records) -> list[list[Column]]:
    """Each column of lives, with any status that follows it."""
    groups: list[list[Column]] = []
    for column in records.unused:
        if groups and (column.role == "status" or column.is_mostly(words.STATUSES)):
            groups[-1].append(column)
        elif column.holds_lives and not column.is_index:
            groups.append([column])
    return groups


def read(records: Records) -> list[Units]:
    """Stack the columns, and read them as `--by` would."""
    groups, table = _groups(records), records.table
    if records.roles or {len(group) for group in groups} not in ({1}, {2}) or not groups[1:]:
        needs = "two or more columns of lives, all or none with a status, and no column options"
        raise table.error(f"--layout side-by-side needs {needs}")
    names = [time.name for time, *_ in groups]
    if len(set(names)) < len(names):
        names = [f"column {time.number}" for time, *_ in groups]
    spare = [each for each in records.all_columns if not any(each in g for g in groups)]
    rows = [
        (line, name, *cells)
        for name, group in zip(names, groups, strict=True)
        for line, *cells in zip(table.lines, *(each.cells for each in group + spare), strict=True)
        if any(cell.lower() not in words.MISSING for cell in cells[: len(group)])
    ]
    lines, *stacked = zip(*rows, strict=True)
    records.table = Table(table.source, stacked[0], [1] * len(lines), lines, table.delimiter)
    headers = ["", "", *(each.name for each in groups[0][1:] + spare)]
    columns = [Column(0, *each, is_unique=True) for each in zip(headers, stacked, strict=True)]
    columns[0].label, columns[1].label = "the headers", labels([time for time, *_ in groups])
    records.roles = dict(zip(("by", "time", "status"), columns[: 1 + len(groups[0])], strict=False))
    records.all_columns, records.ignored = columns, columns[len(records.roles) :]
    return units.read(records)
