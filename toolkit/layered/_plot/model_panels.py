"""The panels that every figure of one model is made of: data by period, properties by depth."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from toolkit._core import FloatArray, LayeredModel
from toolkit.drawing import BLUE, GREEN, GREY, ORANGE, label_logarithmic, plain_number
from toolkit.layered._data_set import RESISTIVITY, VS, Models
from toolkit.layered._files.model_folder import SavedModel
from toolkit.layered._investigation import PROPERTY_NAMES
from toolkit.layered._profiles import PERCENTILE_COLUMNS, PERCENTILES
from toolkit.layered._responses import predicted_columns
from toolkit.layered._space import single_model

MODEL_STYLES: dict[str, dict[str, Any]] = {
    "compromise": {"color": GREEN, "linewidth": 0.8, "linestyle": "-."},
    "utopia": {"color": ORANGE, "linewidth": 1.0},
    "simplest": {"color": BLUE, "linewidth": 1.6},
}
TRUTH_STYLE: dict[str, Any] = {"color": "black", "linewidth": 0.9, "linestyle": "--"}
_ERROR_COLUMNS = {
    "rho_a_ohm_m": "rho_a_err_ohm_m",
    "phase_deg": "phase_err_deg",
    "velocity_km_s": "velocity_err_km_s",
}


class DepthPanels:
    """One axes a property, on a shared depth axis that suits the data's reach."""

    def __init__(self, saved: SavedModel, axes: Mapping[str, Axes]) -> None:
        self.axes, self.sensed_km = axes, saved.investigation_km
        bases_km = [base for _, base in self.sensed_km.values() if base > 0]
        bases_km = bases_km or [float(saved.preferred.tops_km[-1])]
        self.base_km = 1.15 * max(bases_km)
        # MT resolves ratios of depth, and waves a linear range. Both together get an axis that is
        # linear near the surface and logarithmic below.
        self._scale = "log" if VS not in axes else "asinh" if len(axes) > 1 else "linear"
        self._logarithmic = self._scale == "log"
        shallowest_km = min(data.reach().depths_km[0] for data in saved.setup.problem().data_sets)
        self.top_km = min(shallowest_km / 2, self.base_km / 10) if self._logarithmic else 0.0
        self.per_km, self.unit = (1e3, "m") if self.base_km < 1 else (1.0, "km")

    def scale(self, name: str) -> float:
        """Return the factor from a property's stored unit to the one drawn."""
        return self.per_km if name == VS else 1.0

    def draw_model(self, model: LayeredModel, label: str, style: Mapping[str, Any]) -> None:
        """Draw a model's steps, down to the foot of the axes."""
        edges_km = np.clip(np.r_[model.tops_km, np.inf], self.top_km, self.base_km)
        shown = np.repeat(np.diff(edges_km) > 0, 2)
        depths = np.repeat(edges_km, 2)[1:-1][shown] * self.per_km
        for name, axes in self.axes.items():
            if (values := getattr(model, name)) is not None:
                steps = np.repeat(values, 2)[shown] * self.scale(name)
                axes.plot(steps, depths, label=label, **style)

    def percentiles(self, table: Mapping[str, FloatArray], name: str) -> list[FloatArray]:
        """Return depth, P10, P50 and P90 in the units drawn, within the axes."""
        shown = table["depth_km"] <= 1.1 * self.base_km
        columns = [table[PERCENTILE_COLUMNS[name].format(p)][shown] for p in PERCENTILES]
        drawn = [10.0**c if name == RESISTIVITY else c * self.scale(name) for c in columns]
        return [np.maximum(table["depth_km"][shown], self.top_km) * self.per_km, *drawn]

    def finish(self) -> None:
        """Scale and label the axes, and fade what the data do not sense."""
        for index, (name, axes) in enumerate(self.axes.items()):
            if name == RESISTIVITY:
                axes.set(xscale="log", xlabel="Resistivity (Ω·m)")
                label_logarithmic(axes.xaxis)
            else:
                axes.set_xlabel(f"Vs ({self.unit}/s)")
            self.set_depth_axis(axes, labelled=index == 0)
            self.fade(axes, *self.sensed_km[PROPERTY_NAMES[name]])

    def set_depth_axis(self, axes: Axes, labelled: bool = False) -> None:
        """Give any axes this depth scale."""
        base = self.base_km * self.per_km
        if self._scale == "asinh":
            axes.set_yscale("asinh", linear_width=base / 50)
            ticks = np.outer(10.0 ** np.arange(-3, 5), [1, 2, 5]).ravel()
            ticks = np.r_[0.0, ticks[(ticks > base / 120) & (ticks <= base)]]
            axes.set_yticks(ticks, map(plain_number, ticks))
            axes.set_yticks([], minor=True)
        else:
            axes.set_yscale(self._scale)
        axes.set_ylim(self.base_km * self.per_km, self.top_km * self.per_km)
        axes.set_ylabel(f"Depth ({self.unit})" if labelled else "")
        if self._logarithmic:
            label_logarithmic(axes.yaxis)

    def fade(self, axes: Axes, top_km: float, base_km: float) -> None:
        """Veil the depths outside a range."""
        for span_km in ((self.top_km, top_km), (max(base_km, self.top_km), self.base_km)):
            if span_km[1] > span_km[0]:
                axes.axhspan(
                    *np.multiply(span_km, self.per_km),
                    facecolor=(0.93, 0.93, 0.93, 0.75),
                    linewidth=0,
                    zorder=2.4,
                    label="not resolved by the data",
                )


@dataclass(frozen=True)
class FitPanels:
    """The observations down the left of a figure, and the properties beside them."""

    saved: SavedModel
    data_axes: dict[str, Axes]
    depth: DepthPanels

    def draw(self, model: Models, label: str, style: Mapping[str, Any]) -> None:
        """Draw a model and its response."""
        self.depth.draw_model(single_model(model, 0), label, style)
        for column, values in predicted_columns(self.saved.setup, model).items():
            periods_s, scale = self._periods(column), self._scale(column)
            self.data_axes[column].plot(periods_s, values * scale, **style)

    def finish(self, figure: Figure) -> None:
        """Draw the observations, label everything and add the legend."""
        kind = self.saved.curve.kind.capitalize() if self.saved.curve else ""
        fitted = ", not fitted" if self.saved.setup.settings.phase_only else ""
        labels = {
            "rho_a_ohm_m": f"App. resistivity (Ω·m){fitted}",
            "phase_deg": "Phase (°)",
            "velocity_km_s": f"{kind} velocity ({self.depth.unit}/s)",
        }
        for column, axes in self.data_axes.items():
            observed, scale = self._observed(column), self._scale(column)
            values, errors = getattr(observed, column), getattr(observed, _ERROR_COLUMNS[column])
            axes.errorbar(
                observed.periods_s,
                values * scale,
                [np.minimum(errors, 0.9 * np.abs(values)) * scale, errors * scale],
                fmt="o",
                color="0.2",
                ecolor=GREY,
                markersize=2,
                elinewidth=0.6,
                zorder=1.5,
                label="observed, with the errors used",
            )
            axes.set(xscale="log", xlabel="Period (s)", ylabel=labels[column])
            label_logarithmic(axes.xaxis)
            if column == "rho_a_ohm_m":
                axes.set_yscale("log")
                label_logarithmic(axes.yaxis)
        self.depth.finish()
        add_legend(figure)
        letter_panels([*self.data_axes.values(), *self.depth.axes.values()])

    def _observed(self, column: str) -> Any:
        return self.saved.curve if column == "velocity_km_s" else self.saved.sounding

    def _periods(self, column: str) -> FloatArray:
        return self._observed(column).periods_s

    def _scale(self, column: str) -> float:
        return self.depth.per_km if column == "velocity_km_s" else 1.0


def inverted_properties(saved: SavedModel) -> list[str]:
    """List the properties that a model has."""
    return [name for name in (RESISTIVITY, VS) if getattr(saved.preferred, name) is not None]


def fit_panels(figure: Figure, saved: SavedModel) -> FitPanels:
    """Lay a figure out for the data that a model has."""
    columns = ["rho_a_ohm_m", "phase_deg"] * bool(saved.sounding)
    columns += ["velocity_km_s"] * bool(saved.curve)
    properties = inverted_properties(saved)
    axes = figure.subplot_mosaic(
        [[column, *properties] for column in columns], width_ratios=[1.35, *[1] * len(properties)]
    )
    depth = DepthPanels(saved, {name: axes[name] for name in properties})
    return FitPanels(saved, {column: axes[column] for column in columns}, depth)


def fit_height_in(saved: SavedModel) -> float:
    """Return the height that suits `fit_panels`."""
    return 5.2 if saved.sounding and saved.curve else 4.0


def add_legend(figure: Figure) -> None:
    """Put one legend under the figure, with each label once."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    columns = 2 if max(map(len, entries)) > 32 else 4
    figure.legend(list(entries.values()), list(entries), loc="outside lower center", ncols=columns)


def letter_panels(panels: list[Axes]) -> None:
    """Mark the panels (a), (b) and so on."""
    for letter, axes in zip("abcdefghijkl", panels, strict=False):
        axes.set_title(f"({letter})", loc="left", fontsize=7, pad=3)
