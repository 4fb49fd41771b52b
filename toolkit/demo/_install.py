"""Laying out a simulated survey, without touching anything of the user's."""

import tempfile
from collections.abc import Callable
from importlib import import_module
from importlib.resources import files
from pathlib import Path

from pydantic import BaseModel

from toolkit import __version__
from toolkit._core import ToolkitError, listed
from toolkit.engine import (
    OUTPUT_DIR,
    SYNTHETIC_MARKER,
    Observer,
    abreast,
    check_relative,
    hash_file,
    hash_staged_files,
    locked,
    visible_files,
    write_failure,
)
from toolkit.methods import METHODS
from toolkit.survey import CONFIG_FILE, find_config, read_config

SEED = 2016
_PLAIN = "biga"
# Each demo has <name>.toml here, and `simulate_<name>` in its module.
_MODULES = {
    _PLAIN: "_biga_survey",
    "seismic": "_biga_survey",
    "soundings": "_soundings",
    "mt2d": "_mt2d",
    "gravity": "_gravity",
    "lithosphere": "_lithosphere",
}
_MANIFEST = "raw/.demo.json"
_RECORDING_DIRS = [folder for method in METHODS for folder in method.folders]


class _Manifest(BaseModel):
    """What the demo wrote."""

    version: str = ""
    name: str = _PLAIN
    files: dict[str, str] = {}  # SHA-256 by name in the survey


def demo_config_text(name: str = _PLAIN) -> str:
    """Return the survey.toml of a demo."""
    return (files("toolkit.demo") / f"{name}.toml").read_text(encoding="utf-8")


def simulate_demo(name: str, folder: Path) -> None:
    """Write a demo's data and its true earth into an empty folder."""
    from toolkit.demo._compiling import compile_search

    simulate = getattr(import_module(f"toolkit.demo.{_MODULES[name]}"), f"simulate_{name}")
    if name == "gravity":  # it has no layered model
        simulate(folder, SEED)
    else:
        abreast(lambda: simulate(folder, SEED), compile_search)


def prepare_demo(
    root: Path,
    observer: Observer,
    method: str | None = None,
    simulate: Callable[[str, Path], None] = simulate_demo,
) -> None:
    """Add to a folder whatever it lacks of a demo. One with real recordings gets nothing."""
    name, manifest = method or _PLAIN, _read_manifest(root)
    if name not in _MODULES:
        methods = ", ".join(each for each in _MODULES if each != _PLAIN)
        raise ToolkitError(f"There is no demo of {name!r}. Give --method one of {methods}.")
    if (held := _held_demo(root, manifest)) not in (None, name):
        command = "toolkit demo" + f" --method {held}" * (held != _PLAIN)
        raise ToolkitError(
            f"{root} holds another demo, that of `{command}`. Give this one a new folder."
        )
    whole = manifest.version == __version__ and all((root / f).exists() for f in manifest.files)
    if own := listed(_own_recordings(root, manifest)):
        if not whole:
            raise ToolkitError(
                f"{root} holds recordings of your own ({own}), and simulated ones are not added to "
                "them. Process yours with `toolkit run`, or give `toolkit demo` a new folder."
            )
        observer.warning(
            f"Your own recordings ({own}) are processed along with the simulated ones, and results "
            "that draw on both are marked synthetic. `toolkit init DIR` starts a survey apart."
        )
    try:
        _provide_config(root, demo_config_text(name).encode(), observer)
        if not whole:
            with locked(root / OUTPUT_DIR, observer.warning):
                observer.note(
                    "Simulating the Biga recordings" if name == _PLAIN else "Simulating the data"
                )
                _install(root, name, manifest, simulate, observer)
    except OSError as error:
        raise ToolkitError(write_failure(root, error)) from error


def _read_manifest(root: Path) -> _Manifest:
    try:
        return _Manifest.model_validate_json((root / _MANIFEST).read_bytes())
    except (OSError, ValueError):
        return _Manifest()


def _held_demo(root: Path, manifest: _Manifest) -> str | None:
    """Name the demo whose data or settings a folder holds."""
    if manifest.files:
        return manifest.name
    try:
        lines = (root / CONFIG_FILE).read_bytes().splitlines()
    except OSError:
        return None
    return next((n for n in _MODULES if demo_config_text(n).encode().splitlines() == lines), None)


def _own_recordings(root: Path, manifest: _Manifest) -> list[str]:
    """List the recordings that no simulation made."""
    paths = [path for folder in _RECORDING_DIRS for path in visible_files(root / folder)]
    marked = [path.parent for path in paths if path.name == SYNTHETIC_MARKER]
    # Where a demo marked a whole raw folder, a file that is added to it may still be real.
    ours = {root / f for f in _RECORDING_DIRS if f"{f}/{SYNTHETIC_MARKER}" in manifest.files}
    marked = [folder for folder in marked if folder not in ours]
    names = (
        path.relative_to(root).as_posix()
        for path in paths
        if not any(map(path.is_relative_to, marked)) and not path.name.lower().startswith("readme")
    )
    return [name for name in names if name not in manifest.files]


def _provide_config(root: Path, config: bytes, observer: Observer) -> None:
    root.mkdir(parents=True, exist_ok=True)
    path = find_config(root)
    if path is None:
        _write_whole(root / CONFIG_FILE, config)
    elif path.read_bytes().splitlines() != config.splitlines():
        read_config(path)  # a mistake in it should not wait for the simulation
        observer.note(f"{path} differs from the demo's, and is used as it is.")


def _install(
    root: Path,
    demo: str,
    earlier: _Manifest,
    simulate: Callable[[str, Path], None],
    observer: Observer,
) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        simulate(demo, Path(scratch))
        hashes = hash_staged_files(Path(scratch))
        for name, digest in earlier.files.items():  # what another version simulated differently
            path = root / check_relative(name)
            if digest != hashes.get(name) and path.is_file() and hash_file(path) == digest:
                path.unlink()
        manifest = _Manifest(version=__version__, name=demo, files=hashes)
        _write_whole(root / _MANIFEST, manifest.model_dump_json(indent=1).encode())
        theirs = []
        # Marks go first, so that a broken run leaves no simulated file without one.
        for name in sorted(hashes, key=lambda name: not name.endswith(SYNTHETIC_MARKER)):
            path = root / name
            if not (path.exists() or path.is_symlink()):
                _write_whole(path, (Path(scratch) / name).read_bytes())
            elif not path.is_file() or hash_file(path) != hashes[name]:
                theirs.append(name)
    if theirs:
        observer.warning(
            f"In {root}, {listed(theirs)} differ from the demo's and are used as they are. "
            "Move them away to have them simulated."
        )


def _write_whole(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.draft")
    draft.write_bytes(content)
    draft.replace(path)
