"""Write a transfer function as an impedance EDI file."""

import re
import unicodedata
from pathlib import Path

import numpy as np

from toolkit import __version__
from toolkit._core import ComplexArray, FloatArray, Location
from toolkit.methods.mt._process.transfer_function import TransferFunction

SYNTHETIC_NOTE = "SYNTHETIC: made from simulated data"

_EMPTY = 1e32
_PER_LINE = 5


def write_edi(
    path: Path, site: str, transfer_function: TransferFunction, synthetic: bool = False
) -> None:
    """Write impedances, tipper and variances in field units for exp(+iωt).

    The file holds no date, so the same transfer function always gives the same bytes.
    """
    lines = _header(plain_name(site), transfer_function, synthetic)
    lines += _block("FREQ", 1 / transfer_function.periods_s)
    lines += _block("ZROT", transfer_function.rotation_deg)
    values = transfer_function.impedance.reshape(-1, 4).T
    errors = transfer_function.impedance_err.reshape(-1, 4).T
    for name, value, error in zip(("ZXX", "ZXY", "ZYX", "ZYY"), values, errors, strict=True):
        lines += _element((f"{name}R", f"{name}I", f"{name}.VAR"), "ZROT", value, error)
    if (tipper := transfer_function.tipper) is not None:
        tipper_err = transfer_function.tipper_err
        tipper_err = np.full(tipper.shape, np.nan) if tipper_err is None else tipper_err
        lines += _block("TROT", transfer_function.rotation_deg)
        for name, value, error in zip(("TX", "TY"), tipper.T, tipper_err.T, strict=True):
            keywords = (f"{name}R.EXP", f"{name}I.EXP", f"{name}VAR.EXP")
            lines += _element(keywords, "TROT", value, error)
    path.write_text("\n".join([*lines, ">END", ""]), encoding="ascii", newline="\n")


def plain_name(site: str) -> str:
    """Keep to the characters that other programs accept in a station's name."""
    letters = unicodedata.normalize("NFKD", site.replace("ı", "i")).encode("ascii", "ignore")
    return re.sub(r"\W", "_", letters.decode()) or "site"


def _header(name: str, transfer_function: TransferFunction, synthetic: bool) -> list[str]:
    channels = ["HX", "HY", "EX", "EY"] + ["HZ"] * (transfer_function.tipper is not None)
    layouts = {
        "HX": "AZM=0",
        "HY": "AZM=90",
        "HZ": "AZM=0",
        "EX": "X2=1 Y2=0 Z2=0",
        "EY": "X2=0 Y2=1 Z2=0",
    }
    return [
        ">HEAD",
        f'  DATAID="{name}"',
        '  FILEBY="mt-rwd-toolkit"',
        *_position("", transfer_function.location),
        '  STDVERS="SEG 1.0"',
        f'  PROGVERS="{__version__}"',
        f"  EMPTY={_EMPTY:.1E}",
        "",
        ">INFO",
        *([f"  {SYNTHETIC_NOTE}"] if synthetic else []),
        r"  SIGNCONVENTION=exp(+ i\omega t)",
        "  Impedances are in (mV/km)/nT. The sensor layout below is nominal.",
        "  Variances are those of the complex values. Real and imaginary parts have half each.",
        "",
        ">=DEFINEMEAS",
        f"  MAXCHAN={len(channels)}",
        "  UNITS=M",
        "  REFTYPE=CART",
        *_position("REF", transfer_function.location),
        "",
        *(
            f">{kind[0]}MEAS ID={number}.001 CHTYPE={kind} X=0 Y=0 Z=0 {layouts[kind]}"
            for number, kind in enumerate(channels, start=1)
        ),
        "",
        ">=MTSECT",
        f'  SECTID="{name}"',
        f"  NFREQ={len(transfer_function.periods_s)}",
        *(f"  {kind}={number}.001" for number, kind in enumerate(channels, start=1)),
        "",
    ]


def _position(prefix: str, location: Location | None) -> list[str]:
    if location is None:
        return []
    # Decimal degrees, because some readers lose the sign of -0:07:28.
    lines = [
        f"  {prefix}LAT={location.latitude_deg:.7f}",
        f"  {prefix}LONG={location.longitude_deg:.7f}",
    ]
    if location.elevation_m is not None:
        lines.append(f"  {prefix}ELEV={location.elevation_m:.2f}")
    return lines


def _element(
    keywords: tuple[str, ...], rotation: str, values: ComplexArray, errors: FloatArray
) -> list[str]:
    parts = np.where(np.isnan(values), np.nan, [values.real, values.imag, errors**2])
    return [
        line
        for keyword, part in zip(keywords, parts, strict=True)
        for line in _block(f"{keyword} ROT={rotation}", part)
    ]


def _block(heading: str, values: FloatArray) -> list[str]:
    cells = [f"{value:16.8E}" for value in np.where(np.isfinite(values), values, _EMPTY)]
    rows = ("".join(cells[start : start + _PER_LINE]) for start in range(0, len(cells), _PER_LINE))
    return [f">{heading} // {len(cells)}", *rows]
