"""How a paper supplies its own layout or replay to a study that names it.

The papers sit above the engines, which never import them. Each is declared here as an entry
point, "module:name" under `weibsim.papers`, and is loaded only when a study asks for it.
"""

import pkgutil
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Generic

from weibsim.engines.base import Cell, S, nothing
from weibsim.engines.rows import RowIndex
from weibsim.engines.table import Table
from weibsim.study.fields import Choice
from weibsim.study.model import Rule

# By engine, the values of `layout:` and `replay:` that papers supply.
PRESENTATIONS = {
    "weibull": {"catalano-1973": "catalano.layout:PRESENTATION"},
    "exponential": {"crawford-1987": "crawford.layout:PRESENTATION"},
    "bathtub": {
        "leithead-1970": "leithead.layout:PRODUCTION",
        "leithead-fit": "leithead.layout:FIT",
        "leithead-exponents": "leithead.layout:EXPONENTS",
        "leithead-thetas": "leithead.layout:THETA_VALUES",
    },
    "plotting-positions": {"mischke-1979": "mischke.layout:PRESENTATION"},
    "order-statistics": {"weibull-1967": "weibull.layout:PRESENTATION"},
}
REPLAYS = {
    "weibull": {"catalano-1973": "catalano.replay:REPLAY"},
    "bathtub": {
        "leithead-1970": "leithead.replay:LISTED_PROGRAM",
        "leithead-thesis": "leithead.replay:BOTH_PROGRAMS",
    },
}
REPLAY_MEANING = "Use that paper's generator, and the slips of its program"


@dataclass(frozen=True)
class Presentation(Generic[S]):
    """A paper's `tables` and `plots`, in place of the engine's. It changes no row of the summary.

    `rules` are any further limits on the study.
    """

    tables: Callable[[S, RowIndex], Iterable[Table]]
    plots: Callable[[Any, S], Iterable[Any]]  # from a result to the `Plot`s of its report
    rules: Sequence[Rule] = ()


@dataclass(frozen=True)
class Replay(Generic[S]):
    """A paper's `cells`, in place of the engine's, and the `rules` of its generator and program.

    Its `notes` go under every table. By default it has any layout of the same name.
    """

    cells: Callable[[S], Sequence[Cell]]
    rules: Sequence[Rule]
    notes: Callable[[S], Sequence[str]] = nothing


def layouts(engine: str, *own: str) -> Choice:
    return Choice(("standard", *own, *PRESENTATIONS[engine]))


def load(entry_point: str) -> Any:
    return pkgutil.resolve_name(f"weibsim.papers.{entry_point}")


def presentation_of(keys: dict[str, Any]) -> Presentation[Any] | None:
    """The paper's layout that a study's keys name, if any."""
    found = PRESENTATIONS.get(keys["engine"], {}).get(keys.get("layout") or keys.get("replay", ""))
    return load(found) if found else None


def replay_of(keys: dict[str, Any]) -> Replay[Any] | None:
    """The replay that a study's keys name, if any."""
    return load(REPLAYS[keys["engine"]][keys["replay"]]) if keys.get("replay") else None


def paper_rules(keys: dict[str, Any]) -> list[Rule]:
    return [
        rule for part in (replay_of(keys), presentation_of(keys)) if part for rule in part.rules
    ]
