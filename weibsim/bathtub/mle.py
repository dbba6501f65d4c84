"""Maximum likelihood fit of the bathtub model to one set of life data."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from weibsim.arrays import Floats, Ints, batch_widths
from weibsim.bathtub.distribution import SMALLEST_THETA, Bathtub
from weibsim.bathtub.likelihood import BathtubLikelihood
from weibsim.data.lifedata import LifeData
from weibsim.errors import NoEstimateError

# When the longest time is a failure, the likelihood grows without end as M does. Near 1, either
# exponent's term cannot be told from the constant hazard.
L_BOUNDS = (0.1, 0.9)
M_BOUNDS = (1.1, 20.0)
BOUNDS = {"L": L_BOUNDS, "M": M_BOUNDS}
EXPONENT_GRID = (np.linspace(*L_BOUNDS, 9), np.geomspace(*M_BOUNDS, 20))
THETA_OUT_OF_RANGE = (
    "a theta is too large or too small for a double in this unit of time; "
    "rescale the times so that the longest is near 1"
)

_MOST_DECADES = 150
_MOST_CLIMBS = 4
_MOST_ROUNDS = 5
_SAME_VALUE = 1e-7


class BathtubFit(NamedTuple):
    """An exponent whose theta is zero means nothing.

    If L and M were estimated, `peaks` has them at each local maximum found, the best first.
    Confidence limits must cover them all.
    """

    model: Bathtub
    log_likelihood: float
    peaks: tuple[tuple[float, float], ...] = ()

    @property
    def exponents_estimated(self) -> bool:
        return bool(self.peaks)


class Peak(NamedTuple):
    value: float
    point: Floats


def fit_bathtub(data: LifeData, exponents: tuple[float, float] | None = None) -> BathtubFit:
    """The thetas >= 0 of greatest likelihood; and L and M, within their bounds, if not given."""
    _check_estimable(data, estimate_exponents=exponents is None)
    likelihood = BathtubLikelihood.of(data)
    if exponents is not None:
        return BathtubFit(*_fit_thetas(likelihood, exponents))
    peaks = _distinct(likelihood_peaks(likelihood.condensed(M_BOUNDS[1]), EXPONENT_GRID))
    return BathtubFit(*_fit_thetas(likelihood, peaks[0]), peaks)


def in_batches(likelihood: BathtubLikelihood, exponents: Floats) -> Iterator[slice]:
    start = 0
    for width in batch_widths(len(exponents), likelihood.rows):
        yield slice(start, start + width)
        start += width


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


def mesh(axes: Sequence[Floats]) -> Floats:
    """Every pair of a value from each axis, (pairs, 2)."""
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 2)


def find_peaks(
    evaluate: Callable[[Floats], Floats],
    climb: Callable[[Floats], Peak],
    axes: Sequence[Floats],
    starts: Iterable[Floats] = (),
) -> list[Peak]:
    """Local maxima, highest first, climbed from `starts` and from the peaks of a grid."""
    grid = mesh(axes)
    tops = _local_maxima(evaluate(grid).reshape([len(axis) for axis in axes]))
    peaks = [climb(point) for point in (*grid[tops], *starts)]
    # A climb is blind to an exponent whose theta is zero, so look along both axes from the best.
    for _ in range(_MOST_ROUNDS if min(map(len, axes)) > 1 else 0):
        best = max(peaks, key=lambda peak: peak.value)
        if best.value == np.inf:
            break
        low, high = best.point[:1], best.point[1:]
        lines = mesh([np.union1d(axes[0], low), high]), mesh([low, np.union1d(axes[1], high)])
        profiles = np.split(evaluate(np.concatenate(lines)), [len(lines[0])])
        for line, along in zip(lines, profiles, strict=True):
            tops = _local_maxima(along[:, None])
            peaks += [climb(line[i]) for i in tops if abs(along[i] - best.value) > _SAME_VALUE]
        if max(peak.value for peak in peaks) <= best.value + _SAME_VALUE:
            break
    return sorted(peaks, key=lambda peak: -peak.value)


def _local_maxima(table: Floats) -> Ints:
    """Flat indices of the highest few cells that no neighbour tops, one for each plateau."""
    padded = np.pad(table, 1, constant_values=-np.inf)
    around = np.lib.stride_tricks.sliding_window_view(padded, (3, 3)).max(axis=(2, 3))
    cells = np.flatnonzero((table >= around - _SAME_VALUE) & (table > -np.inf))
    cells = cells[np.argsort(-table.flat[cells], kind="stable")]
    values = table.flat[cells]
    distinct = np.ones(len(cells), dtype=bool)
    distinct[1:] = values[1:] < values[:-1] - _SAME_VALUE
    return cells[distinct][:_MOST_CLIMBS]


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
        raise NoEstimateError(THETA_OUT_OF_RANGE)
    early, chance, wear = theta[0].tolist()
    return Bathtub((early, chance, wear), exponents), float(section.value(expected)[0])


def _check_estimable(data: LifeData, estimate_exponents: bool) -> None:
    # Rows that differ only in their entry are neighbours.
    left, right = data.left[~data.is_suspension], data.right[~data.is_suspension]
    distinct = len(left) - int(np.sum((left[1:] == left[:-1]) & (right[1:] == right[:-1])))
    if not distinct:
        raise NoEstimateError("no unit failed, so no bathtub can be fitted; test for longer")
    needed = 5 if estimate_exponents else 3
    if distinct < needed:
        hint = "give the exponents L and M, or " if distinct >= 3 else ""
        raise NoEstimateError(
            f"the bathtub model's {needed} parameters need failures at {needed} or more different "
            f"times or intervals, and the data have {distinct}; {hint}fit a simpler model"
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
