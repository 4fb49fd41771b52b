"""Plan the phases "sites" and "site-figures": a table and a figure for each MT site."""

import re
import unicodedata
from dataclasses import replace
from pathlib import Path

from toolkit._core import ToolkitError, did_you_mean, name_collisions
from toolkit.engine import SYNTHETIC_MARKER, Survey, Task
from toolkit.methods.mt._read.inversion_rows import member_names
from toolkit.methods.mt._settings import MTSettings, SiteSettings
from toolkit.methods.mt._tasks.facts import SiteFacts
from toolkit.methods.mt._tasks.writers import MEMBER, agreed_settings
from toolkit.tables import read_text

_FOLDER = "raw/mt"
_WORK = "toolkit.methods.mt._tasks.sites"

# Of one site's several forms, the first of these is read: it states the most.
_SUFFIXES = (
    ".edi",
    ".xml",
    ".zmm",
    ".zrr",
    ".zss",
    ".j",
    ".avg",
    ".csv",
    ".tsv",
    ".dat",
    ".emdata",
)
_CONVENTIONS = ("impedance_units", "time_sign", "repair_polarity", "remove_distortion")
_COMPANIONS = re.compile(
    r"\.(md|rst|pdf|docx?|odt|html?|png|jpe?g|gif|tiff?|svg|e?ps|km[lz]|zip|bak|orig|tmp|log|db"
    r"|ini|cfg|json|toml|ya?ml|py|ipynb|m|sh|bat|h5|mth5|.*~)",
    re.I,
)
_ROW_OF_NUMBERS = re.compile(r'^[ \t"]*([-+]?[.,]?\d[\d.eEdD+-]{0,40}[ \t,;"]+){2}[-+.\d]', re.M)
_SITE_MARK = re.compile(r"^[ \t]*>[ \t]*HEAD\b|<EM_TF\b|^Format:\s*(EMData|OCCAM)", re.I | re.M)


def plan_sites(survey: Survey) -> list[Task]:
    """Plan one task for each file of raw/mt/ and for each site estimated from time series."""
    files = [path for path in survey.files(_FOLDER) if path.parent == survey.root / _FOLDER]
    marker = tuple(path for path in files if path.name == SYNTHETIC_MARKER)
    sources: dict[str, list[Path]] = {}
    members: dict[str, list[Path]] = {}
    for path in filter(_may_be_site, files):
        for name in (names := member_names(path)):
            members.setdefault(name, []).append(path)
        if not names:
            sources.setdefault(unicodedata.normalize("NFC", path.stem), []).append(path)
    tasks = {name: _file_task(survey, name, paths, marker) for name, paths in sources.items()}
    read = {name: task.inputs["source"][0] for name, task in tasks.items()}
    for name, agreed in agreed_settings(read, survey.out_dir).items():
        tasks[name] = replace(tasks[name], settings={**tasks[name].settings, **agreed})
    for name, paths in members.items():
        task = _site_task(survey, name, {"source": (paths[0],), "marker": marker})
        sources[name] = [*paths, *sources.get(name, ())]
        rivals = " and ".join(path.name for path in sources[name])
        error = f"{_FOLDER}: {rivals} both hold the site {name!r}. Move one out."
        settings = {**task.settings, MEMBER: name}
        tasks[name] = replace(task, settings=settings, error=error if sources[name][1:] else None)
    for name, result in survey.results("impedances").items():
        estimate = tuple(survey.out_dir / out for out in result.outputs if out.endswith(".edi"))
        if name in tasks:
            error = (
                f"{_FOLDER}/{sources[name][0].name} and the time series {_FOLDER}/{name}/ would "
                f"both be the site {name!r}. Rename one, or move it out."
            )
            tasks[name] = replace(tasks[name], error=error)
        elif estimate:
            tasks[name] = _site_task(survey, name, {"source": estimate}, estimated=True)
    for name, message in name_collisions(tasks).items():
        tasks[name] = replace(tasks[name], error=f"{_FOLDER}: {message}")
    return [*(tasks[name] for name in sorted(tasks)), *_unknown_sites(survey, list(tasks))]


def plan_site_figures(survey: Survey) -> list[Task]:
    """Plan a figure of each site's table, as the user may have edited it."""
    estimates, tasks = survey.results("impedances"), []
    for name, result in survey.results("sites").items():
        facts = SiteFacts.model_validate(result.outcome.facts)
        series_outputs = estimates[name].outputs if name in estimates else ()
        inputs = {
            "table": (survey.out_dir / facts.table,),
            "coherence": tuple(
                survey.out_dir / out for out in series_outputs if out.endswith(".coherence.csv")
            ),
            "truth": survey.truth("mt", name),
        }
        settings = {
            "component": facts.component,
            "max_skew_deg": survey.config.mt.max_skew_deg,
            "max_ellipticity": survey.config.mt.max_ellipticity,
        }
        tasks.append(Task(name, f"{_WORK}:draw_site", inputs, settings))
    return tasks


def _may_be_site(path: Path) -> bool:
    """Pass over pictures and notes. What is doubtful is tried, so that its fault is reported."""
    if path.name.startswith("~$") or _COMPANIONS.fullmatch(path.suffix):
        return False
    if path.suffix.lower() in _SUFFIXES:
        return True
    try:
        text = read_text(path)
        return bool(_ROW_OF_NUMBERS.search(text) or _SITE_MARK.search(text))
    except ToolkitError:
        return True


def _file_task(survey: Survey, name: str, paths: list[Path], marker: tuple[Path, ...]) -> Task:
    ranks = {suffix: rank for rank, suffix in enumerate(_SUFFIXES)}
    source, *others = sorted(paths, key=lambda path: ranks.get(path.suffix.lower(), len(ranks)))
    task = _site_task(survey, name, {"source": (source,), "marker": marker})
    return replace(task, settings={**task.settings, "unread": [path.name for path in others]})


def _site_task(
    survey: Survey, name: str, inputs: dict[str, tuple[Path, ...]], estimated: bool = False
) -> Task:
    site = survey.config.sites.get(name, SiteSettings()).model_dump(mode="json", exclude_none=True)
    analysis = survey.config.mt.model_dump(mode="json")
    if estimated:  # [mt] speaks of other programs' files
        analysis |= {"impedance_units": None, "time_sign": None}
    analysis |= {key: site.pop(key) for key in list(site) if key in analysis}
    # Left out at their defaults, so that results made before these keys existed stay current.
    for key in _CONVENTIONS:
        if analysis[key] == MTSettings.model_fields[key].default:
            del analysis[key]
    return Task(name, f"{_WORK}:prepare_site", inputs, {"mt": analysis, "site": site})


def _unknown_sites(survey: Survey, names: list[str]) -> list[Task]:
    """Report a [sites.<name>] table that would otherwise do nothing, in silence."""
    tasks = []
    for name in survey.config.sites:
        if name not in names and name not in survey.failed.get("impedances", {}):
            remedy = did_you_mean(name, names, quoted=True) or "Add its data."
            error = f"survey.toml: [sites.{name}] names no site in {_FOLDER}/. {remedy}"
            tasks.append(Task(name, f"{_WORK}:prepare_site", error=error))
    return tasks
