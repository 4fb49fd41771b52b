"""A survey folder, with the results that the phases so far have left."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import Field

from toolkit._core import Settings
from toolkit.drawing import pdf_wanted
from toolkit.engine._tasks import Result

INPUT_DIRS = ("raw", "stations")
OUTPUT_DIR = "processed"


class BaseConfig(Settings):
    """The top of survey.toml. The tables of the methods are added to it."""

    name: str = Field(default="Survey", description="The title of the maps and the report.")
    synthetic: bool = Field(
        default=False, description="Mark every result as made from simulated data."
    )
    pdf_figures: bool = Field(
        default=False, description="Save every figure as a vector PDF too, as --pdf does."
    )

    if TYPE_CHECKING:

        def __getattr__(self, table: str) -> Any: ...


@dataclass(frozen=True)
class Survey:
    """What a phase plans from."""

    root: Path
    out_dir: Path
    config: BaseConfig
    finished: dict[str, dict[str, Result]] = field(default_factory=dict)
    failed: dict[str, dict[str, str]] = field(default_factory=dict)  # phase, then name: message

    @property
    def wants_pdf(self) -> bool:
        """Whether each PNG is to have a PDF beside it, by the settings or by the command."""
        return self.config.pdf_figures or pdf_wanted()

    def results(self, phase: str) -> dict[str, Result]:
        """Return an earlier phase's usable results by name: none that failed or lost its input."""
        return self.finished.get(phase, {})

    def files(self, relative: str) -> tuple[Path, ...]:
        """List the files below a folder of the survey, in order, without hidden ones."""
        return visible_files(self.root / relative)

    def spell_out(self, message: str) -> str:
        """Put the real output folder into a message, where that is not processed/."""
        if self.out_dir == self.root / OUTPUT_DIR:
            return message
        return re.sub(rf"(?<![\w./-]){OUTPUT_DIR}/", lambda _: f"{self.out_dir}{os.sep}", message)

    def truth(self, kind: str, name: str) -> tuple[Path, ...]:
        """Find a simulation's true "models", "dispersion" or "mt" table. For figures only."""
        path = self.root / "raw" / "truth" / kind / f"{name}.csv"
        return (path,) if path.is_file() else ()


def visible_files(folder: Path) -> tuple[Path, ...]:
    """List the files below a folder, in order, also through linked folders.

    Hidden files are left out, and so are those that Windows and office programs drop there.
    """
    found: list[Path] = []
    ancestors = {folder: {folder.resolve()}}
    for parent, folders, names in os.walk(folder, followlinks=True):
        above = ancestors[Path(parent)]
        real = {name: Path(parent, name).resolve() for name in folders if not _is_litter(name)}
        folders[:] = [name for name in real if real[name] not in above]  # a link may loop
        ancestors |= {Path(parent, name): above | {real[name]} for name in folders}
        found += [Path(parent, name) for name in names if not _is_litter(name)]
    # A broken link stays in the list, so that it is reported and not overlooked.
    return tuple(sorted(path for path in found if path.is_file() or not path.exists()))


def _is_litter(name: str) -> bool:
    return name.startswith((".", "~$")) or name.lower() in ("thumbs.db", "desktop.ini", "__macosx")
