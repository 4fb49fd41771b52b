"""Binary SAC files, where ObsPy falls short: version 7, and the exact sampling interval."""

from pathlib import Path
from typing import Any

import numpy as np

from toolkit._core import ToolkitError
from toolkit.methods.earthquakes._read.obspy_formats import file_head, read_format

_HEADER_BYTES = 632
_VERSION, _COUNT, _FILE_TYPE, _EVEN = 76, 79, 85, 105  # places among the header's words
_SPECTRA_AND_GRIDS = (2, 3, 51)
# Version 7 repeats these after the samples, in double precision.
_FOOTER = (
    *("delta", "b", "e", "o", "a"),
    *(f"t{number}" for number in range(10)),
    *("f", "evlo", "evla", "stlo", "stla", "sb", "sdelta"),
)
_SINGLE_PRECISION = 2.5e-7  # two steps: some writers round the wrong way


def read_sac(path: Path, **options: Any) -> Any:
    """Read a file of version 6 or 7, in either byte order."""
    header = file_head(path)[:_HEADER_BYTES].ljust(_HEADER_BYTES, b"\x00")
    order = "<" if 0 < np.frombuffer(header, "<i4")[_VERSION] < 20 else ">"
    words = np.frombuffer(header, f"{order}i4").tolist()
    extra_bytes = path.stat().st_size - _HEADER_BYTES - 4 * words[_COUNT]
    has_footer = words[_VERSION] == 7 and extra_bytes == 8 * len(_FOOTER)
    uneven = words[_EVEN] == 0 and extra_bytes >= 4 * words[_COUNT] > 0 and not has_footer
    if uneven or words[_FILE_TYPE] in _SPECTRA_AND_GRIDS:
        raise ToolkitError(
            f"{path}: this SAC file holds a spectrum, a grid or unevenly spaced samples. "
            "Give the evenly sampled record instead."
        )
    traces = read_format(path, "waveform", "SAC", fsize=not has_footer, **options)
    stats = traces[0].stats
    stats.delta = meant_interval_s(float(stats.sac.delta))
    if has_footer:
        footer = np.fromfile(path, f"{order}f8", offset=_HEADER_BYTES + 4 * words[_COUNT])
        _refine(stats, dict(zip(_FOOTER, footer.tolist(), strict=True)))
    return traces


def meant_interval_s(stored_s: float) -> float:
    """ObsPy rounds to a microsecond, which at 128 Hz loses 5 s a day."""
    for meant_s in (1 / max(round(1 / stored_s), 1), round(stored_s, 6)):
        if abs(meant_s / stored_s - 1) < _SINGLE_PRECISION:
            return meant_s
    return stored_s


def _refine(stats: Any, footer: dict[str, float]) -> None:
    """Take the footer's values, except where a program that knows no footer changed the header."""
    for name, precise in footer.items():
        rough = float(stats.sac.get(name, np.nan))
        if precise != rough and abs(precise - rough) <= _SINGLE_PRECISION * abs(rough):
            stats.sac[name] = precise
            if name == "b":
                stats.starttime += precise - rough
            elif name == "delta":
                stats.delta = precise
