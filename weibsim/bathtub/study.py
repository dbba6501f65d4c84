"""The keys of a `bathtub` study."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Annotated, Any

from weibsim.bathtub.distribution import Bathtub, Pair
from weibsim.bathtub.estimators import BATHTUB_ESTIMATORS
from weibsim.engines.base import ScoredStudy
from weibsim.engines.metrics import USUAL, FurtherMetrics
from weibsim.engines.papers import REPLAY_MEANING, REPLAYS, layouts
from weibsim.engines.rows import GridValue, Point
from weibsim.errors import InputError
from weibsim.scalars import plain_number
from weibsim.study.fields import Choice, Grid, Group, Number
from weibsim.study.model import POSITIVE, Censorings, ReplaySeeds, SampleSizes, Study
from weibsim.targets import reliability

THETAS = ("theta1", "theta2", "theta3")
MAX_MISSIONS = 32
EARLY_EXPONENT = Number(0.05, 0.999)
WEAR_EXPONENT = Number(1.001, 30)

Triple = tuple[float, float, float]

_THETAS = Group(dict.fromkeys(THETAS, Number(0, 1e300)))
_LIVES = Group(dict.fromkeys(("early", "chance", "wear"), POSITIVE))
_EXPONENTS = Group({"L": EARLY_EXPONENT, "M": WEAR_EXPONENT})
_WINDOW = Group(dict.fromkeys(("start", "end"), Number(0, 1e30)))


def _one_model(theta: Any, characteristic_life: Any) -> Iterator[str]:
    if (theta is None) == (characteristic_life is None):
        yield "give either theta or characteristic_life, as three numbers in brackets"


def _usable_thetas(theta: Any, exponents: Pair) -> Iterator[str]:
    yield from _model_faults(Bathtub, theta, exponents)


def _usable_lives(characteristic_life: Any, exponents: Pair) -> Iterator[str]:
    yield from _model_faults(Bathtub.from_characteristic_lives, characteristic_life, exponents)


def _model_faults(model_of: Callable[..., Bathtub], triples: Any, exponents: Pair) -> Iterator[str]:
    try:
        medians = [model_of(each, exponents).quantile(0.5) for each in triples or ()]
    except InputError as error:
        yield str(error)
        return
    if not all(1e-30 < median < 1e30 for median in medians):
        yield "the median life must be from 1e-30 to 1e30; use another unit of time"


def _window_is_usable(
    window: Pair | None, missions: tuple[float, ...] | None, estimators: tuple[str, ...]
) -> Iterator[str]:
    if window and window[0] >= window[1]:
        yield "must end after it starts: [start, end]"
    if missions and not window:
        yield "is missing; missions begin at its start, so add it as [start, end]"
    constant = [name for name in estimators if not BATHTUB_ESTIMATORS[name].gives_thetas]
    if constant and not missions:
        yield f"{constant[0]} gives only reliabilities; add both window and missions"


class BathtubStudy(ScoredStudy):
    """Estimators of H(t) = theta1 t^L + theta2 t + theta3 t^M, on simulated Type II tests."""

    rules = (*Study.rules, _one_model, _usable_thetas, _usable_lives, _window_is_usable)
    ranked_by = "rmse"

    seed: ReplaySeeds = 0
    theta: Annotated[
        tuple[Triple, ...] | None, Grid(_THETAS), "The true thetas; any may be zero"
    ] = None
    characteristic_life: Annotated[
        tuple[Triple, ...] | None,
        Grid(_LIVES),
        "In place of theta: each cause's characteristic life",
    ] = None
    exponents: Annotated[Pair, _EXPONENTS, "The true [L, M]"]
    fit_exponents: Annotated[
        tuple[Pair, ...] | None,
        Grid(_EXPONENTS),
        "The [L, M] that the fit assumes; by default, the true ones",
    ] = None
    sample_size: SampleSizes
    censoring: Censorings = (0.0,)
    window: Annotated[
        Pair | None, _WINDOW, "The flat part of the hazard. Missions begin at its start"
    ] = None
    missions: Annotated[
        tuple[float, ...] | None, Grid(POSITIVE, MAX_MISSIONS), "Mission lengths"
    ] = None
    estimators: Annotated[
        tuple[str, ...],
        Grid(Choice(tuple(BATHTUB_ESTIMATORS))),
        "Fits of the model, and of a constant hazard",
    ]
    metrics: FurtherMetrics = None
    layout: Annotated[str | None, layouts("bathtub"), "How the tables are laid out"] = None
    replay: Annotated[str | None, Choice(tuple(REPLAYS["bathtub"])), REPLAY_MEANING] = None

    @property
    def model_key(self) -> str:
        return "theta" if self.theta else "characteristic_life"

    def models(self) -> dict[Triple, Bathtub]:
        """Each model, by the three numbers that the study gives for it."""
        model_of = Bathtub if self.theta else Bathtub.from_characteristic_lives
        return {each: model_of(each, self.exponents) for each in getattr(self, self.model_key)}

    @property
    def assumed_exponents(self) -> tuple[Pair, ...]:
        return self.fit_exponents or (self.exponents,)

    @property
    def has_wrong_exponents(self) -> bool:
        return self.assumed_exponents != (self.exponents,)

    @property
    def age(self) -> float:
        """That at which the missions begin."""
        return plain_number(self.window[0]) if self.window else 0

    @property
    def mission_lengths(self) -> dict[str, float]:
        """By the name of each one's target."""
        return {reliability(length).name: plain_number(length) for length in self.missions or ()}

    @property
    def shown_metrics(self) -> tuple[str, ...]:
        """Those that get tables and figures."""
        return tuple(dict.fromkeys(["bias", "rmse", *(self.metrics or ())]))

    @property
    def scored_metrics(self) -> tuple[str, ...]:
        """Those that every target has."""
        return tuple(dict.fromkeys([*USUAL, *self.shown_metrics]))

    def true_values(self) -> dict[tuple[GridValue, ...], float]:
        """A theta's error says little under wrong exponents, so any missions take their place."""
        truths: dict[tuple[GridValue, ...], float] = {}
        for given, model in self.models().items():
            true = dict(zip(THETAS, model.theta, strict=True))
            if lengths := self.mission_lengths:
                chances = model.conditional_reliability(self.age, list(lengths.values()))
                true = dict(zip(lengths, chances.tolist(), strict=True))
            truths |= {(bracketed(given), target): value for target, value in true.items()}
        return truths

    def truth_key(self, point: Point, target: str) -> tuple[GridValue, ...]:
        return point[self.model_key], target

    def rises_with_life(self, target: str) -> bool:
        return target not in THETAS

    def target_in_words(self, target: str) -> str:
        return target.replace("reliability@", "the reliability over a mission of ")

    def caveats(self) -> Iterator[str]:
        yield from filter(None, (BATHTUB_ESTIMATORS[name].caveat for name in self.estimators))
        if self.has_wrong_exponents and not self.missions:
            yield "Under wrong exponents a theta's error says little; add missions to judge."

    @property
    def cell_count(self) -> int:
        models = getattr(self, self.model_key)
        grid = (self.seeds(), models, self.assumed_exponents, self.sample_size, self.censoring)
        return math.prod(map(len, grid))

    @property
    def row_count(self) -> int:
        targets = len(THETAS) + len(self.missions or ())
        return self.cell_count * len(self.estimators) * targets * (len(self.scored_metrics) + 1)


def bracketed(numbers: Sequence[float]) -> str:
    return str([plain_number(number) for number in numbers])
