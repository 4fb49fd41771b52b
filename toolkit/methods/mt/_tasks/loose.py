"""Transfer functions that belong to no survey, run like a survey's so that edits are safe."""

from collections.abc import Sequence
from pathlib import Path

from toolkit._core import ToolkitError, name_collisions
from toolkit.engine import OUTPUT_DIR, BaseConfig, Goal, Job, Outcome, Phase, Survey, Task
from toolkit.methods.mt._read.inversion_rows import member_names
from toolkit.methods.mt._settings import MTSettings
from toolkit.methods.mt._tasks.writers import MEMBER, agreed_settings


def loose_mt_survey(
    files: Sequence[Path], out_dir: Path | None, settings: MTSettings | None = None
) -> tuple[Survey, Goal]:
    """Make a survey and a goal that turn each file into `<stem>.csv` in the output folder."""
    paths = list(dict.fromkeys(path.absolute() for path in files))
    if not any(path.exists() for path in paths):
        names = ", ".join(map(str, files))
        raise ToolkitError(f"{names}: there is no such file or folder. Check the path.")
    members = {path: member_names(path) for path in paths}
    sites = [(name, path) for path in paths for name in members[path] or [path.stem]]
    collisions = name_collisions(name for name, _ in sites)
    out_dir = (out_dir or Path(OUTPUT_DIR)).resolve()
    agreed = agreed_settings({str(path): path for path in paths if not members[path]}, out_dir)
    stated = settings.model_dump(mode="json", exclude_defaults=True) if settings else {}
    tasks = [
        Task(
            name,
            f"{__name__}:prepare",
            {"file": (path,)},
            ({MEMBER: name} if members[path] else agreed[str(path)])
            | ({"mt": stated} if stated else {}),
            collisions.get(name),
        )
        for name, path in sites
    ]
    phase = Phase("files", "file", lambda _: tasks, editable=True, complete=False)
    survey = Survey(Path.cwd(), out_dir, BaseConfig())
    return survey, Goal((phase,), products=(phase.name,))


def prepare(job: Job) -> Outcome:
    """Write one file's table and figure."""
    from toolkit.methods.mt._tasks.sites import prepare_loose_file

    return prepare_loose_file(job.inputs["file"][0], job.staging_dir, job.settings)
