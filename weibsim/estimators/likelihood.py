"""A model's likelihood for a batch of samples."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from weibsim.arrays import Floats, Ints, Values
from weibsim.cores import unlocked_property
from weibsim.data.samples import FirstFailures, RightCensored, Samples
from weibsim.distributions.family import LogLocationScale, Model
from weibsim.kernels import likelihood as compiled
from weibsim.kernels.constraints import Constraint, FixedSigma
from weibsim.targets import Target


class Maximum(NamedTuple):
    """Where there is no finite maximum, `fitted` is NaN and `log_likelihood` is the supremum.

    `limit` is then a fit far along the way to it. Elsewhere it is `fitted`.
    """

    fitted: LogLocationScale
    log_likelihood: Floats
    limit: LogLocationScale


@dataclass(frozen=True)
class Likelihood:
    samples: Samples
    model: Model

    @unlocked_property
    def peak(self) -> Maximum:
        sigma = self.model.sigma
        return self.maximum(None if sigma is None else FixedSigma(sigma))

    def maximum(
        self, constraint: Constraint | None, near: LogLocationScale | None = None
    ) -> Maximum:
        found = self._compiled.maximum(constraint, (near.mu, near.sigma) if near else None)
        family = self.model.family
        limit = family(found.far_mu, found.far_sigma)
        return Maximum(family(found.mu, found.sigma), found.log_likelihood, limit)

    def held_to(self, target: Target, working: Values) -> Maximum:
        """The greatest likelihood among the fits that give `target` this working value."""
        family, sigma = self.model.family, self.model.sigma
        if sigma is not None:
            width = self.samples.width
            mu = np.broadcast_to(target.mu_at(family, sigma, working), width)
            fitted = family.of(mu, np.full(width, sigma))
            return Maximum(fitted, self.at(fitted), fitted)
        if target.constrains_batches or not np.ndim(working):
            return self.maximum(target.constraint(family, working), self.peak.fitted)
        fits, log_likelihoods, limits = zip(
            *(
                self.take(np.array([replicate])).held_to(target, value)
                for replicate, value in enumerate(np.ravel(working).tolist())
            ),
            strict=True,
        )
        return Maximum(family.joined(fits), np.hstack(log_likelihoods), family.joined(limits))

    def at(self, fitted: LogLocationScale) -> Floats:
        """The log-likelihood."""
        return self._compiled.at(fitted.mu, fitted.sigma)

    @cached_property
    def covariance(self) -> Floats:
        """Of mu and sigma, (2, 2, replicates): the inverse of the observed information."""
        fitted = self.peak.fitted
        (a, b), (_, d) = self._compiled.information(fitted.mu, fitted.sigma).transpose(1, 2, 0)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            if self.model.sigma is not None:
                return np.array([[1 / a, 0 * a], [0 * a, 0 * a]])
            return np.asarray(np.array([[d, -b], [-b, a]]) / (a * d - b * b))

    def take(self, replicates: Ints) -> Self:
        """For some of the replicates, in order, without finding their peaks again."""
        fitted, log_likelihood, limit = self.peak
        if replicates.size == log_likelihood.size:
            return self
        part = type(self)(self.samples.take(replicates), self.model)
        own = fitted.take(replicates), log_likelihood[replicates], limit.take(replicates)
        vars(part)["peak"] = Maximum(*own)
        return part

    def __getstate__(self) -> dict[str, object]:
        """Kernels do not pickle, and `_compiled` is soon made again."""
        return {name: value for name, value in vars(self).items() if name != "_compiled"}

    @cached_property
    def _compiled(self) -> compiled.Likelihood:
        samples, standard = self.samples, self.model.family.standard
        if isinstance(samples, FirstFailures):
            times, suspended = samples.log_times, samples.units - len(samples.log_times)
            return compiled.Likelihood.first_failures(standard, times, suspended, samples.log_stop)
        if isinstance(samples, RightCensored):
            columns = samples.log_times, samples.is_failure, samples.counts
            return compiled.Likelihood.right_censored(standard, *columns)
        rows = samples.as_rows()
        return compiled.Likelihood(standard, rows.left, rows.right, rows.counts, rows.entry)
