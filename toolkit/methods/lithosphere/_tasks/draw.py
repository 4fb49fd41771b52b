"""The action that draws the model and its fit."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from functools import partial

from matplotlib.figure import Figure

from toolkit.drawing import drawing
from toolkit.engine import Job, Outcome
from toolkit.methods.lithosphere._plot import fit, model
from toolkit.methods.lithosphere._saved import Saved
from toolkit.methods.lithosphere._tasks.plan import FOLDER


def draw(job: Job) -> Outcome:
    """Write the figures of the model, of the misfit, and of each site and curve."""
    saved, captions = Saved.read(job.inputs["model"]), {}
    verdict = "" if saved.summary["fits"] else f" (does not fit: RMS {saved.summary['rms']:.1f})"
    for name, figure in _figures(saved):
        suffixes = [".png"] if "-" in name else job.settings["suffixes"]
        stem = f"{FOLDER}/{name}"
        captions[f"{stem}.png"] = figure(partial(_open, job, stem, suffixes, verdict), saved)
    return Outcome({"figures": list(captions.items())})


def _open(
    job: Job, stem: str, suffixes: list[str], verdict: str, subject: str, height_in: float
) -> AbstractContextManager[Figure]:
    paths = [job.output(stem + suffix) for suffix in suffixes]
    title = f"{job.settings['survey']}: {subject}{verdict}"
    return drawing(paths, title=title, synthetic=job.synthetic, height_in=height_in)


def _figures(saved: Saved) -> Iterator[tuple[str, Callable[[model.Open, Saved], str]]]:
    yield from {
        "lab": model.draw_lab,
        "sections": model.draw_sections,
        "slices": model.draw_slices,
        "misfit": fit.draw_misfit,
    }.items()
    for stem, draw_page, listed in (
        ("fit", fit.draw_sites, saved.mt.get("site", ())),
        ("curves", fit.draw_curves, saved.curves.get("curve", ())),
    ):
        names = list(dict.fromkeys(map(str, listed)))
        for page, first in enumerate(range(0, len(names), fit.SITES_A_PAGE), start=1):
            yield (
                f"{stem}-{page}",
                partial(draw_page, names=names[first : first + fit.SITES_A_PAGE]),
            )
