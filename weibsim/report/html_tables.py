"""Tables as HTML tables."""

import itertools
from collections.abc import Iterator, Sequence
from html import escape

from weibsim.engines.table import Column, Entry, Table
from weibsim.report.html_page import as_text, paragraphs
from weibsim.report.numbers import section_starts, shared_keys, shown, table_notes

MOST_ROWS = 200
_FEWEST_ROWS = 5


def table_section(table: Table, most_entries: int) -> str:
    """A stored table, cut short if it is long, since its file has the rest."""
    limit = min(MOST_ROWS, max(_FEWEST_ROWS, most_entries // len(table.columns)))
    rows = len(table.rows)
    cut = f"Only the first {limit} of {rows:,} rows are shown. " if rows > limit else ""
    file = f"<code>charts/{escape(table.name)}.csv</code>"
    return table_html(table, limit, f'<p class="note">{cut}The whole table is in {file}.</p>')


def table_html(table: Table, most_rows: int | None = None, footer: str = "") -> str:
    """A table that folds away, and starts folded if the printout leaves it out."""
    subtitle, places = shared_keys(table)
    columns = [table.columns[place] for place in places]
    rows = [[row[place] for place in places] for row in table.rows[:most_rows]]
    title = as_text(table.title)
    return "\n".join(
        [
            f"<details{' open' if table.printed else ''}><summary>{title}</summary>",
            f"<p>{escape(subtitle)}</p>" if subtitle else "",
            f'<div class="scroll" tabindex="0" role="region" aria-label="{title}"><table>',
            f"<thead>{''.join(_head(columns))}</thead><tbody>",
            *_body(columns, rows, section_starts(table)),
            "</tbody></table></div>",
            *paragraphs(table_notes(table), "note"),
            f"{footer}</details>",
        ]
    )


def _head(columns: Sequence[Column]) -> Iterator[str]:
    if any(column.group for column in columns):
        yield "<tr>"
        for group, members in itertools.groupby(columns, lambda column: column.group):
            span = f'colspan="{len(list(members))}"'
            yield f'<th {span} class="group">{escape(group)}</th>' if group else f"<td {span}></td>"
        yield "</tr>"
    yield f"<tr>{''.join(f'<th scope=col>{escape(column.label)}</th>' for column in columns)}</tr>"


def _body(columns: Sequence[Column], rows: list[list[Entry]], starts: set[int]) -> Iterator[str]:
    texts = [list(map(shown, row, columns)) for row in rows]
    # Marks and errors get one width down a column, so that the figures line up.
    tails = [max(len(after) for _, after in column) for column in zip(*texts, strict=True)]
    for number, row in enumerate(texts):
        cells = []
        for column, (text, after), width in zip(columns, row, tails, strict=True):
            tail = f"<small>{escape(after.ljust(width))}</small>" if width else ""
            start, end = ("<th scope=row>", "</th>") if column.key else ("<td>", "</td>")
            cells.append(f"{start}{escape(text)}{tail}{end}")
        yield f"<tr{' class=section' if number in starts else ''}>{''.join(cells)}</tr>"
