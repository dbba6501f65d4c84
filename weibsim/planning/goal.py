"""A precision goal, and how much simulation it is worth."""

import math
from dataclasses import dataclass

from weibsim.distributions.family import Model
from weibsim.distributions.order_statistics import MAX_EXACT_COVARIANCES
from weibsim.distributions.weibull import Weibull
from weibsim.estimators.base import Estimator
from weibsim.intervals.base import tail_of
from weibsim.intervals.bootstrap import PIVOTAL
from weibsim.intervals.budgets import PLAN, SLOW_PLAN
from weibsim.montecarlo.experiment import Experiment
from weibsim.planning.life_tests import LifeTest, Product, Stop
from weibsim.study.model import MAX_SAMPLE_SIZE
from weibsim.targets import Target

# Limits that simulate each test are too slow for a higher confidence or assurance than this.
HIGHEST_SLOW_LEVEL = 0.99

_MOST_DRAWS = 20_000_000
# A chance is judged by its misses, so a higher one needs more replicates.
_FEWEST_MISSES = 100
_MOST_FAILURES = 10_000
# Random censoring simulates every unit, and at several times the cost.
_MOST_RANDOM_UNITS = 3000
# The exact covariances of a longer sample take too long to compute for every size tried.
_MOST_BLUE_FAILURES = MAX_EXACT_COVARIANCES // 4


@dataclass(frozen=True)
class Goal:
    """In the share `assurance` of tests, the estimate of `target` is within `factor` of the truth.

    Or, if the goal is `on_limits`, sqrt(upper / lower) of its limits at `confidence` is.
    """

    product: Product
    estimator: Estimator
    target: Target
    on_limits: bool
    factor: float
    assurance: float
    confidence: float
    replicates: int | None
    seed: int

    @property
    def tail(self) -> float:
        """How often each limit should miss."""
        return tail_of(self.confidence)

    def experiment(self, test: LifeTest) -> Experiment:
        parts = (self.estimator,), (self.target,)
        return Experiment(self.product.life, test.design, Model(Weibull), *parts)

    def has_pivot(self, test: LifeTest) -> bool:
        """Whether one simulation gives the limits of every such test."""
        fault = PIVOTAL.fault(self.estimator, Model(Weibull), test.design, self.target)
        return self.target.equivariant and not fault

    def is_slow(self, test: LifeTest) -> bool:
        """Whether each simulated test needs a simulation of its own."""
        return self.on_limits and not self.has_pivot(test)

    @property
    def fewest_replicates(self) -> int:
        level = max(self.assurance, self.confidence) if self.on_limits else self.assurance
        return max(PLAN.fewest, round(_FEWEST_MISSES / (1 - level)))

    def usual_replicates(self, test: LifeTest) -> int:
        budget = SLOW_PLAN if self.is_slow(test) else PLAN
        usual = min(
            budget.samples(self.experiment(test).draws), self.estimator.most_bootstrap_samples
        )
        return max(usual, self.fewest_replicates)

    @property
    def has_size_limit(self) -> bool:
        return bool(self.estimator.size_fault(_MOST_FAILURES, _MOST_FAILURES))

    def most_draws(self, *, patient: bool = False) -> int:
        """In the largest test searched. A user who sets the replicates is taken to be `patient`."""
        draws = _MOST_BLUE_FAILURES if self.has_size_limit else _MOST_FAILURES
        if patient or self.replicates:
            return draws
        return min(draws, _MOST_DRAWS // self.fewest_replicates)

    def most_units(self, stop: Stop, *, patient: bool = False) -> int:
        draws = self.most_draws(patient=patient)
        if stop.scheme.draws_every_unit:
            return min(draws, _MOST_RANDOM_UNITS)
        fraction_failed = 1 - stop.share_suspended(self.product)
        return int(min(MAX_SAMPLE_SIZE, draws / fraction_failed if fraction_failed else math.inf))
