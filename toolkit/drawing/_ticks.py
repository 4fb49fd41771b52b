"""Cheaper ticks while a figure is saved. Left alone, they take most of its time."""

import copy
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import Any

import numpy as np
from matplotlib.axis import Axis, Tick, XTick, YTick
from matplotlib.ticker import LogLocator, NullFormatter, NullLocator


class VisibleLogLocator(LogLocator):
    """Leaves out the ticks of the decades beyond the limits, which are made but never drawn."""

    def __call__(self) -> Any:
        assert self.axis is not None
        low, high = sorted(self.axis.get_view_interval())
        places = np.asarray(super().__call__())
        return places[(places >= low * (1 - 1e-9)) & (places <= high * (1 + 1e-9))]


def remember_ticks(axis: Axis, undo: ExitStack) -> None:
    """Place an axis's ticks and measure their labels only when that can give another answer."""

    def extent() -> tuple[float, ...]:
        return (*axis.get_view_interval(), axis.get_tick_space())

    def position() -> tuple[float, ...]:
        return (*axis.get_view_interval(), *axis.axes.bbox.bounds, axis.axes.figure.dpi)

    def major_ticks(numticks: int | None = None) -> list[Tick]:
        ticks = axis.majorTicks
        if type(ticks[0]) in (XTick, YTick):  # a polar one has parts of its own
            ticks += [_twin(ticks[0]) for _ in range((numticks or 0) - len(ticks))]
        return type(axis).get_major_ticks(axis, numticks)

    vars(axis)["get_major_ticks"] = major_ticks
    undo.callback(vars(axis).pop, "get_major_ticks")
    _remember(axis, "_update_ticks", extent, undo)
    _remember(axis, "_get_ticklabel_bboxes", position, undo)


def _twin(tick: Tick) -> Tick:
    """Copy a tick, which is far quicker than to build and style one."""
    twin = copy.copy(tick)
    for part in ("tick1line", "tick2line", "gridline", "label1", "label2"):
        setattr(twin, part, copy.copy(getattr(tick, part)))
    for label in (twin.label1, twin.label2):
        label.set_fontproperties(label.get_fontproperties())  # which makes a copy
    return twin


def _remember(axis: Axis, name: str, state: Callable[[], object], undo: ExitStack) -> None:
    method = getattr(axis, name, None)
    if method is None:  # it is private to Matplotlib: without it, saving is only slower
        return
    last: dict[object, Any] = {}

    def remembered(*args: Any) -> Any:
        if (now := state()) not in last:
            last.clear()
            last[now] = method(*args)
        return last[now]

    vars(axis)[name] = remembered
    undo.callback(vars(axis).pop, name)


class MinorMarks:
    """The unlabelled minor ticks of logarithmic axes, as one artist an axis and not five a tick."""

    def __init__(self, axis_list: Sequence[Axis], undo: ExitStack) -> None:
        self._undo = undo
        self._locators = {
            axis: locator
            for axis in axis_list
            if isinstance(locator := axis.get_minor_locator(), LogLocator)
            and isinstance(axis.get_minor_formatter(), NullFormatter)
            and axis.axes.axison
            and axis.get_visible()
        }
        for axis, locator in self._locators.items():
            axis.minor.locator = NullLocator()
            undo.callback(setattr, axis.minor, "locator", locator)

    def add(self) -> None:
        """Add the marks, once the axes have their size."""
        for axis, locator in self._locators.items():
            low, high = sorted(axis.get_view_interval())
            places = np.asarray(locator())
            is_major = np.isclose(places[:, None], axis.get_majorticklocs(), atol=0).any(axis=1)
            places = places[(places >= low) & (places <= high) & ~is_major]
            tick = axis.get_minor_ticks(1)[0]
            for side, line in enumerate((tick.tick1line, tick.tick2line)):
                if line.get_visible():
                    marks, data = copy.copy(line), (places, np.full(places.size, side))
                    marks.set_data(data if axis is axis.axes.xaxis else data[::-1])
                    marks.set(zorder=axis.zorder, clip_on=False)
                    self._undo.callback(axis.axes.add_artist(marks).remove)
