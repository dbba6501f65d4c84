"""Least squares through plotted points, for any family and with suspensions anywhere."""

from functools import partial
from typing import ClassVar

import numpy as np

from weibsim.arrays import Bools, Floats, Ints
from weibsim.data.samples import FirstFailures, Grouped, RightCensored, Samples, SharedEntry
from weibsim.distributions.family import Family, LogLocationScale, Model
from weibsim.distributions.order_statistics import covariance_factors
from weibsim.distributions.weibull import Weibull
from weibsim.estimators import positions, regression
from weibsim.estimators.ranks import LinearEstimator, LineFit, RankEstimator, plotted_inspections
from weibsim.kernels.lines import least_squares
from weibsim.roots import rising_roots

_UNTRUNCATED = (FirstFailures, RightCensored, Grouped)
# The log cumulative hazard at an entry age past which no double holds the share that survives.
_LATEST_ENTRY = 6.5


class _RankRegression(RankEstimator):
    kinds_of_data: ClassVar[tuple[type[Samples], ...]] = (*_UNTRUNCATED, SharedEntry)
    default_positions = "benard"
    fits_any_family = takes_known_shape = True
    y_on_x: ClassVar[bool]

    def weights(self, hazards: Floats) -> Floats | None:
        """None if they are equal."""
        return None

    def fit(self, samples: Samples, model: Model) -> LogLocationScale:
        if isinstance(samples, FirstFailures) and model.sigma is None:
            return super().fit(samples, model)
        if isinstance(samples, SharedEntry):
            return self._fit_from_entry(samples, model)
        fits = self._line(*self._points(samples), model)
        return fits.where(fits.sigma > 0)

    def _fit_from_entry(self, samples: SharedEntry, model: Model) -> LogLocationScale:
        """The points show only the hazard since entry, so each is raised by the hazard before it.

        That is read from the line itself: the fit is the line that reproduces its own reading.
        """
        x, since, plotted = np.broadcast_arrays(*self._points(samples.since_entry()))
        log_entry = float(samples.entry.max())

        def line(log_before: Floats, which: Ints) -> LogLocationScale:
            hazards = since[:, which] + np.exp(log_before)
            return self._line(x[:, which], hazards, plotted[:, which], model)

        def excess(log_before: Floats, which: Ints) -> Floats:
            read = line(log_before, which).log_cumulative_hazard(log_entry)
            # Without the factor, this would fade to zero as the hazard before entry grew.
            return np.asarray((log_before - read) * (1 + np.exp(log_before)))

        every = np.arange(samples.width)
        unraised = line(np.full(every.size, -np.inf), every)
        start = np.clip(unraised.log_cumulative_hazard(log_entry), -700, _LATEST_ENTRY - 1)
        at_start = np.minimum(excess(start, every), 0)
        reach = _LATEST_ENTRY - start
        found = rising_roots(
            excess, start, at_start, start - at_start, tolerance=1e-10, reach=reach
        )
        is_found = found < np.inf
        return line(np.where(is_found, found, 0), every).where(is_found)

    def _line(
        self, x: Floats, hazards: Floats, plotted: Floats | Bools, model: Model
    ) -> LogLocationScale:
        y = np.asarray(model.family.standard_at(np.log(hazards)))
        weights = plotted if (own := self.weights(hazards)) is None else plotted * own
        if model.sigma:
            with np.errstate(invalid="ignore"):
                mu = (weights * (x - model.sigma * y)).sum(axis=0) / weights.sum(axis=0)
            return model.family(mu, np.where(np.isnan(mu), mu, model.sigma))
        return model.family(*least_squares(x, y, weights, y_on_x=self.y_on_x))

    def _points(self, samples: Samples) -> tuple[Floats, Floats, Floats | Bools]:
        """Each row's log time and cumulative hazard, and whether it is plotted."""
        if isinstance(samples, Grouped):
            hazards, plotted = plotted_inspections(samples)
            return samples.log_inspections, np.where(hazards > 0, hazards, 1.0), plotted
        if isinstance(samples, FirstFailures):
            ranks = self.ranks(samples.units, len(samples.log_times))
            hazards = self.hazards(ranks, samples.units)[:, None]
            return samples.log_times[ranks - 1], hazards, np.ones_like(hazards)
        assert isinstance(samples, RightCensored)
        ordered = samples.sorted()
        fractions = positions.between_suspensions(self.positions, ordered)
        is_plotted = ordered.is_failure & (ordered.counts > 0)
        return ordered.log_times, positions.cumulative_hazard(fractions), is_plotted


class OnY(_RankRegression):
    """Rank regression of y on x, as Catalano (1973) used."""

    y_on_x = True

    def line_fit(self, ranks: Ints, units: int, model: Model) -> LineFit:
        y = model.family.standard_at(np.log(self.hazards(ranks, units)))
        return partial(regression.y_on_x, y=np.asarray(y))


class OnX(_RankRegression, LinearEstimator):
    """Rank regression of x on y, as Mischke (1979) advised."""

    y_on_x = False

    def coefficients(self, ranks: Ints, units: int, family: Family = Weibull) -> Floats:
        hazards = self.hazards(ranks, units)
        y = np.asarray(family.standard_at(np.log(hazards)))
        own = self.weights(hazards)
        return regression.weighted_coefficients(y, np.ones_like(y) if own is None else own)


class Weighted(OnX):
    """Each point has its inverse variance for a weight: Weibull (1967), section 4.2."""

    kinds_of_data = _UNTRUNCATED
    default_positions = "expected"
    fits_any_family = False

    def weights(self, hazards: Floats) -> Floats:
        """w of equation 17."""
        g, h = covariance_factors(hazards)
        return 1 / (g * h)


class OnSurvivorCounts(OnY):
    """Least squares in the count of survivors at each inspection: Weibull (1967), equation 31."""

    kinds_of_data = (Grouped,)
    fits_any_family = False

    def weights(self, hazards: Floats) -> Floats:
        return regression.fitting_weights(hazards)
