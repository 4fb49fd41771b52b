"""The report as one HTML page that needs no other file."""

from collections.abc import Sequence, Set
from itertools import count
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from toolkit import __version__
from toolkit.drawing import Chapter, pictures_in
from toolkit.report._first_screen import FirstScreen
from toolkit.report._images import BUDGET_BYTES, embed


def write_report(
    path: Path,
    title: str,
    first: FirstScreen,
    chapters: Sequence[Chapter],
    pdfs: Set[str],
    synthetic: bool,
) -> list[str]:
    """Write the page, and name the pictures that it could not hold."""
    pictures = list(pictures_in(chapters))
    images = embed(pictures, BUDGET_BYTES)
    environment = Environment(
        loader=PackageLoader("toolkit.report", "_templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"kind": lambda part: type(part).__name__, "next": next}
    page = environment.get_template("report.html.j2").render(
        title=title,
        first=first,
        chapters=chapters,
        pdfs=pdfs,
        lacks_pdfs=any(picture.name not in pdfs for picture in pictures),
        synthetic=synthetic,
        images=images,
        version=__version__,
        figure_numbers=count(1),
        table_numbers=count(1),
    )
    path.write_text(page, encoding="utf-8", errors="replace", newline="\n")
    return [picture.name for picture in pictures if picture.name not in images]
