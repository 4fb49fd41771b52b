"""Files that belong to no survey, run like a survey's profile so that they resume and spread."""

from collections.abc import Sequence
from pathlib import Path

from toolkit._core import ToolkitError, name_collisions
from toolkit.engine import OUTPUT_DIR, SYNTHETIC_MARKER, BaseConfig, Goal, Phase, Survey, Task
from toolkit.methods.mt import SYNTHETIC_NOTE, agreed_settings
from toolkit.methods.mt2d._method import INVERSION
from toolkit.methods.mt2d._settings import MT2DSettings
from toolkit.methods.mt2d._tasks.facts import PROFILES, SECTIONS
from toolkit.methods.mt2d._tasks.plan import with_data_settings


class _LooseConfig(BaseConfig):
    mt2d: MT2DSettings


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(4096)


def loose_profile(
    files: Sequence[Path], out_dir: Path | None, settings: MT2DSettings
) -> tuple[Survey, Goal]:
    """Make a survey and a goal that invert these files straight into the output folder."""
    paths = list(dict.fromkeys(path.absolute() for path in files))
    for path in files:
        if not path.is_file():
            raise ToolkitError(f"{path}: there is no such file or folder. Check the path.")
    for message in name_collisions(path.stem for path in paths).values():
        raise ToolkitError(message)
    out_dir = (out_dir or Path(OUTPUT_DIR)).resolve()
    synthetic = any(SYNTHETIC_NOTE.encode() in _head(path) for path in paths)
    survey = Survey(
        Path.cwd(), out_dir, _LooseConfig(name="MT", synthetic=synthetic, mt2d=settings)
    )
    agreed = agreed_settings({path.stem: path for path in paths}, out_dir)
    markers = {path.parent / SYNTHETIC_MARKER for path in paths}
    task = Task(
        paths[0].stem if len(paths) == 1 else f"{paths[0].stem}–{paths[-1].stem}",
        "toolkit.methods.mt2d._tasks.prepare:prepare_files",
        {"files": tuple(paths), "marker": tuple(sorted(filter(Path.is_file, markers)))},
        {"folder": ".", "readings": [agreed[path.stem] for path in paths]},
    )
    data = Phase(PROFILES, "2-D data of", lambda _: [with_data_settings(task, survey)])
    return survey, Goal((data, *INVERSION.phases[1:], *INVERSION.figures), products=(SECTIONS,))
