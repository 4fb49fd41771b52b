"""Read a TDEM file in any format, known by its content."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from toolkit._core import ToolkitError
from toolkit.methods.soundings import full_names
from toolkit.methods.tdem._process import prepare_recording
from toolkit.methods.tdem._read.table import is_prepared, parse_gates, recordings_of, transient_of
from toolkit.methods.tdem._read.temfast import read_temfast
from toolkit.methods.tdem._read.usf import read_usf
from toolkit.methods.tdem._read.zonge import read_zonge
from toolkit.methods.tdem._settings import TDEMSettings
from toolkit.methods.tdem._sounding import Transient
from toolkit.tables import decode_text, read_bytes

_READERS = (
    (r'^[ \t"]*(//USF|//SOUNDINGS|/ARRAY|/SWEEP_NUMBER)\s*:', read_usf),
    (r'^[ \t"]*TEM-FAST\b(?s:.*)T-LOOP|^[ \t"]*TEM-FAST 48 ', read_temfast),
    (r"^[ \t]*(\\\s*TEMAVG|\$\s*TEM:|\$\s*Survey\.Type\s*=\s*\w*TEM)", read_zonge),
)
_NOT_TDEM = {
    r"\A\s*\Z": "the file is empty. Export the sounding again.",
    r"^\$\s*Unit\.dBdt|^\$\s*ZPLOT": "this is the header of a Zonge survey, and holds no gates. "
    "Give its AVG file.",
    r"^\\\s*AMTAVG|^\$\s*(Rx|Survey)\.\w+\s*=": "this AVG file holds Zonge's MT or CSAMT data, not "
    "TDEM. Put it in raw/mt/, or give it to `toolkit prep-mt`.",
    r"^\s*>\s*HEAD\b": "this is an MT site, not TDEM. Put it in raw/mt/.",
}
_HEAD_CHARACTERS = 20_000


def read_transients(
    path: Path, stem: str = "", settings: Callable[[str], TDEMSettings] = lambda _: TDEMSettings()
) -> list[Transient]:
    """Read, stack and choose the gates of each sounding, with the settings for its name."""
    stem, data = stem or path.stem, read_bytes(path)
    if data.startswith(b"$$$$") and b"\x00" in data:
        raise ToolkitError(
            f"{path}: this is TEM-FAST's binary file, whose layout is not published. "
            "Export it as text in the instrument's program."
        )
    text = decode_text(data, path)
    head = text[:_HEAD_CHARACTERS]
    if reader := next((r for mark, r in _READERS if re.search(mark, head, re.I | re.M)), None):
        recordings = reader(text, path)
    else:
        for mark, cause in _NOT_TDEM.items():
            if re.search(mark, head, re.I | re.M):
                raise ToolkitError(f"{path}: {cause}")
        table = parse_gates(text, path)
        if is_prepared(table) and not any(settings(stem).model_dump(exclude_none=True)):
            return [replace(transient_of(table), name=stem)]
        recordings = recordings_of(table)
    names = full_names(stem, [recording.name for recording in recordings])
    return [
        replace(prepare_recording(recording, settings(name), path), name=name)
        for name, recording in zip(names, recordings, strict=True)
    ]
