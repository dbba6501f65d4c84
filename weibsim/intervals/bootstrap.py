"""Limits from the estimator's errors in bootstrap samples: simulations of the test as it was run.

Each error points back to the distribution from which it would have led to the fit, and the limits
are quantiles over those. Where the errors are pivots, that is exact; elsewhere it is a bootstrap.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from weibsim.data.lifedata import LifeData
from weibsim.data.samples import FirstFailures, Grouped, RightCensored, as_samples
from weibsim.designs.as_run import reverse_kaplan_meier
from weibsim.designs.base import Design
from weibsim.designs.schemes import TypeII
from weibsim.designs.timed import OwnAges, StopAt
from weibsim.distributions.family import LogLocationScale, Model
from weibsim.distributions.weibull import Weibull
from weibsim.estimators.base import Estimator, fit_batches
from weibsim.intervals.base import (
    FEWEST_IN_A_TAIL,
    Analysis,
    DataSet,
    IntervalMethod,
    Limits,
    quantiles_with_mcse,
)
from weibsim.intervals.budgets import BOOTSTRAP
from weibsim.targets import Target

# A larger test is simulated at this size, and its errors are scaled down by the square-root law.
MOST_SIMULATED = 2500
_FEWEST_KEPT_FAILURES = 100
_LONGEST = 1e303


class Resampling(NamedTuple):
    """The `design` on which a test is repeated, which may be smaller than the test was.

    `size` is the simulated over the real number of failures. `log_boost` is how much a Weibull's
    hazard is raised, to keep enough failures among fewer units.
    """

    design: Design
    size: float = 1.0
    log_boost: float = 0.0

    def truth(self, fitted: LogLocationScale) -> LogLocationScale:
        return fitted.of(fitted.mu - fitted.sigma * self.log_boost, fitted.sigma)

    def errors(
        self, estimator: Estimator, model: Model, fitted: LogLocationScale, seed: int, count: int
    ) -> LogLocationScale:
        """Fits to bootstrap samples, in units of the `fitted` distribution that they came from."""
        truth = self.truth(fitted)
        batches = self.design.draw(truth, np.random.default_rng(seed), count)
        fits = fit_batches([estimator], model, batches)[0].in_units_of(truth)
        errors = [fits.mu + self.log_boost * (fits.sigma - 1), np.log(fits.sigma)]
        if self.size < 1:
            # A bias falls as 1 / n, and the scatter as its root.
            centres = [np.nanmedian(error) for error in errors]
            errors = [
                centre * self.size + (error - centre) * math.sqrt(self.size)
                for centre, error in zip(centres, errors, strict=True)
            ]
        return model.family(errors[0], np.exp(errors[1]))


def resampling_of(data_set: DataSet, model: Model, *, shrink: bool = True) -> Resampling | None:
    """Unless the user says otherwise, early suspensions are taken as the units' own ages."""
    data = data_set.data
    if not data_set.stopping.is_stated and isinstance(as_samples(data), RightCensored):
        kept = min(data.units, MOST_SIMULATED)
        failures = min(data.failures, max(_FEWEST_KEPT_FAILURES, data.failures * kept / data.units))
        log_boost = math.log(failures / kept * data.units / data.failures)
        if model.family is Weibull or log_boost < 1e-9:
            return Resampling(_own_ages(data, kept), failures / data.failures, log_boost)
    design = data_set.as_run.design
    if isinstance(design, TypeII | StopAt):
        size = min(1.0, MOST_SIMULATED / data.failures) if shrink else 1.0
        units = round(data.units * size)
        if isinstance(design, StopAt):
            return Resampling(StopAt(units, design.log_stop), size)
        return Resampling(TypeII(units, round(data.failures * size)), size)
    return None if design is None else Resampling(design)


def _own_ages(data: LifeData, units: int) -> OwnAges:
    """Even quantiles of the suspension times."""
    stopped = 1 - reverse_kaplan_meier(data.count, data.is_suspension)
    rows = np.searchsorted(stopped, (np.arange(units) + 0.5) / units)
    return OwnAges(units, np.log(np.append(data.left, np.inf)[rows]))


class Bootstrap(IntervalMethod):
    name = "bootstrap"
    equivariant = depends_on_design = True

    def fault(
        self, estimator: Estimator, model: Model, design: Design | None, target: Target
    ) -> str | None:
        return None if design else "the data do not show how to repeat this test"

    def chosen(self, analysis: Analysis, data_set: DataSet, target: Target) -> IntervalMethod:
        """Where it resamples as the pivotal method does, it is that method."""
        if PIVOTAL.fault(analysis.estimator, analysis.model, data_set.as_run.design, target):
            return self
        pivotal = PIVOTAL.resampling_of(analysis, data_set)
        return PIVOTAL if self.resampling_of(analysis, data_set) == pivotal else self

    def resampling_of(self, analysis: Analysis, data_set: DataSet) -> Resampling | None:
        return resampling_of(data_set, analysis.model, shrink=analysis.estimator.suits_any_size)

    def limits(self, analysis: Analysis, targets: Sequence[Target], tail: float) -> list[Limits]:
        found = [Limits.missing(analysis.width) for _ in targets]
        estimator, model, samples = analysis.estimator, analysis.model, analysis.samples
        # The MLE says best how much of a sample is censored, but only an equivariant
        # estimator's errors carry over from there to its own fit.
        is_timed = isinstance(samples, FirstFailures | RightCensored)
        from_mle = is_timed and estimator.equivariant
        mle = analysis.likelihood.peak.fitted if from_mle else analysis.fitted
        has_estimate = analysis.fitted.is_estimated & mle.is_estimated
        for replicate in np.flatnonzero(has_estimate).tolist():
            data_set, fitted = analysis.data_sets[replicate], analysis.fitted.take(replicate)
            if (resampling := self.resampling_of(analysis, data_set)) is None:
                continue
            source = mle.take(replicate)
            usual = BOOTSTRAP.samples(resampling.design.draws(resampling.truth(source)))
            count = analysis.bootstrap_samples or min(usual, estimator.most_bootstrap_samples)
            errors = resampling.errors(estimator, model, source, data_set.seed, count)
            errors = errors.take(errors.is_estimated)
            unusable = 1 - errors.mu.size / count
            # Grouped samples fail on one side only, so losing them can cut off a whole tail.
            cut_off = isinstance(samples, Grouped) and unusable > tail
            sigma = fitted.sigma / errors.sigma
            sources = model.family(fitted.mu - sigma * errors.mu, sigma)
            for target, limits in zip(targets, found, strict=True):
                ends = mcse = np.full(2, np.nan)
                if errors.mu.size * tail >= FEWEST_IN_A_TAIL and not cut_off:
                    values = np.minimum(target.value(sources), 2 * _LONGEST)
                    ends, mcse = quantiles_with_mcse(values, [tail, 1 - tail])
                ends = np.where(ends > _LONGEST, np.inf, ends)
                limits.put(replicate, [*ends, *mcse, count, unusable])
        return found

    def describe(self, analysis: Analysis, limits: Limits) -> str:
        resampling = self.resampling_of(analysis, analysis.data_sets[0])
        is_scaled = resampling and resampling.size < 1
        scaled = f", scaled from {MOST_SIMULATED:,} units or failures" if is_scaled else ""
        count = limits.bootstrap_samples.item()
        return f"parametric bootstrap{scaled} ({count:,.0f} simulated tests)"


class Pivotal(Bootstrap):
    name = "pivotal"
    describe = IntervalMethod.describe

    def fault(
        self, estimator: Estimator, model: Model, design: Design | None, target: Target
    ) -> str | None:
        if not (design and design.pivotal):
            return "pivotal intervals need a test that removes units only at failures"
        if not estimator.equivariant:
            return f"pivotal intervals need an equivariant estimator, which {estimator.name} is not"
        return None if target.has_pivot or model.sigma else f"{target.name} has no pivot"

    def resampling_of(self, analysis: Analysis, data_set: DataSet) -> Resampling | None:
        design = data_set.as_run.design
        return Resampling(design) if design and design.pivotal else None


PIVOTAL = Pivotal()
