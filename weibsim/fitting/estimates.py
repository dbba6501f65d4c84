"""What a fit is asked for, and what it gives back."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol, runtime_checkable

from weibsim.arrays import Floats
from weibsim.caveat import Caveat, Warned
from weibsim.data.lifedata import LifeData
from weibsim.designs.as_run import Stopping
from weibsim.distributions.family import LogLocationScale
from weibsim.distributions.registry import FAMILIES
from weibsim.intervals.base import IntervalMethod, tail_of
from weibsim.intervals.estimate import Estimate
from weibsim.intervals.weights import WeightedLife
from weibsim.targets import NAMED_TARGETS, Target, b_life, mean_remaining_life, reliability

BOTH, LOWER, UPPER = "both", "lower", "upper"
_MODEL_LABELS = {"weibull3": "three-parameter Weibull", "bathtub": "bathtub model"}


@runtime_checkable
class HazardCurve(Protocol):
    """A fitted bathtub, which is drawn as its hazard: no probability paper makes it straight."""

    @property
    def exponents(self) -> tuple[float, float]: ...

    def hazard(self, time: Floats) -> Floats: ...


@dataclass(frozen=True)
class Request:
    """`confidence` is that of two-sided limits, even where only one `side` is wanted.

    The times `at` are above zero. With an `age`, they are missions of a unit that has reached it.
    `options` has the checked value of every option of `fit`, by name.
    """

    confidence: float
    b_lives: Sequence[float] = ()
    at: Sequence[float] = ()
    intervals: IntervalMethod | None = None
    replicates: int | None = None
    seed: int = 0
    stopping: Stopping = field(default_factory=Stopping)
    age: float | None = None
    side: str = BOTH
    options: Mapping[str, Any] = field(default_factory=dict)

    @property
    def tail(self) -> float:
        return tail_of(self.confidence)

    @property
    def sides(self) -> list[str]:
        return [LOWER, UPPER] if self.side == BOTH else [self.side]

    @property
    def lives(self) -> list[Target]:
        return list(map(b_life, self.b_lives))

    @property
    def means(self) -> list[Target]:
        remaining = [] if self.age is None else [mean_remaining_life(self.age)]
        return [NAMED_TARGETS["mean_life"], *remaining]

    @property
    def reliabilities(self) -> list[Target]:
        return [reliability(time, self.age or 0) for time in self.at]

    @property
    def targets(self) -> list[Target]:
        """What every model gives, after its own parameters."""
        return [*self.lives, *self.means, *self.reliabilities]

    def formula(self, of_model: str) -> str:
        """The model's, and what the age does to the figures."""
        if not self.age:
            return of_model
        mission = f"; the reliability for t more is R({self.age:g} + t) / R({self.age:g})"
        remaining = f"; the mean remaining life is from age {self.age:g}"
        return of_model + (mission if self.at else "") + remaining


class FittedLine(NamedTuple):
    """A fit on probability paper, for life after a `location`. `band` gives limits on lives.

    With no failure, `fitted` has an infinite mu, and there is only the band.
    """

    fitted: LogLocationScale
    band: Callable[[Sequence[Target]], Sequence[Estimate]]
    location: float = 0.0


class KnownShape(NamedTuple):
    """A given `shape`, tested against the data's `likeliest`, and the figures at other shapes."""

    shape: float
    likeliest: float
    p_value: float
    other_shapes: Sequence[Mapping[str, Estimate]]

    def as_dict(self) -> dict[str, Any]:
        return {**self._asdict(), "other_shapes": list(map(_as_dicts, self.other_shapes))}


class Rank(NamedTuple):
    """A model's place among those compared. `delta_aicc` is how far it is behind the best."""

    aicc: float
    delta_aicc: float
    ruled_out: bool


class Noise(NamedTuple):
    """The standard errors that simulation adds to a pair of limits."""

    lower: float
    upper: float


class Forecast(NamedTuple):
    """The failures `expected` among the survivors `at_risk`, in the time `ahead`.

    The bounds are whole numbers, but for NaN on a side that was not asked for.
    """

    ahead: float
    at_risk: int
    expected: float
    lower: float
    upper: float


class Counted(Warned):
    """A result that tells the size of its `data`."""

    data: LifeData

    @property
    def units(self) -> int:
        return self.data.units

    @property
    def failures(self) -> int:
        return self.data.failures


@dataclass(frozen=True)
class Fit(Counted):
    """One model fitted by one method. Among several, one that failed has an `error`."""

    model: str
    method: str
    data: LifeData = field(repr=False)
    confidence: float
    formula: str = ""
    parameters: Mapping[str, Estimate] = field(default_factory=dict)
    log_likelihood: float = math.nan
    interval_method: str = "none"
    warnings: Sequence[Caveat] = ()
    error: str | None = None
    # How the file was read, and what its time column is called.
    read_as: str = ""
    time_label: str = "time"
    # Of totals alone, whose `data` share this time out among made-up lives.
    operating_time: float | None = None
    side: str = BOTH
    # How the test was taken to have stopped, if the limits depend on that.
    design: str | None = None
    design_description: str | None = None
    simulation_noise: Mapping[str, Noise] = field(default_factory=dict)
    known_shape: KnownShape | None = None
    rank: Rank | None = None
    forecast: Sequence[Forecast] = ()
    # By each model that the data do not rule out, if it differs much.
    other_forecasts: Mapping[str, Sequence[Forecast]] = field(default_factory=dict)
    # Each failure mode's own fit, and the unit's `parameters` if that mode were removed.
    modes: Mapping[str, "Fit"] = field(default_factory=dict)
    without: Mapping[str, Mapping[str, Estimate]] = field(default_factory=dict)
    # What a forecast or the modes take for granted, in sentences.
    assumptions: Sequence[str] = ()
    _request: Request | None = field(default=None, repr=False, compare=False)
    _curve: FittedLine | HazardCurve | WeightedLife | None = field(
        default=None, repr=False, compare=False
    )
    _forecast_at: Callable[[float], Forecast] | None = field(
        default=None, repr=False, compare=False
    )
    # The `parameters` with both limits, whichever `side` was asked for.
    _two_sided: Mapping[str, Estimate] = field(default_factory=dict, repr=False, compare=False)

    @property
    def model_label(self) -> str:
        """As a sentence has it."""
        if self.model in FAMILIES:
            return FAMILIES[self.model].label
        return _MODEL_LABELS.get(self.model, self.model)

    def as_dict(self) -> dict[str, Any]:
        """What `weibsim fit --format json` prints."""
        names = ["model", "method", "formula", "units", "failures", "log_likelihood", "confidence"]
        names += ["side", "interval_method", "design", "design_description", "read_as"]
        if_any = {
            "forecast": [row._asdict() for row in self.forecast],
            "other_forecasts": {
                model: [row._asdict() for row in rows]
                for model, rows in self.other_forecasts.items()
            },
            "modes": {name: mode.as_dict() for name, mode in self.modes.items()},
            "without": {name: _as_dicts(rows) for name, rows in self.without.items()},
            "assumptions": list(self.assumptions),
            "known_shape": self.known_shape and self.known_shape.as_dict(),
            "rank": self.rank and self.rank._asdict(),
            "error": self.error,
        }
        return {
            **{name: getattr(self, name) for name in names},
            "warnings": list(self.warnings),
            "warning_codes": self.warning_codes,
            "parameters": _as_dicts(self.parameters),
            "simulation_noise": _as_dicts(self.simulation_noise),
            **{name: value for name, value in if_any.items() if value},
        }


def _as_dicts(rows: Mapping[str, Estimate | Noise]) -> dict[str, dict[str, float]]:
    return {name: row._asdict() for name, row in rows.items()}


def without_unused(data: LifeData) -> LifeData:
    """The data less any units suspended at time zero, which say nothing about life."""
    return data.subset((data.left > 0) | ~data.is_suspension)
