"""Whether a model fits, in words. Each check is of the maximum-likelihood fit."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, gammainc, xlogy

from weibsim.arrays import Floats
from weibsim.caveat import Caveat
from weibsim.cores import in_parallel
from weibsim.data.lifedata import LifeData
from weibsim.data.samples import MAX_RANKED_FAILURES, Grouped, Samples, as_samples
from weibsim.distributions.family import Family, LogLocationScale, Model
from weibsim.distributions.weibull import Weibull
from weibsim.estimators.likelihood import Likelihood
from weibsim.fitting.simulated_tests import LEVEL, monte_carlo_p, p_text
from weibsim.intervals.base import DataSet
from weibsim.intervals.bootstrap import resampling_of

# A bathtub passes for an exponential so easily that, at such shapes, the test is one-sided.
_SHAPES_THAT_HIDE_A_BATHTUB = 1.3
# A high power looks at the end of life, where wear-out shows; a low one, at the whole curve.
_POWERS = (2.0, 0.5)
_FEWEST_FAILURES = 5
_BOOTSTRAP_SAMPLES = 2000
_BATCHES_AT_ONCE = 32
_MOST_DRAWS = 5000
# With more failures than this, a Weibull's scores are normal.
_MOST_FAILURES_SIMULATED = 100_000
_FEWEST_EXPECTED = 5
_CLEARLY_LIKELIER = 2
_SEEMS_TO_RISE = 0.2  # a p-value, which only chooses a hint
_TOO_LARGE = "this test is too large to simulate"


class _Mle(NamedTuple):
    samples: Samples
    fitted: LogLocationScale
    log_likelihood: float

    @property
    def shape(self) -> float:
        return 1 / float(self.fitted.sigma)


def family_misfit(data: LifeData, family: Family, location: float = 0.0) -> Iterator[Caveat]:
    yield from _all_together(data)
    data = _after_location(data, location) if location else data
    if best := _mle(data, family):
        yield from _wrong_curve(data, best, parameters=3 if location else 2)


def exponential_misfit(data: LifeData, log_likelihood: float) -> Iterator[Caveat]:
    yield from _all_together(data)
    if weibull := _mle(data, Weibull):
        likelihood_ratio = 2 * max(weibull.log_likelihood - log_likelihood, 0)
        if (p_value := chdtrc(1, likelihood_ratio)) < LEVEL:
            yield _poor_fit(
                f"the hazard is not constant. A Weibull of shape {weibull.shape:.3g} "
                f"fits clearly better ({p_text(p_value)}); use --model weibull",
                "hazard-not-constant",
            )
        yield from _wrong_curve(data, weibull, parameters=2)


def bathtub_misfit(data: LifeData, log_likelihood: float) -> Iterator[Caveat]:
    yield from _all_together(data)
    weibull = _mle(data, Weibull)
    if weibull and (shortfall := weibull.log_likelihood - log_likelihood) > _CLEARLY_LIKELIER:
        yield _poor_fit(
            f"a plain Weibull of shape {weibull.shape:.3g} fits far better, by "
            f"{shortfall:.3g} in log-likelihood; try other exponents, or --model weibull"
        )


def _mle(data: LifeData, family: Family) -> _Mle | None:
    """None if the data are too few to check a fit against."""
    if data.failures < _FEWEST_FAILURES:
        return None
    samples = as_samples(data)
    fitted, (greatest,), _ = Likelihood(samples, Model(family)).peak
    return _Mle(samples, fitted.take(0), greatest) if fitted.is_estimated else None


def _wrong_curve(data: LifeData, best: _Mle, parameters: int) -> Iterator[Caveat]:
    if not data.is_interval.any() and data.failures <= MAX_RANKED_FAILURES:
        yield from _bent_hazard(data, best)
    elif isinstance(best.samples, Grouped):
        yield from _wrong_counts(best.samples, best.fitted, parameters)
    elif data.is_interval.any():
        yield _unchecked("no test here suits these intervals")
    else:
        yield _unchecked(_TOO_LARGE)


def _after_location(data: LifeData, location: float) -> LifeData:
    """The lives measured from `location`, less any units that left before it."""
    kept = data.subset((data.left > location) | ~data.is_suspension)
    left, entry = (np.maximum(times - location, 0) for times in (kept.left, kept.entry))
    return LifeData(left, kept.right - location, kept.count, entry)


def _all_together(data: LifeData) -> Iterator[Caveat]:
    """Only a fixed shape gets this far with such data, which a wide first interval allows."""
    share_an_instant = data.left.min() > 0 and data.left.max() <= data.right.min()
    if share_an_instant and data.failures >= _FEWEST_FAILURES:
        yield _poor_fit("the failures all come together, as under no moderate shape")


def _poor_fit(reason: str, code: str = "poor-fit") -> Caveat:
    return Caveat(code, f"Poor fit: {reason}.")


def _unchecked(reason: str) -> Caveat:
    return Caveat("fit-unchecked", f"How well the model fits was not checked, as {reason}.")


def _hazard_scores(samples: Samples, fitted: LogLocationScale) -> Floats:
    """Evidence that the hazard bends upward, in standard errors: (powers, replicates).

    With H the fitted cumulative hazard, each is the score test of multiplying the hazard by
    exp(b H**power), at b = 0. The samples must have exact failure times. The standard errors are
    a Weibull's, so another family's scores can be judged only against simulated ones.
    """
    rows = samples.as_rows()
    log_times, counts = np.broadcast_arrays(rows.left, rows.counts)
    failures = counts * np.isfinite(rows.right)
    if np.isfinite(rows.entry).any():
        # The hazard before a unit's entry was not watched, so it is taken back out.
        log_times = np.vstack([log_times, np.broadcast_to(rows.entry, log_times.shape)])
        counts, failures = np.vstack([counts, -counts]), np.vstack([failures, 0 * failures])
    logs = np.clip(fitted.log_cumulative_hazard(log_times), -690, 50)
    hazards = np.exp(logs)
    survived = counts * hazards

    def integrals(power: float, terms: Floats) -> tuple[Floats, Floats]:
        """Of s**power, and of that times ln s, over all the hazard survived."""
        plain = terms.sum(axis=0) / (power + 1)
        return plain, (np.einsum("ij,ij->j", terms, logs) - plain) / (power + 1)

    scores = []
    with np.errstate(divide="ignore", invalid="ignore"):
        # What the fitted scale and shape already explain is taken out of a score's variance.
        total, with_log = integrals(0, survived)
        centre = with_log / total
        spread = np.einsum("ij,ij->j", survived, (logs - (1 + centre)) ** 2) + total
        for power in _POWERS:
            raised = hazards**power
            plain, with_log = integrals(power, terms := survived * raised)
            explained = plain**2 / total + (with_log - centre * plain) ** 2 / spread
            variance = np.einsum("ij,ij->j", terms, raised) / (2 * power + 1) - explained
            scores.append((np.einsum("ij,ij->j", failures, raised) - plain) / np.sqrt(variance))
    return np.stack(scores)


def _null_scores(data: LifeData, fitted: LogLocationScale) -> Floats | None:
    """Scores of bootstrap samples. Only a large Weibull sample's are known to be normal."""
    model, rng = Model(type(fitted)), np.random.default_rng(0)
    if model.family is not Weibull or data.failures <= _MOST_FAILURES_SIMULATED:
        resampling = resampling_of(DataSet(data, 0), model)
        assert resampling is not None
        if resampling.design.draws(truth := resampling.truth(fitted)) <= _MOST_DRAWS:
            design = resampling.design.quickest(data.failures * resampling.size)
            batches, found = design.draw(truth, rng, _BOOTSTRAP_SAMPLES), []
            while some := list(islice(batches, _BATCHES_AT_ONCE)):
                found += in_parallel(
                    lambda b: _hazard_scores(b, Likelihood(b, model).peak.fitted), some
                )
            return np.hstack(found)
    normal = rng.standard_normal((len(_POWERS), _BOOTSTRAP_SAMPLES))
    return normal if model.family is Weibull else None


def _bent_hazard(data: LifeData, best: _Mle) -> Iterator[Caveat]:
    is_weibull, label = isinstance(best.fitted, Weibull), best.fitted.label
    if (scores := _null_scores(data, best.fitted)) is None:
        yield _unchecked(_TOO_LARGE)
        return
    seen = _hazard_scores(best.samples, best.fitted)[:, 0]
    if np.isnan(seen).any():
        return
    upturn = monte_carlo_p(seen[0], scores[0])
    downturn = monte_carlo_p(-seen[1], -scores[1])
    bathtub = is_weibull and best.shape < _SHAPES_THAT_HIDE_A_BATHTUB
    if upturn < (LEVEL if bathtub else LEVEL / 2):
        if not is_weibull:
            cause = "wear-out (try --model weibull)"
        elif bathtub and not _starts_steeply(data):
            cause = "a bathtub hazard (try --model bathtub) or two failure modes (--modes)"
        else:
            cause = "two failure modes (name their column with --modes) or of mixed lots"
        yield _poor_fit(
            f"late in life the hazard rises faster than a {label}'s can ({p_text(upturn)}), "
            f"which makes late life look safer than it is. This is the mark of {cause}",
            "hazard-turns-up",
        )
    elif downturn < LEVEL / 2:
        other = "a lognormal life (try --model all)" if is_weibull else "a longer tail"
        yield _poor_fit(
            f"the points bend over on {label} paper ({p_text(downturn)}). There may be "
            f"a failure-free period (try --model weibull3), a weak subpopulation, or {other}",
            "hazard-bends-over",
        )


def _starts_steeply(data: LifeData) -> bool:
    """Whether the hazard seems to rise at first, as in a mixture. A bathtub's falls."""
    first = data.failure_times[: max(_FEWEST_FAILURES, data.failures // 10)]
    # Under a constant hazard, this sum has a gamma distribution.
    return bool(gammainc(first.size - 1, np.log(first[-1] / first).sum()) < _SEEMS_TO_RISE)


def _wrong_counts(samples: Grouped, fitted: LogLocationScale, parameters: int) -> Iterator[Caveat]:
    counts, hazards = samples.counts[:, 0], fitted.cumulative_hazard(samples.log_inspections[:, 0])
    expected = -np.diff(np.exp(-hazards), prepend=1, append=0) * counts.sum()
    # Neighbours are pooled until each pool expects enough units for the chi-square law.
    pools, held = [0], 0.0
    for place, count in enumerate(expected):
        if held >= _FEWEST_EXPECTED and expected[place:].sum() >= _FEWEST_EXPECTED:
            pools.append(place)
            held = 0.0
        held += count
    if (degrees := len(pools) - 1 - parameters) < 1:
        return
    seen, wanted = np.add.reduceat(counts, pools), np.add.reduceat(expected, pools)
    deviance = 2 * xlogy(seen, seen / wanted).sum()
    if (p_value := chdtrc(degrees, deviance)) < LEVEL:
        yield _poor_fit(
            f"the counts in the intervals differ from the fitted {fitted.label}'s by "
            f"more than chance allows ({p_text(p_value)}); look at --plot, and try another --model"
        )
