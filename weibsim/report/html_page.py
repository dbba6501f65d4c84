"""A page that needs no other file, and its parts. Every function here escapes the text it takes."""

import base64
import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape
from importlib.resources import files
from string import Template

from weibsim.engines.table import Column, Entry, Table, slug
from weibsim.report.numbers import section_starts, shared_keys, shown, table_notes
from weibsim.text import printable

MOST_ROWS = 200
_FEWEST_ROWS = 5


def page_bytes(title: str, sections: Mapping[str, Iterable[str]]) -> bytes:
    """`sections` holds the HTML under each heading. One that has none is left out."""
    bodies = {heading: body for heading, parts in sections.items() if (body := "\n".join(parts))}
    page = Template(files("weibsim.report").joinpath("page.html").read_text("utf-8")).substitute(
        title=as_text(title),
        links=" ".join(f'<a href="#{slug(heading)}">{as_text(heading)}</a>' for heading in bodies),
        sections="\n".join(
            f'<section id="{slug(heading)}"><h2>{as_text(heading)}</h2>\n{body}\n</section>'
            for heading, body in bodies.items()
        ),
    )
    return page.encode()


def as_text(text: str) -> str:
    return escape(printable(text))


def paragraphs(texts: Iterable[str], kind: str = "text") -> list[str]:
    """`kind` is a class in page.html: text, finding, warning or note."""
    return [f'<p class="{kind}">{as_text(text)}</p>' for text in texts]


def image_html(svg: bytes, alternative: str) -> str:
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
    image = f'<img alt="{as_text(alternative)}" src="{source}">'
    return f'<div class="scroll" tabindex="0">{image}</div>'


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
