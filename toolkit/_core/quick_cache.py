"""Loading a compiled kernel without numba's compiler, whose import takes a third of a second.

All that it uses is private to numba, so `jit` imports it only for versions that were tried.
"""

from typing import Any

from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys


class QuickCache(FunctionCache):
    """numba's cache of one kernel."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Return the machine code for a signature, if it is stored."""
        rtsys.initialize(target_context)  # all that compiled kernels call on
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)
