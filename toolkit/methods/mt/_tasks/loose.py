"""Transfer functions that belong to no survey, run like a survey's so that edits are safe."""

from collections.abc import Sequence
from pathlib import Path

from toolkit._core import ToolkitError, name_collisions
from toolkit.engine import OUTPUT_DIR, BaseConfig, Goal, Job, Outcome, Phase, Survey, Task
from toolkit.methods.mt._settings import MTSettings
from toolkit.methods.mt._tasks.writers import agreed_settings


def loose_mt_survey(
    files: Sequence[Path], out_dir: Path | None, settings: MTSettings | None = None
) -> tuple[Survey, Goal]:
    """Make a survey and a goal that turn each file into `<stem>.csv` in the output folder."""
    paths = list(dict.fromkeys(path.absolute() for path in files))
    if not any(path.exists() for path in paths):
        names = ", ".join(map(str, files))
        raise ToolkitError(f"{names}: there is no such file or folder. Check the path.")
    collisions = name_collisions(path.stem for path in paths)
    out_dir = (out_dir or Path(OUTPUT_DIR)).resolve()
    agreed = agreed_settings({str(path): path for path in paths}, out_dir)
    stated = settings.model_dump(mode="json", exclude_defaults=True) if settings else {}
    tasks = [
        Task(
            path.stem,
            f"{__name__}:prepare",
            {"file": (path,)},
            agreed[str(path)] | ({"mt": stated} if stated else {}),
            collisions.get(path.stem),
        )
        for path in paths
    ]
    phase = Phase("files", "file", lambda _: tasks, editable=True, complete=False)
    survey = Survey(Path.cwd(), out_dir, BaseConfig())
    return survey, Goal((phase,), products=(phase.name,))


def prepare(job: Job) -> Outcome:
    """Write one file's table and figure."""
    from toolkit.methods.mt._tasks.sites import prepare_loose_file

    return prepare_loose_file(job.inputs["file"][0], job.staging_dir, job.settings)
