"""How a data set's test is taken to have been run."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from weibsim import InputError, LifeData
from weibsim.designs.as_run import Stopping
from weibsim.designs.lags import is_round
from weibsim.designs.progressive import Progressive
from weibsim.designs.schemes import TypeII
from weibsim.designs.timed import OwnAges, StopAt

INF = np.inf


def times(failures, suspensions=()):
    return LifeData.from_times(
        [*failures, *suspensions], [1] * len(failures) + [0] * len(suspensions)
    )


def ages(design):
    cohorts = design.cohorts
    return np.repeat(np.exp(cohorts.log_ages), cohorts.counts).round(9).tolist()


@pytest.mark.parametrize(
    ("data", "stopping", "name", "design"),
    [
        (times([1, 2, 3]), Stopping(), "failure-stopped", TypeII(3, 3)),
        (times([1, 2, 3], [3, 3]), Stopping(), "failure-stopped", TypeII(5, 3)),
        (times([1, 2, 3], [4, 4]), Stopping(), "time-stopped", StopAt(5, np.log(4))),
        (times([1, 2, 3], [1, 3, 3]), Stopping(), "progressive", Progressive(6, (1, 0, 2))),
        (times([1, 2, 3], [3, 3]), Stopping("time-stopped"), "time-stopped", StopAt(5, np.log(3))),
        (times([1, 2, 3]), Stopping(test_time=9), "time-stopped", StopAt(3, np.log(9))),
        (times([1, 2, 3], [4, 4]), Stopping("failure-stopped"), "failure-stopped", TypeII(5, 3)),
        (times([1, 2], [1.1, 2.1]), Stopping("progressive"), "progressive", Progressive(4, (1, 1))),
    ],
)
def test_the_textbook_tests(data, stopping, name, design):
    found = stopping.as_run(data)
    assert (found.name, found.design) == (name, design)


def test_an_early_removal_leaves_a_test_stopped_at_its_failure():
    design = Stopping().as_run(times([2, 3, 5], [1, 5, 5])).design
    assert (design.stop_at_failure, ages(design)) == (3, [1] + [INF] * 5)


def test_only_a_fleet_of_its_own_ages_is_drawn_unit_by_unit():
    as_run = Stopping().as_run(times([2, 3, 6], [1, 4, 4, 5]))
    quickest = as_run.design.quickest(3)
    assert isinstance(quickest, OwnAges)
    assert np.exp(quickest.log_ages).round(9).tolist() == ages(as_run.design)
    late = LifeData.from_times([2, 3, 4], [1, 0, 0], entry=[1, 0, 2])
    for data in (times([2, 3], [1, 3]), times([2, 3], [1] + [4] * 9), late):
        design = Stopping().as_run(data).design
        assert design.quickest(data.failures) is design


def test_units_are_drawn_by_cohort_if_they_share_a_few_ages():
    shared = [1] * 9 + [4] * 5 + [INF]
    assert ages(OwnAges(15, np.log(shared)).quickest(3)) == shared
    for log_ages, failures in ((np.log(shared), 12), (np.arange(500.0).repeat(4), 3)):
        design = OwnAges(log_ages.size, log_ages).quickest(failures)
        assert design.log_ages.tolist() == log_ages.tolist()


def test_rounded_times_are_not_taken_for_planned_removals():
    assert Stopping().as_run(times([1, 1, 2, 3], [1, 2])).name == "own-ages"


def test_failed_units_are_given_the_later_ages_in_proportion():
    data = LifeData.from_times([1, 2, 3, 5, 9], [0, 1, 0, 0, 0], [50, 400, 100, 200, 100])
    cohorts = Stopping().as_run(data).design.cohorts
    assert cohorts.counts.tolist() == pytest.approx([50, 200, 400, 200], abs=2)


@given(st.lists(st.tuples(st.integers(1, 300), st.booleans(), st.integers(1, 10**9)), min_size=1))
def test_every_unit_is_in_a_cohort(rows):
    data = LifeData.from_times(*zip(*rows, strict=True))
    assert Stopping("own-ages").as_run(data).design.cohorts.counts.sum() == data.units


def test_pooling_many_ages_keeps_the_failures_to_expect():
    stops = np.random.default_rng(0).lognormal(0, 0.7, 50_000)
    cohorts = Stopping().as_run(times([1.5], stops)).design.cohorts
    assert cohorts.counts.size < 60
    assert cohorts.counts @ np.exp(3 * cohorts.log_ages) == pytest.approx(
        (stops**3).sum(), rel=0.02
    )


@pytest.mark.parametrize(
    ("left", "right", "shared", "planned"),
    [
        ([0, 10, 20], [10, 20, INF], [10, 20], [20, 20, 20]),
        ([10, 10, 20], [INF, 20, INF], [10, 20], [10, 20, 20]),
        # Each unit was looked at once, at its own age.
        ([0, 0, 7, 30], [10, 20, INF, INF], [], [7, 10, 20, 30]),
    ],
)
def test_inspections(left, right, shared, planned):
    design = Stopping().as_run(LifeData(left, right)).design
    assert (np.exp(design.log_times).round(9).tolist(), ages(design)) == (shared, planned)


@pytest.mark.parametrize(("left", "right"), [([5, 10, 9], [20, 30, INF]), ([0, 15], [10, 15])])
def test_unknown_schedules_cannot_be_repeated(left, right):
    assert Stopping().as_run(LifeData(left, right)).design is None


@pytest.mark.parametrize(
    ("stopping", "words"),
    [
        (Stopping("inspected"), "does not fit data with exact times"),
        (Stopping("progressive"), "a failure before every suspension"),
        (Stopping(test_time=2), "which run to 3"),
        (Stopping("own-ages", 9), "belongs to --design time-stopped"),
    ],
)
def test_a_design_that_the_data_contradict_is_refused(stopping, words):
    with pytest.raises(InputError, match=words):
        _ = stopping.as_run(times([2, 3], [1])).design


@pytest.mark.parametrize("unit", [1, 1e-3, 60, 3600])
@pytest.mark.parametrize(
    ("failures", "stops", "rule"),
    [
        ([311, 482, 620], [621] * 7, "failure-stopped"),
        ([311, 482, 620], [621, 622, 622, 624], "failure-stopped"),
        ([311, 482, 620], [100, 621, 621, 621], "failure-stopped"),
        ([311, 482, 620], [687] * 7, "time-stopped"),
        ([311, 482, 620], [100, 250, 400, 621], "own-ages"),
        ([311, 482, 620], [312, 312, 621, 621, 621], "progressive"),
        ([311, 313, 620], [315, 315, 317, 317, 624, 624], "progressive"),
    ],
)
def test_a_stop_that_lags_a_failure_is_seen_in_any_unit(failures, stops, rule, unit):
    as_run = Stopping().as_run(times(np.multiply(failures, unit), np.multiply(stops, unit)))
    assert as_run.likelier_rule == rule
    assert as_run.stops_at_failure == (rule in ("failure-stopped", "progressive"))
    assert not Stopping("own-ages").as_run(as_run.data).stops_at_failure


def test_sudden_death_keeps_its_groups_when_a_removal_is_logged_after_the_next_failure():
    data = times([311, 313, 620], [315, 315, 317, 317, 624, 624])
    assert Stopping("progressive").as_run(data).design == Progressive(9, (2, 2, 2))


@pytest.mark.parametrize(
    ("failures", "planned", "unplanned"),
    [
        ([31, 48], [50, 72, 168, 600, 650, 720, 750, 1200, 1250, 8760], [55, 62, 190, 620, 1010]),
        ([0.31, 0.48], [0.5, 0.75, 1.5, 2.5], [0.55, 0.62, 1.3]),
        ([9000, 14_000, 21_000], [25_000, 30_000], [22_000, 23_000]),
    ],
)
def test_round_times(failures, planned, unplanned):
    assert [t for t in planned + unplanned if is_round(t, np.array(failures))] == planned
