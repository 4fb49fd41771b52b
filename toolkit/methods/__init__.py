"""The methods, one folder each."""

from importlib import import_module

from toolkit.contract import Method

# In the order of a run: a method may use the results of those above it.
_FOLDERS = (
    "earthquakes",
    "dispersion",
    "mt_series",
    "mt",
    "receiver_functions",
    "tdem",
    "dc",
    "static_shift",
    "mt2d",
    "gravity",
    "noise",
    "lithosphere",
)
METHODS: tuple[Method, ...] = tuple(import_module(f"{__name__}.{name}").METHOD for name in _FOLDERS)

__all__ = ["METHODS"]
