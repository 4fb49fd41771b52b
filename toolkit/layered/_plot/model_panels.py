"""The panels that every figure of one model is made of: the data, and properties by depth."""

from collections.abc import Mapping
from dataclasses import dataclass
from string import ascii_lowercase
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, NullLocator

from toolkit._core import FloatArray, LayeredModel
from toolkit.drawing import BLUE, GREEN, GREY, ORANGE, PURPLE, label_logarithmic, plain_number
from toolkit.layered._data_set import RESISTIVITY, VP_VS, VS, DataSet, Models, Panel
from toolkit.layered._files.model_folder import SavedModel
from toolkit.layered._investigation import PROPERTY_NAMES, gaps_km
from toolkit.layered._profiles import PERCENTILE_COLUMNS, PERCENTILES
from toolkit.layered._space import single_model

MODEL_STYLES: dict[str, dict[str, Any]] = {
    "compromise": {"color": GREEN, "linewidth": 0.8, "linestyle": "-."},
    "utopia": {"color": ORANGE, "linewidth": 0.8},
    "simplest": {"color": PURPLE, "linewidth": 1.0},
    "recommended": {"color": BLUE, "linewidth": 1.7},
}
TRUTH_STYLE: dict[str, Any] = {"color": "black", "linewidth": 0.9, "linestyle": "--"}
_MOST_STACKED = 3  # more panels of data than this go in rows under the model
_ROW_IN, _MODEL_IN = 1.45, 3.2


class DepthPanels:
    """One axes a property, on a shared depth axis that suits the data's reach."""

    def __init__(self, saved: SavedModel, axes: Mapping[str, Axes]) -> None:
        self.axes, self.sensed_km = axes, saved.investigation_km
        bases_km = [base for _, base in self.sensed_km.values() if base > 0]
        bases_km = bases_km or [float(saved.preferred.tops_km[-1])]
        self.base_km = 1.15 * max(bases_km)
        data_sets = saved.setup.data_sets
        self._spans_km = [(data.quantity, saved.sensed_km(data)) for data in data_sets]
        least_km = min((base for _, (_, base) in self._spans_km if base > 0), default=self.base_km)
        # Currents resolve ratios of depth, and waves a linear range. Both together, or a soil
        # beside a crust, get an axis that is linear near the surface and logarithmic below.
        mixed = RESISTIVITY in axes or self.base_km > 10 * least_km
        self._scale = "log" if VS not in axes else "asinh" if mixed else "linear"
        self._linear_km = least_km / 30 if self.base_km > 50 * least_km else self.base_km / 50
        self._logarithmic = self._scale == "log"
        shallowest_km = min(data.reach().depths_km[0] for data in data_sets)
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
                axes.set_xlabel(f"Vs ({self.unit}/s)" if name == VS else "Vp/Vs")
            self.set_depth_axis(axes, labelled=index == 0)
            sensed = VS if name == VP_VS else name
            self.fade(axes, *self.sensed_km[PROPERTY_NAMES[sensed]])
            for gap_km in gaps_km(span for own, span in self._spans_km if own == sensed):
                self._veil(axes, gap_km)

    def set_depth_axis(self, axes: Axes, labelled: bool = False) -> None:
        """Give any axes this depth scale."""
        base = self.base_km * self.per_km
        if self._scale == "asinh":
            width = self._linear_km * self.per_km
            axes.set_yscale("asinh", linear_width=width)
            ticks = np.outer(
                10.0 ** np.arange(-4, 5), [1, 2, 5] if base < 500 * width else [1]
            ).ravel()
            ticks = np.r_[0.0, ticks[(ticks > width / 2.4) & (ticks <= base)]]
            axes.yaxis.set_major_locator(FixedLocator(list(ticks)))
            axes.yaxis.set_major_formatter(lambda depth, _: plain_number(depth))
            axes.yaxis.set_minor_locator(NullLocator())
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
                self._veil(axes, span_km)

    def _veil(self, axes: Axes, span_km: tuple[float, float]) -> None:
        axes.axhspan(
            *np.multiply(span_km, self.per_km),
            facecolor=(0.93, 0.93, 0.93, 0.75),
            linewidth=0,
            zorder=2.4,
            label="not resolved by the data",
        )


@dataclass(frozen=True)
class FitPanels:
    """A panel for each observed curve, and one for each property."""

    saved: SavedModel
    data: list[tuple[DataSet, Panel, Axes]]
    depth: DepthPanels

    def draw(self, model: Models, label: str, style: Mapping[str, Any]) -> None:
        """Draw a model, and its response in the data that it can predict."""
        self.depth.draw_model(single_model(model, 0), label, style)
        predicted = {d: d.predict(model) for d in self.saved.setup.data_sets if d.quantity in model}
        for data_set, panel, axes in self.data:
            if data_set in predicted:
                values = predicted[data_set][panel.column] * self._scale(panel)
                axes.plot(data_set.points, values, **style)

    def finish(self, figure: Figure) -> None:
        """Draw the observations, label everything and add the legend."""
        for data_set, panel, axes in self.data:
            scale, axis = self._scale(panel), data_set.axis
            below = np.minimum(panel.errors, 0.9 * np.abs(panel.values))
            axes.errorbar(
                data_set.points,
                panel.values * scale,
                [(below if panel.logarithmic else panel.errors) * scale, panel.errors * scale],
                fmt="o",
                color="0.2",
                ecolor=GREY,
                markersize=2,
                elinewidth=0.6,
                zorder=1.5,
                label="observed, with the errors used",
            )
            axes.set_xlabel(f"{axis.word[0].upper()}{axis.word[1:]} ({axis.unit})")
            axes.set_ylabel(panel.label.replace("{length}", self.depth.unit))
            if axis.logarithmic:
                axes.set_xscale("log")
                label_logarithmic(axes.xaxis)
            if panel.logarithmic:
                axes.set_yscale("log")
                label_logarithmic(axes.yaxis)
        self._name_data_sets()
        self.depth.finish()
        add_legend(figure)
        data, depth = [axes for _, _, axes in self.data], list(self.depth.axes.values())
        letter_panels(depth + data if len(data) > _MOST_STACKED else data + depth)

    def _name_data_sets(self) -> None:
        """Title the panels, unless each is of another property and so speaks for itself."""
        data_sets, summary = self.saved.setup.data_sets, self.saved.summary
        if len({data_set.quantity for data_set in data_sets}) < len(data_sets):
            for data_set, _, axes in self.data:
                rms = summary["models"][summary["preferred"]][f"rms_{data_set.name}"]
                title = f"{short_label(data_set)}, RMS {rms:.2f}"
                axes.set_title(title, loc="right", fontsize=6, pad=3, y=1)

    def _scale(self, panel: Panel) -> float:
        return self.depth.per_km if "{length}" in panel.label else 1.0


def short_label(data_set: DataSet, most: int = 22) -> str:
    """Cut the middle out of a label that a user's name has made long."""
    label = data_set.label
    return label if len(label) <= most else f"{label[: most // 2]}…{label[1 - most // 2 :]}"


def inverted_properties(saved: SavedModel) -> list[str]:
    """List the properties that a model has, and that count as its structure."""
    return [name for name in (RESISTIVITY, VS) if getattr(saved.preferred, name) is not None]


def fit_panels(figure: Figure, saved: SavedModel) -> FitPanels:
    """Lay a figure out for the data that a model has."""
    curves = [
        (data_set, panel) for data_set in saved.setup.data_sets for panel in data_set.panels()
    ]
    properties = inverted_properties(saved) + [VP_VS] * (saved.preferred.vp_vs is not None)
    if len(curves) <= _MOST_STACKED:
        mosaic = figure.subplot_mosaic(
            [[str(row), *properties] for row in range(len(curves))],
            width_ratios=[1.35, *[1] * len(properties)],
        )
        data = [mosaic[str(row)] for row in range(len(curves))]
        depth = [mosaic[name] for name in properties]
    else:
        rows, columns = _data_grid(len(curves))
        halves = figure.add_gridspec(2, 1, height_ratios=[_MODEL_IN, rows * _ROW_IN])
        upper, lower = (
            halves[0].subgridspec(1, len(properties)),
            halves[1].subgridspec(rows, columns),
        )
        depth = [figure.add_subplot(upper[at]) for at in range(len(properties))]
        data = [figure.add_subplot(lower[at]) for at in range(len(curves))]
    return FitPanels(
        saved,
        [(*curve, axes) for curve, axes in zip(curves, data, strict=True)],
        DepthPanels(saved, dict(zip(properties, depth, strict=True))),
    )


def fit_height_in(saved: SavedModel) -> float:
    """Return the height that suits `fit_panels`."""
    count = sum(len(data_set.panels()) for data_set in saved.setup.data_sets)
    if count > _MOST_STACKED:
        return _MODEL_IN + _data_grid(count)[0] * _ROW_IN + 1.0
    return 5.2 if count == _MOST_STACKED else 4.0


def _data_grid(count: int) -> tuple[int, int]:
    columns = 2 if count == 4 else 3
    return -(-count // columns), columns


def add_legend(figure: Figure) -> None:
    """Put one legend under the figure, with each label once."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    longest = max(map(len, entries))
    columns = 2 if longest > 32 else 4
    # Two columns of longer labels would run off the page.
    labels = [it.replace(" (RMS", "\n(RMS") if longest > 64 else it for it in entries]
    figure.legend(list(entries.values()), labels, loc="outside lower center", ncols=columns)


def letter_panels(panels: list[Axes]) -> None:
    """Mark the panels (a), (b) and so on."""
    for letter, axes in zip(ascii_lowercase, panels, strict=False):
        axes.set_title(f"({letter})", loc="left", fontsize=7, pad=3, y=1)
