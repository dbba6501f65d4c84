"""What a fit may be held to. Each value is a number, or an array with one for each replicate."""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from weibsim.arrays import Floats
from weibsim.kernels.compiling import kernel, plain

_DEGREE = 7


class Curve(NamedTuple):
    """The z of a line at some time, as a smooth function of its shape, in polynomial pieces.

    They are in even steps of ln(shape - least shape). Ten steps to a unit give about ten digits.
    """

    extent: tuple[float, float, float]  # the least shape, and the first and last of those steps
    pieces: Floats

    @classmethod
    def through(cls, least_shape: float, steps: Floats, z: Floats) -> Self:
        """Each piece is the polynomial through the nearest of these points."""
        pieces = np.arange(steps.size - 1)
        firsts = np.clip(pieces - _DEGREE // 2, 0, steps.size - 1 - _DEGREE)
        nearest = firsts[:, None] + np.arange(_DEGREE + 1)
        powers = np.arange(_DEGREE, -1, -1)
        systems = (nearest - pieces[:, None])[..., None] ** powers
        rises = z[nearest] - z[:-1, None]
        found = np.linalg.solve(systems, rises[..., None])[..., 0]
        found[:, -1] = z[:-1]
        extent = least_shape, float(steps[0]), float(steps[-1])
        return cls(extent, plain(found * (pieces.size / np.ptp(steps)) ** powers))


@kernel(inline=True)
def on_curve(extent: Any, pieces: Floats, step: float) -> tuple[float, float, float]:
    """A curve's z and its first two derivatives, at a step within its extent."""
    per_unit = len(pieces) / (extent[2] - extent[1])
    piece = min(int((step - extent[1]) * per_unit), len(pieces) - 1)
    beyond = step - extent[1] - piece / per_unit
    z = slope = bend = 0.0
    for k in range(_DEGREE + 1):
        bend, slope = bend * beyond + 2 * slope, slope * beyond + z
        z = z * beyond + pieces[piece, k]
    return z, slope, bend


class FixedSigma(NamedTuple):
    sigma: ArrayLike


class FixedQuantile(NamedTuple):
    """mu + z sigma = log_time: the life at a fraction failed, or the reliability at an age."""

    z: ArrayLike
    log_time: ArrayLike


class OnCurve(NamedTuple):
    """mu + z sigma = log_time, with z from the curve: a mean life, or prospects in service."""

    curve: Curve
    log_time: ArrayLike


Constraint = FixedSigma | FixedQuantile | OnCurve
