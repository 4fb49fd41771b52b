"""DejaVu Sans, which ships with Matplotlib, with its common letters in a small font of their own.

Each PDF embeds the letters that it uses, and cutting them from all 6,000 takes longer than drawing.
"""

import zlib
from functools import cache
from pathlib import Path
from uuid import uuid4

import matplotlib as mpl
from matplotlib.font_manager import FontEntry, fontManager
from matplotlib.ft2font import FT2Font

_WHOLE, _COMMON = "DejaVu Sans", "DejaVu Sans Common"
_FACES = {"": ("normal", 400), "-Bold": ("normal", 700), "-Oblique": ("oblique", 400)}
_LATIN = "".join(map(chr, (*range(0x20, 0x7F), *range(0xA0, 0x180))))
_LETTERS = _LATIN + "ΔΣΦΩαβδηθκλμπρστφχψω–—‘’“”•…′″⁰⁴⁵⁶⁷⁸⁹⁻₀₁₂−√≈≤≥"


@cache
def font_families() -> list[str]:
    """Return the families to try in turn. The small font is kept in Matplotlib's cache."""
    stamp = f"{zlib.crc32((mpl.__version__ + _LETTERS).encode()):08x}"
    entries = []
    for face, (style, weight) in _FACES.items():
        small = Path(mpl.get_cachedir(), f"toolkit-DejaVuSans{face}-{stamp}.ttf")
        try:
            if not _opens(small):
                _cut(Path(mpl.get_data_path(), f"fonts/ttf/DejaVuSans{face}.ttf"), small)
        except OSError:  # a full disk, or a Matplotlib that uses the system's fonts
            return [_WHOLE]
        entries.append(
            FontEntry(fname=str(small), name=_COMMON, style=style, weight=weight, size="scalable")
        )
    fontManager.ttflist.extend(entries)
    return [_COMMON, _WHOLE]


def _opens(font: Path) -> bool:
    try:
        FT2Font(str(font))
    except (OSError, RuntimeError):  # absent, or left empty by a loss of power
        return False
    return True


def _cut(whole: Path, small: Path) -> None:
    from fontTools import subset

    options = subset.Options(hinting=False, legacy_kern=True, notdef_outline=True)
    options.drop_tables += ["FFTM", "GDEF", "GPOS", "GSUB", "MATH"]
    options.name_IDs = ["*"]  # the licence among them
    draft = small.with_name(f"{uuid4().hex}.tmp")  # another worker may be cutting it too
    try:
        with subset.load_font(str(whole), options) as font:
            cutter = subset.Subsetter(options)
            cutter.populate(text=_LETTERS)
            cutter.subset(font)
            font.save(draft)
        draft.replace(small)
    finally:
        draft.unlink(missing_ok=True)
