"""Impedance and tipper from the cross-power matrices of a spectra EDI file."""

import numpy as np

from toolkit._core import ComplexArray, FloatArray, ToolkitError
from toolkit.methods.mt._read.edi_axes import use_angles, use_sensor_axes
from toolkit.methods.mt._read.edi_blocks import Block, EdiFile, channel_key
from toolkit.methods.mt._read.records import Record, cut_short

_OUTPUTS = ("EX", "EY", "HZ")


def read_spectra(edi: EdiFile) -> Record:
    """Solve each frequency's matrix, with the remote reference if there is one."""
    section = edi.find("=SPECTRASECT")
    if section is None or sum(block.keyword == "=SPECTRASECT" for block in edi.blocks) > 1:
        raise ToolkitError(
            f"{edi.path}: it must hold exactly one >=SPECTRASECT. Export each site to its own file."
        )
    blocks = [block for block in edi.blocks if block.keyword == "SPECTRA"]
    if len(blocks) < (declared := section.number("NFREQ", 0)):
        raise cut_short(edi.path, f"it holds {len(blocks)} of its {declared:g} spectra")
    kinds = _channel_kinds(edi, section)
    inputs = [kinds.index("HX"), kinds.index("HY")]
    references = [index for index, kind in enumerate(kinds) if _is_remote(kind, kinds[:index])]
    references = references[-2:] if len(references) >= 2 else inputs
    with np.errstate(divide="ignore", over="ignore"):
        record = Record(1 / np.array([block.number("FREQ") for block in blocks]))
    _read_axes(edi, blocks, record)
    averages = _averages(blocks, record.warnings)
    for index, block in enumerate(blocks):
        powers = _hermitian(edi.values(block, len(kinds) ** 2).reshape(len(kinds), -1))
        for row, kind in enumerate(_OUTPUTS):
            if kind in kinds:
                record.values[index, row], record.variances[index, row] = _regress(
                    powers, kinds.index(kind), inputs, references, averages[index]
                )
    return record


def _channel_kinds(edi: EdiFile, section: Block) -> list[str]:
    sensors = [block.options for block in edi.blocks if block.keyword in ("HMEAS", "EMEAS")]
    by_id = {
        channel_key(sensor.get("ID", "")): sensor.get("CHTYPE", "").upper()
        for sensor in sensors[::-1]
    }
    kinds = [by_id.get(channel_key(name), "") for name in section.data()[1].split()]
    if not {"HX", "HY"} <= set(kinds):
        raise ToolkitError(
            f"{section.place}: the channels of the spectra include no HX and HY that >HMEAS "
            "defines. Correct the IDs, or export impedances instead."
        )
    return kinds


def _averages(blocks: list[Block], warnings: list[str]) -> FloatArray:
    """Count the estimates in each spectrum: AVGT in time, each of AVGF in frequency."""
    in_time, in_frequency = (np.array([b.number(key) for b in blocks]) for key in ("AVGT", "AVGF"))
    if np.array_equal(in_time, in_frequency) and np.ptp(in_time) > 0:
        warnings.append("AVGF repeats AVGT at every frequency, so the errors count it only once.")
        return in_time
    in_time = np.where(np.isnan(in_time) & (in_frequency > 1), 1, in_time)
    return in_time * np.fmax(in_frequency, 1)


def _read_axes(edi: EdiFile, blocks: list[Block], record: Record) -> None:
    """Spectra with no ROTSPEC are in the sensors' axes."""
    angles_deg = np.array([block.number("ROTSPEC") for block in blocks])
    if np.isnan(angles_deg).all():
        use_sensor_axes(edi, record)
        return
    coil = edi.sensor("HX")
    use_angles(edi, record, np.nan_to_num(angles_deg, nan=coil.number("AZM", 0.0) if coil else 0))


def _is_remote(kind: str, earlier: list[str]) -> bool:
    return not kind.endswith("Z") and (kind in earlier or kind not in ("HX", "HY", *_OUTPUTS))


def _hermitian(packed: FloatArray) -> ComplexArray:
    """Unpack ⟨a b*⟩: real parts lie below the diagonal and imaginary parts above it."""
    lower = np.tril(packed, -1) + 1j * np.triu(packed, 1).T
    return lower + lower.conj().T + np.diag(np.diag(packed))


def _regress(
    powers: ComplexArray, output: int, inputs: list[int], references: list[int], averages: float
) -> tuple[ComplexArray | float, FloatArray | float]:
    """Return Z = ⟨E R*⟩⟨H R*⟩⁻¹ and its complex variance (Gamble, Goubau and Clarke 1979)."""
    cross = powers[np.ix_(inputs, references)]
    if not np.isfinite(cross).all() or np.linalg.cond(cross) > 1e12:
        return np.nan, np.nan
    inverse = np.linalg.inv(cross)
    response = powers[output, references] @ inverse
    weights, channels = np.append(1, -response), [output, *inputs]
    residual = (weights @ powers[np.ix_(channels, channels)] @ weights.conj()).real
    spread = np.diag(inverse.conj().T @ powers[np.ix_(references, references)] @ inverse).real
    # Rounding in the file can leave a residual below zero, and then no error is known.
    known = averages > 0 and residual > 0
    return response, residual * spread / averages if known else np.nan
