"""A fit's estimates with their limits, and what a user must be told about those."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from weibsim.cores import using_cores
from weibsim.data.lifedata import LifeData
from weibsim.data.samples import as_samples
from weibsim.designs.as_run import Stopping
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
from weibsim.targets import InService, Target

# Losing a smaller share of the repeats hardly moves a limit.
_NOTICEABLE_LOSS = 0.01
# The limits on a unit in service are not sought at ages that fewer units than this reach.
_LEAST_RELIABILITY = 1e-12
# In one repeat of a test that cannot be scaled down.
_MOST_BOOTSTRAP_DRAWS = 1_000_000
_LIKELIHOOD_RATIO = LikelihoodRatio()


@dataclass(frozen=True)
class Limiter:
    """Finds the limits that `request` asks for, on an `analysis` of one data set."""

    analysis: Analysis
    request: Request

    @classmethod
    def of(cls, data: LifeData, estimator: Estimator, model: Model, request: Request) -> Self:
        samples, data_sets = as_samples(data), [DataSet(data, request.seed, request.stopping)]
        if data.failures or model.sigma is None:
            fitted = estimator.fit(samples, model)
        else:
            fitted = model.family.of(np.array([np.inf]), np.array([model.sigma]))
        return cls(
            Analysis(samples, data_sets, estimator, model, fitted, request.replicates), request
        )

    def estimates(self, targets: Sequence[Target]) -> list[Estimate]:
        found = {t: limits for _, own in self._by_method(targets) for t, limits in own.items()}
        return [self._estimate(target, found.get(target)) for target in targets]

    def fields(self, targets: Sequence[Target]) -> dict[str, Any]:
        """Those of a `Fit` that depend on the limits."""
        analysis, groups = self.analysis, self._by_method(targets)
        found = {t: limits for _, own in groups for t, limits in own.items()}
        described = []
        for number, (method, own) in enumerate(groups):
            words = method.describe(analysis, next(iter(own.values())))
            described.append(f"for {', '.join(t.name for t in own)}, {words}" if number else words)
        fields: dict[str, Any] = {
            "parameters": {t.name: self._estimate(t, found.get(t)) for t in targets},
            "interval_method": "; ".join(described),
            "warnings": list(dict.fromkeys(self._warnings(targets, groups))),
            "simulation_noise": {
                target.name: Noise(limits.lower_mcse.item(), limits.upper_mcse.item())
                for target in targets
                if (limits := found.get(target)) and limits.bootstrap_samples.item()
            },
            "_curve": FittedLine(analysis.fitted.take(0), self.estimates),
        }
        if any(method.depends_on_design for method, _ in groups):
            _, fields["design"], fields["design_description"] = analysis.data_sets[0].as_run
        elif self.request.stopping != Stopping():
            fields["warnings"].append(
                "These limits do not depend on how the test stopped, so --design and --test-time "
                "leave them unchanged."
            )
        return fields

    def _value(self, target: Target) -> float:
        return float(target.value(self.analysis.fitted.take(0)))

    def _estimate(self, target: Target, limits: Limits | None) -> Estimate:
        value = self._value(target)
        return Estimate(value, *(end.item() for end in limits[:2])) if limits else Estimate(value)

    def _fault(self, method: IntervalMethod, target: Target) -> str | None:
        analysis = self.analysis
        if isinstance(target, InService) and self._is_out_of_reach(target.age):
            return f"under this fit, next to no unit lives to age {target.age:g}; check --age"
        design = analysis.data_sets[0].as_run.design if method.depends_on_design else None
        return method.fault(analysis.estimator, analysis.model, design, target)

    def _is_out_of_reach(self, age: float) -> bool:
        analysis = self.analysis
        if analysis.model.sigma or age <= analysis.data_sets[0].data.longest_time:
            return False
        hazard = float(analysis.fitted.take(0).cumulative_hazard(math.log(age)))
        return hazard > -math.log(_LEAST_RELIABILITY)

    def _chosen(self, asked: IntervalMethod, target: Target) -> IntervalMethod:
        method = asked.chosen(self.analysis, self.analysis.data_sets[0], target)
        # Calibration steps out from the estimate, so it needs a finite one.
        is_lost = isinstance(method, Calibrated) and math.isinf(self._value(target))
        return _LIKELIHOOD_RATIO if is_lost else method

    def _is_too_large(self, method: IntervalMethod) -> bool:
        analysis = self.analysis
        if isinstance(method, Bootstrap):
            resampling = method.resampling_of(analysis, analysis.data_sets[0])
            draws = (
                resampling.design.draws(resampling.truth(analysis.fitted.take(0)))
                if resampling
                else 0
            )
            return draws > _MOST_BOOTSTRAP_DRAWS
        return isinstance(method, Calibrated) and analysis.draws_per_sample.item() > MOST_DRAWS

    def _by_method(
        self, targets: Sequence[Target]
    ) -> list[tuple[IntervalMethod, dict[Target, Limits]]]:
        analysis, asked = self.analysis, self.request.intervals or Automatic()
        chosen = defaultdict(list)
        for target in targets:
            if not self._fault(asked, target):
                chosen[self._chosen(asked, target)].append(target)
        if not chosen:
            raise InputError(f"{self._fault(asked, targets[0])}; leave out --intervals")
        for method in filter(self._is_too_large, chosen):
            raise InputError(
                f"this test is too large to repeat for {method.name} limits; use --method mle "
                "and leave out --intervals"
            )
        tail = self.request.tail
        with using_cores(self.request.options.get("workers")):
            return [
                (method, dict(zip(own, method.limits(analysis, own, tail), strict=True)))
                for method, own in chosen.items()
            ]

    def _warnings(
        self, targets: Sequence[Target], groups: list[tuple[IntervalMethod, dict[Target, Limits]]]
    ) -> Iterator[str]:
        tail = self.request.tail
        for method, own in groups:
            limits = next(iter(own.values()))
            unusable = limits.share_unusable.item()
            usable = round(limits.bootstrap_samples.item() * (1 - unusable))
            lost = f"{unusable:.0%} of the simulated repeats of this test gave no estimate"
            if limits.bootstrap_samples.item() and not usable:
                raise NoEstimateError(f"there are no limits, because {lost}; use --method mle")
            if limits.bootstrap_samples.item() and usable * tail < FEWEST_IN_A_TAIL:
                enough = math.ceil(20 / tail / (1 - unusable))
                raise NoEstimateError(
                    f"only {usable:,} simulated tests gave an estimate, too few for this "
                    f"confidence; lower it, or give --replicates {enough}"
                )
            if math.isnan(limits.lower.item()) and unusable:
                yield f"There are no limits, because {lost}; use --method mle."
            elif unusable > _NOTICEABLE_LOSS:
                yield f"The limits are too narrow, because {lost}; prefer --method mle."
            if isinstance(method, LikelihoodRatio):
                yield from _lost_limits(own)
            yield from coverage_warnings(method, self.analysis, list(own))
        fitted = self.analysis.fitted.take(0)
        if fitted.is_estimated and np.isinf(fitted.log_mean()):
            yield (
                f"At a shape of {1 / fitted.sigma:.3g}, a {fitted.name} has so long a tail that "
                "its mean life is infinite. Quote b50, or another B-life."
            )
        for target in targets:
            if fault := self._fault(self.request.intervals or Automatic(), target):
                yield f"There are no limits on {target.name}: {fault}."


def _lost_limits(found: Mapping[Target, Limits]) -> Iterator[str]:
    """With entry ages, a profile can level off until it is lost in rounding."""
    for target, limits in found.items():
        for side, end in ((LOWER, limits.lower), (UPPER, limits.upper)):
            if math.isnan(end.item()):
                yield f"The search found no {side} limit on {target.name}; take it as unbounded."
