"""<stem>.appraisal.json: what an appraisal of a saved model found, and which files show it."""

from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from toolkit._core import ToolkitError
from toolkit.layered._files.model_folder import SavedModel, write_json
from toolkit.tables import read_text

SUFFIX = ".appraisal.json"


class Appraisal(BaseModel):
    """Tables and figures are named within the model's folder."""

    format: int = 1
    kind: str
    model: str  # the fingerprint of the model that was appraised
    synthetic: bool = False
    title: str
    statements: list[str]
    warnings: list[str] = []
    tables: list[str] = []
    figures: list[str] = []
    details: dict[str, Any] = {}


def write_appraisal(folder: Path, stem: str, appraisal: Appraisal) -> None:
    """Write the record beside its tables and figures."""
    write_json(folder / f"{stem}{SUFFIX}", appraisal.model_dump(mode="json"))


def read_appraisals(saved: SavedModel) -> list[Appraisal]:
    """Read a model's appraisals, without those of a model that it has since replaced."""
    appraisals = []
    for path in sorted(saved.folder.glob(f"*{SUFFIX}")):
        try:
            appraisal = Appraisal.model_validate_json(read_text(path))
        except ValidationError:
            raise ToolkitError(f"{path} is damaged. Delete it, or appraise again.") from None
        if any(Path(name).name != name for name in (*appraisal.tables, *appraisal.figures)):
            raise ToolkitError(f"{path} names a file outside its folder. Appraise again.")
        if appraisal.model == saved.fingerprint:
            appraisals.append(appraisal)
    return appraisals
