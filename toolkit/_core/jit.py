"""The numba options of every kernel, and the sharing of its work among threads."""

import threading
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])

# No fast-math, not even fused multiply-adds: LLVM fuses a kernel differently once it is inlined
# into its parallel twin, and a search turns that last bit into another model.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
# numba's fallback thread pool aborts the process when two Python threads enter it together.
_POOL_IN_USE = threading.Lock()
_NEWEST_NUMBA_TRIED = (0, 68)  # with `QuickCache`, which reaches into it

prange: Callable[..., range] = numba.prange
# A prange index is unsigned, and passing it on as it is would compile each kernel twice.
signed = cast(Callable[[int], int], numba.int64)


def kernel(function: _Function) -> _Function:
    """Compile a serial function."""
    return _compile(function)


def inline_kernel(function: _Function) -> _Function:
    """Compile a scalar function into its callers, so that their loops can vectorise."""
    return _compile(function, forceinline=True)


def parallel_kernel(function: _Function) -> _Function:
    """Compile a function whose `prange` loops run on numba's threads."""
    return _compile(function, parallel=True)


@cache
def _fingerprint(folder: Path) -> str:
    """Identify all that a folder's kernels can draw on: their neighbours, and our constants."""
    sources = sorted([*folder.glob("*.py"), Path(__file__), Path(__file__).with_name("types.py")])
    return f"{zlib.crc32(b''.join(path.read_bytes() for path in sources)):08x}"


def _compile(function: _Function, **options: Any) -> _Function:
    # numba files its cache under this name and watches only the kernel's own file, so after an
    # update it would go on running the old code of what the kernel calls.
    function.__qualname__ += f"_{_fingerprint(Path(function.__code__.co_filename).parent)}"
    try:
        compiled: Any = numba.njit(cache=True, **_OPTIONS, **options)(function)
    except RuntimeError:  # no folder can be written to, so each run compiles anew
        return cast(_Function, numba.njit(**_OPTIONS, **options)(function))
    if numba.version_info.short <= _NEWEST_NUMBA_TRIED and hasattr(compiled, "_cache"):
        from toolkit._core.quick_cache import QuickCache

        compiled._cache.__class__ = QuickCache
    return cast(_Function, compiled)


def share(
    serial: Callable[..., None], parallel: Callable[..., None], most_parts: int, *arguments: Any
) -> None:
    """Run `serial(part, parts, *arguments)` once for each thread that has enough to do.

    `parallel(parts, *arguments)` is its twin with the `prange` loop. A kernel's result must not
    depend on the number of parts.
    """
    parts = min(most_parts, numba.get_num_threads()) if most_parts > 1 else 1
    if parts > 1 and _POOL_IN_USE.acquire(blocking=False):
        try:
            parallel(parts, *arguments)
        finally:
            _POOL_IN_USE.release()
    else:
        serial(0, 1, *arguments)
