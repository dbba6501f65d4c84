import signal
import threading
import time

import pytest
from support import run

import weibsim
from weibsim import cores
from weibsim.cores import in_parallel, using_cores
from weibsim.intervals import calibrated
from weibsim.kernels.elementary import exp

FLEET = b"time,failed\n90,0\n120,1\n200,0\n260,1\n310,1\n400,0\n520,1\n610,0\n700,0\n"


@pytest.fixture(autouse=True)
def three_cores(monkeypatch):
    monkeypatch.setattr(cores, "available_cores", lambda: 3)


@pytest.fixture
def fleet(tmp_path):
    (tmp_path / "fleet.csv").write_bytes(FLEET)
    return tmp_path / "fleet.csv"


@pytest.fixture
def threads(monkeypatch):
    """Those in which limits were simulated."""
    seen, end = set(), calibrated._Search.end

    def watched(*arguments, **keywords):
        seen.add(threading.current_thread())
        return end(*arguments, **keywords)

    monkeypatch.setattr(calibrated._Search, "end", watched)
    return seen


@pytest.mark.parametrize(("content", "most"), [("150000 100000", 2), ("max 100000", 512)])
def test_a_containers_quota_limits_the_cores(tmp_path, content, most):
    (tmp_path / "cpu.max").write_text(content)
    assert cores._quota(tmp_path) == most


@pytest.mark.parametrize(("outer", "inner", "used"), [(None, None, 3), (9, 2, 2), (1, 3, 1)])
def test_threads_keep_within_every_bound(outer, inner, used):
    together = threading.Barrier(used, timeout=60)

    def meet(_):
        together.wait()
        return set(in_parallel(lambda _: threading.get_ident(), [0, 1]))

    with using_cores(outer), using_cores(inner):
        assert len(set.union(*in_parallel(meet, range(6)))) == used


def test_limits_are_the_same_on_any_number_of_cores(fleet, threads):
    alone = weibsim.fit(fleet, b_life=10, workers=1).as_dict()
    assert threads == {threading.current_thread()}
    assert weibsim.fit(fleet, b_life=10).as_dict() == alone
    assert len(threads) > 2


def test_a_fit_within_a_study_adds_no_threads(fleet, threads):
    @weibsim.estimator("nested")
    def nested(data):
        fitted = weibsim.fit(fleet, b_life=10, replicates=1000)
        return {"shape": fitted.parameters["shape"].estimate, "scale": 1.0}

    run(estimators="nested", replicates=2)
    assert threads == {threading.current_thread()}


def test_ctrl_c_ends_the_threads_at_their_next_kernel():
    deadline, before = time.monotonic() + 120, threading.active_count()

    def endless(number):
        if number:
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        while time.monotonic() < deadline:
            exp(1.0)

    with pytest.raises(KeyboardInterrupt), using_cores(2):
        in_parallel(endless, [0, 1])
    for thread in threading.enumerate()[before:]:
        thread.join()
    assert time.monotonic() < deadline
