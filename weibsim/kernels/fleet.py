"""A fleet's failures in order of age, at a cost that does not grow with its survivors."""

import numpy as np

from weibsim.arrays import Bools, Floats, Ints
from weibsim.kernels.compiling import kernel


def fleet_failures(
    rng: np.random.Generator, counts: Floats, entered: Floats, left: Floats, most: int, width: int
) -> tuple[Floats, Ints, Floats]:
    """Up to `most` failures among cohorts of unit exponentials, on test from `entered` to `left`.

    It gives each failure's time and cohort, (failures, width), and each cohort's survivors. A
    replicate with fewer failures than the others is padded with time 1 and cohort -1.
    """
    events = np.concatenate((entered, left))
    order = np.argsort(events, kind="stable")
    times, cohorts = np.ones((most, width)), np.full((most, width), -1)
    survivors = np.empty((counts.size, width))
    changes = events[order], order % counts.size, order < counts.size
    rows = _walk(rng, counts, *changes, times, cohorts, survivors, np.empty(counts.size))
    return times[:rows], cohorts[:rows], survivors


@kernel(borrows=True)
def _walk(
    rng: np.random.Generator,
    counts: Floats,
    events: Floats,
    whose: Ints,
    is_entry: Bools,
    times: Floats,
    cohorts: Ints,
    survivors: Floats,
    on_test: Floats,
) -> int:
    """A failure comes whenever the time on test reaches a fresh exponential, to any unit alike."""
    # The first `present` cohorts are there from the start, and the first `gone` have left.
    rows, present = 1, 0
    while events[present] == 0 and is_entry[present] and whose[present] == present:
        present += 1
    for replicate in range(times.shape[1]):
        total = 0.0
        for cohort in range(counts.size):
            on_test[cohort] = counts[cohort] if cohort < present else 0.0
            survivors[cohort, replicate] = counts[cohort]
            total += on_test[cohort]
        failures, gone, now, budget = 0, 0, 0.0, rng.standard_exponential()
        for event in range(present, events.size):
            while failures < len(times) and total > 0 and budget < total * (events[event] - now):
                now += budget / total
                unit, cohort = np.floor(rng.random() * total), gone
                while unit >= on_test[np.uint64(cohort)]:
                    unit -= on_test[np.uint64(cohort)]
                    cohort += 1
                times[failures, replicate], cohorts[failures, replicate] = now, cohort
                on_test[cohort] -= 1
                survivors[cohort, replicate] -= 1
                failures, total, budget = failures + 1, total - 1, rng.standard_exponential()
            if total > 0:
                budget -= total * (events[event] - now)
            now, cohort = events[event], whose[event]
            change = counts[cohort] if is_entry[event] else -on_test[cohort]
            on_test[cohort] += change
            total += change
            gone += cohort == gone and not is_entry[event]
        rows = max(rows, failures)
    return rows
