"""The actions that invert a model and draw it, within a survey or from loose files."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from toolkit._core import LayeredModel, ToolkitError, safe_name
from toolkit.engine import SYNTHETIC_MARKER, Job, Outcome, Standby, abreast, hash_file, publishing
from toolkit.layered._data_kind import DataKind
from toolkit.layered._files.model_folder import (
    SUMMARY,
    SavedModel,
    read_model_folder,
    summarise,
    write_model_folder,
)
from toolkit.layered._files.model_table import read_model
from toolkit.layered._inversion import run_inversion, set_up
from toolkit.layered._loader import Observations
from toolkit.layered._search import SWARM_SHARE, Mapper, Progress
from toolkit.layered._settings import InversionSettings, inversion_table
from toolkit.layered._tasks.facts import ModelFacts, as_names, as_stated, input_role

_Drawings = tuple[Callable[[], object], Callable[[], object]]
_DRAWING_MODULES = (
    "h5py",
    "matplotlib.backends.backend_pdf",
    "toolkit.layered._plot.model",
    "toolkit.layered._plot.search",
)


def invert_model(kinds: tuple[DataKind, ...], job: Job) -> Outcome:
    """Write models/<name>/, or say why the data allow no model."""
    values = dict(job.settings)
    stated = {kind: as_names(values.pop(kind.role, None)) for kind in kinds}
    chosen, settings = values.pop("chosen"), inversion_table(kinds)(**values)
    observations = [
        replace(each, key=kind.key, source=name)
        for kind, names in stated.items()
        for index, name in enumerate(names)
        for path in job.inputs[input_role(kind.key, index)]
        for each in kind.load().read(path, settings)
    ]
    usable = [each for each in observations if not each.shortage]
    shortages = [each.shortage for each in observations if each.shortage]
    if shortages and chosen:
        raise ToolkitError(" ".join(shortages))
    if not usable:
        facts = ModelFacts(folder=None, reason=" ".join(shortages), **_roles(observations, kinds))
        return Outcome(facts.model_dump(mode="json"), (f"There is no model. {facts.reason}",))
    prior = read_model(job.inputs["prior"][0]) if job.inputs["prior"] else None
    setup = set_up(usable, settings, prior)
    rest = "data set is inverted alone" if len(usable) == 1 else "data are inverted without it"
    left_out = (f"{shortage} The other {rest}." for shortage in shortages)
    inversion = run_inversion(replace(setup, warnings=(*left_out, *setup.warnings)))
    saved = summarise(
        inversion, name=job.name, input_hashes=job.input_hashes, synthetic=job.synthetic
    )
    folder = f"models/{safe_name(job.name)}"
    write_model_folder(job.output(f"{folder}/{SUMMARY}").parent, saved)
    facts = _facts(saved, folder, usable)
    return Outcome(facts.model_dump(mode="json"), tuple(saved.summary["warnings"]))


def draw_model(kinds: tuple[DataKind, ...], job: Job) -> Outcome:
    """Draw a saved model's figures beside its tables."""
    source = next(path.parent for path in job.inputs["model"] if path.name == SUMMARY)
    target = job.output(f"{job.settings['folder']}/{SUMMARY}").parent
    truth = read_model(job.inputs["truth"][0]) if job.inputs["truth"] else None
    for draw in _drawings(
        read_model_folder(source, kinds), target, job.settings["suffixes"], truth
    ):
        draw()
    return Outcome()


def invert_files(
    files: Mapping[str, Sequence[Path]],
    settings: InversionSettings,
    out_dir: Path,
    *,
    warn: Callable[[str], None],
    progress: Progress,
    mapper: Mapper | None,
) -> tuple[str, ModelFacts]:
    """Invert the files of each kind, and of "prior", into one folder; return its name too."""
    observations = [
        replace(each, key=kind.key, source=path.stem)
        for kind in settings.kinds
        for path in files.get(kind.key, ())
        for each in kind.load().read_loose(path, settings)
    ]
    if shortages := [each.shortage for each in observations if each.shortage]:
        raise ToolkitError(" ".join(shortages))
    prior = read_model(files["prior"][0]) if files.get("prior") else None
    setup = set_up(observations, settings, prior)
    inputs = {
        f"{input_role(key, index)}/{path.name}": path
        for key, paths in files.items()
        for index, path in enumerate(paths)
    }
    with (
        publishing(out_dir, "invert", warn) as staging_dir,
        Standby(_load_drawing, lambda: abreast(*_drawings_in(staging_dir, settings))) as drawer,
    ):

        def advance(share: float) -> None:
            if share > SWARM_SHARE:  # the swarms need every core, and what follows only one
                drawer.prepare()
            progress(share)

        saved = summarise(
            run_inversion(setup, progress=advance, mapper=mapper),
            name=" + ".join(dict.fromkeys(each.source for each in observations)),
            input_hashes={name: hash_file(path) for name, path in inputs.items()},
            synthetic=any((path.parent / SYNTHETIC_MARKER).exists() for path in inputs.values()),
        )
        write_model_folder(staging_dir, saved)
        drawer.finish()
    for warning in saved.summary["warnings"]:
        warn(warning)
    return saved.name, _facts(saved, ".", observations)


def publish_model(saved: SavedModel, out_dir: Path, warn: Callable[[str], None]) -> None:
    """Write a result's tables and figures into a folder, as for loose files."""
    with publishing(out_dir, "invert", warn) as staging_dir:
        write_model_folder(staging_dir, saved)
        for draw in _drawings_in(staging_dir, saved.setup.settings):
            draw()


def _load_drawing() -> None:
    for module in _DRAWING_MODULES:
        import_module(module)


def _drawings_in(folder: Path, settings: InversionSettings) -> _Drawings:
    return _drawings(read_model_folder(folder, settings.kinds), folder, (".png", ".pdf"), None)


def _roles(observations: Sequence[Observations], kinds: Sequence[DataKind]) -> dict[str, Any]:
    names = {
        k: as_names([each.source for each in observations if each.key == k.key]) for k in kinds
    }
    return as_stated({kind.role: own for kind, own in names.items() if own or kind.format_1_role})


def _facts(saved: SavedModel, folder: str, observations: Sequence[Observations]) -> ModelFacts:
    """Pick out what later phases and the table of fits need."""
    scores = saved.summary["models"][saved.summary["preferred"]]
    return ModelFacts(
        folder=folder,
        fits=saved.summary["fits"],
        preferred=saved.summary["preferred"],
        preferred_fits=saved.preferred_fits,
        **_roles(observations, saved.setup.settings.kinds),
        **{key: value for key, value in scores.items() if key.startswith("phi_")},
    )


def _drawings(
    saved: SavedModel, target: Path, suffixes: Sequence[str], truth: LayeredModel | None
) -> _Drawings:
    """Return the calls that draw the model, and its search."""
    from toolkit.layered._plot.model import draw_model_figure
    from toolkit.layered._plot.search import draw_search_figure, draw_trials_figure

    def paths(stem: str) -> list[Path]:
        return [target / f"{stem}{suffix}" for suffix in suffixes]

    def draw_search() -> None:
        draw_search_figure(paths("pareto"), saved)
        if not saved.setup.settings.refine:  # refined trials all end on the same front
            draw_trials_figure(paths("trials"), saved)

    return partial(draw_model_figure, paths("model"), saved, truth), draw_search
