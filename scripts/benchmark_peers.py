"""Other packages' fits of the benchmark's sample, one at a time."""

import time
from collections.abc import Callable, Iterator

import numpy as np
from scipy import stats

from weibsim.arrays import Floats
from weibsim.data.samples import FirstFailures
from weibsim.distributions.family import Model
from weibsim.distributions.weibull import Weibull
from weibsim.estimators.registry import parse_estimator

UNITS, FAILURES = 20, 12
_SUSPENDED = (np.arange(UNITS) >= FAILURES) * 1

# From the sorted times, to the shape and scale.
Peer = Callable[[Floats], tuple[float, float]]


def _predictr(times: Floats) -> tuple[float, float]:
    import predictr

    analysis = predictr.Analysis(df=list(times[:FAILURES]), ds=list(times[FAILURES:]))
    analysis.mle()
    return analysis.beta, analysis.eta


def _surpyval(**options: str) -> Peer:
    def fit(times: Floats) -> tuple[float, float]:
        import surpyval

        return tuple(surpyval.Weibull.fit(times, _SUSPENDED, **options).params[::-1])

    return fit


def _scipy(times: Floats) -> tuple[float, float]:
    data = stats.CensoredData(times[:FAILURES], right=times[FAILURES:])
    return tuple(stats.weibull_min.fit(data, floc=0)[::2])


_PEERS = {
    ("predictr", "mle"): _predictr,
    ("surpyval", "mle"): _surpyval(),
    ("scipy", "mle"): _scipy,
    ("surpyval", "rrx"): _surpyval(how="MPP", heuristic="Benard", rr="x"),
}


def measure_peers(samples: int) -> Iterator[tuple[str, str, float, float]]:
    """Each peer and method, its seconds a fit, and its largest relative difference from weibsim."""
    lives = 1000 * np.sort(np.random.default_rng(0).weibull(2, (samples, UNITS)))
    lives = np.minimum(lives, lives[:, FAILURES - 1, None])
    batch = FirstFailures(np.log(lives.T[:FAILURES]), UNITS)
    for (name, method), peer in _PEERS.items():
        lines = parse_estimator(method).fit(batch, Model(Weibull))
        ours = np.column_stack([1 / lines.sigma, np.exp(lines.mu)])
        peer(lives[0])
        started = time.process_time()
        theirs = np.array(list(map(peer, lives)))
        taken = time.process_time() - started
        yield name, method, taken / samples, np.abs(theirs / ours - 1).max()
