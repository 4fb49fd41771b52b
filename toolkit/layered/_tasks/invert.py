"""The actions that invert a model and draw it, within a survey or from loose files."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from toolkit._core import LayeredModel, MTSounding, safe_name
from toolkit.engine import SYNTHETIC_MARKER, Job, Outcome, hash_file, publishing
from toolkit.layered._files.model_folder import SUMMARY, read_model_folder, write_model_folder
from toolkit.layered._files.model_table import read_model
from toolkit.layered._inversion import Setup, run_inversion, set_up
from toolkit.layered._observations import TooFewPeriodsError, period_shortage
from toolkit.layered._search import Mapper, Progress
from toolkit.layered._settings import InversionSettings
from toolkit.layered._tasks.facts import ModelFacts
from toolkit.methods.dispersion import read_curve_file
from toolkit.methods.mt import OUTSIDE, THREE_D, TWO_D, SoundingTable, read_sounding_rows


def invert_model(job: Job) -> Outcome:
    """Write models/<name>/, or say why the data allow no model."""
    values = dict(job.settings)
    site, curve, chosen = (values.pop(key) for key in ("site", "curve", "chosen"))
    settings = InversionSettings(**values)
    files = {role: paths[0] for role, paths in job.inputs.items() if paths}
    sounding = _periods_to_invert(read_sounding_rows(files["mt"]), settings) if site else None
    try:
        setup = _set_up(sounding, files, settings, partial=not chosen)
    except TooFewPeriodsError as error:
        if chosen:
            raise
        facts = ModelFacts(folder=None, site=site, curve=curve, reason=str(error))
        return Outcome(facts.model_dump(mode="json"), (f"There is no model. {error}",))
    folder = f"models/{safe_name(job.name)}"
    summary = write_model_folder(
        job.output(f"{folder}/{SUMMARY}").parent,
        run_inversion(setup),
        name=job.name,
        input_hashes=job.input_hashes,
        synthetic=job.synthetic,
    )
    used = (site if setup.sounding else None, curve if setup.curve else None)
    facts = model_facts(summary, folder, *used)
    return Outcome(facts.model_dump(mode="json"), tuple(summary["warnings"]))


def draw_model(job: Job) -> Outcome:
    """Draw a saved model's figures beside its tables."""
    source = next(path.parent for path in job.inputs["model"] if path.name == SUMMARY)
    target = job.output(f"{job.settings['folder']}/{SUMMARY}").parent
    truth = read_model(job.inputs["truth"][0]) if job.inputs["truth"] else None
    _draw(source, target, job.settings["suffixes"], truth)
    return Outcome()


def invert_files(
    files: dict[str, Path],
    settings: InversionSettings,
    out_dir: Path,
    *,
    warn: Callable[[str], None],
    progress: Progress,
    mapper: Mapper | None,
) -> tuple[str, ModelFacts]:
    """Invert the files for "mt", "dispersion" and "prior" into one folder; return its name too."""
    sounding, warnings = None, []
    if "mt" in files:
        from toolkit.methods.mt import load_sounding

        table = load_sounding(files["mt"])
        sounding, warnings = _periods_to_invert(table, settings), list(table.warnings)
    setup = _set_up(sounding, files, settings, partial=False)
    setup = replace(setup, warnings=(*warnings, *setup.warnings))
    site, curve = (files[role].stem if role in files else None for role in ("mt", "dispersion"))
    name = " + ".join(dict.fromkeys(filter(None, (site, curve))))
    with publishing(out_dir, "invert", warn) as staging_dir:
        summary = write_model_folder(
            staging_dir,
            run_inversion(setup, progress=progress, mapper=mapper),
            name=name,
            input_hashes={f"{role}/{path.name}": hash_file(path) for role, path in files.items()},
            synthetic=any((path.parent / SYNTHETIC_MARKER).exists() for path in files.values()),
        )
        _draw(staging_dir, staging_dir, (".png", ".pdf"), None)
    for warning in summary["warnings"]:
        warn(warning)
    return name, model_facts(summary, ".", site, curve)


def model_facts(
    summary: dict[str, Any], folder: str, site: str | None, curve: str | None
) -> ModelFacts:
    """Pick out of a summary what later phases and the table of fits need."""
    scores = summary["models"][summary["preferred"]]
    return ModelFacts(
        folder=folder,
        site=site,
        curve=curve,
        fits=summary["fits"],
        preferred=summary["preferred"],
        phi_mt=scores["phi_mt"],
        phi_rwd=scores["phi_rwd"],
    )


def _periods_to_invert(table: SoundingTable, settings: InversionSettings) -> MTSounding:
    """Take the selected periods. A stated band overrules dimensionality, not flaws or edits."""
    overruled = np.isin(table.reasons, (TWO_D, THREE_D, OUTSIDE)) & bool(settings.mt_periods_s)
    return table.sounding.select(table.usable & (table.selected | overruled))


def _set_up(
    sounding: MTSounding | None, files: dict[str, Path], settings: InversionSettings, partial: bool
) -> Setup:
    """Prepare the data. If `partial`, one data set may do where the other is too short."""
    read = read_curve_file(files["dispersion"]) if "dispersion" in files else None
    curve, warnings = (read.curve, list(read.warnings)) if read else (None, [])
    shortages = []
    if sounding and (lack := period_shortage(sounding.periods_s, settings.mt_periods_s, "mt")):
        sounding = None
        shortages.append(f"{files['mt'].name}: {lack} Select more, or state mt_periods_s.")
    band_s = settings.dispersion_periods_s
    if curve and (lack := period_shortage(curve.periods_s, band_s, "dispersion")):
        curve = None
        shortages.append(f"{files['dispersion'].name}: {lack}")
    if shortages and not (partial and (sounding or curve)):
        raise TooFewPeriodsError(" ".join(shortages))
    warnings += [f"{shortage} The other data set is inverted alone." for shortage in shortages]
    prior = read_model(files["prior"]) if "prior" in files else None
    setup = set_up(sounding, curve, settings, prior)
    return replace(setup, warnings=(*warnings, *setup.warnings))


def _draw(source: Path, target: Path, suffixes: Sequence[str], truth: LayeredModel | None) -> None:
    from toolkit.layered._plot.model import draw_model_figure
    from toolkit.layered._plot.search import draw_search_figure, draw_trials_figure

    saved = read_model_folder(source)
    draw_model_figure([target / f"model{suffix}" for suffix in suffixes], saved, truth)
    draw_search_figure([target / f"pareto{suffix}" for suffix in suffixes], saved)
    if not saved.setup.settings.refine:  # refined trials all end on the same front
        draw_trials_figure([target / f"trials{suffix}" for suffix in suffixes], saved)
