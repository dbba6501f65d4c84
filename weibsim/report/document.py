"""All that is said of a fit or a plan, in order, and its three forms: text, a page and a plot.

Text in a document may be the user's own. Each form escapes it.
"""

import pkgutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, Self

from weibsim.engines.table import Column, Entry, Table, slug
from weibsim.errors import InputError
from weibsim.montecarlo.performance import Measure
from weibsim.report.html_page import as_text, image_html, page_bytes, paragraphs, table_html
from weibsim.report.printout import paragraph, table_text
from weibsim.version import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# A wider figure, in inches, scrolls on a phone.
_ONE_PANEL = 7


@dataclass(frozen=True)
class Verbatim:
    """A command or a study to copy, which is never wrapped, after its `introduction`."""

    introduction: str
    text: str


@dataclass(frozen=True)
class Drawing:
    """A plot. `draw` imports Matplotlib, which is slow, so text does not call it."""

    draw: Callable[[], "Figure"]

    @classmethod
    def by(cls, function: str, *arguments: object) -> Self:
        """By the function named "module:function", whose module is not yet imported."""
        return cls(lambda: pkgutil.resolve_name(function)(*arguments))

    def render(self, format: str) -> tuple["Figure", bytes]:
        from weibsim.report.figures import style

        with style.house_style():
            figure = self.draw()
            return figure, style.render(figure, format)


# A string is a paragraph, and a list has lines that belong together.
Block = str | list[str] | Table | Verbatim | Drawing


@dataclass(frozen=True)
class Section:
    """Only the page has the `heading`, the `style`, and a section that is not `printed`."""

    heading: str
    blocks: Sequence[Block]
    style: Literal["text", "finding", "warning"] = "text"
    printed: bool = True


def table_of(
    title: str, columns: Sequence[Column], records: Sequence[Mapping[str, Any]], *notes: str
) -> Table:
    """A row for each record, by the columns' names. A column that no record fills is left out.

    A column with an `error` takes it from the record's NAME_mcse.
    """

    def entry(record: Mapping[str, Any], column: Column) -> Entry:
        value = record.get(column.name)
        return (
            Measure(record[column.name], record[f"{column.name}_mcse"]) if column.error else value
        )

    filled = [c for c in columns if any(record.get(c.name) is not None for record in records)]
    rows = [[entry(record, column) for column in filled] for record in records]
    return Table(slug(title), title, filled, rows, notes)


def warnings_section(warnings: Sequence[str]) -> Section:
    if not warnings:
        return Section("Warnings", ["There are none."], printed=False)
    return Section("Warnings", warnings, "warning")


@dataclass(frozen=True)
class Document:
    sections: Sequence[Section]

    def text(self) -> str:
        """For a terminal."""
        blocks = [block for each in self.sections if each.printed for block in each.blocks]
        return "\n\n".join(filter(None, map(_text, blocks))) + "\n"

    def page(self, title: str, command: str) -> bytes:
        """One HTML file, which ends with the `command` that made it."""
        sections = {section.heading: list(_html(section)) for section in self.sections}
        credit = f"Made by weibsim {__version__}, with: {command}"
        sections[self.sections[-1].heading] += paragraphs([credit], "note")
        return page_bytes(title, sections)

    @property
    def drawing(self) -> Drawing:
        """The first, which is what `--plot` writes."""
        blocks = (block for section in self.sections for block in section.blocks)
        if found := next((block for block in blocks if isinstance(block, Drawing)), None):
            return found
        raise InputError("there is nothing to draw for these data; leave out --plot")


def _text(block: Block) -> str:
    match block:
        case str():
            return paragraph(block)
        case list():
            return "\n".join(map(paragraph, block))
        case Table():
            return table_text(block)
        case Verbatim():
            return f"{paragraph(block.introduction)}\n\n{block.text}"
        case Drawing():
            return ""


def _html(section: Section) -> Iterator[str]:
    for block in section.blocks:
        match block:
            case str():
                yield from paragraphs([block], section.style)
            case list():
                yield from paragraphs(block, section.style)
            case Table():
                yield table_html(block)
            case Verbatim():
                lines = "\n".join(map(as_text, block.text.splitlines()))
                yield from (*paragraphs([block.introduction]), f"<pre>{lines}</pre>")
            case Drawing():
                yield _figure_html(*block.render("svg"))


def _figure_html(figure: "Figure", svg: bytes) -> str:
    panels = [f"{a.get_title()}: {a.get_ylabel()} against {a.get_xlabel()}." for a in figure.axes]
    image = image_html(svg, " ".join(panels).replace("\n", " "))
    width = "panels-2" if figure.get_figwidth() > _ONE_PANEL else "panels-1"
    return f'<figure class="{width}">{image}</figure>'
