"""The look that all figures share, and their bytes. Draw and render inside `house_style()`."""

import io
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Literal

import matplotlib.style
from cycler import cycler
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

# Okabe and Ito's colours, less the yellow that is lost on white.
PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#000000", "#e69f00", "#56b4e9")
DASHES = ("-", "--", "-.", ":")
MARKERS = ("o", "s", "^", "D", "v", "P", "*", "<", ">")
GREY = "#666666"

_SETTINGS: dict[str, Any] = {
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": "medium",
    "figure.dpi": 130,
    "figure.titlesize": "large",
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "font.size": 9.5,
    "grid.color": "#e4e4e4",
    "legend.frameon": False,
    "legend.handlelength": 3,
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
    # Text stays text, so a viewer's own fonts supply the letters that ours lacks.
    "svg.fonttype": "none",
    "svg.hashsalt": "weibsim",
    "text.parse_math": False,
}
_NO_STAMPS: dict[str, dict[str, None]] = {
    "svg": {"Date": None, "Creator": None, "Format": None, "Type": None},
    "png": {"Software": None},
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
}
_MOST_LOG_TICKS = 7


@contextmanager
def house_style() -> Iterator[None]:
    """Our settings in place of any matplotlibrc, so that figures are the same everywhere."""
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        # In a PNG such a letter shows as a box; the user can do nothing about it.
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        yield


def new_figure(width: float = 6.4, height: float = 4.2) -> Figure:
    """A figure of that many inches that lays itself out, and needs no pyplot or screen."""
    return FigureCanvasAgg(Figure((width, height), layout="constrained")).figure


def series_style(number: int) -> dict[str, Any]:
    """A colour, with a dash and a marker that tell the series apart without it."""
    return {
        "color": PALETTE[number % len(PALETTE)],
        "linestyle": DASHES[number % len(DASHES)],
        "marker": MARKERS[number % len(MARKERS)],
    }


def log_axis(axes: Axes, which: Literal["x", "y"]) -> None:
    """Make an axis logarithmic, with a few plainly written ticks whatever its span."""
    axes.set(**{f"{which}scale": "log"})
    axis = axes.xaxis if which == "x" else axes.yaxis
    axis.set_major_locator(_RoundLogTicks())
    axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: tick_text(value)))
    axis.set_minor_locator(ticker.NullLocator())


def tick_text(value: float) -> str:
    """0.002 and 50,000 as they are, and 1e-12 with no padding."""
    if value == 0 or 1e-4 <= abs(value) < 1e7:
        return f"{value:,.10g}"
    digits, exponent = f"{value:.5e}".split("e")
    return f"{float(digits):g}e{int(exponent)}"


class _RoundLogTicks(ticker.LogLocator):
    def tick_values(self, vmin: float, vmax: float) -> Any:
        low, high = sorted(min(max(end, 1e-307), 1e307) for end in (vmin, vmax))
        if high < 7 * low:
            even = ticker.MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high)
            return [tick for tick in even if low <= tick <= high]
        powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        for multiples in ((1, 2, 3, 5), (1, 2, 5), (1, 3), (1,)):
            rounds = (float(f"{multiple}e{power}") for power in powers for multiple in multiples)
            if len(ticks := [t for t in rounds if low <= t <= high]) <= _MOST_LOG_TICKS:
                break
        return ticks[:: math.ceil(len(ticks) / _MOST_LOG_TICKS)]


def render(figure: Figure, format: str) -> bytes:
    """The figure as svg, png or pdf, with no date in it."""
    content = io.BytesIO()
    with house_style():
        figure.savefig(content, format=format, metadata=_NO_STAMPS[format])
    return content.getvalue()
