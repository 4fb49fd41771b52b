"""An MT site's sounding, dimensionality and 1-D periods, from a file or from mtpy."""

import os
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import create_model

from toolkit._core import MTSounding, NonNegativeRange, ToolkitError, from_keywords
from toolkit.methods.mt import (
    SYNTHETIC_NOTE,
    Agreed,
    AnalysedSite,
    MTSettings,
    SoundingTable,
    analyse_file,
    analyse_tensors,
    site_columns,
    site_warnings,
    take_mtpy_site,
    write_edi,
    write_site_table,
)
from toolkit.tables import read_padded_text

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

__all__ = ["Site", "analyse"]

_Keywords = create_model("Keywords", __base__=MTSettings, periods_s=(NonNegativeRange | None, None))


class Site:
    """What `analyse` gives.

    Attributes
    ----------
    name : str
        The file's stem, or mtpy's name of the station.
    warnings : list of str
        Each repair of units, sign or polarity, and each doubt. Read these before inverting.
    """

    def __init__(
        self, _name: str, _found: AnalysedSite, _settings: MTSettings, _synthetic: bool
    ) -> None:
        self.name, self.warnings = _name, list(site_warnings(_found.analysis))
        self._found, self._settings, self._synthetic = _found, _settings, _synthetic

    def __repr__(self) -> str:
        selected = self._found.analysis.selection.selected
        summary = f"MT site {self.name}: {selected.sum()} of {len(selected)} periods selected."
        return "\nWarning: ".join([summary, *self.warnings])

    @property
    def sounding(self) -> MTSounding:
        """The selected periods, ready for `toolkit.inversion.invert`.

        Raises `toolkit.ToolkitError`, with the cause, if none was selected.
        """
        analysis = self._found.analysis
        if not analysis.selection.selected.any():
            raise ToolkitError(f"{self.name}: nothing was selected: {analysis.selection.failure}.")
        return analysis.sounding.select(analysis.selection.selected)

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """Draw the sounding, the phase tensors and why each period is in or out.

        Parameters
        ----------
        path : str or path, optional
            A file to write as well, in the format of its ending, such as ".png" or ".pdf".

        Returns
        -------
        matplotlib.figure.Figure
            As ``toolkit prep-mt`` draws it. A notebook shows it.
        """
        from toolkit.drawing import for_notebook
        from toolkit.methods.mt import draw_site_columns

        analysis = self._found.analysis
        chosen = analysis.selection
        figure = draw_site_columns(
            None if path is None else Path(path),
            SoundingTable(analysis.sounding, chosen.selected, chosen.reasons, ()),
            site_columns(analysis),
            self.name,
            analysis.component,
            self._settings,
            self._synthetic,
        )
        return for_notebook(figure)

    def to_xarray(self) -> "xr.Dataset":
        """Return every period, selected or not.

        Returns
        -------
        xarray.Dataset
            The columns of ``processed/mt/<site>.csv`` along ``period_s``. The attributes are
            "name", "component" and, where known, "latitude_deg", "longitude_deg", "elevation_m".
        """
        import xarray as xr

        analysis, location = self._found.analysis, self._found.location
        known = {k: v for k, v in (vars(location) if location else {}).items() if v is not None}
        return xr.Dataset(
            {name: ("period_s", np.array(each)) for name, each in site_columns(analysis).items()},
            attrs={"name": self.name, "component": analysis.component, **known},
        )

    def to_mtpy(self) -> Any:
        """Return all the impedances and the tipper, after any repair, as a new mtpy object.

        Returns
        -------
        mtpy.MT
            In (mV/km)/nT and for exp(+iωt). As always in mtpy, a missing element is 0 ± 0, and an
            error is the root of the complex variance.

        Raises
        ------
        toolkit.ToolkitError
            If the site came from a table, or mtpy is not installed.
        """
        if (transfer_function := self._found.transfer_function) is None:
            raise ToolkitError(f"{self.name}: a table holds no impedances. Analyse the EDI file.")
        try:
            from mtpy import MT
        except ImportError:
            raise ToolkitError("mtpy is not installed. Run: pip install mtpy-v2") from None
        # By way of a file: mtpy has no other public way to take axes without rotating into them.
        with TemporaryDirectory() as folder:
            write_edi(
                path := Path(folder, "site.edi"), self.name, transfer_function, self._synthetic
            )
            site = MT(path)
            site.read(get_elevation=False)
        site.fn = None
        return site

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the site's table, which `analyse` and ``toolkit invert --mt`` read back.

        Parameters
        ----------
        path : str or path
            A CSV file. One that is there is replaced.
        """
        if Path(path).suffix.lower() != ".csv":
            raise ToolkitError(f"{path}: a site is saved as a table. End the name with .csv.")
        write_site_table(Path(path), self._found.analysis)


def analyse(site: Any, **settings: Any) -> Site:
    """Make a site's sounding and select its 1-D periods, as ``toolkit prep-mt`` does.

    Parameters
    ----------
    site : mtpy.MT, str or path
        An object, which is not changed, or any file that ``toolkit prep-mt`` reads. Prefer the
        file where you have changed nothing: mtpy misreads some, and drops what they declare.
    **settings
        Keys of the ``[mt]`` table, such as ``component`` and ``max_skew_deg``, and ``periods_s``,
        a band to select in place of the one found from the phase tensor.

    Returns
    -------
    Site
        Its ``sounding`` is ready for `toolkit.inversion.invert`.

    Raises
    ------
    toolkit.ToolkitError
        If the site holds no impedances, or a setting is impossible.

    Warnings
    --------
    Turn an object with ``site.rotate(30)``. In mtpy 2.1, ``site.rotation_angle = 30`` records 60,
    and ``inplace=False`` can add the angle to the original too. Azimuths here are then wrong by
    as much. The determinant sounding is not affected.
    """
    keywords = from_keywords(_Keywords, settings).model_dump()
    band_s = keywords.pop("periods_s")
    checked = MTSettings(**keywords)
    if isinstance(site, str | os.PathLike):
        path = Path(site)
        found = analyse_file(path, {"mt": keywords}, band_s)
        return Site(path.stem, found, checked, SYNTHETIC_NOTE in read_padded_text(path))
    found = analyse_tensors(take_mtpy_site(site), checked, Agreed(), band_s)
    # mtpy rewrites the part of a note before its colon.
    synthetic = SYNTHETIC_NOTE.partition(": ")[2] in str(site.station_metadata.comments)
    return Site(str(site.station), found, checked, synthetic)
