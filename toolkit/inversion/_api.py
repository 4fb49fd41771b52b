"""The inversion as programs call it: arrays in, models out."""

from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
from pydantic import ValidationError

from toolkit._core import DispersionCurve, LayeredModel, MTSounding, ToolkitError
from toolkit.layered import InversionSettings, merge_settings, run_inversion, set_up

_Observations = TypeVar("_Observations", MTSounding, DispersionCurve)
_SURVEY_KEYS = ("prior_model", "prior_share", "max_path_distance_km")


@dataclass(frozen=True, eq=False, kw_only=True)
class InversionResult:
    """What `invert` found.

    Attributes
    ----------
    fits : bool
        Whether a model fits every data set within its errors.
    models : dict of LayeredModel
        "utopia", "compromise" and, if `fits`, "simplest", which is the one to interpret.
    scores : dict of dict
        Each model's "phi_mt", "phi_rwd" and "roughness". An absent data set's is None.
    investigation_km : dict of (float, float)
        Top and base of what the data sense, for "resistivity" and "vs".
    warnings : list of str
        Read these before using a model.
    """

    fits: bool
    models: dict[str, LayeredModel]
    scores: dict[str, dict[str, float | None]]
    investigation_km: dict[str, tuple[float, float]]
    warnings: list[str]


def invert(
    sounding: MTSounding | None = None, curve: DispersionCurve | None = None, **settings: Any
) -> InversionResult:
    """Invert a sounding, a dispersion curve or both, as ``toolkit invert`` does.

    The search is the Pareto particle swarm of Büyük et al. (2026), refined by damped least squares.

    Parameters
    ----------
    sounding : MTSounding, optional
        All its periods are used: the phase tensor is not at hand to choose among them.
    curve : DispersionCurve, optional
    **settings
        Keys of the ``[inversion]`` table, such as ``layers``, ``seed`` and ``preset``, except
        ``prior_model``, ``prior_share`` and ``max_path_distance_km``, which need a survey.

    Raises
    ------
    toolkit.ToolkitError
        If the data or a setting is impossible.

    Examples
    --------
    >>> uniform = MTSounding([0.1, 1, 10], [100] * 3, [5] * 3, [45] * 3, [2] * 3)
    >>> invert(uniform, layers=2).models["simplest"].resistivity_ohm_m.round()
    array([100., 100.])
    """
    setup = set_up(_as_arrays(sounding), _as_arrays(curve), _checked(settings))
    inversion = run_inversion(setup)
    findings = inversion.findings()
    sensed = findings["depths"]["investigation_km"]
    return InversionResult(
        fits=inversion.fits,
        models=inversion.models,
        scores=findings["models"],
        investigation_km={name: (top_km, base_km) for name, (top_km, base_km) in sensed.items()},
        warnings=findings["warnings"],
    )


def _as_arrays(observations: _Observations | None) -> _Observations | None:
    if observations is None:
        return None
    columns: dict[str, Any] = {
        name: np.array(values, dtype=np.float64)
        for name, values in vars(observations).items()
        if name != "kind"
    }
    return replace(observations, **columns)


def _checked(settings: dict[str, Any]) -> InversionSettings:
    for key in settings.keys() & _SURVEY_KEYS:
        raise ToolkitError(f"{key} needs a survey. Set it in survey.toml and run `toolkit invert`.")
    try:
        return merge_settings(InversionSettings(**settings))
    except ValidationError as error:
        first = error.errors()[0]
        raise ToolkitError(f"The setting {first['loc'][0]} is refused: {first['msg']}.") from None
