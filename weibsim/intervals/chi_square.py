"""Limits for a Weibull of known shape, under which time to that power is exponential.

With r failures and a total A of time to that power, scale**shape lies between 2A over the upper
and over the lower point of chi-square with 2r degrees of freedom. That is exact if units are
removed only at failures. Otherwise the lower limit takes 2r + 2 degrees, and needs no failure.
"""

from collections.abc import Sequence

import numpy as np

from weibsim.designs.base import Design
from weibsim.designs.inspections import Inspections
from weibsim.distributions.family import Model
from weibsim.distributions.weibull import Weibull
from weibsim.estimators.base import Estimator
from weibsim.intervals.base import Analysis, IntervalMethod, Limits
from weibsim.targets import Target


class ChiSquare(IntervalMethod):
    name = "chi-square"
    depends_on_design = True

    def fault(
        self, estimator: Estimator, model: Model, design: Design | None, target: Target
    ) -> str | None:
        has_exact_times = design and not isinstance(design, Inspections)
        if model.family is Weibull and model.sigma and has_exact_times:
            return None
        return "chi-square intervals need a Weibull of known shape, and exact failure times"

    def limits(self, analysis: Analysis, targets: Sequence[Target], tail: float) -> list[Limits]:
        from scipy.special import chdtri

        rows, sigma = analysis.samples.as_rows(), analysis.model.sigma
        assert sigma is not None
        top = rows.log_duration
        # A failure whose time was rounded counts from the middle of its interval.
        is_rounded = (rows.left < rows.right) & np.isfinite(rows.right)
        seen = np.where(is_rounded, np.logaddexp(rows.left, rows.right) - np.log(2), rows.left)
        left, entry = (np.exp(np.minimum(t - top, 0) / sigma) for t in (seen, rows.entry))
        total, degrees = (rows.counts * (left - entry)).sum(axis=0), 2 * rows.failures
        designs = (data_set.as_run.design for data_set in analysis.data_sets)
        extra_degrees = [0 if design and design.pivotal else 2 for design in designs]
        highest = chdtri(degrees + extra_degrees, tail)
        lowest = np.where(degrees > 0, chdtri(degrees, 1 - tail), 0)
        with np.errstate(divide="ignore"):
            ends = [
                Weibull.of(top + sigma * np.log(2 * total / q), sigma) for q in (highest, lowest)
            ]
        return [Limits.of(*(np.asarray(target.value(end)) for end in ends)) for target in targets]

    def describe(self, analysis: Analysis, limits: Limits) -> str:
        data_set = analysis.data_sets[0]
        degrees, design = 2 * data_set.data.failures, data_set.as_run.design
        if design and design.pivotal:
            exact = "" if data_set.data.is_interval.any() else "exact "
            return f"{exact}chi-square ({degrees:,} degrees of freedom)"
        upper = f", and {degrees:,} for the upper" if degrees else ""
        return f"chi-square ({degrees + 2:,} degrees of freedom for the lower limit{upper})"
