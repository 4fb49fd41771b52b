"""Settings of the 3-D inversion."""

from typing import Literal, Self

from pydantic import Field, model_validator

from toolkit._core import NonNegative, Positive, PositiveRange, Settings, ToolkitError

LEAST_SITES = 5
MOST_R_HAT, MOST_SURROGATE_ERROR = 1.05, 0.2
_USUAL_MOHO_KM = 40.0
_THINNEST_LID_KM = 5.0


class LithosphereSettings(Settings):
    """The [lithosphere] table."""

    moho_km: float | None = Field(
        None, ge=10, le=80, description="Fix the Moho. By default each column's is solved for."
    )
    crust_resistivity_ohm_m: float | None = Field(
        None, ge=1, le=1e6, description="Fix the crust. By default three layers are solved for."
    )
    crust_vs_km_s: float | None = Field(
        None, ge=2.5, le=4.3, description="Fix the crust's Vs. By default it is solved for."
    )
    lab_km: PositiveRange = Field((60.0, 320.0), description="Limits of the LAB's uniform prior.")
    correlation_km: NonNegative = Field(
        250.0, description="The distance over which the prior expects the LAB to stay alike."
    )
    column_km: float | None = Field(
        None, ge=10, description="Width of a column. By default the sites' spacing, at least 40."
    )
    cells_per_column: int = Field(2, ge=1, le=8, description="Of the MT mesh, along each side.")
    nodes: bool = Field(True, description="Solve for conductors that temperature cannot explain.")
    distortion: bool = Field(True, description="Solve for each site's galvanic distortion.")
    sea_depth_km: float = Field(
        0.0, ge=0, le=8, description="Put a sea of this depth off the coast. 0 leaves it out."
    )
    periods_s: PositiveRange = Field((10.0, 20_000.0), description="The band of MT to invert.")
    most_periods: int = Field(
        12, ge=2, le=60, description="MT with more periods is interpolated to this many."
    )
    impedance_floor_percent: float = Field(
        5.0, ge=0.5, description="Least error of each part of an impedance, of √|Zxy Zyx|."
    )
    tipper_floor: Positive | None = Field(
        None, description="Fit the tipper too, with this least error, such as 0.03."
    )
    use_mt: bool = Field(True, description="Without MT, the surface waves are inverted alone.")
    use_curves: bool = Field(True, description="Without curves, MT is inverted alone.")
    curve_periods_s: PositiveRange = Field(
        (15.0, 200.0), description="The band of the curves. Shorter waves need a layered crust."
    )
    earth_curvature: bool = Field(True, description="Correct surface waves for a round Earth.")
    mantle_vs_error_percent: float = Field(
        1.0,
        ge=0,
        le=5,
        description="How far the laws may miss the Vs of the whole upper mantle. Its rise with "
        "depth may be four times as far off.",
    )
    likelihood: Literal["gaussian", "laplace"] = Field(
        "gaussian", description='"laplace" is less swayed by outliers, and slower.'
    )
    preset: Literal["default", "paper"] = Field(
        "default",
        description='"paper" is the four-stage chain of Manassero et al. (2021) on its reduced '
        "basis, with their flat Earth, exact laws, independent columns and no distortion.",
    )
    chains: int = Field(8, ge=2, le=256, description="Markov chains.")
    steps: int | None = Field(
        None,
        ge=20,
        description="The most steps of each chain. By default 2,000, and 600,000 for the paper's.",
    )
    memory_gb: Positive | None = Field(
        None, description="A run that needs more is refused. By default 70 % of the machine's."
    )
    seed: int = Field(0, ge=0, description="Seed of the random numbers.")

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.lab_km[1] > 400 or self.lab_limits_km[1] - self.lab_limits_km[0] < 10:
            raise ValueError("lab_km must span 10 km or more, between the Moho and 400 km")
        if not (self.use_mt or self.use_curves):
            raise ValueError("use_mt and use_curves cannot both be false")
        return self

    @property
    def crust_km(self) -> float:
        """The base of the crust for MT, whose cells cannot follow a Moho that moves."""
        return self.moho_km or _USUAL_MOHO_KM

    @property
    def lab_limits_km(self) -> tuple[float, float]:
        """The limits of the LAB, kept under the crust."""
        return max(self.lab_km[0], self.crust_km + _THINNEST_LID_KM), self.lab_km[1]

    def with_preset(self) -> Self:
        """Fill in the paper's choices, where the user has made none."""
        paper = {
            "correlation_km": 0.0,
            "distortion": False,
            "earth_curvature": False,
            "mantle_vs_error_percent": 0.0,
            "chains": 2,
        }
        unset = {key: value for key, value in paper.items() if key not in self.model_fields_set}
        return self.model_copy(update=unset) if self.preset == "paper" else self


def require_sites(count: int, which: str) -> None:
    """Refuse an array that is too small."""
    if count < LEAST_SITES:
        raise ToolkitError(
            f"A 3-D inversion needs {LEAST_SITES} or more MT sites {which}, and the survey "
            f"has {count}. Add sites, or use "
            "`toolkit invert` for layered models."
        )
