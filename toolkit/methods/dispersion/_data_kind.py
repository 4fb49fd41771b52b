"""Dispersion curves as a kind of data in a layered model: their keys, and what a survey offers."""

from collections.abc import Collection
from typing import Any

from pydantic import Field

from toolkit._core import NonNegative, NonNegativeRange, Positive
from toolkit.engine import Survey
from toolkit.layered import DataKind, InversionSettings, Offer
from toolkit.methods.dispersion._tasks.facts import CurveFacts

# All that give `CurveFacts`. Of two curves of one name, the later holds the earlier.
CURVE_PHASES = ("pair-curves", "path-curves", "noise-curves", "joined-curves", "imported-curves")


class DispersionFitSettings(InversionSettings):
    """The keys that dispersion curves add to [inversion]."""

    dispersion_periods_s: NonNegativeRange | None = Field(
        None, description="Dispersion periods to invert; by default all"
    )
    velocity_error_floor_percent: NonNegative = Field(0.0, description="Least error of velocity")
    max_path_distance_km: Positive = Field(
        50.0, description="With no [models], a site takes the nearest path within this distance"
    )
    earth_curvature: bool | None = Field(
        None, description="Correct surface waves for a round Earth; by default on, but not in paper"
    )

    @property
    def curved(self) -> bool:
        """Whether a new inversion corrects for the Earth's curvature."""
        return self.preset != "paper" if self.earth_curvature is None else self.earth_curvature

    def stored(self, keys: Collection[str]) -> dict[str, Any]:
        """Leave out an unset `earth_curvature`, which format 1 lacks. Each data set records it."""
        values = super().stored(keys)
        if self.earth_curvature is None:
            del values["earth_curvature"]
        return values


def list_curves(survey: Survey) -> dict[str, Offer]:
    """Offer every curve. Where the survey names paths, a pair is only a part of one."""
    joined = survey.results("joined-curves")
    parts = {part for each in joined.values() for part in each.outcome.facts["parts"]} - {*joined}
    if survey.config.paths:
        noise = survey.results("noise-curves").keys() - survey.config.paths.keys()
        parts |= {*survey.results("pair-curves"), *noise}
    offers = {}
    for name, result in (each for phase in CURVE_PHASES for each in survey.results(phase).items()):
        curve = CurveFacts(**result.outcome.facts)
        offers[name] = Offer(
            tuple(curve.tables),
            segments=tuple(curve.segments),
            stands_alone=name not in parts,
            lack=f"The curve {name} has no accepted point, so there is no model. "
            "processed/seismic/<event>/pairs.csv or processed/noise/<pair>/picks.csv says why.",
        )
    return offers


CURVES = DataKind(
    key="dispersion",
    noun="curve",
    origin="path, measured pair or imported curve",
    loader="toolkit.methods.dispersion._load:CurveLoader",
    lister=f"{__name__}:list_curves",
    phases=CURVE_PHASES,
    settings=DispersionFitSettings,
    order=30,
    reach_key="max_path_distance_km",
    format_1_name="rwd",
    format_1_role="curve",
    format_1_keys=("velocity_kind",),
)
