"""Linear estimators that rest on the moments of the Weibull's order statistics."""

from typing import Self

import numpy as np

from weibsim.arrays import Floats, Ints
from weibsim.data.samples import FirstFailures, Grouped, Samples
from weibsim.distributions.family import Family, LogLocationScale, Model
from weibsim.distributions.order_statistics import MAX_EXACT_COVARIANCES, covariances, moments
from weibsim.distributions.weibull import Weibull
from weibsim.estimators import regression
from weibsim.estimators.ranks import LinearEstimator, plotted_inspections
from weibsim.kernels.lines import least_squares

# Dubey's best pair of sample percentiles for the shape, as Weibull (1967) gives them.
_BEST_PAIR = (0.1673, 0.9737)


class Generalised(LinearEstimator):
    """Generalised least squares under the covariances of Weibull (1967), section 4.3."""

    kinds_of_data = (FirstFailures, Grouped)

    def coefficients(self, ranks: Ints, units: int, family: Family = Weibull) -> Floats:
        hazards = self.hazards(ranks, units)
        per_step = regression.weighted_coefficients(*_independent_steps(np.log(hazards), hazards))
        per_step /= np.diff(hazards, prepend=0)
        return -hazards * np.diff(per_step, append=0)

    def fit(self, samples: Samples, model: Model) -> LogLocationScale:
        if not isinstance(samples, Grouped):
            return super().fit(samples, model)
        hazards, _ = plotted_inspections(samples)
        x, y = samples.log_inspections, np.log(np.where(hazards > 0, hazards, 1.0))
        # An empty class gives its end no step; the next step must start from the end before.
        x = np.maximum.accumulate(np.where(np.diff(hazards, axis=0, prepend=0) > 0, x, x[0]))
        (x, weights), (y, _) = (_independent_steps(each, hazards) for each in (x, y))
        fits = model.family(*least_squares(x, y, weights, y_on_x=False))
        return fits.where(fits.sigma > 0)


def _independent_steps(values: Floats, hazards: Floats) -> tuple[Floats, Floats]:
    """Recombine points into ones that Weibull's covariances make independent, with weights.

    Under those covariances hazard * Z is a random walk, so its steps are independent. Weighted
    least squares on the steps then has no matrix to invert.
    """
    rises = np.diff(hazards, axis=0, prepend=0)
    moving = rises > 0
    safe_rises = np.where(moving, rises, 1.0)
    weights = moving * safe_rises**2 / (np.exp(hazards) * -np.expm1(-safe_rises))
    return np.diff(hazards * values, axis=0, prepend=0) / safe_rises, weights


class BestLinearUnbiased(LinearEstimator):
    """From the exact means and covariances."""

    @classmethod
    def spelled(cls, method: str, positions: str | None, ranks: str | None) -> Self:
        if positions is not None:
            raise ValueError(f"{method} takes no plotting positions; write just {method}")
        return super().spelled(method, None, ranks)

    def coefficients(self, ranks: Ints, units: int, family: Family = Weibull) -> Floats:
        design = np.column_stack([np.ones(ranks.size), moments(ranks * 1.0, units)[0]])
        weighted = np.linalg.solve(covariances(ranks, units), design)
        return np.asarray(np.linalg.solve(design.T @ weighted, weighted.T), dtype=float)

    def size_fault(self, units: int, failures: int) -> str | None:
        if self.ranks(units, failures).size <= MAX_EXACT_COVARIANCES:
            return None
        return (
            f"blue takes at most {MAX_EXACT_COVARIANCES} order statistics; "
            "use gls, which is as good at that size"
        )


class TwoPoint(LinearEstimator):
    """The line through two order statistics."""

    @classmethod
    def spelled(cls, method: str, positions: str | None, ranks: str | None) -> Self:
        estimator = super().spelled(method, positions, ranks)
        if sum(high - low + 1 for low, high in estimator.rank_ranges) > 2:
            raise ValueError(f"{method} needs exactly two ranks, as in {method}@3+19")
        return estimator

    def ranks(self, units: int, failures: int) -> Ints:
        if self.rank_ranges or failures < 2:
            return super().ranks(units, failures)
        reach = min(units, failures / _BEST_PAIR[1])
        low, high = (int(fraction * reach + 0.5) for fraction in _BEST_PAIR)
        return np.array([max(low, 1), high])

    def coefficients(self, ranks: Ints, units: int, family: Family = Weibull) -> Floats:
        return regression.weighted_coefficients(np.log(self.hazards(ranks, units)), np.ones(2))
