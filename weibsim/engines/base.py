"""What an engine gives the runner."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, Generic, NamedTuple, Self, TypeVar

import numpy as np

from weibsim.arrays import Floats
from weibsim.data.lifedata import LifeData
from weibsim.engines.rows import GridValue, Point, Row, RowIndex
from weibsim.engines.table import Table
from weibsim.montecarlo.quantiles import Histogram, SortedValues
from weibsim.montecarlo.summaries import Moments, Paired, Tally
from weibsim.plugins.failures import Failures
from weibsim.plugins.plugin import Plugin
from weibsim.study.model import Study
from weibsim.targets import BLife, parse_target
from weibsim.text import in_words


@dataclass(frozen=True, eq=False)
class Kept:
    """Each replicate's own figures, along the last axis."""

    values: Floats

    def merge(self, later: Self) -> Self:
        return type(self)(np.concatenate([self.values, later.values], axis=-1))


S = TypeVar("S", bound=Study)
# The runner takes the last two out of a task's summary, so they never reach a cell's rows.
Part = Tally | Moments | Paired | Histogram | SortedValues | Failures | Kept
KEPT = "kept replicates"
P = TypeVar("P", bound=Part)
Options = dict[str, object]

# These two fix which replicates share a random stream. Changing them changes every result.
_LARGEST_BLOCK = 65_536
_DRAWS_IN_A_BLOCK = 2**21


class Summary(dict[str, Part]):
    """Named parts that describe some replicates. Summaries of one cell merge part by part."""

    def part(self, name: str, kind: type[P]) -> P:
        part = self[name]
        assert isinstance(part, kind)
        return part

    def quantiles(self, name: str) -> Histogram | SortedValues:
        part = self[name]
        assert isinstance(part, Histogram | SortedValues)
        return part

    def merge(self, later: "Summary") -> "Summary":
        if not self:
            return later
        return Summary({name: part.merge(later[name]) for name, part in self.items()})  # type: ignore[arg-type]


@dataclass(frozen=True)
class Block:
    """Replicates `start` to `start + count` of a cell. It is `alone` if they are all there are.

    A cell with plug-ins may be asked to draw them all but score only a `piece`, counted from 0.
    With `keep`, a `SampledCell` adds the part `KEPT` to its summary.
    """

    start: int
    count: int
    alone: bool = False
    piece: range | None = None
    keep: bool = False

    def rng(self, seed: int, stream: str) -> np.random.Generator:
        """The block's own generator. `stream` names what is drawn, and nothing else."""
        digest = hashlib.sha256(f"{seed} {stream} {self.start}".encode()).digest()
        return np.random.Generator(np.random.SFC64(int.from_bytes(digest, "little")))


class Cell(ABC):
    """One simulation. It is sent to workers, so it holds only small, plain data."""

    @property
    @abstractmethod
    def draws(self) -> int:
        """About how many random numbers a replicate takes."""

    @abstractmethod
    def simulate(self, block: Block) -> Summary:
        """A pure function of the cell and the block."""

    @abstractmethod
    def rows(self, summary: Summary, replicates: int) -> list[Row]:
        """The figures, from the merged summary of `replicates` replicates."""

    @abstractmethod
    def is_headline(self, row: Row) -> bool:
        """Whether `replicates: auto` must know this figure to the wanted precision."""

    def yardstick(self, row: Row) -> float:
        """What the wanted precision of a headline figure is a share of."""
        return abs(row.value)

    @property
    def block_size(self) -> int:
        return max(1, min(_LARGEST_BLOCK, _DRAWS_IN_A_BLOCK // self.draws))

    @property
    def plugins(self) -> Sequence[Plugin]:
        """Those that it calls. Its summary has the `Failures` of each, under its label."""
        return ()


class ReplicateFigures(NamedTuple):
    """An estimator's figures for a target, by column of replicates.csv, a value a replicate."""

    estimator: str
    target: str
    true: float
    columns: Mapping[str, Floats]


class SampledCell(Cell):
    """A cell whose replicates can be seen one by one."""

    # Its replicates are those on which interval methods are scored.
    scores_limits = False

    @property
    @abstractmethod
    def points(self) -> Sequence[Point]:
        """The grid points that it serves."""

    @abstractmethod
    def series(self, kept: Floats) -> Iterator[tuple[Point, list[ReplicateFigures]]]:
        """What the values of `Kept` say at each point. They may be empty, of any shape."""

    @abstractmethod
    def replicate(self, point: Point, block: Block, number: int) -> tuple[LifeData, Options]:
        """That one of the block, counted from 0, in the units of the truth at `point`.

        With the options, `fit` treats it as the study did.
        """


def grid_points(cells: Iterable[Cell]) -> list[Point]:
    """In the order of summary.csv. `weibsim sample --cell` counts them from 1."""
    own = (cell for cell in cells if isinstance(cell, SampledCell) and not cell.scores_limits)
    return [point for cell in own for point in cell.points]


class ScoredStudy(Study):
    """A study that scores estimates against their true values, as its report needs to know it."""

    # The metric by which its findings name the best method.
    ranked_by: ClassVar[str]

    def true_values(self) -> dict[tuple[GridValue, ...], float]:
        """Of the targets that its findings judge, by `truth_key`."""
        raise NotImplementedError

    def truth_key(self, point: Point, target: str) -> tuple[GridValue, ...]:
        """The grid values that say which truth a point has, and then the target."""
        raise NotImplementedError

    @property
    def compares_estimators(self) -> bool:
        """Whether it ranks them, sample by sample."""
        return False

    def rises_with_life(self, target: str) -> bool:
        """If so, an estimate that is too high is unsafe."""
        return parse_target(target).rises_with_life

    def target_in_words(self, target: str) -> str:
        words = in_words(target)
        return words if isinstance(parse_target(target), BLife) else f"the {words}"

    def caveats(self) -> Iterable[str]:
        """What a reader of its findings must also know."""
        return ()


def nothing(_: Study) -> tuple[()]:
    return ()


@dataclass(frozen=True)
class Engine(Generic[S]):
    """An engine simulates `cells`, or computes `exact_rows`, and lays the rows out as `tables`.

    `plots` is "module:name" within weibsim, so that only a report loads it.
    """

    study: type[S]
    tables: Callable[[S, RowIndex], Iterable[Table]]
    plots: str
    cells: Callable[[S], Sequence[Cell]] = nothing
    exact_rows: Callable[[S], Iterable[Row]] = nothing
