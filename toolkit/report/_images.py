"""Figures made small enough to travel inside the report."""

import base64
import io
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from PIL import Image

from toolkit.drawing import Picture, Rank
from toolkit.engine import usable_cores

# Mail adds a third to an attachment, and most services stop at 25 MB.
BUDGET_BYTES = 18_000_000

_MOST_THREADS = 8
_USUAL_DPI = 200
_MANY = 80  # more pictures than this are compressed harder
_WIDEST_PX = 2100  # a double column at 300 dpi stays as it is


@dataclass(frozen=True)
class Embedded:
    """An image as a data address, with its size on paper."""

    address: str
    width_px: int
    height_px: int
    width_in: float


def embed(pictures: Iterable[Picture], budget_bytes: int) -> dict[str, Embedded]:
    """Encode pictures by name, the most important first, until the budget is spent."""
    ordered = sorted(pictures, key=lambda picture: picture.rank)

    def encode(picture: Picture) -> Embedded | None:
        fine = picture.rank == Rank.OVERVIEW or len(ordered) <= _MANY
        try:
            return _encode(picture.path, quality=92 if fine else 72)
        except (OSError, SyntaxError, Image.DecompressionBombError):  # the page says it is absent
            return None

    embedded = {}
    threads = ThreadPoolExecutor(min(usable_cores(), _MOST_THREADS))
    try:
        for picture, image in zip(ordered, threads.map(encode, ordered), strict=True):
            if image:
                budget_bytes -= len(image.address)
                if budget_bytes < 0:
                    break
                embedded[picture.name] = image
    finally:
        threads.shutdown(cancel_futures=True)
    return embedded


def _encode(path: Path, quality: int) -> Embedded:
    """Recompress as WebP. A palette would be as small, but can merge a pale veil with the paper."""
    with Image.open(path, formats=["PNG"]) as source:
        source.load()
    image = source if source.mode == "RGB" else source.convert("RGB")
    dots_per_inch, _ = source.info.get("dpi", (0, 0))
    width_in, buffer = image.width / (dots_per_inch or _USUAL_DPI), io.BytesIO()
    image.thumbnail((_WIDEST_PX, 4 * _WIDEST_PX))
    image.save(buffer, "webp", quality=quality, method=2)
    address = f"data:image/webp;base64,{base64.b64encode(buffer.getvalue()).decode()}"
    return Embedded(address, *image.size, width_in)
