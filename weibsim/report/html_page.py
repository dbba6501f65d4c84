"""A page that needs no other file, and its parts. Every function here escapes the text it takes."""

import base64
from collections.abc import Iterable, Mapping
from html import escape
from importlib.resources import files
from string import Template

from weibsim.engines.table import slug
from weibsim.text import printable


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
