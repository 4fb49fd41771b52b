"""The one door to ObsPy's readers.

Its `read` functions expand wildcards in a file's name, unpack archives and can unpickle. Calling a
format's own plug-in does none of that.
"""

import re
import warnings
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any, Literal

from obspy.core.util.base import ENTRY_POINTS
from obspy.core.util.misc import buffered_load_entry_point

from toolkit._core import ToolkitError
from toolkit.tables import refuse_entities

Kind = Literal["waveform", "inventory", "event"]

# Formats that unpickle, follow paths named inside the file, or hold no station or time.
_NEVER = ("PICKLE", "CSS", "NNSA_KB_CORE", "WAV", "SEGY", "SU", "SEG2", "CYBERSHAKE")
_HEAD_BYTES = 4096
_SAC_UNSET = re.compile(rb"\xc6\x40\xe4\x00|\x00\xe4\x40\xc6")  # -12345.0, in either byte order


def file_head(path: Path) -> bytes:
    """Return a file's first bytes, to tell its kind."""
    try:
        with path.open("rb") as file:
            return file.read(_HEAD_BYTES)
    except OSError as error:
        raise ToolkitError(
            f"{path}: cannot be read ({error.strerror}). Check its permissions."
        ) from None


def is_xml(head: bytes) -> bool:
    """Tell whether these first bytes open an XML document, in any Unicode encoding."""
    text = head.replace(b"\x00", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    # A binary SAC file can open with "<" too: it is a byte of 0.01, the interval at 100 Hz.
    return text.startswith(b"<") and _SAC_UNSET.search(head) is None


def detect_format(path: Path, kind: Kind, formats: Sequence[str] | None = None) -> str | None:
    """Return the first of ObsPy's formats of this kind that claims the file."""
    for name in formats or ENTRY_POINTS[kind]:
        if name in _NEVER or name not in ENTRY_POINTS[kind]:
            continue
        try:
            with warnings.catch_warnings(action="ignore"):
                if _plugin(kind, name, "isFormat")(str(path)):
                    return name
        except Exception:  # a detector that trips over a file does not claim it
            continue
    return None


def read_format(path: Path, kind: Kind, name: str, **options: Any) -> Any:
    """Read a file in a known format. Whatever goes wrong becomes one message."""
    if kind != "waveform" and is_xml(file_head(path)):
        refuse_entities(path)
    try:
        with warnings.catch_warnings(action="ignore"):
            return _plugin(kind, name, "readFormat")(str(path), **options)
    except Exception as error:  # the readers raise every type, plain Exception included
        cause = " ".join(str(error).split())[:120] or type(error).__name__
        raise ToolkitError(
            f"{path}: this {name} file is damaged or cut short ({cause}). "
            "Download or copy it again, or remove it."
        ) from None


@cache  # finding a distribution's name parses its metadata each time
def _plugin(kind: Kind, name: str, function: str) -> Any:
    distribution = ENTRY_POINTS[kind][name].dist.name
    return buffered_load_entry_point(distribution, f"obspy.plugin.{kind}.{name}", function)
