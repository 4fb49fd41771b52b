"""Laying out the simulated Biga survey, without touching anything of the user's."""

import tempfile
from collections.abc import Callable
from importlib.resources import files
from pathlib import Path

from pydantic import BaseModel

from toolkit import __version__
from toolkit._core import ToolkitError, listed
from toolkit.engine import (
    OUTPUT_DIR,
    SYNTHETIC_MARKER,
    Observer,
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
_MANIFEST = "raw/.demo.json"
_RECORDING_DIRS = [folder for method in METHODS for folder in method.folders]


class _Manifest(BaseModel):
    """What the demo wrote."""

    version: str = ""
    files: dict[str, str] = {}  # SHA-256 by name in the survey


def demo_config_text() -> str:
    """Return the survey.toml of the Biga survey."""
    return (files("toolkit.demo") / "biga.toml").read_text(encoding="utf-8")


def simulate_biga(folder: Path) -> None:
    """Write the stations, the recordings and the true models into an empty folder."""
    from toolkit.demo._biga import MODEL_CRUSTS
    from toolkit.demo._earthquake import simulate_earthquake
    from toolkit.demo._mt_runs import simulate_mt
    from toolkit.demo._noise import simulate_noise
    from toolkit.demo._p_waves import simulate_p_waves
    from toolkit.layered import write_model

    simulate_earthquake(folder, SEED, horizontals=True)
    simulate_p_waves(folder, SEED)
    simulate_noise(folder, SEED)
    simulate_mt(folder, SEED)
    (folder / "raw/truth/models").mkdir(parents=True, exist_ok=True)
    for name, crust in MODEL_CRUSTS.items():
        write_model(folder / f"raw/truth/models/{name}.csv", crust)


def prepare_demo(
    root: Path, observer: Observer, simulate: Callable[[Path], None] = simulate_biga
) -> None:
    """Add to a folder whatever it lacks of the demo. One with real recordings gets nothing."""
    manifest = _read_manifest(root)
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
        _provide_config(root, observer)
        if not whole:
            with locked(root / OUTPUT_DIR, observer.warning):
                observer.note("Simulating the Biga recordings")
                _install(root, manifest, simulate, observer)
    except OSError as error:
        raise ToolkitError(write_failure(root, error)) from error


def _read_manifest(root: Path) -> _Manifest:
    try:
        return _Manifest.model_validate_json((root / _MANIFEST).read_bytes())
    except (OSError, ValueError):
        return _Manifest()


def _own_recordings(root: Path, manifest: _Manifest) -> list[str]:
    """List the recordings that no simulation made."""
    paths = [path for folder in _RECORDING_DIRS for path in visible_files(root / folder)]
    marked = [path.parent for path in paths if path.name == SYNTHETIC_MARKER]
    names = (
        path.relative_to(root).as_posix()
        for path in paths
        if not any(map(path.is_relative_to, marked)) and not path.name.lower().startswith("readme")
    )
    return [name for name in names if name not in manifest.files]


def _provide_config(root: Path, observer: Observer) -> None:
    root.mkdir(parents=True, exist_ok=True)
    path = find_config(root)
    if path is None:
        _write_whole(root / CONFIG_FILE, demo_config_text().encode())
    elif path.read_bytes().splitlines() != demo_config_text().encode().splitlines():
        read_config(path)  # a mistake in it should not wait for the simulation
        observer.note(f"{path} differs from the demo's, and is used as it is.")


def _install(
    root: Path, earlier: _Manifest, simulate: Callable[[Path], None], observer: Observer
) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        simulate(Path(scratch))
        hashes = hash_staged_files(Path(scratch))
        for name, digest in earlier.files.items():  # what another version simulated differently
            path = root / check_relative(name)
            if digest != hashes.get(name) and path.is_file() and hash_file(path) == digest:
                path.unlink()
        manifest = _Manifest(version=__version__, files=hashes)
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
