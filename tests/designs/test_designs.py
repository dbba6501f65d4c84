"""Every design against a plain simulation that follows one unit at a time."""

import math

import numpy as np
import pytest
from scipy import stats
from support import one, run

from weibsim.designs.timed import Cohorts
from weibsim.engines.life.specs import DesignKeys, TruthKeys, designs_of, truth_of

UNITS, REPLICATES = 12, 1500
MODES = [{"family": "weibull", "shape": k, "scale": s} for k, s in ((0.8, 3000), (3, 900))]
TRUTH = {"competing": MODES}


def life(rng, entry=0):
    while (time := min(mode["scale"] * rng.weibull(mode["shape"]) for mode in MODES)) <= entry:
        pass
    return time


def seen(time, stop, entry=0):
    """One unit's left, right and entry."""
    return (time, time, entry) if time <= stop else (stop, math.inf, entry)


def watched(ages, entries=(0,) * UNITS, stop_at_failure=None):
    def simulate(rng):
        lives = [life(rng, entry) for entry in entries]
        failures = sorted(time for time, age in zip(lives, ages, strict=True) if time <= age)
        is_cut = stop_at_failure and len(failures) >= stop_at_failure
        end = failures[stop_at_failure - 1] if is_cut else math.inf
        return list(map(seen, lives, np.minimum(ages, end), entries))

    return simulate


def inspected(times, ages, entries=(0,) * UNITS):
    def unit(rng, age, entry):
        time, looks = life(rng, entry), [entry, *(t for t in times if entry < t < age), age]
        later = [look for look in looks if look >= time]
        return max(look for look in looks if look < time), min(later, default=math.inf), entry

    return lambda rng: [unit(rng, *each) for each in zip(ages, entries, strict=True)]


def sudden_death(rng):
    groups = [[life(rng) for _ in range(4)] for _ in range(3)]
    return [seen(time, min(group)) for group in groups for time in group]


def progressive(rng):
    alive, units = [life(rng) for _ in range(UNITS)], []
    for removed in (3, 0, 1, 4):
        alive.remove(time := min(alive))
        units += [seen(time, time)] + [seen(alive.pop(), time) for _ in range(removed)]
    return units


def randomly_censored(rng):
    """A third are suspended if the suspension's hazard is half the life's."""

    def stop():
        return min(m["scale"] * 2 ** (1 / m["shape"]) * rng.weibull(m["shape"]) for m in MODES)

    return [seen(life(rng), stop()) for _ in range(UNITS)]


MEDIAN = math.exp(truth_of(TruthKeys().read(TRUTH)).log_quantile(0.5))
FLEET, AGES = {"ages": [200, 500, 900], "shares": [2, 1, 1]}, [200] * 6 + [500] * 3 + [900] * 3
ENTRIES = [0] * 6 + [400] * 3 + [100] * 3
CASES = [
    ({"censoring": "25%"}, watched([math.inf] * UNITS, stop_at_failure=9)),
    ({"censoring": 0.5, "scheme": "type-1"}, watched([MEDIAN] * UNITS)),
    ({"censoring": 1 / 3, "scheme": "random"}, randomly_censored),
    ({"stop_at": 1200}, watched([1200] * UNITS)),
    ({"stop_at": 800, "entry": 500}, watched([800] * UNITS, [500] * UNITS)),
    (FLEET, watched(AGES)),
    ({**FLEET, "entry": [0, 400, 100]}, watched(AGES, ENTRIES)),
    ({**FLEET, "stop_at_failure": 3}, watched(AGES, stop_at_failure=3)),
    ({"ages": [300, "never"]}, watched([300] * 6 + [math.inf] * 6)),
    ({"inspections": [250, 500, 1100]}, inspected([250, 500], [1100] * UNITS)),
    ({"inspections": [250, 700], "entry": 300}, inspected([], [700] * UNITS, [300] * UNITS)),
    (
        {"inspections": [150, 450, 600], **FLEET, "entry": [0, 400, 100]},
        inspected([150, 450, 600], AGES, ENTRIES),
    ),
    ({"group_size": 4}, sudden_death),
    ({"removals": [3, 0, 1, 4]}, progressive),
]


def features(units):
    """The failures, the duration, and other things that any slip in a design would move."""
    left, right, entry = np.array(units).T
    failed = np.isfinite(right)
    last = np.where(failed, right, left)
    first = right.min() if failed.any() else 0
    sums = (left.sum(), right[failed].sum(), entry[failed].sum(), entry.sum(), len(units))
    return np.round([failed.sum(), last.max(), first, *sums], 5)


@pytest.mark.parametrize(("keys", "simulate"), CASES, ids=[str(keys) for keys, _ in CASES])
def test_a_design_sees_what_a_plain_simulation_sees(keys, simulate):
    rng = np.random.default_rng(5)
    plain = np.array([features(simulate(rng)) for _ in range(REPLICATES)])
    (design,) = designs_of(DesignKeys().read(keys), [UNITS])
    batched = []
    for samples in design.draw(truth_of(TruthKeys().read(TRUTH)), rng, REPLICATES):
        assert type(samples) is design.gives
        for data in map(samples.life_data, range(samples.width)):
            rows = np.column_stack([data.left, data.right, data.entry])
            batched.append(features(rows.repeat(data.count, axis=0)))
    assert len(batched) == REPLICATES
    for ours, theirs in zip(np.transpose(batched), plain.T, strict=True):
        assert stats.ks_2samp(ours, theirs, method="asymp").pvalue > 1e-4

    study = {"engine": "life", "truth": TRUTH, "design": {**keys, "sample_size": UNITS}}
    result = run(study, replicates=REPLICATES)
    failures = one(result, target="failures")
    error = 4 * math.sqrt(2) * failures["mcse"]
    assert failures["value"] == pytest.approx(plain[:, 0].mean(), abs=error + 1e-9)
    for metric, level in {"q05": 0.05, "median": 0.5, "q95": 0.95}.items():
        duration = one(result, target="duration", metric=metric)["value"]
        error = 4 * math.sqrt(2 * level * (1 - level) / REPLICATES)
        assert np.mean(plain[:, 1] < duration * 0.9999) < level + error
        assert np.mean(plain[:, 1] < duration * 1.0001) > level - error


def test_units_left_over_go_to_the_largest_remainders():
    assert Cohorts.apportioned(10, (1, 2, 3), (5, 1, 1)).counts.tolist() == [7, 2, 1]
    assert Cohorts.apportioned(1, (1, 2, 3), (1, 3, 2)).counts.tolist() == [0, 1, 0]


@pytest.mark.parametrize(
    ("keys", "at_risk"),
    [({"removals": [3, 0, 1, 4]}, [12, 8, 7, 5]), ({"group_size": 4}, [12, 8, 4])],
)
def test_the_time_on_test_between_failures_is_one_mean_life(keys, at_risk):
    (design,), replicates = designs_of(DesignKeys().read(keys), [UNITS]), 200_000
    truth = truth_of(TruthKeys().read({"family": "exponential", "mean_life": 1}))
    batches = design.draw(truth, np.random.default_rng(5), replicates)
    times = np.exp(np.hstack([each.log_times[each.is_failure[:, 0]] for each in batches]))
    means = np.diff(times, axis=0, prepend=0).mean(axis=1) * at_risk
    assert means == pytest.approx(1, abs=4 / math.sqrt(replicates))
