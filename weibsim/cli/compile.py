"""weibsim compile."""

import click

from weibsim.cli.console import write
from weibsim.errors import RunError
from weibsim.text import listed, printable


@click.command("compile")
def command() -> None:
    """Compile every numerical kernel now, so that no later command waits for one.

    The machine code is kept under $NUMBA_CACHE_DIR if that is set, and otherwise in the install.

    \b
    Example:
      NUMBA_CACHE_DIR=kernels weibsim compile
    """
    from weibsim.kernels.caching import folders
    from weibsim.kernels.compiling import has_compiled

    _call_every_kernel()
    read_only, folder = folders()
    if folder is None and has_compiled():
        raise RunError("there is nowhere to keep the kernels; set NUMBA_CACHE_DIR to a folder")
    kept = [str(each) for each in (*read_only, folder) if each and any(each.glob("*"))]
    write(f"The kernels are ready, in {printable(listed(kept))}")


def _call_every_kernel() -> None:
    import numpy as np

    from weibsim.bathtub.kernels import batches, newton
    from weibsim.distributions.registry import FAMILIES
    from weibsim.kernels import draws, fleet, lines
    from weibsim.kernels.likelihood import Likelihood

    rng, times = np.random.Generator(np.random.SFC64(0)), np.array([1.0, 2.0, 3.0])
    draws.binomials(rng, 2, 0.5, 1)
    for width in (1, 4):
        draws.exponential_sums(rng, times, width)
    fleet.fleet_failures(rng, times, 0 * times, times, 1, 1)
    lines.climb(np.ones((1, 1)), 0.0, 1.0)
    lines.least_squares(times[:, None], times[:, None], times[:, None], y_on_x=True)
    for family in FAMILIES.values():
        family.of().log_lives(times.copy())
        Likelihood.right_censored(family.standard, times, True).maximum()
        for right in (times, times + 0.5):
            Likelihood(family.standard, times, right).maximum()

    powers, theta, points = (0.5, 1.0, 2.0), np.empty((3, 1)), np.ones((1, 3))
    batches.add_cause(times.copy(), 1.0, 1.0, times.copy())
    batches.least_squares(times[None], times, powers, False, theta)
    batches.maximum_likelihood(times[None], times, 0.0, powers, theta)
    newton.log_likelihoods(np.ones((1, 3, 3)), times, 3, points, np.empty(1))
    newton.maximise_each(np.ones((1, 3, 3)), times, 3, 0 * points, points, np.empty((2, 1, 3)))
