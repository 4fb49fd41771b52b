"""Read an MT transfer function in any format, known by its content."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from toolkit._core import ToolkitError
from toolkit.methods.mt._process.conventions import Declared, gather_evidence, standardise
from toolkit.methods.mt._process.transfer_function import TransferFunction
from toolkit.methods.mt._process.writers import Evidence
from toolkit.methods.mt._read import j_file as _j_file
from toolkit.methods.mt._read.avg_file import read_avg_file
from toolkit.methods.mt._read.edi import read_edi
from toolkit.methods.mt._read.emtf_xml import read_emtf_xml
from toolkit.methods.mt._read.inversion_data import read_member
from toolkit.methods.mt._read.inversion_rows import is_inversion_data
from toolkit.methods.mt._read.other_formats import other_format
from toolkit.methods.mt._read.records import Record, assemble
from toolkit.methods.mt._read.z_file import read_z_file
from toolkit.tables import read_padded_text, read_text

_SIGNATURES: tuple[tuple[re.Pattern[str], Callable[[str, Path], Record]], ...] = (
    (re.compile(r"\A\s*<.*?(?<=<)EM_TF\b", re.I | re.S), read_emtf_xml),
    (re.compile(r"^[ \t]*>[ \t]*(HEAD|=MTSECT|=SPECTRASECT)\b", re.I | re.M), read_edi),
    (re.compile(r"number of channels\s*\d+\s*number of freq", re.I), read_z_file),
    (re.compile(r"^[ \t]*\$(Rx|Survey)\.\w+[ \t]*=", re.I | re.M), read_avg_file),
    (_j_file.BLOCK, _j_file.read_j_file),
)
_SUFFIXES = (".edi", ".xml", ".zss", ".zrr", ".zmm", ".j", ".avg")


@dataclass(frozen=True)
class SiteFile:
    """A file's transfer function in its own units and conventions, and what tells of them."""

    as_written: TransferFunction
    declared: Declared
    evidence: Evidence
    set_aside_s: tuple[float, ...]


def is_transfer_function(path: Path) -> bool:
    """Tell a file that is, or is named as, a transfer function from a table."""
    if path.suffix.lower() in _SUFFIXES:
        return True
    text = read_text(path)
    return bool(_reader(text) or is_inversion_data(text) or other_format(text))


def read_transfer_function(path: Path) -> TransferFunction:
    """Read an EDI, EMTF XML, Z-, J- or AVG file.

    Parameters
    ----------
    path
        The file. Its content decides the format.

    Returns
    -------
    TransferFunction
        In field units and for exp(+iωt), with a warning for each repair that this took.

    Raises
    ------
    ToolkitError
        If the file is truncated, damaged, in no known format or without impedances.
    """
    site = read_site_file(path)
    return standardise(site.as_written, site.declared)


def read_site_file(path: Path, member: str | None = None) -> SiteFile:
    """Read a file, or one of its several sites, and leave its conventions to be judged."""
    text = re.sub("[\xa0\f]", " ", read_padded_text(path))
    if is_inversion_data(text):
        return from_record(read_member(text, path, member), path)
    reader = _reader(text)
    if reader in (None, read_avg_file) and (refusal := other_format(text)):
        raise ToolkitError(f"{path}: {refusal}")
    if reader is None:
        cause = "empty" if not text.strip() else "truncated, or not EDI, EMTF XML, Z, J or AVG"
        raise ToolkitError(f"{path}: the file is {cause}. Export the site again, as EDI.")
    return from_record(reader(text, path), path)


def from_record(record: Record, path: Path) -> SiteFile:
    """Check a record's numbers, and gather what they show of their conventions."""
    as_written = assemble(record, path)
    evidence = gather_evidence(as_written, record.declared)
    return SiteFile(as_written, record.declared, evidence, record.set_aside_s)


def _reader(text: str) -> Callable[[str, Path], Record] | None:
    return next((reader for signature, reader in _SIGNATURES if signature.search(text)), None)
