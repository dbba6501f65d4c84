import dataclasses
import logging
import os
import random
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture
def life_data():
    """The folder of public life data sets, which the project may not carry."""
    folder = os.environ.get("WEIBSIM_LIFE_DATA")
    if not folder:
        pytest.skip("WEIBSIM_LIFE_DATA is not set")
    return Path(folder)


@pytest.fixture
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def round_otherwise(monkeypatch):
    """Calling it moves each later sum by up to four last bits, as another processor's BLAS may."""
    from weibsim.montecarlo.summaries import Moments, Paired

    rng = random.Random(0)

    def perturb(summary, *sums):
        def of(*values, exact=summary.of):
            found = exact(*values)
            moved = {key: getattr(found, key) * (1 + rng.randint(-4, 4) * 2**-52) for key in sums}
            return dataclasses.replace(found, **moved)

        monkeypatch.setattr(summary, "of", of)

    def start():
        perturb(Moments, "mean", "sum2", "sum3", "sum4")
        perturb(Paired, "a", "b", "aa", "bb", "ab")

    return start


@pytest.fixture(autouse=True)
def _no_leftover_plugin():
    from support import forgetting

    with forgetting():
        yield


@pytest.fixture(autouse=True)
def _no_leftover_log_handler():
    """A command sets up logging for its process, which the next test should not inherit."""
    yield
    logger = logging.getLogger("weibsim")
    logger.handlers.clear()
    logger.setLevel(logging.NOTSET)
