"""Plan the phase "impedances": an EDI file for each site that has time series."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from toolkit._core import did_you_mean, name_collisions
from toolkit.engine import SYNTHETIC_MARKER, Survey, Task
from toolkit.methods.mt_series._read.file_names import (
    CALIBRATION_SUFFIXES,
    METRONIX,
    MTH5,
    MTH5_SUFFIXES,
    is_companion,
    series_format,
)
from toolkit.methods.mt_series._tasks.stray_files import is_coil_table, strays

_FOLDER = "raw/mt"
_ACTION = "toolkit.methods.mt_series._tasks.estimate:estimate_site"
_STRAYS_ACTION = "toolkit.methods.mt_series._tasks.stray_files:report_strays"
_COIL_XML = re.compile(r"(mfs|shf|fgs).*\.xml$", re.I)

_Files = tuple[Path, ...]


def plan_impedances(survey: Survey) -> list[Task]:
    """Plan one task for each folder of raw/mt/ that holds time series, and each loose MTH5 file."""
    contents = _contents(survey)
    config = survey.config.time_series
    described = {name for name, layout in config.layouts.items() if layout.columns}
    formats = {name: _series(files, name in described) for name, files in contents.items()}
    shelved = [path for name, files in contents.items() if not formats[name] for path in files]
    shared = (*shelved, *survey.files("stations"))
    tables = (
        *(path for path in shelved if _may_be_calibration(path) or is_coil_table(path)),
        *filter(_may_be_calibration, survey.files("stations")),
    )
    sites = {
        name: _needed(contents[name], found, tables, shared)
        for name, found in formats.items()
        if found
    }
    tasks = {name: _site_task(survey, name, sites) for name in sites}
    for name, message in name_collisions(tasks).items():
        tasks[name] = replace(tasks[name], error=f"{_FOLDER}: {message}")
    for name, files in contents.items():
        error, warning = strays(f"{_FOLDER}/{name}/", files, formats[name])
        if error and name not in sites:
            tasks[name] = Task(name, _ACTION, error=error)
        elif error or warning:
            # Under a name that no site can have, so that the site itself stays usable.
            settings = {"warning": warning}
            tasks[f"{name}/"] = Task(f"{name}/", _STRAYS_ACTION, settings=settings, error=error)
    for path in survey.files(_FOLDER):
        if path.parent == survey.root / _FOLDER and path.suffix.lower() == ".zip":
            warning = f"{_FOLDER}/{path.name} is not read: archives are not opened"
            tasks.setdefault(path.name, Task(path.name, _STRAYS_ACTION, {}, {"warning": warning}))
    for key in ("remote", "windows", "layouts"):
        for name in getattr(config, key):
            if name not in tasks:
                tasks[name] = Task(name, _ACTION, error=_unknown_site(name, list(sites), key))
    return [tasks[name] for name in sorted(tasks)]


def _contents(survey: Survey) -> dict[str, _Files]:
    """List the files of each folder in raw/mt/; an MTH5 file that lies there counts as one."""
    contents: dict[str, list[Path]] = {
        unicodedata.normalize("NFC", path.name): []
        for path in (survey.root / _FOLDER).glob("[!.]*")
        if path.is_dir() and path.name != "__MACOSX"
    }
    for path in survey.files(_FOLDER):
        folder, *below = path.relative_to(survey.root / _FOLDER).parts
        if below or path.suffix.lower() in MTH5_SUFFIXES:
            name = unicodedata.normalize("NFC", folder if below else path.stem)
            contents.setdefault(name, []).append(path)
    return {name: tuple(files) for name, files in contents.items()}


def _site_task(survey: Survey, name: str, sites: Mapping[str, _Files]) -> Task:
    config = survey.config.time_series
    remote = config.remote.get(name)
    marker = survey.root / _FOLDER / SYNTHETIC_MARKER
    inputs = {
        "series": sites[name],
        "marker": (marker,) if marker.is_file() else (),
    }
    estimate = config.model_dump(mode="json", exclude={"remote"})
    # Only its own window, so that a change to one site's does not redo the others.
    if own := estimate.pop("windows").get(name):
        estimate["windows"] = {name: own}
    if layouts := {k: v for k, v in estimate.pop("layouts").items() if k in (name, remote)}:
        estimate["layouts"] = layouts
    settings = {
        "estimate": estimate,
        "remote": remote,
        "only_a_reference": name in config.remote.values() and remote is None,
    }
    if remote is not None and remote in sites:
        inputs["remote"] = sites[remote]
    elif remote is not None and not _having(sites[name], MTH5_SUFFIXES):
        return Task(name, _ACTION, error=_unknown_site(remote, list(sites), "remote"))
    return Task(name, _ACTION, inputs, settings)


def _series(files: _Files, has_columns: bool) -> dict[Path, str]:
    """Name each recording's format. What an MTH5 file was likely made from is left to it."""
    found = {path: kind for path in files if (kind := series_format(path, has_columns))}
    if MTH5 in found.values():
        return {path: kind for path, kind in found.items() if kind in (MTH5, METRONIX)}
    return found


def _needed(files: _Files, series: Mapping[Path, str], tables: _Files, shared: _Files) -> _Files:
    """Keep what the readers may use, the site's own files before the survey's shared ones."""
    kinds = set(series.values())
    own = [p for p in files if p in series or any(is_companion(p, kind) for kind in kinds)]
    markers = [path for path in files if path.name == SYNTHETIC_MARKER and path not in own]
    others = [p for p in shared if any(is_companion(p, kind) for kind in kinds - {METRONIX})]
    return (*own, *markers, *(tables if METRONIX in kinds else ()), *others)


def _having(files: Sequence[Path], suffixes: Sequence[str]) -> _Files:
    return tuple(path for path in files if path.suffix.lower() in suffixes)


def _may_be_calibration(path: Path) -> bool:
    named_by_serial = any(character.isdigit() for character in path.stem)
    is_table = path.suffix.lower() in CALIBRATION_SUFFIXES or _COIL_XML.match(path.name)
    return bool(is_table and named_by_serial)


def _unknown_site(name: str, sites: Sequence[str], key: str) -> str:
    remedy = did_you_mean(name, sites, quoted=True) or "Add them, or remove the entry."
    return (
        f"survey.toml: `{key}` in [time_series] names {name!r}, which has no time series in "
        f"{_FOLDER}/. {remedy}"
    )
