"""Files that belong to no survey, run like a survey's so that reruns and edits are safe."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from toolkit._core import ToolkitError, name_collisions, safe_name
from toolkit.engine import OUTPUT_DIR, SYNTHETIC_MARKER, BaseConfig, Goal, Phase, Survey, Task
from toolkit.methods.gravity._settings import INVERSION_KEYS, REDUCTION_KEYS, GravitySettings
from toolkit.methods.gravity._tasks.plan import INVERT, PREPARE, plan_grids

_WRITTEN = ("anomaly.csv", "stations.csv", "ties.csv", "euler.csv")
# One name for whatever goes straight into the folder, so that a new file's results replace the old.
_ALONE = "the file"


class _Config(BaseConfig):
    gravity: GravitySettings


@dataclass(frozen=True)
class LooseGravity:
    """The files of one command. `marks` lists a meter's stations."""

    files: Sequence[Path]
    out_dir: Path | None
    settings: GravitySettings
    marks: Path | None = None
    terrain: Sequence[Path] = ()

    def preparation(self) -> tuple[Survey, Goal]:
        """Reduce and grid: one file straight into the folder, several into one folder each."""
        survey, paths = self._survey(), self._paths()
        collisions = name_collisions(path.stem for path in paths)
        tasks = []
        for path in paths:
            prefix = f"{safe_name(path.stem)}/" if len(paths) > 1 else ""
            for given in filter(None, (path, self.marks)):
                if given.resolve() in [survey.out_dir / prefix / name for name in _WRITTEN]:
                    raise ToolkitError(f"{given} would be overwritten. Give another --out.")
            settings = {
                "name": path.stem,
                "prefix": prefix,
                "gravity": self.settings.only(REDUCTION_KEYS),
            }
            inputs, error = self._inputs(path), collisions.get(path.stem)
            tasks.append(
                Task(path.stem if prefix else _ALONE, f"{PREPARE}:prepare", inputs, settings, error)
            )
        phases = (
            Phase("anomalies", "anomalies of", lambda _: tasks, complete=False),
            Phase("gravity-grids", "grids of", plan_grids, complete=False),
        )
        return survey, Goal(phases, products=("anomalies",))

    def inversion(self) -> tuple[Survey, Goal]:
        """Invert one file, and write nothing but the model's own files."""
        (path,) = self._paths()
        settings = {
            "name": path.stem,
            "prefix": "",
            "gravity": self.settings.only(REDUCTION_KEYS | INVERSION_KEYS),
        }
        task = Task(_ALONE, f"{INVERT}:invert_loose", self._inputs(path), settings)
        phase = Phase("gravity-models", "model of", lambda _: [task], complete=False)
        return self._survey(), Goal((phase,), products=(phase.name,))

    def _survey(self) -> Survey:
        out_dir = (self.out_dir or Path(OUTPUT_DIR)).resolve()
        return Survey(Path.cwd(), out_dir, _Config(gravity=self.settings))

    def _paths(self) -> list[Path]:
        if not any(path.exists() for path in self.files):
            names = ", ".join(map(str, self.files))
            raise ToolkitError(f"{names}: there is no such file or folder. Check the path.")
        return list(dict.fromkeys(path.absolute() for path in self.files))

    def _inputs(self, path: Path) -> dict[str, tuple[Path, ...]]:
        marker = path.with_name(SYNTHETIC_MARKER)
        return {
            "source": (path,),
            "marker": (marker,) if marker.is_file() else (),
            "marks": (self.marks.absolute(),) if self.marks else (),
            "terrain": tuple(each.absolute() for each in self.terrain),
        }
