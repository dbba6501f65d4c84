"""Maximum likelihood fit of the bathtub model to one set of life data."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from weibsim.arrays import Floats, batch_widths
from weibsim.bathtub.distribution import SMALLEST_THETA, Bathtub, check_exponents
from weibsim.bathtub.likelihood import BathtubLikelihood
from weibsim.bathtub.search import Peak, find_peaks
from weibsim.data.lifedata import LifeData
from weibsim.errors import NoEstimateError

# When the longest time is a failure, the likelihood grows without end as M does. Near 1, either
# exponent's term cannot be told from the constant hazard.
L_BOUNDS = (0.1, 0.9)
M_BOUNDS = (1.1, 20.0)
EXPONENT_NAMES = ("L", "M")
EXPONENT_GRID = (np.linspace(*L_BOUNDS, 9), np.geomspace(*M_BOUNDS, 20))

_MOST_DECADES = 150


@dataclass(frozen=True)
class BathtubFit:
    model: Bathtub
    log_likelihood: float
    exponents_estimated: bool
    # Estimated exponents, "L" or "M", that sit on a bound while their theta is above zero.
    bounds_hit: tuple[str, ...] = ()
    # Estimated exponents whose theta is zero: their value in `model` means nothing.
    unidentified: tuple[str, ...] = ()
    # (L, M) of each local maximum found, the best first. Confidence limits must cover them all.
    peaks: tuple[tuple[float, float], ...] = field(default=(), repr=False)


def fit_bathtub(data: LifeData, exponents: tuple[float, float] | None = None) -> BathtubFit:
    """The thetas >= 0 of greatest likelihood; and L and M, within their bounds, if not given."""
    if exponents is not None:
        check_exponents(exponents)
    _check_estimable(data, estimate_exponents=exponents is None)
    likelihood = BathtubLikelihood.of(data)
    if exponents is not None:
        return BathtubFit(*_fit_thetas(likelihood, exponents), exponents_estimated=False)
    peaks = _distinct(likelihood_peaks(likelihood.condensed(M_BOUNDS[1]), EXPONENT_GRID))
    model, log_likelihood = _fit_thetas(likelihood, peaks[0])
    causes = list(
        zip(EXPONENT_NAMES, model.theta[::2], peaks[0], (L_BOUNDS, M_BOUNDS), strict=True)
    )
    return BathtubFit(
        model,
        log_likelihood,
        exponents_estimated=True,
        bounds_hit=tuple(name for name, theta, value, ends in causes if theta and value in ends),
        unidentified=tuple(name for name, theta, _, _ in causes if not theta),
        peaks=peaks,
    )


def in_batches(likelihood: BathtubLikelihood, exponents: Floats) -> Iterator[slice]:
    start = 0
    for width in batch_widths(len(exponents), likelihood.rows):
        yield slice(start, start := start + width)


def profile(likelihood: BathtubLikelihood, exponents: Floats) -> tuple[Floats, Floats]:
    """The greatest log-likelihood at each pair of exponents, and the expected failures there."""
    values, expected = np.empty(len(exponents)), np.empty((len(exponents), 3))
    for batch in in_batches(likelihood, exponents):
        section = likelihood.at(exponents[batch])
        expected[batch] = section.maximise()
        values[batch] = section.value(expected[batch])
    return values, expected


def likelihood_peaks(likelihood: BathtubLikelihood, axes: Sequence[Floats]) -> list[Peak]:
    """The local maxima of the profile within the ends of `axes`, highest first."""
    from scipy.optimize import minimize

    def climb(start: Floats) -> Peak:
        visited: list[Peak] = []
        expected: Floats | None = None

        def shortfall(exponents: Floats) -> tuple[float, Floats]:
            nonlocal expected
            expected = likelihood.at(exponents[None]).maximise(expected)
            value, slopes = likelihood.gradient(exponents, expected[0])
            visited.append(Peak(value, exponents.copy()))
            return visited[0].value - value, -slopes[3:]

        bounds = [(axis[0], axis[-1]) for axis in axes]
        options = {"ftol": 1e-11, "gtol": 1e-6}
        minimize(shortfall, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
        return max(visited, key=lambda peak: peak.value)

    return find_peaks(lambda exponents: profile(likelihood, exponents)[0], climb, axes)


def _distinct(peaks: list[Peak]) -> tuple[tuple[float, float], ...]:
    # Rounding puts a climb that stopped a hair from a bound on it.
    return tuple(
        (round(float(peak.point[0]), 10), round(float(peak.point[1]), 10))
        for rank, peak in enumerate(peaks)
        if rank == 0 or peak.value < peaks[rank - 1].value - 1e-6
    )


def _fit_thetas(
    likelihood: BathtubLikelihood, exponents: tuple[float, float]
) -> tuple[Bathtub, float]:
    section = likelihood.at(np.array([exponents], dtype=float))
    expected = section.maximise()
    with np.errstate(divide="ignore", over="ignore"):
        theta = np.exp(np.log(expected) - section.log_exposures)
    if ((expected > 0) & ((theta < SMALLEST_THETA) | np.isinf(theta))).any():
        raise theta_out_of_range()
    early, chance, wear = theta[0].tolist()
    return Bathtub((early, chance, wear), exponents), float(section.value(expected)[0])


def theta_out_of_range() -> NoEstimateError:
    return NoEstimateError(
        "a theta is too large or too small for a double in this unit of time; "
        "rescale the times so that the longest is near 1"
    )


def _check_estimable(data: LifeData, estimate_exponents: bool) -> None:
    # Rows that differ only in their entry are neighbours.
    left, right = data.left[~data.is_suspension], data.right[~data.is_suspension]
    distinct = len(left) - int(np.sum((left[1:] == left[:-1]) & (right[1:] == right[:-1])))
    if not distinct:
        raise NoEstimateError("no unit failed, so no bathtub can be fitted; test for longer")
    if distinct < (needed := 5 if estimate_exponents else 3):
        mend = "give the exponents L and M, or " if distinct >= 3 else ""
        raise NoEstimateError(
            f"the bathtub model's {needed} parameters need failures at {needed} or more different "
            f"times or intervals, and the data have {distinct}; {mend}fit a simpler model"
        )
    if not (data.left > data.entry).any():
        raise NoEstimateError(
            "every unit had failed by its first inspection, so the likelihood has no maximum; "
            "inspect earlier, or add the units that survived"
        )
    if np.log10(data.left.max()) - np.log10(data.right.min()) > _MOST_DECADES:
        raise NoEstimateError(
            f"the times span more than {_MOST_DECADES} powers of ten; check the extremes"
        )
