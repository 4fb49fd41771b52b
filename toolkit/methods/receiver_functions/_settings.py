"""The [receiver_functions] table."""

from typing import Literal

from pydantic import Field

from toolkit._core import NonNegative, PositiveRange, Settings

STACKING_KEYS = {"crust_vp_km_s", "moho_km", "least_correlation", "exclude"}


class ReceiverFunctionSettings(Settings):
    """How receiver functions are measured and stacked."""

    distance_deg: PositiveRange = Field((30.0, 90.0), description="Distances of the earthquakes")
    gaussian_a: float = Field(2.5, ge=0.5, le=10, description="The a of the filter exp(−ω²/4a²)")
    deconvolution: Literal["iterative", "water-level"] = Field(
        "iterative", description="iterative or water-level"
    )
    water_level: float = Field(
        0.01, gt=0, lt=1, description="As a share of the vertical's greatest power"
    )
    least_snr: NonNegative = Field(1.5, description="Least signal-to-noise ratio of the P wave")
    least_fit_percent: float = Field(
        60.0, ge=0, le=100, description="Least share of the radial's power that is explained"
    )
    least_correlation: float = Field(
        0.5, ge=-1, le=1, description="Least correlation of a trace with its station's median"
    )
    exclude: tuple[str, ...] = Field((), description="Earthquakes or files to leave out of stacks")
    crust_vp_km_s: float = Field(6.3, ge=3, le=7.5, description="The crust's Vp in H–κ stacking")
    moho_km: PositiveRange = Field((20.0, 65.0), description="Depths that H–κ stacking searches")
