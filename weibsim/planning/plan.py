"""`weibsim.plan`: which question its options ask, and the planner for that question."""

from collections.abc import Callable
from typing import Unpack

from weibsim.errors import checked_call
from weibsim.planning.demonstration import ReliabilityPlan
from weibsim.planning.exponential_demonstration import DemonstrationPlan
from weibsim.planning.options import PLAN_OPTIONS, PlanOptions
from weibsim.planning.precision_plan import PrecisionPlan
from weibsim.planning.questions import Options, question_asked
from weibsim.plugins.failures import reporting_failures
from weibsim.study.options import checked, taking


@checked_call
@taking(PLAN_OPTIONS)
@reporting_failures()
def plan(
    *, progress: Callable[[float], None] | None = None, **keywords: Unpack[PlanOptions]
) -> PrecisionPlan | ReliabilityPlan | DemonstrationPlan:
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
    options = Options(checked(PLAN_OPTIONS, keywords), given, progress)
    return question_asked(options).answer(options)
