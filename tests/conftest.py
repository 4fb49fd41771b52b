import os
from pathlib import Path

import pytest
from hypothesis import settings

# The two test processes fill both cores, and BLAS threads that wait for one would spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_WAIT_POLICY", "passive")  # and so would numba's

SHARED = Path(__file__).resolve().parents[2] / "shared"

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _one_thread():
    """Spare the compiling of parallel kernels, but in the tests that ask for threads."""
    import numba

    numba.set_num_threads(1)


@pytest.fixture(scope="session")
def shared():
    """The folder of other people's data beside the checkout, which is read in place."""
    if not (SHARED / "surveys").is_dir():
        reason = "the real data in ../shared is absent"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)
    return SHARED
