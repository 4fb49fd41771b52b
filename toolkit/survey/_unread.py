"""Folders of recordings that no method looks into."""

from toolkit._core import did_you_mean, joined
from toolkit.engine import Survey, visible_files
from toolkit.methods import METHODS

_TRUTH = "raw/truth"  # of a simulation


def unread_folders(survey: Survey) -> list[str]:
    """Warn of each folder in raw/ that holds files and is no method's."""
    known = [folder for method in METHODS for folder in method.folders]
    read = [path for name in (*known, _TRUTH) if (path := survey.root / name).exists()]
    warnings = []
    for path in sorted((survey.root / "raw").glob("[!._]*")):
        if path.is_dir() and not any(map(path.samefile, read)) and visible_files(path):
            close = did_you_mean(path.name, (name.removeprefix("raw/") for name in known))
            remedy = close or f"Recordings go in {joined([f'{name}/' for name in known], 'or')}."
            warnings.append(f"raw/{path.name}/ is not searched for recordings. {remedy}")
    return warnings
