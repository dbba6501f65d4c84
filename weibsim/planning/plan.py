"""`weibsim.plan`: which question its options ask, and the planner for that question."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any, NamedTuple, Unpack

from weibsim.caveat import Caveat
from weibsim.cores import using_cores
from weibsim.designs.schemes import SCHEMES, Scheme, TypeI, TypeII
from weibsim.errors import InputError, checked_call
from weibsim.planning import demonstration
from weibsim.planning import exponential_demonstration as exponential
from weibsim.planning.goal import HIGHEST_SLOW_LEVEL, Goal
from weibsim.planning.life_tests import LifeTest, Product, Stop, StopByClock, StopByShare
from weibsim.planning.options import PLAN_OPTIONS, PlanOptions
from weibsim.planning.precision_plan import PrecisionPlan, plan_precision
from weibsim.plugins.failures import reporting_failures
from weibsim.study.fields import Number, Whole
from weibsim.study.model import MAX_SAMPLE_SIZE
from weibsim.study.options import checked, flag, option, taking
from weibsim.targets import Reliability

AnyPlan = PrecisionPlan | demonstration.ReliabilityPlan | exponential.DemonstrationPlan


@checked_call
@taking(PLAN_OPTIONS)
@reporting_failures()
def plan(
    *, progress: Callable[[float], None] | None = None, **keywords: Unpack[PlanOptions]
) -> AnyPlan:
    """Find the fewest units, or the shortest time, for a life test. It answers one of four goals.

    - `factor`: P(1 / factor < estimate / true < factor) >= confidence, by simulation.
    - `precision`: P(sqrt(upper / lower) < precision) >= assurance, for the limits that `fit` gives
      at `confidence`, by simulation.
    - `reliability`: P(at most allowed_failures fail) <= 1 - confidence, where each unit survives
      the test with chance reliability^((test_time / at)^shape). With no shape, each runs one
      mission.
    - `mean_life`: the same, for a Weibull of that mean or for an exponential. An exponential with a
      `true_life` and no `allowed_failures` has P(exact lower limit > mean_life) >= power instead.

    Parameters
    ----------
    {options}
    progress
        Is called with the share done of a simulated plan.

    Returns
    -------
    PrecisionPlan, ReliabilityPlan or DemonstrationPlan
        Each has `units`, `test_time`, `chosen`, `neighbours`, `warnings` and `as_dict()`.

    Raises
    ------
    InputError
        For a bad option, one that belongs to another goal, or a goal that no test meets.

    References
    ----------
    L. L. Crawford Moss and J. Thomas, Small Sample Comparisons of Exponential Reliability
    Estimates for Type I Censoring, 1987. docs/plan.md gives the method of each plan.

    Examples
    --------
    >>> import weibsim
    >>> weibsim.plan(reliability=0.95, confidence=0.95).units
    59
    >>> weibsim.plan(shape=2, reliability=0.9, at=1000, test_time=1500).units
    10
    >>> weibsim.plan(model="exponential", mean_life=1000, true_life=3000, test_time=500).units
    15
    """
    given = [name for name, value in keywords.items() if value is not None]
    options = _Options(checked(PLAN_OPTIONS, keywords), given, progress)
    return _question_asked(options).answer(options)


@dataclass(frozen=True)
class _Options:
    """The checked `values` of all the options, and the names of those that were `given`."""

    values: Mapping[str, Any]
    given: Sequence[str]
    progress: Callable[[float], None] | None

    def __getitem__(self, name: str) -> Any:
        return self.values[name]

    def among(self, *names: str) -> list[str]:
        return [name for name in names if name in self.given]

    def units_or_time(self, most_units: int) -> tuple[int | None, float | None]:
        """Exactly one of them."""
        if len(self.among("units", "test_time")) != 1:
            raise InputError(
                "give either --test-time, to find the units, or --units, to find the time"
            )
        if self["units"]:
            option("units", Whole(1, most_units).read, self["units"])
        return self["units"], self["test_time"]


class _Question(NamedTuple):
    name: str
    needs: tuple[str, ...]
    may_take: tuple[str, ...]
    answer: Callable[[_Options], AnyPlan]

    def takes(self, name: str) -> bool:
        shared = "model", "confidence", "test_time", "units", "workers"
        return name in (*shared, *self.needs, *self.may_take)


def _question_asked(options: _Options) -> _Question:
    """An option that would be ignored is more likely a misunderstanding than a spare."""
    if options["model"] == "exponential":
        if options.among("reliability"):
            raise InputError("for a --reliability at a constant rate, give --shape 1, not --model")
        asked = _EXPONENTIAL
    elif options.among("factor"):
        asked = _ON_ESTIMATE
    elif options.among("precision", "assurance"):
        asked = _ON_LIMITS
    elif options.among("reliability", "at"):
        asked = _RELIABILITY
    elif options.among("mean_life", "true_life", "power"):
        if not options["shape"]:
            raise InputError("a mean life needs a Weibull --shape X, or --model exponential")
        asked = _MEAN_LIFE
    else:
        raise InputError(
            "a plan needs --factor, --precision, --reliability or --mean-life; see "
            "weibsim plan --help"
        )
    if foreign := [name for name in options.given if not asked.takes(name)]:
        owners = " or ".join(other.name for other in _QUESTIONS if other.takes(foreign[0]))
        raise InputError(
            f"{asked.name} does not take {', '.join(map(flag, foreign))}; leave "
            f"{'them' if foreign[1:] else 'it'} out ({flag(foreign[0])} belongs to {owners})"
        )
    if missing := [flag(name) for name in asked.needs if name not in options.given]:
        raise InputError(f"{asked.name} needs {' and '.join(missing)}; see weibsim plan --help")
    return asked


def _precision(options: _Options) -> PrecisionPlan:
    on_limits = "precision" in options.given
    goal = Goal(
        Product(options["shape"], options["scale"] or 1.0),
        options["estimator"],
        options["target"],
        on_limits,
        options["precision" if on_limits else "factor"],
        options["assurance" if on_limits else "confidence"],
        options["confidence"],
        options["replicates"],
        options["seed"],
    )
    given = _by_clock(options) if options.among("test_time", "units") else _by_share(options)
    _check(goal, TypeI if isinstance(given, int) else given.scheme)
    with using_cores(options["workers"]):
        found = plan_precision(goal, given, options.progress)
    if options["scheme"] and isinstance(given, StopByShare) and not given.censoring:
        sentence = (
            "Every unit runs to failure, so --scheme leaves this plan unchanged; give --failed."
        )
        return replace(found, warnings=[*found.warnings, Caveat("unused-option", sentence)])
    return found


def _by_share(options: _Options) -> Stop:
    if len(options.among("failed", "censoring")) > 1:
        raise InputError("give --failed or --censoring, not both: each is one less the other")
    censoring = options["censoring"] or 0.0
    if options["failed"]:
        censoring = float(1 - Decimal(repr(options["failed"])))
    return StopByShare(SCHEMES[options["scheme"] or TypeII.name], censoring)


def _by_clock(options: _Options) -> Stop | int:
    """The stop, or else the units for which to find it."""
    units, time = options.units_or_time(MAX_SAMPLE_SIZE)
    asking = flag("units" if units else "test_time")
    clash = options.among("failed", "censoring")
    if options["scheme"] not in (None, TypeI.name):
        clash.append("scheme")
    if clash:
        raise InputError(
            f"{asking} plans a test that the clock stops, so {flag(clash[0])} does not apply; "
            "leave out one of them"
        )
    if not options.among("scale"):
        raise InputError(f"{asking} needs --scale, the life by which you expect 63.2% to fail")
    return units or StopByClock(time or 0)


def _check(goal: Goal, scheme: type[Scheme]) -> None:
    if isinstance(goal.target, Reliability):
        percent = 100 * goal.product.life.fraction_failed(math.log(goal.target.time))
        life = f"b{percent:.3g}" if 1e-4 <= percent < 99.9 else "b10"
        raise InputError(
            "--target: a factor says little of a reliability, which cannot pass 1; plan on the "
            f"B-life at that age, such as --target {life}, or demonstrate it with --reliability"
        )
    # Even if the plan suspends no unit, one of its neighbours does.
    test = LifeTest(2, StopByShare(scheme, 0.5))
    experiment = goal.experiment(test)
    if fault := next(iter(experiment.estimator_faults()), None):
        raise InputError(f"--estimator: {fault}")
    if fault := next(iter(experiment.target_faults()), None):
        raise InputError(f"--target: {fault}")
    if not goal.estimator.suits_any_size:
        raise InputError("--estimator: fixed ranks suit only one sample size; leave out the @ part")
    if goal.is_slow(test) and max(goal.assurance, goal.confidence) > HIGHEST_SLOW_LEVEL:
        raise InputError(
            "the limits of such a test are too slow to plan on above "
            f"{HIGHEST_SLOW_LEVEL:.0%}; lower --assurance and --confidence to that"
        )
    if goal.replicates and goal.replicates < goal.fewest_replicates:
        raise InputError(f"--replicates: this goal needs at least {goal.fewest_replicates}")


def _reliability(options: _Options) -> demonstration.ReliabilityPlan:
    at, shape = options["at"], options["shape"]
    if shape and not at:
        raise InputError(
            "--shape needs --at, the age at which to show the reliability; for a pass/fail test of "
            "one mission each, leave out --shape"
        )
    if not shape and (options["units"] or options["test_time"] not in (None, at)):
        raise InputError(
            "to trade units against test time, give --shape and --at; for a pass/fail test of one "
            f"mission each, leave out {flag(options.among('units', 'test_time')[0])}"
        )
    claim = demonstration.Claim(
        reliability=options["reliability"],
        at=at,
        confidence=options["confidence"],
        shape=shape,
        allowed_failures=options["allowed_failures"],
    )
    return _demonstrated(claim, options)


def _mean_life(options: _Options) -> demonstration.ReliabilityPlan | exponential.DemonstrationPlan:
    required, true_life = options["mean_life"], options["true_life"]
    if options.among("power") and not true_life:
        raise InputError("--power needs --true-life, the mean life that you expect")
    if true_life and not 1 < true_life / required <= 1e6:
        raise InputError(
            "--true-life must be above --mean-life, by at most a million times: a product can "
            "only be expected to show less than it has"
        )
    if true_life and not options.among("shape", "allowed_failures"):
        return _by_exact_limit(options)
    claim = demonstration.Claim(
        mean_life=required,
        confidence=options["confidence"],
        shape=options["shape"],
        allowed_failures=options["allowed_failures"],
        true_life=true_life,
        power=options["power"] if true_life else None,
    )
    return _demonstrated(claim, options)


def _demonstrated(claim: demonstration.Claim, options: _Options) -> demonstration.ReliabilityPlan:
    if options.among("units", "test_time"):
        units, time = options.units_or_time(demonstration.MAX_UNITS)
    elif claim.is_exponential:
        units, time = 1, None  # whose time is the total
    else:
        units, time = None, claim.at or claim.mean_life
    return demonstration.plan_demonstration(claim, units, time)


def _by_exact_limit(options: _Options) -> exponential.DemonstrationPlan:
    claim = exponential.Claim(
        options["mean_life"], options["true_life"], options["confidence"], options["power"]
    )
    shorter, longer = exponential.TIME_RANGE
    times = Number(claim.required / shorter, claim.required * longer)
    units, time = options.units_or_time(exponential.MAX_UNITS)
    if time:
        option("test_time", times.read, f"{time:.15g}")
    return exponential.plan_units(claim, time) if time else exponential.plan_time(claim, units or 0)


_SIMULATED = ("scale", "target", "estimator", "failed", "censoring", "scheme", "replicates", "seed")
_OF_A_MEAN = ("allowed_failures", "true_life", "power")
_QUESTIONS = _ON_ESTIMATE, _ON_LIMITS, _RELIABILITY, _MEAN_LIFE, _EXPONENTIAL = (
    _Question("a plan on the estimate by --factor", ("shape", "factor"), _SIMULATED, _precision),
    _Question(
        "a plan on the limits by --precision",
        ("shape", "precision"),
        ("assurance", *_SIMULATED),
        _precision,
    ),
    _Question(
        "a demonstration of --reliability",
        ("reliability",),
        ("shape", "at", "allowed_failures"),
        _reliability,
    ),
    _Question("a demonstration of --mean-life", ("shape", "mean_life"), _OF_A_MEAN, _mean_life),
    _Question("--model exponential", ("mean_life",), _OF_A_MEAN, _mean_life),
)
