"""The report: each figure as SVG and PNG, and one page that needs no other file."""

from collections import Counter
from collections.abc import Sequence
from html import escape

import yaml

from weibsim.report.figures.drawing import draw
from weibsim.report.figures.plot import Plot, caveats
from weibsim.report.figures.selection import MOST_GRID_FIGURES, MOST_SPREAD_FIGURES, select_plots
from weibsim.report.figures.style import house_style, render
from weibsim.report.findings import Finding, findings
from weibsim.report.html_page import as_text, image_html, page_bytes, paragraphs, table_section
from weibsim.store.result import Result
from weibsim.text import printable

PAGE = "report.html"

# Shared among the tables. Browsers grow slow on more.
_MOST_ENTRIES = 60_000


def report_files(result: Result) -> dict[str, bytes]:
    """The page and the figures, by their names in the result folder."""
    plots, left_out = select_plots(result)
    made, figures = {}, []
    with house_style():
        for plot in plots:
            figure = draw(plot, result.title)
            for format in ("svg", "png"):
                made[f"figures/{plot.name}.{format}"] = render(figure, format)
            figures.append(_figure_html(plot, made[f"figures/{plot.name}.svg"]))
    tables = sorted(result.charts, key=lambda table: not table.printed)
    found, scope, rules = findings(result)
    sections = {
        "Findings": [
            *map(_finding_html, found),
            *paragraphs(result.notes, "warning"),
            *paragraphs([" ".join([*scope, *rules])], "note"),
        ],
        "Figures": [
            '<div class="figures">',
            *figures,
            "</div>",
            *paragraphs(filter(None, [_cap_note(left_out)]), "note"),
        ],
        "Tables": [table_section(table, _MOST_ENTRIES // len(tables)) for table in tables],
        "Study": [f"<pre>{escape(_study_text(result))}</pre>"],
    }
    return {PAGE: page_bytes(result.title, sections), **made}


def _finding_html(finding: Finding) -> str:
    """With its headline in bold, so that those alone can be skimmed."""
    headline, *rest = map(as_text, finding)
    return f'<p class="finding"><b>{headline}</b>{" ".join(["", *rest])}</p>'


def _study_text(result: Result) -> str:
    values = result.study.resolved()
    text = yaml.safe_dump(values, sort_keys=False, default_flow_style=None, allow_unicode=True)
    return "\n".join(map(printable, text.split("\n")))


def _figure_html(plot: Plot, svg: bytes) -> str:
    caption = escape(" ".join([plot.caption, *caveats(plot)]))
    return (
        f'<figure class="panels-{len(plot.panels)}">{image_html(svg, _alt_text(plot))}'
        f"<figcaption><b>{escape(plot.title)}.</b> {caption} "
        f"<code>figures/{plot.name}.svg</code></figcaption></figure>"
    )


def _alt_text(plot: Plot) -> str:
    parts = {
        "Rows": plot.categories,
        "Series": dict.fromkeys(series.label for series in plot.series if series.label),
        "Panels": [panel.title for panel in plot.panels if panel.title],
        "At": [plot.subtitle] if plot.subtitle else [],
    }
    listed = (f" {part}: {'; '.join(names)}." for part, names in parts.items() if names)
    text = f"{plot.title}. A plot of {plot.quantity} against {plot.along}.{''.join(listed)}"
    return text.replace("\n", " ")


def _cap_note(left_out: Sequence[Plot]) -> str:
    if not left_out:
        return ""
    counts = Counter(plot.family for plot in left_out)
    return (
        f"A report draws at most {MOST_GRID_FIGURES} figures of the grid, and "
        f"{MOST_SPREAD_FIGURES} of where the estimates fall, taking its values in the "
        f"study's order. It leaves out {len(left_out):,} more: "
        f"{', '.join(f'{family} ({count:,})' for family, count in counts.items())}. Their numbers "
        "are in summary.csv and the tables; to draw them, run a study with fewer grid values."
    )
