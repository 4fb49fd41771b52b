"""Settings of the 2-D inversion."""

from typing import Any, Literal

from pydantic import Field

from toolkit._core import NonNegative, NonNegativeRange, Positive, PositiveRange, Settings

Mode = Literal["TE", "TM", "tipper"]
MODES: tuple[Mode, ...] = ("TE", "TM", "tipper")
LEAST_SITES = 5
PAPER_WEIGHTS = (0.001, 0.01, 0.1, 1.0, 10.0)  # the multipliers of its L-curve
# What shapes a profile's table of data. The other keys shape only its inversion.
DATA_KEYS = {
    "strike_deg",
    "max_skew_deg",
    "periods_s",
    "modes",
    "rho_floor_percent",
    "phase_floor_deg",
    "tipper_floor",
}


class SectionSettings(Settings):
    """How one profile is inverted."""

    enabled: bool = Field(True, description="Invert in 2-D. Otherwise only stitch 1-D models.")
    strike_deg: float | None = Field(
        None, ge=-360, le=360, description="Azimuth of the strike. By default, from the data."
    )
    max_skew_deg: float = Field(
        6.0, gt=0, le=90, description="A period with a larger phase-tensor skew is left out as 3-D."
    )
    periods_s: NonNegativeRange | None = Field(None, description="The band to invert.")
    modes: tuple[Mode, ...] = Field(
        MODES, min_length=1, description='What to fit, of "TE", "TM" and "tipper".'
    )
    rho_floor_percent: NonNegative | None = Field(
        None,
        description="Least error of apparent resistivity. By default 10 for transfer functions; "
        "a table's own errors stand.",
    )
    phase_floor_deg: NonNegative | None = Field(
        None, description="Least error of phase. By default 2.9 for transfer functions."
    )
    tipper_floor: NonNegative | None = Field(
        None, description="Least error of the tipper. By default 0.05 for transfer functions."
    )
    solve_static_shift: bool = Field(
        True, description="Solve for a factor on each site's TE and TM resistivities."
    )
    topography: str | None = Field(
        None,
        description="A table of elevation_m along the line, by x_m or by latitude and longitude. "
        "By default the ground runs from site to site.",
    )
    sea_ohm_m: Positive | None = Field(
        None, description="Fill all that is below sea level with water of this resistivity."
    )
    resistivity_ohm_m: PositiveRange = Field((0.1, 1e5), description="Limits of every cell.")
    target_rms: Positive | None = Field(
        None,
        description="The misfit at which to find the smoothest model. By default 1, or 1.5 where "
        "over a tenth of the data are 3-D.",
    )
    preset: Literal["default", "paper"] = Field(
        "default", description='"paper" is the swarm of Pace et al. (2021) on every cell: hours.'
    )
    starts: int = Field(
        4,
        ge=1,
        le=64,
        description="Gauss-Newton runs: one from a half-space, the rest from swarms.",
    )
    particles: int | None = Field(
        None, ge=2, le=100_000, description="Of a swarm. By default 24, and 2500 for the paper's."
    )
    iterations: int | None = Field(
        None, ge=1, le=1_000_000, description="Of a swarm. By default 40, and 6000 for the paper's."
    )
    seed: int = Field(0, ge=0, description="Seed of the random numbers.")


class MT2DSettings(SectionSettings):
    """The [mt2d] table."""

    profile: dict[str, SectionSettings] = Field(
        {}, description="The same keys for one profile, as [mt2d.profile.north]."
    )

    def of(self, name: str) -> SectionSettings:
        """Return the settings of one profile."""
        values: dict[str, Any] = self.model_dump(exclude={"profile"})
        if name in self.profile:
            values |= self.profile[name].model_dump(exclude_unset=True)
        return SectionSettings(**values)
