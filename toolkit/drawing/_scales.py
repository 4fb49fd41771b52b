"""Colour scales, and the one scale of resistivity and of Vs that a survey's figures share."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, Protocol

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
from matplotlib.colors import Colormap, LogNorm, Normalize
from matplotlib.ticker import LogLocator, MaxNLocator

from toolkit._core import FloatArray, LayeredModel
from toolkit.drawing._style import PROPERTY_COLORMAP, label_logarithmic

_TRIMMED_PERCENT = 2
_SAMPLED_DEPTHS = 60
_LABEL_IN = 0.28  # four digits and a gap


@dataclass(frozen=True)
class ColourScale:
    """A quantity's colours."""

    label: str
    low: float
    high: float
    colormap: Colormap
    logarithmic: bool = False
    extend: Literal["neither", "both", "min", "max"] = "neither"  # the ends that values pass

    @property
    def colouring(self) -> dict[str, Any]:
        """The `norm` and `cmap` arguments of Matplotlib's drawing methods."""
        norm = (LogNorm if self.logarithmic else Normalize)(self.low, self.high)
        return {"norm": norm, "cmap": self.colormap}

    def colours(self, values: FloatArray) -> FloatArray:
        """Return an RGBA row for each value."""
        return np.asarray(ScalarMappable(**self.colouring).to_rgba(values))

    def draw_bar(
        self, axes: Axes, orientation: Literal["horizontal", "vertical"] = "horizontal"
    ) -> Colorbar:
        """Fill some axes with the labelled colour bar."""
        mappable = ScalarMappable(**self.colouring)
        bar = Colorbar(axes, mappable, orientation=orientation, extend=self.extend)
        bar.set_label(self.label, labelpad=2)
        axes.tick_params(length=2, width=0.5, pad=1.5, labelsize=6.5)
        axes.tick_params(which="minor", length=1, width=0.4)
        if self.logarithmic:
            label_logarithmic(bar.long_axis)
            if orientation == "horizontal":
                _thin_labels(bar, self.low, self.high)
        else:
            bar.long_axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        return bar


def _thin_labels(bar: Colorbar, low: float, high: float) -> None:
    """Label a short logarithmic bar less often, so that its numbers do not touch."""
    decade_in = bar.ax.bbox.width / bar.ax.figure.dpi / math.log10(high / low)
    if high < 300 * low and decade_in * math.log10(2) < _LABEL_IN:
        steps = (1, 3) if decade_in * math.log10(3) >= _LABEL_IN else (1,)
        bar.long_axis.set_major_locator(LogLocator(subs=steps))


class ResolvedModel(Protocol):
    """What the scales need of a saved model."""

    @property
    def preferred(self) -> LayeredModel: ...

    @property
    def investigation_km(self) -> Mapping[str, tuple[float, float]]: ...


def property_values(model: LayeredModel, name: str) -> FloatArray | None:
    """Return a model's "resistivity" or "vs"."""
    return model.resistivity_ohm_m if name == "resistivity" else model.vs_km_s


def survey_scales(models: Iterable[ResolvedModel]) -> dict[str, ColourScale]:
    """Return the scales of "resistivity" and "vs", from all of a survey's models.

    Each spans the values within the depths of investigation, less the outer 2 % at either end.
    A property that no model has is left out.
    """
    values: dict[str, list[FloatArray]] = {"resistivity": [], "vs": []}
    for model in models:
        for name, (top_km, base_km) in model.investigation_km.items():
            layers = property_values(model.preferred, name)
            if layers is not None and base_km > 0:
                depths_km = np.geomspace(max(top_km, base_km / 300), base_km, _SAMPLED_DEPTHS)
                values[name].append(layers[model.preferred.layer_at(depths_km)])
            elif layers is not None:  # it resolves nothing, but may be the only model
                values[name].append(layers[:1])
    scales = {}
    if values["resistivity"]:
        scales["resistivity"] = logarithmic_scale(
            "Resistivity (Ω·m)", np.concatenate(values["resistivity"])
        )
    if values["vs"]:
        scales["vs"] = linear_scale("Vs (km/s)", np.concatenate(values["vs"]), least_span=0.2)
    return scales


def logarithmic_scale(
    label: str, values: FloatArray, colormap: Colormap = PROPERTY_COLORMAP
) -> ColourScale:
    """Span some positive values, to half decades and over one decade at least."""
    low, high = np.percentile(np.log10(values), [_TRIMMED_PERCENT, 100 - _TRIMMED_PERCENT])
    spare = max(0.0, 1 - (high - low)) / 2
    low, high = math.floor(2 * (low - spare)) / 2, math.ceil(2 * (high + spare)) / 2
    return ColourScale(label, 10**low, 10**high, colormap, logarithmic=True, extend="both")


def linear_scale(
    label: str, values: FloatArray, least_span: float, colormap: Colormap = PROPERTY_COLORMAP
) -> ColourScale:
    """Span some values in round numbers.

    The span is at least `least_span` of their mean, so that scatter does not pass for structure.
    """
    low, high = np.percentile(values, [_TRIMMED_PERCENT, 100 - _TRIMMED_PERCENT])
    spare = max(0.0, least_span * (low + high) / 2 - (high - low)) / 2
    ticks = MaxNLocator(12, steps=[1, 2, 5, 10]).tick_values(low - spare, high + spare)
    return ColourScale(label, float(ticks[0]), float(ticks[-1]), colormap, extend="both")
