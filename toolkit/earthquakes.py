"""Rayleigh phase velocities between pairs of stations, from ObsPy's objects."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from toolkit._core import DispersionCurve, ToolkitError, counted, listed, safe_name
from toolkit.drawing import for_notebook
from toolkit.methods.dispersion import write_dispersion
from toolkit.methods.earthquakes import EventInMemory, measure_objects

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

__all__ = ["PairCurves", "measure"]


class _NoCurveError(ToolkitError, KeyError):
    """A KeyError too, so that `in` and `get` work."""

    __str__ = Exception.__str__


class PairCurves(Mapping[str, DispersionCurve]):
    """What `measure` gives: the curve of each accepted pair, by a name such as "LIA-NVR".

    The station nearer the epicentre comes first. Any other name raises an error that says why it
    has no curve, and that is both a KeyError and a `toolkit.ToolkitError`.

    Attributes
    ----------
    rejected_stations : dict of str
        Why each station that is not used was turned down.
    rejected_pairs : dict of str
        The same for each aligned pair with no curve.
    warnings : list of str
        Read these before using a curve.
    """

    def __init__(self, _event: EventInMemory) -> None:
        self._event, self._curves = _event, _event.curves()
        self.rejected_stations = _event.rejected_stations()
        self.rejected_pairs = _event.rejected_pairs()
        self.warnings = list(_event.warnings)

    def __getitem__(self, pair: str) -> DispersionCurve:
        if pair not in self._curves:
            raise _NoCurveError(self._event.why_no_curve(pair))
        return self._curves[pair]

    def __contains__(self, pair: object) -> bool:
        return pair in self._curves

    def __iter__(self) -> Iterator[str]:
        return iter(self._curves)

    def __len__(self) -> int:
        return len(self._curves)

    def __repr__(self) -> str:
        summary = (
            f"Accepted pairs: {listed(self, most=10) or 'none'}. Rejected: "
            f"{counted(len(self.rejected_pairs), 'pair')}, "
            f"{counted(len(self.rejected_stations), 'station')}."
        )
        return "\nWarning: ".join([summary, *self.warnings])

    def plot(
        self, path: str | os.PathLike[str] | None = None, *, pair: str | None = None
    ) -> "Figure":
        """Draw the record section with its rejections, or one pair's picks on their p–ω image.

        Parameters
        ----------
        path : str or path, optional
            A file to write as well, in the format of its ending, such as ".png" or ".pdf".
        pair : str, optional
            An aligned pair of sound records, even one whose picks were all dropped.

        Returns
        -------
        matplotlib.figure.Figure
            As ``toolkit prep-seismic`` draws it. A notebook shows it.
        """
        return for_notebook(self._event.draw(None if path is None else Path(path), pair))

    def to_xarray(self) -> "xr.Dataset":
        """Return the accepted curves side by side.

        Returns
        -------
        xarray.Dataset
            ``velocity_km_s`` and ``velocity_err_km_s`` along ``pair`` and ``period_s``, with NaN
            where a pair has no pick, and each pair's ``spacing_km``.
        """
        import numpy as np
        import xarray as xr

        periods_s = sorted({period for curve in self.values() for period in curve.periods_s})
        values = np.full((2, len(self), len(periods_s)), np.nan)
        for row, curve in enumerate(self.values()):
            columns = np.searchsorted(periods_s, curve.periods_s)
            values[:, row, columns] = curve.velocity_km_s, curve.velocity_err_km_s
        spacings_km = {pair.name: pair.spacing_km for pair in self._event.pairs}
        return xr.Dataset(
            {
                "velocity_km_s": (("pair", "period_s"), values[0]),
                "velocity_err_km_s": (("pair", "period_s"), values[1]),
                "spacing_km": ("pair", [spacings_km[name] for name in self]),
            },
            {"pair": list(self), "period_s": periods_s},
        )

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write each curve as ``<pair>.csv``, which ``toolkit invert --dispersion`` reads.

        Parameters
        ----------
        folder : str or path
            It is made if need be, and files of these names in it are replaced.
        """
        Path(folder).mkdir(parents=True, exist_ok=True)
        for name, curve in self.items():
            write_dispersion(Path(folder, f"{safe_name(name)}.csv"), curve)


def measure(stream: Any, inventory: Any = None, event: Any = None, **settings: Any) -> PairCurves:
    """Measure one earthquake at every pair of aligned stations, as ``toolkit prep-seismic`` does.

    Records are checked for clipping, gaps, noise, polarity and timing, and picks for their 2π
    branch. None of the objects is changed.

    Parameters
    ----------
    stream : obspy.Stream
        Raw counts: do not filter them or remove the response. Each station's best vertical
        channel is used.
    inventory : obspy.Inventory, optional
        Positions and responses. Without it, SAC headers must place the stations, and
        ``remove_response`` must be False.
    event : obspy.core.event.Event, optional
        Or an Origin, or a Catalog of one event. Without it, SAC headers must give the epicentre.
    **settings
        Keys of the ``[seismic]`` table, such as ``periods_s`` and ``exclude``.
        ``reference_curve`` is a file or a `DispersionCurve`.

    Returns
    -------
    PairCurves
        The curves by pair, each ready for `toolkit.inversion.invert`, and all that was rejected.

    Raises
    ------
    toolkit.ToolkitError
        If an argument is impossible, if a response would be removed twice, or if missing
        positions or responses leave fewer than two stations.
    """
    return PairCurves(measure_objects(stream, inventory, event, settings))
