from functools import cache

import pytest

import weibsim


@pytest.fixture(scope="session")
def verified():
    """A paper's verification, computed once."""
    return cache(lambda paper: weibsim.verify([paper]))
