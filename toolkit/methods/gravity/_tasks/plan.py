"""Plan the anomalies, grids and models of each data set in a survey."""

import unicodedata
from pathlib import Path

from toolkit._core import name_collisions, safe_name
from toolkit.engine import SYNTHETIC_MARKER, Survey, Task
from toolkit.methods.gravity._settings import GRID_KEYS, INVERSION_KEYS, REDUCTION_KEYS
from toolkit.methods.gravity._tasks.facts import AnomalyFacts

PREPARE = "toolkit.methods.gravity._tasks.prepare"
INVERT = "toolkit.methods.gravity._tasks.invert"
TERRAIN_SUFFIXES = (".tif", ".tiff", ".hgt")
_FIELDS = ("gravity", "magnetic", "self-potential")
_LISTS = ("gravity.csv", "gravity.txt", "gravity.tab")
_COMPANIONS = (".md", ".pdf", ".doc", ".docx", ".png", ".jpg", ".jpeg", ".zip", ".bak", ".log")


def plan_anomalies(survey: Survey) -> list[Task]:
    """Plan one task for each file, and for each folder of a meter's files."""
    lists = tuple(path for path in survey.files("stations") if path.name.lower() in _LISTS)
    tasks = []
    for field in _FIELDS:
        files, sources = survey.files(f"raw/{field}"), dict[str, list[Path]]()
        for path in filter(_may_be_data, files):
            first, *below = path.relative_to(survey.root / "raw" / field).parts
            name = unicodedata.normalize("NFC", first if below else path.stem)
            sources.setdefault(name, []).append(path)
        collisions = name_collisions(sources)
        for name, paths in sources.items():
            marker = tuple(
                path
                for path in files
                if path.name == SYNTHETIC_MARKER and path.parent in paths[0].parents
            )
            inputs = {"source": tuple(paths), "marker": marker}
            if field == "gravity":
                inputs |= {"marks": lists[:1], "terrain": _terrain(survey)}
            label = name if field == "gravity" else f"{name} ({field})"
            settings = {
                "name": label,
                "field": field,
                "prefix": f"{field}/{safe_name(name)}/",
                "gravity": survey.config.gravity.only(REDUCTION_KEYS),
            }
            tasks.append(Task(label, f"{PREPARE}:prepare", inputs, settings, collisions.get(name)))
    return tasks


def plan_grids(survey: Survey) -> list[Task]:
    """Plan the grids and figures of each table of anomalies, as the user may have edited it."""
    return [
        Task(
            name,
            f"{PREPARE}:look",
            {"anomalies": (survey.out_dir / facts.anomalies,)},
            {"facts": facts.model_dump(), "gravity": survey.config.gravity.only(GRID_KEYS)},
        )
        for name, facts in anomaly_facts(survey).items()
        if facts.anomalies
    ]


def plan_models(survey: Survey) -> list[Task]:
    """Plan a model of each data set that has enough stations."""
    return [
        Task(
            name,
            f"{INVERT}:invert",
            {
                "anomalies": (survey.out_dir / facts.anomalies,),
                "terrain": _terrain(survey) if facts.crs and not facts.is_profile else (),
            },
            {"facts": facts.model_dump(), "gravity": survey.config.gravity.only(INVERSION_KEYS)},
        )
        for name, facts in anomaly_facts(survey).items()
        if facts.anomalies and facts.can_be_modelled
    ]


def anomaly_facts(survey: Survey) -> dict[str, AnomalyFacts]:
    """Return the facts of each data set."""
    results = survey.results("anomalies").items()
    return {name: AnomalyFacts(**result.outcome.facts) for name, result in results}


def _terrain(survey: Survey) -> tuple[Path, ...]:
    return tuple(p for p in survey.files("stations") if p.suffix.lower() in TERRAIN_SUFFIXES)


def _may_be_data(path: Path) -> bool:
    is_note = path.stem.lower() in ("readme", "source", "notes", "license", "licence")
    return not (is_note or path.name == SYNTHETIC_MARKER or path.suffix.lower() in _COMPANIONS)
