"""Measure how often the 90% limits on reliability and remaining life miss, in each tail.

The model is Leithead's, the samples are complete and the age is 15. Prints a Markdown table.
"""

import argparse
from itertools import product

import numpy as np

from weibsim.bathtub.distribution import Bathtub
from weibsim.bathtub.limits import Region
from weibsim.bathtub.mle import fit_bathtub
from weibsim.data.lifedata import LifeData
from weibsim.errors import NoEstimateError

MODEL = Bathtub.from_characteristic_lives((445, 72, 121), (0.5, 6))
AGE = 15
MISSIONS = (1, 30)
TRUTHS = {
    **{f"Mission {d}": MODEL.conditional_reliability(AGE, d) for d in MISSIONS},
    "Mean remaining life": MODEL.mean_remaining_life(AGE),
}
SAMPLE_SIZES = (30, 100)
CONFIDENCE = 0.9


def simulate_limits(units: int, known: bool, replicates: int, seed: int) -> np.ndarray:
    """(replicate, target, lower and upper), leaving out samples with no estimate."""
    rng = np.random.default_rng([seed, units])
    found = []
    for _ in range(replicates):
        data = LifeData.from_times(MODEL.sample(rng, units, units, 1)[:, 0])
        try:
            fit = fit_bathtub(data, MODEL.exponents if known else None)
            region = Region(data, fit, CONFIDENCE)
            limits = [region.reliability_limits(AGE, d) for d in MISSIONS]
            limits.append(region.remaining_life_limits(AGE))
        except NoEstimateError:
            continue
        found.append([(each.lower, each.upper) for each in limits])
    return np.array(found)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--known", type=int, default=1000, help="replicates, exponents known")
    parser.add_argument("--estimated", type=int, default=200, help="replicates, estimated")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    print("| Exponents | n | Samples | Failed | " + " | ".join(TRUTHS) + " |")
    print("|---" * (4 + len(TRUTHS)) + "|")
    truths = np.array(list(TRUTHS.values()))
    for kind, units in product(("known", "estimated"), SAMPLE_SIZES):
        replicates = getattr(options, kind)
        limits = simulate_limits(units, kind == "known", replicates, options.seed)
        high, low = (limits[..., 0] > truths).mean(axis=0), (limits[..., 1] < truths).mean(axis=0)
        misses = (f"{100 * a:.1f} / {100 * b:.1f}" for a, b in zip(high, low, strict=True))
        cells = kind.title(), units, replicates, replicates - len(limits), *misses
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)


if __name__ == "__main__":
    main()
