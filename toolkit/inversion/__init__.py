"""Joint inversion: parameters, objectives, results and their appraisal."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from toolkit._core import DispersionCurve, LayeredModel, MTSounding
    from toolkit.inversion._api import InversionResult, invert, load, read

__all__ = [
    "DispersionCurve",
    "InversionResult",
    "LayeredModel",
    "MTSounding",
    "invert",
    "load",
    "read",
]


def __getattr__(name: str) -> object:
    # On first use, since the settings are read from here by commands that must not load numba.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("toolkit.inversion._api"), name)
