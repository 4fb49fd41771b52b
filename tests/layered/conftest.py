from functools import cache

import pytest

from benchmarks._crusts import reference


@pytest.fixture(scope="session")
def inverted():
    """The default inversion of a reference case, made once."""
    return cache(lambda case: reference(case).invert())
