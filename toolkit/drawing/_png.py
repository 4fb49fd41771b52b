"""Writing a figure's pixels as PNG.

Pillow tries five filters on every row, which takes as long as drawing a simple figure. Flat
colours compress as well with none.
"""

import struct
import zlib
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_EIGHT_BIT_RGB = (8, 2, 0, 0, 0)
_LEVEL = 3


def write_png(path: Path, rgba: NDArray[np.uint8], dpi: float) -> None:
    """Write opaque pixels, with the resolution that sets their size in print."""
    height, width, _ = rgba.shape
    # Each row starts with a zero, for no filter; the packer pads rows at their end.
    rows = Image.frombuffer("RGBX", (width, height), rgba, "raw", "RGBX", 0, 1)
    data = b"\0" + rows.tobytes("raw", "RGB", 3 * width + 1)[:-1]
    per_m = round(dpi / 0.0254)
    chunks = (
        b"IHDR" + struct.pack(">2I5B", width, height, *_EIGHT_BIT_RGB),
        b"pHYs" + struct.pack(">2IB", per_m, per_m, 1),
        b"IDAT" + zlib.compress(data, _LEVEL),
        b"IEND",
    )
    framed = (struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks)
    path.write_bytes(_SIGNATURE + b"".join(framed))
