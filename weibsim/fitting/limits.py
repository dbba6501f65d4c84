"""A fit's estimates with their limits, and what a user must be told about those."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, Self

import numpy as np

from weibsim.caveat import Caveat
from weibsim.cores import using_cores
from weibsim.data.lifedata import LifeData
from weibsim.data.samples import as_samples
from weibsim.designs.inspections import Inspections
from weibsim.designs.timed import Fleet
from weibsim.distributions.family import Model
from weibsim.errors import InputError, NoEstimateError
from weibsim.estimators.base import Estimator
from weibsim.fitting.caveats import coverage_warnings
from weibsim.fitting.estimates import LOWER, UPPER, FittedLine, Noise, Request
from weibsim.intervals.automatic import Automatic
from weibsim.intervals.base import FEWEST_IN_A_TAIL, Analysis, DataSet, IntervalMethod, Limits
from weibsim.intervals.bootstrap import Bootstrap
from weibsim.intervals.calibrated import MOST_DRAWS, Calibrated
from weibsim.intervals.estimate import Estimate
from weibsim.intervals.likelihood_ratio import LikelihoodRatio
from weibsim.scalars import rounded
from weibsim.targets import BLife, InService, Mission, Reliability, Target, reliability
from weibsim.text import in_words, listed

# Losing a smaller share of the bootstrap samples hardly moves a limit.
_NOTICEABLE_LOSS = 0.01
# The limits on a unit in service are not sought at ages that fewer units than this reach.
_LEAST_RELIABILITY = 1e-12
# In one bootstrap sample of a test that cannot be scaled down.
_MOST_BOOTSTRAP_DRAWS = 1_000_000
# With more failures, a bootstrap sample at a lower limit hardly ever has none.
_MOST_FAILURES_CAPPED = 3
_LIKELIHOOD_RATIO = LikelihoodRatio()

Found = dict[Target, Limits]


@dataclass(frozen=True)
class Inference:
    """The estimates and limits that `request` asks for, from an `analysis` of one data set."""

    analysis: Analysis
    request: Request

    @classmethod
    def of(cls, data: LifeData, estimator: Estimator, model: Model, request: Request) -> Self:
        samples, data_sets = as_samples(data), [DataSet(data, request.seed, request.stopping)]
        if data.failures or model.sigma is None:
            fitted = estimator.fit(samples, model)
        else:
            fitted = model.family.of(np.array([np.inf]), np.array([model.sigma]))
        analysis = Analysis(samples, data_sets, estimator, model, fitted, request.replicates)
        return cls(analysis, request)

    @property
    def _data_set(self) -> DataSet:
        return self.analysis.data_sets[0]

    def band(self, targets: Sequence[Target]) -> list[Estimate]:
        drawn = replace(self, analysis=replace(self.analysis, is_only_drawn=True))
        groups = drawn._by_method(targets)
        found = {target: limits for own in groups.values() for target, limits in own.items()}
        return [self._estimate(target, found.get(target)) for target in targets]

    def fields(self, targets: Sequence[Target]) -> dict[str, Any]:
        """Those of a `Fit` that depend on the limits."""
        groups = self._by_method(targets)
        found = {target: limits for own in groups.values() for target, limits in own.items()}
        described: list[str] = []
        for method, own in groups.items():
            words = method.describe(self.analysis, next(iter(own.values())))
            names = listed([in_words(target.name) for target in own])
            described.append(f"for {names}, {words}" if described else words)
        fields: dict[str, Any] = {
            "parameters": {t.name: self._estimate(t, found.get(t)) for t in targets},
            "interval_method": "; ".join(described),
            "warnings": list(dict.fromkeys(self._warnings(targets, groups))),
            "simulation_noise": {
                target.name: Noise(limits.lower_mcse.item(), limits.upper_mcse.item())
                for target in targets
                if (limits := found.get(target)) and limits.bootstrap_samples.item()
            },
            "_curve": FittedLine(self.analysis.fitted.take(0), self.band),
        }
        if any(method.depends_on_design for method in groups):
            as_run = self._data_set.as_run
            fields |= {"design": as_run.name, "design_description": as_run.words}
        return fields

    def _estimate(self, target: Target, limits: Limits | None = None) -> Estimate:
        value = float(target.value(self.analysis.fitted.take(0)))
        if limits is None:
            return Estimate(value)
        return Estimate(value, limits.lower.item(), limits.upper.item())

    def _by_method(self, targets: Sequence[Target]) -> dict[IntervalMethod, Found]:
        """The limits of each target that can have any, under the method that gives them."""
        asked, chosen = self.request.intervals or Automatic(), defaultdict(list)
        for target in targets:
            if self._fault(target):
                continue
            method = asked.chosen(self.analysis, self._data_set, target)
            # Calibration steps out from the estimate, so it needs a finite one.
            if isinstance(method, Calibrated) and math.isinf(self._estimate(target).estimate):
                method = _LIKELIHOOD_RATIO
            chosen[method].append(target)
        if not chosen:
            raise InputError(f"{self._fault(targets[0])}; leave out --intervals")
        groups = {}
        for method, own in chosen.items():
            if self._is_too_large(method):
                raise InputError(
                    f"this test is too large to repeat for {method.name} limits; use --method mle "
                    "and leave out --intervals"
                )
            groups[method] = found = dict(zip(own, self._limits(method, own), strict=True))
            if isinstance(method, Calibrated):
                self._cap_past_the_end(method, found)
            _put_in_order(found)
        return groups

    def _limits(self, method: IntervalMethod, targets: Sequence[Target]) -> list[Limits]:
        with using_cores(self.request.options.get("workers")):
            return method.limits(self.analysis, targets, self.request.tail)

    def _fault(self, target: Target) -> str | None:
        analysis, method = self.analysis, self.request.intervals or Automatic()
        is_free = analysis.model.sigma is None
        if (
            isinstance(target, InService)
            and is_free
            and target.age > self._data_set.data.longest_time
        ):
            hazard = analysis.fitted.take(0).cumulative_hazard(math.log(target.age))
            if math.exp(-hazard) < _LEAST_RELIABILITY:
                return f"under this fit, next to no unit lives to age {target.age:g}; check --age"
        design = self._data_set.as_run.design if method.depends_on_design else None
        return method.fault(analysis.estimator, analysis.model, design, target)

    def _is_too_large(self, method: IntervalMethod) -> bool:
        analysis = self.analysis
        if isinstance(method, Bootstrap) and (
            plan := method.resampling_of(analysis, self._data_set)
        ):
            return plan.design.draws(plan.truth(analysis.fitted.take(0))) > _MOST_BOOTSTRAP_DRAWS
        return isinstance(method, Calibrated) and analysis.draws_per_sample.item() > MOST_DRAWS

    def _cap_past_the_end(self, method: Calibrated, found: Found) -> None:
        """Let no lower limit claim more past the end of the test than was shown at its end.

        A bootstrap sample with no failure counts up to the end, and is left out past it. So with
        very few failures the limit would jump up there.
        """
        design, age = self._data_set.as_run.design, self.request.age or 0
        design = design and design.in_few_batches()
        is_few = self._data_set.data.failures <= _MOST_FAILURES_CAPPED
        if not (is_few and isinstance(design, Fleet | Inspections)):
            return
        end = rounded(math.exp(design.cohorts.log_ages.max()), 12)

        def at_end(age: float) -> Limits:
            just_short = (end - age) * (1 - 1e-9)  # so that no rounding puts it past the end
            return self._limits(method, [reliability(just_short, age)])[0]

        if later := [t for t in _reliabilities(found) if age < end < age + t.time]:
            shown = at_end(age)
            for target in later:
                found[target] = _with_lower_of(found[target], shown)
        if longer := [t for t in found if isinstance(t, BLife) and found[t].lower > end]:
            may_have_failed = 1 - at_end(0).lower
            for life in longer:
                if life.fraction_failed < may_have_failed:
                    found[life] = found[life]._replace(lower=np.array([end]))

    def _warnings(
        self, targets: Sequence[Target], groups: dict[IntervalMethod, Found]
    ) -> Iterator[Caveat]:
        for method, own in groups.items():
            yield from self._lost_samples(next(iter(own.values())))
            if isinstance(method, LikelihoodRatio):
                yield from _lost_limits(own)
            yield from coverage_warnings(method, self.analysis, list(own))
        fitted = self.analysis.fitted.take(0)
        if fitted.is_estimated and np.isinf(fitted.log_mean()):
            yield Caveat(
                "infinite-mean",
                f"At a shape of {1 / fitted.sigma:.3g}, a {fitted.name} has so long a tail that "
                "its mean life is infinite. Quote B50, or another B-life.",
            )
        for target in targets:
            if fault := self._fault(target):
                yield Caveat(
                    "no-limits", f"There are no limits on {in_words(target.name)}: {fault}."
                )
        if self.request.stopping.is_stated and not any(m.depends_on_design for m in groups):
            yield Caveat(
                "unused-option",
                "These limits do not depend on how the test stopped, so --design and --test-time "
                "leave them unchanged.",
            )

    def _lost_samples(self, limits: Limits) -> Iterator[Caveat]:
        simulated, unusable = limits.bootstrap_samples.item(), limits.share_unusable.item()
        usable, tail = round(simulated * (1 - unusable)), self.request.tail
        lost = f"{unusable:.0%} of the simulated tests gave no estimate"
        if simulated and not usable:
            raise NoEstimateError(f"there are no limits, because {lost}; use --method mle")
        if simulated and usable * tail < FEWEST_IN_A_TAIL:
            enough = math.ceil(20 / tail / (1 - unusable))
            raise NoEstimateError(
                f"only {usable:,} simulated tests gave an estimate, too few for this "
                f"confidence; lower it, or give --replicates {enough}"
            )
        if math.isnan(limits.lower.item()) and unusable:
            yield Caveat("no-limits", f"There are no limits, because {lost}; use --method mle.")
        elif unusable > _NOTICEABLE_LOSS:
            yield Caveat(
                "lost-samples", f"The limits are too narrow, because {lost}; prefer --method mle."
            )


def _put_in_order(found: Found) -> None:
    """A limit on one figure bounds the next. Where two are out of order, the safer serves both."""
    lives = sorted((t for t in found if isinstance(t, BLife)), key=lambda t: t.fraction_failed)
    for rising in (lives, _reliabilities(found)):
        neighbours: list[tuple[Target, Target]] = list(pairwise(rising))
        for lesser, greater in reversed(neighbours):
            found[lesser] = _with_lower_of(found[lesser], found[greater])
        for lesser, greater in neighbours:
            if (bound := found[lesser]).upper > found[greater].upper:
                found[greater] = found[greater]._replace(
                    upper=bound.upper, upper_mcse=bound.upper_mcse
                )


def _reliabilities(found: Found) -> list[Reliability | Mission]:
    """From the least to the greatest."""
    targets = (target for target in found if isinstance(target, Reliability | Mission))
    return sorted(targets, key=lambda target: -target.time)


def _with_lower_of(limits: Limits, bound: Limits) -> Limits:
    if bound.lower < limits.lower:
        return limits._replace(lower=bound.lower, lower_mcse=bound.lower_mcse)
    return limits


def _lost_limits(found: Found) -> Iterator[Caveat]:
    """With entry ages, a profile can level off until it is lost in rounding."""
    for target, limits in found.items():
        for side, end in ((LOWER, limits.lower), (UPPER, limits.upper)):
            if math.isnan(end.item()):
                lost = f"The search found no {side} limit on {in_words(target.name)}"
                yield Caveat("limit-not-found", f"{lost}; take it as unbounded.")
