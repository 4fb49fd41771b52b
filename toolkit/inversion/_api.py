"""The inversion as programs call it: arrays in, models out."""

import os
from collections.abc import Iterable
from copy import deepcopy
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any
from warnings import warn

from toolkit._core import (
    DispersionCurve,
    LayeredModel,
    MTSounding,
    ToolkitError,
    from_keywords,
    joined,
)
from toolkit.contract import data_kinds
from toolkit.layered import (
    InversionSettings,
    SavedModel,
    inversion_table,
    merge_settings,
    read_model_folder,
    run_inversion,
    set_up,
    summarise,
    take_objects,
)
from toolkit.methods import METHODS

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

_KINDS = data_kinds(METHODS)
_SURVEY_KEYS = {"prior_model", "prior_share", *(kind.reach_key for kind in _KINDS)}


@dataclass(frozen=True, eq=False, kw_only=True)
class InversionResult:
    """What `invert` found, or `load` read.

    Attributes
    ----------
    fits : bool
        Whether a model fits every data set within its errors.
    models : dict of LayeredModel
        "recommended" is the one to interpret: it follows all that the data resolve, and adds
        nothing else. "utopia", "compromise" and, if `fits`, "simplest" are members of the Pareto
        front. A folder of version 0.1.0 has only those.
    scores : dict of dict
        Each model's "phi_mt", "phi_rwd" and "roughness". An absent data set's is None. Every data
        set has its "phi_<name>" and "rms_<name>", and a second of one kind ends in "_2".
    investigation_km : dict of (float, float)
        Top and base of what the data sense, for "resistivity" and "vs".
    warnings : list of str
        Read these before using a model.
    """

    fits: bool
    models: dict[str, LayeredModel]
    scores: dict[str, dict[str, Any]]
    investigation_km: dict[str, tuple[float, float]]
    warnings: list[str]
    _saved: SavedModel | None = field(default=None, repr=False)

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """Draw each data set beside the models' responses, and the models against depth.

        Parameters
        ----------
        path : str or path, optional
            A file to write as well, in the format of its ending, such as ".png" or ".pdf".

        Returns
        -------
        matplotlib.figure.Figure
            The figure of a model folder's ``model.png``. A notebook shows it.
        """
        from toolkit.layered import draw_model_figure

        figure = draw_model_figure([] if path is None else [Path(path)], self._whole())
        # A notebook shows a figure by itself only once pyplot has been used.
        from toolkit.drawing import for_notebook

        return for_notebook(figure)

    def to_xarray(self) -> "xr.Dataset":
        """Return the whole Pareto archive, as a model folder's ``pareto.nc`` holds it.

        Returns
        -------
        xarray.Dataset
            The layers' values and each objective along ``member``, smoothest first. The attributes
            "utopia", "compromise" and "simplest" are those models' indices, as in
            ``archive.isel(member=archive.simplest)``. The recommended model is no member: it is in
            the variables that begin with ``recommended_``.
        """
        return self._whole().archive().copy(deep=True)

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write the tables and figures that ``toolkit invert`` writes.

        Parameters
        ----------
        folder : str or path
            It is made if need be, and an earlier model in it is replaced. `load` and
            ``toolkit appraise`` open it.

        Raises
        ------
        toolkit.ToolkitError
            If the folder cannot be written.
        """
        from toolkit.layered import publish_model

        publish_model(self._whole(), Path(folder), warn)

    def _whole(self) -> SavedModel:
        if self._saved is None:
            raise ToolkitError("This result holds no data. Take one from `invert` or `load`.")
        return self._saved


def invert(
    sounding: MTSounding | None = None,
    curve: DispersionCurve | None = None,
    *,
    others: Iterable[object] = (),
    **settings: Any,
) -> InversionResult:
    """Invert any number of data sets for one layered earth, as ``toolkit invert`` does.

    The search is the Pareto particle swarm of Büyük et al. (2026), refined by damped least squares.

    Parameters
    ----------
    sounding : MTSounding, optional
        All its periods are used: the phase tensor is not at hand to choose among them.
    curve : DispersionCurve, optional
    others : list, optional
        Further data of any kind, such as more curves. Each data set is an objective of its own.
    **settings
        Keys of the ``[inversion]`` table, such as ``layers``, ``seed`` and ``preset``, except
        ``prior_model``, ``prior_share`` and ``max_path_distance_km``, which need a survey.

    Returns
    -------
    InversionResult
        The models and their fits. It plots and saves itself.

    Raises
    ------
    toolkit.ToolkitError
        If the data or a setting is impossible.

    Examples
    --------
    >>> uniform = MTSounding([0.1, 1, 10], [100] * 3, [5] * 3, [45] * 3, [2] * 3)
    >>> invert(uniform, layers=2).models["recommended"].resistivity_ohm_m.round()
    array([100., 100.])
    """
    if not isinstance(others, Iterable):
        raise ToolkitError("others takes a list. Write others=[data].")
    checked = _checked(settings)
    if not (observations := take_objects([sounding, curve, *others], _KINDS)):
        raise ToolkitError("There is nothing to invert. Give a sounding, a curve or both.")
    inversion = run_inversion(set_up(observations, checked))
    return _result(summarise(inversion, name="Model", input_hashes={}, synthetic=False))


def read(kind: str, path: str | os.PathLike[str]) -> list[Any]:
    """Read a file as ``toolkit invert`` reads a loose one, for ``invert(others=...)``.

    What is doubtful in the file is given as a Python warning.

    Parameters
    ----------
    kind : str
        "mt", "dispersion", "receiver_function", "tdem" or "dc".
    path : str or path

    Returns
    -------
    list
        One item for each curve or sounding in the file. Only `MTSounding` and `DispersionCurve`
        have public fields.

    Raises
    ------
    toolkit.ToolkitError
        If the file cannot be read as that kind.
    """
    kinds = {each.key: each for each in _KINDS}
    if kind not in kinds:
        raise ToolkitError(f"There is no kind {kind!r}. Give {joined(list(kinds), 'or')}.")
    found = kinds[kind].load().read_loose(Path(path), _checked({}))
    for text in dict.fromkeys(text for each in found for text in each.warnings):
        warn(text, stacklevel=2)
    return [each.value for each in found]


def load(folder: str | os.PathLike[str]) -> InversionResult:
    """Open a model folder of this version or an earlier one.

    Parameters
    ----------
    folder : str or path
        One that `InversionResult.save` or ``toolkit invert`` wrote, such as
        ``processed/models/NAME``.

    Returns
    -------
    InversionResult
        As `invert` gave it, with values to the 12 figures of the tables.

    Raises
    ------
    toolkit.ToolkitError
        If it is no model folder, is damaged or is of a later format.
    """
    saved = read_model_folder(Path(folder), _KINDS)
    _ = saved.inversion  # now, since the folder may change or go
    return _result(saved)


def _result(saved: SavedModel) -> InversionResult:
    return InversionResult(
        fits=saved.summary["fits"],
        models=deepcopy(saved.models),
        scores=deepcopy(saved.summary["models"]),
        investigation_km=saved.investigation_km,
        warnings=list(saved.summary["warnings"]),
        _saved=saved,
    )


def _checked(settings: dict[str, Any]) -> InversionSettings:
    for key in settings.keys() & _SURVEY_KEYS:
        raise ToolkitError(f"{key} needs a survey. Set it in survey.toml and run `toolkit invert`.")
    return merge_settings(from_keywords(inversion_table(_KINDS), settings))
