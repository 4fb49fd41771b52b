"""A model's main figure: the data against their responses, and ρ(z) and Vs(z)."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from toolkit._core import LayeredModel
from toolkit.drawing import SKY, drawing
from toolkit.layered._files.model_folder import SavedModel
from toolkit.layered._plot.model_panels import (
    MODEL_STYLES,
    TRUTH_STYLE,
    fit_height_in,
    fit_panels,
    short_label,
)

_LONGEST_FITS = 32  # characters: with more, the legend runs off the page
_MEANINGS = {
    "recommended": "to interpret",
    "simplest": "the smoothest fit",
    "utopia": "the closest fit",
}


def draw_model_figure(
    paths: Sequence[Path], saved: SavedModel, truth: LayeredModel | None = None
) -> Figure:
    """Draw the named models and the Pareto envelope, and a simulation's true model."""
    inversion = saved.inversion
    which = "only the recommended" if inversion.preferred_fits else "no"
    title = saved.name if inversion.fits else f"{saved.name}: {which} model fits the data"
    if inversion.fits and not inversion.preferred_fits:
        title += ": the recommended model does not fit within the errors"
    with drawing(
        paths, title=title, synthetic=saved.synthetic, height_in=fit_height_in(saved)
    ) as figure:
        panels = fit_panels(figure, saved)
        for name, axes in panels.depth.axes.items():
            depths, low, _, high = panels.depth.percentiles(inversion.envelope, name)
            label = "P10–P90 of the front, not a confidence band"
            axes.fill_betweenx(depths, low, high, color=SKY, alpha=0.25, linewidth=0, label=label)
        for kind, style in MODEL_STYLES.items():
            if kind in inversion.positions:
                scores = inversion.scores(kind)
                each = [
                    (short_label(data_set), f"{scores[f'rms_{data_set.name}']:.2f}")
                    for data_set in inversion.problem.data_sets
                ]
                fits = ", ".join(map(" ".join, each))
                if len(fits) > _LONGEST_FITS:
                    fits = ", ".join(rms for _, rms in each)
                if len(inversion.problem.data_sets) > 2:
                    fits = f"{inversion.rms(kind):.2f} over all data"
                words = f"{kind}, {_MEANINGS[kind]}" if kind in _MEANINGS else kind
                panels.draw(inversion.member(kind), f"{words} (RMS: {fits})", style)
        if truth is not None:
            panels.depth.draw_model(truth, "true model", TRUTH_STYLE)
        panels.finish(figure)
        if not paths:  # the ticks take their style as they are first drawn
            figure.draw_without_rendering()
    return figure
