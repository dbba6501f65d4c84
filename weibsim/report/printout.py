"""Tables as plain text for an 80-column terminal. A wide table is split, never cut short."""

import itertools
import math
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from weibsim.engines.table import Table
from weibsim.montecarlo.performance import Measure
from weibsim.report.numbers import (
    key_words,
    section_starts,
    shared_keys,
    shown,
    significant,
    table_notes,
)
from weibsim.store.result import Result
from weibsim.text import printable

WIDTH = 80
_HEADING_LINES = 2
_SHORT_LABEL = 8


def printout(result: Result) -> str:
    """The tables, then the findings. A note that several tables share follows the last of them."""
    from weibsim.report.findings import findings  # it loads engines, which fit and plan do not need

    tables = [_narrowed(table) for table in result.charts if table.printed]
    notes = [list(table_notes(table)) for table in tables]
    last = {note: number for number, own in enumerate(notes) for note in own}
    parts = [paragraph(result.title) + "\n" + "=" * min(len(result.title), WIDTH)]
    for number, table in enumerate(tables):
        parts.append(table_text(table, [note for note in notes[number] if last[note] == number]))
    found, scope, _ = findings(result)
    if found:
        parts += ["Findings\n--------", *(paragraph(" ".join(each)) for each in (*found, scope))]
    return "\n\n".join([*parts, *map(paragraph, result.notes)]) + "\n"


def table_text(table: Table, notes: Iterable[str] | None = None) -> str:
    table = _narrowed(table)
    subtitle, strips, starts = _laid_out(table)
    title = "\n".join(paragraph(line) for line in (table.title, subtitle) if line)
    gap = " " if _fits(strips, " ") and not _fits(strips, "  ") else "  "
    panels = [_panel_text(panel, gap, starts) for panel in _panels(strips, gap)]
    footer = "\n".join(map(paragraph, table_notes(table) if notes is None else notes))
    return "\n\n".join(part for part in (title, *panels, footer) if part)


def _laid_out(table: Table) -> tuple[str, list["_Strip"], dict[int, list[str]]]:
    """The subtitle, the columns, and any lines above each row."""
    subtitle, places = shared_keys(table)
    strips = {place: _Strip.of(table, place) for place in places}
    headed = [place for place in places if table.columns[place].name in table.headed]
    if not headed or _fits(list(strips.values()), "  "):
        return subtitle, list(strips.values()), {row: [""] for row in section_starts(table)}
    return subtitle, [strips[p] for p in places if p not in headed], _headings(table, headed)


def _narrowed(table: Table) -> Table:
    """A headed table leaves its errors to its file, if only that keeps the methods side by side."""
    if not table.headed or _fits(_laid_out(table)[1], " "):
        return table
    errors = [e.mcse for row in table.rows for e in row if isinstance(e, Measure) and not e.note]
    most = max(filter(math.isfinite, errors), default=0)
    size = f", of up to {significant(most, 2)} where unmarked," if most else ""
    note = f"Monte Carlo standard errors{size} are in charts/{table.name}.csv."
    columns = [replace(column, error=False) for column in table.columns]
    bare = replace(table, columns=columns, notes=[note, *table.notes])
    return bare if _fits(_laid_out(bare)[1], " ") else table


def _headings(table: Table, places: Sequence[int]) -> dict[int, list[str]]:
    """The lines that go above each row at which the columns in `places` change."""
    words = [key_words(table, row, places) for row in range(len(table.rows))]
    return {
        row: ([""] if row else []) + [paragraph(f"{text}:")]
        for row, text in enumerate(words)
        if not row or text != words[row - 1]
    }


def paragraph(text: str) -> str:
    return textwrap.fill(printable(text), WIDTH, break_long_words=False, break_on_hyphens=False)


@dataclass(frozen=True)
class _Strip:
    """One column, with its heading and entries padded to one width."""

    group: str
    key: bool
    heading: list[str]
    entries: list[str]
    width: int

    @classmethod
    def of(cls, table: Table, place: int) -> "_Strip":
        column = table.columns[place]
        pairs = [shown(row[place], column) for row in table.rows]
        tail = max((len(after) for _, after in pairs), default=0)
        entries = [text + after.ljust(tail) for text, after in pairs]
        unbroken = [column.label] if len(column.label) <= _SHORT_LABEL else column.label.split()
        width = max(map(len, [*entries, *unbroken]))
        while len(heading := _wrapped(column.label, width)) > _HEADING_LINES:
            width += 1
        words = all(isinstance(row[place], str | None) for row in table.rows)
        is_label = column.key and table.headed
        words = words and bool(is_label or not any(entry[:1].isdigit() for entry in entries))
        pad = str.ljust if words else str.rjust
        heading = [pad(text, width) for text in [""] * (_HEADING_LINES - len(heading)) + heading]
        return cls(column.group, column.key, heading, [pad(e, width) for e in entries], width)


def _wrapped(text: str, width: int) -> list[str]:
    return textwrap.wrap(text, width, break_long_words=False, break_on_hyphens=False)


def _groups(strips: Sequence[_Strip]) -> list[list[_Strip]]:
    groups: list[list[_Strip]] = []
    for name, members in itertools.groupby(strips, lambda strip: strip.group):
        group = list(members)
        groups += [group] if name else [[strip] for strip in group]
    return groups


def _group_width(group: Sequence[_Strip], gap: str) -> int:
    return max(sum(strip.width + len(gap) for strip in group) - len(gap), len(group[0].group))


def _fits(strips: Sequence[_Strip], gap: str) -> bool:
    return sum(_group_width(group, gap) + len(gap) for group in _groups(strips)) - len(gap) <= WIDTH


def _panels(strips: Sequence[_Strip], gap: str) -> list[list[_Strip]]:
    """Each panel repeats the keys, and takes as many whole groups as fit."""
    keys = [strip for strip in strips if strip.key]
    panels: list[list[_Strip]] = []
    for group in _groups([strip for strip in strips if not strip.key]):
        for piece in [group] if _fits(keys + group, gap) else [[strip] for strip in group]:
            if panels and _fits(panels[-1] + piece, gap):
                panels[-1] += piece
            else:
                panels.append(keys + piece)
    return panels or [keys]


def _panel_text(panel: Sequence[_Strip], gap: str, above: Mapping[int, list[str]]) -> str:
    groups = _groups(panel)
    widths = [_group_width(group, gap) for group in groups]

    def line(piece: Callable[[_Strip], str]) -> str:
        pieces = (gap.join(map(piece, group)) for group in groups)
        return gap.join(map(str.rjust, pieces, widths)).rstrip()

    banner = gap.join(map(_banner, (group[0].group for group in groups), widths)).rstrip()
    top = [banner, line(lambda strip: strip.heading[0]), line(lambda strip: strip.heading[1])]
    lines = [*filter(None, top), line(lambda strip: "-" * strip.width)]
    for row in range(len(panel[0].entries)):
        lines += above.get(row, [])
        lines.append(line(lambda strip: strip.entries[row]))  # noqa: B023 (used at once)
    return "\n".join(lines)


def _banner(name: str, width: int) -> str:
    return f" {name} ".center(width, "-") if name and len(name) + 4 <= width else name.center(width)
