"""How often each one-sided 95% limit on an exponential mean life is wrong. Prints Markdown tables.

Type I tests are in closed form, over 2 to 100 units and test times of 0.01 to 10 mean lives.
Tests with removals are simulated, and inspected ones are summed over every outcome.
"""

import itertools
import math
from collections.abc import Iterable, Iterator

import numpy as np
from scipy.stats import multinomial

from weibsim import LifeData, NoEstimateError
from weibsim.distributions.time_on_test import chance_above
from weibsim.fitting.estimates import Request
from weibsim.fitting.exponential import fit_exponential
from weibsim.intervals.exponential import (
    CHI2_2C_PLUS_2,
    DEFAULT_LIMITS,
    EXACT_UNCONDITIONAL,
    LIMIT_METHODS,
    LimitMethod,
    critical_totals,
)

ALPHA = 0.05
SIZES = (2, 3, 4, 5, 7, 10, 15, 20, 30, 50, 100)
RATES = np.geomspace(0.01, 10, 200)
BANDS = list(itertools.pairwise((0, 3, 10, 30, math.inf)))
REPLICATES = 100_000
INSPECTED_SIZES = (5, 20, 60)
BOOTSTRAP_SAMPLES = 2000

# A test's expected failures, then the chance that each limit is wrong.
Misses = tuple[float, ...]


def too_high(method: LimitMethod, units: int, rate: float) -> float:
    return chance_above(critical_totals(method, units, rate, ALPHA), units, rate)


def too_low(method: LimitMethod, units: int, rate: float) -> float:
    """For a method whose upper limit is its lower one at 1 - alpha, or infinite with no failure."""
    totals = np.append(-np.inf, method.critical_totals(units, rate, 1 - ALPHA))
    return 1 - chance_above(totals, units, rate)


def type_1(method: LimitMethod, *, both_tails: bool = True) -> Iterator[Misses]:
    tails = (too_high, too_low) if both_tails else (too_high,)
    for units, rate in itertools.product(SIZES, RATES.tolist()):
        yield -units * math.expm1(-rate), *(tail(method, units, rate) for tail in tails)


def with_removals() -> Iterator[Misses]:
    """One unit removed halfway; units of evenly spread ages; and removal at random."""
    rng = np.random.default_rng(0)
    for units in SIZES:
        lives = rng.standard_exponential((REPLICATES, units))
        patterns = (
            np.append(0.5, np.ones(units - 1)),
            np.arange(1, units + 1) / units,
            rng.standard_exponential(lives.shape),
        )
        for stops, rate in itertools.product(patterns, RATES[::8]):
            failures = np.count_nonzero(lives < rate * stops, axis=1)
            totals = np.minimum(lives, rate * stops).sum(axis=1)
            # The limits are in proportion to the total, so each count needs one quantile.
            per_total = [CHI2_2C_PLUS_2.limits(units, c, 1, ALPHA) for c in range(units + 1)]
            lower, upper = np.transpose(per_total)[:, failures] * totals
            yield failures.mean(), np.mean(lower > 1), np.mean(upper < 1)


def inspected() -> Iterator[Misses]:
    """Inspected halfway and at the end. A test that gives no limits is not wrong."""
    for units in INSPECTED_SIZES:
        counts = [(a, b, units - a - b) for a in range(units + 1) for b in range(units + 1 - a)]
        lower, upper = np.transpose([_inspection_limits(each) for each in counts])
        for rate in RATES:
            shares = -np.diff(np.exp(-rate * np.array([0, 0.5, 1, np.inf])))
            probabilities = multinomial.pmf(counts, units, shares)
            yield (
                units * (1 - shares[-1]),
                probabilities @ (lower * rate > 1),
                probabilities @ (upper * rate < 1),
            )


def _inspection_limits(counts: tuple[int, int, int]) -> tuple[float, float]:
    data = LifeData.from_intervals([0, 0.5, 1], [0.5, 1, np.inf], counts)
    request = Request(1 - 2 * ALPHA, replicates=BOOTSTRAP_SAMPLES)
    try:
        fit = fit_exponential(data, DEFAULT_LIMITS.name, request)
    except NoEstimateError:
        return 0, math.inf
    return fit.parameters["mean_life"][1:]


def print_table(heading: str, rows: dict[str, Iterable[Misses]]) -> None:
    print(f"| {heading} |", " | ".join(f"{low} to {high}" for low, high in BANDS), "|")
    print("|---" * (len(BANDS) + 1) + "|")
    for name, misses in rows.items():
        found = np.array(list(misses))
        within = ((low <= found[:, 0]) & (found[:, 0] < high) for low, high in BANDS)
        worst = (found[tests, 1:].max(axis=0) for tests in within)
        cells = (" / ".join(f"{100 * chance:.1f}" for chance in tails) for tails in worst)
        print(f"| {name} |", " | ".join(cells), "|")
    print()


def named_methods() -> dict[str, Iterable[Misses]]:
    named = [method for method in LIMIT_METHODS.values() if method is not DEFAULT_LIMITS]
    return {f"`{each.name}`": type_1(each, both_tails=False) for each in named}


def defaults() -> dict[str, Iterable[Misses]]:
    return {
        "Type I, with `--test-time`": type_1(EXACT_UNCONDITIONAL),
        "Type I, without it": type_1(DEFAULT_LIMITS),
        "With removals": with_removals(),
        "Inspected twice": inspected(),
    }


if __name__ == "__main__":
    print_table("Method", named_methods())
    print_table("Test", defaults())
