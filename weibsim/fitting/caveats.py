"""Warnings where limits were measured to miss too often or too seldom, or were never measured.

The figures are those of the `limits-*` studies, to which a test holds them.
"""

from collections.abc import Iterator, Sequence

from weibsim.caveat import Caveat
from weibsim.data.lifedata import LifeData
from weibsim.designs.inspections import Inspections
from weibsim.intervals.base import Analysis, IntervalMethod
from weibsim.intervals.bootstrap import MOST_SIMULATED, Bootstrap, Pivotal
from weibsim.intervals.calibrated import Calibrated
from weibsim.intervals.chi_square import ChiSquare
from weibsim.intervals.likelihood_ratio import LikelihoodRatio
from weibsim.intervals.wald import Wald
from weibsim.targets import Target
from weibsim.text import counted, in_words

# By expected failures, the greatest percentage of 95% limits that were wrong; None once all held.
WORST_MISSES: dict[type[IntervalMethod], dict[int, int | None]] = {
    Wald: {3: 42, 5: 25, 10: 19, 50: 10, 150: 7, 500: None},
    LikelihoodRatio: {3: 25, 5: 16, 10: 11, 50: 8, 150: None},
    Bootstrap: {3: 19, 5: 20, 10: 15, 50: 15},
}
_FEWEST_CALIBRATED = 3
# Below these, an approximate interval is noticeably off, and inspections have few outcomes.
_FEW_FAILURES = 10
_FEW_INSPECTIONS = 3


def coverage_warnings(
    method: IntervalMethod, analysis: Analysis, targets: Sequence[Target]
) -> Iterator[Caveat]:
    if isinstance(method, ChiSquare | Pivotal):
        return  # they are exact, or else safe
    data_set, estimator = analysis.data_sets[0], analysis.estimator
    failures = data_set.data.failures
    is_large = failures > MOST_SIMULATED
    design = data_set.as_run.design if method.depends_on_design and not is_large else None
    family = analysis.model.family
    if not family.is_measured:
        yield Caveat(
            "unmeasured-limits",
            f"How often these limits are wrong has not been measured for a {family.label}; score "
            "them in a study, which weibsim init --like will start.",
        )
    elif type(method) is Calibrated:
        is_inspected = isinstance(design, Inspections)
        is_coarse = isinstance(design, Inspections) and design.log_times.size < _FEW_INSPECTIONS
        if is_coarse or (is_inspected and failures < _FEW_FAILURES):
            yield Caveat(
                "few-outcomes",
                "So few failures or inspections leave a test few outcomes. A calibrated 95% limit "
                "was then wrong from 1.5% to 8% of the time.",
            )
        elif failures < _FEWEST_CALIBRATED:
            yield Caveat(
                "few-failures",
                f"With only {counted(failures, 'failure')}, a calibrated 95% limit can be wrong "
                "far less, or a little more, than 5% of the time.",
            )
    elif type(method) not in WORST_MISSES or not estimator.equivariant:
        yield Caveat(
            "unmeasured-limits",
            f"How often these limits are wrong has not been measured; score {method.name} with "
            f"{estimator.name} in a study, which weibsim init --like will start.",
        )
    elif design and design.pivotal:
        names = ", ".join(in_words(target.name) for target in targets)
        yield from few_failures_warning(data_set.data, f"The limits on {names}")
    elif not is_large:
        worst = WORST_MISSES[type(method)]
        size = max((size for size in worst if size <= failures), default=min(worst))
        if worst[size]:
            hint = "; the default limits of --method mle hold" if data_set.as_run.design else ""
            yield Caveat(
                "approximate-limits",
                f"These {method.name} limits are approximate. In simulated tests with about {size} "
                f"failures, a 95% limit was wrong up to {worst[size]}% of the time{hint}.",
            )


def few_failures_warning(data: LifeData, limits: str = "These intervals") -> Iterator[Caveat]:
    """For limits that are only approximate, and whose tails have not been measured."""
    if data.failures < _FEW_FAILURES:
        count = counted(data.failures, "failure")
        yield Caveat(
            "approximate-limits",
            f"{limits} are approximate, and with only {count} they may be too narrow.",
        )
