"""Settings of the inversion, and the presets that repeat published methods."""

from typing import Annotated, Any, Literal

from pydantic import Field

from toolkit._core import NonNegative, NonNegativeRange, Positive, PositiveRange, Settings

MAX_LAYERS = 100
Bound = PositiveRange | Positive  # a single value fixes the parameter
Preset = Literal["default", "paper", "caprock", "occam"]

_PRESETS: dict[str, dict[str, Any]] = {
    "default": {},
    "paper": {
        "trials": 10,
        "refine": False,
        "resistivity_ohm_m": (1.0, 1e5),
        "vs_km_s": (1.5, 5.0),
        "thickness_km": (0.2, 5.0),
    },
    "caprock": {
        "layers": 4,
        "particles": 70,
        "trials": 10,
        "refine": False,
        "smoothing": False,
        "phase_only": True,
        "bostick_bounds": True,
    },
    "occam": {"layers": 30, "fixed_layers": True, "swarm": "hpso-tvac"},
}


class Bounds(Settings):
    """Limits of a layer's parameters. Those left out follow from the data."""

    resistivity_ohm_m: Bound | None = Field(None, description="[least, most], or one fixed value")
    vs_km_s: Bound | None = Field(None, description="[least, most], or one fixed value")
    thickness_km: Bound | None = Field(None, description="[least, most], or one fixed value")


class InversionSettings(Bounds):
    """The [inversion] table."""

    preset: Preset = Field("default", description="default, paper, caprock or occam")
    seed: int = Field(0, ge=0, lt=2**63, description="The same seed gives the same models")
    layers: int = Field(16, ge=2, le=MAX_LAYERS, description="Layers, with the half-space")
    particles: int = Field(100, ge=2, le=2000, description="Particles in a swarm")
    iterations: int = Field(150, ge=1, le=100_000, description="Most iterations of a swarm")
    trials: int = Field(4, ge=1, le=200, description="Independent swarms, whose fronts are merged")
    archive_size: int = Field(500, ge=10, le=5000, description="Most members of the Pareto archive")
    swarm: Literal["constriction", "inertia", "hpso-tvac"] = Field(
        "constriction", description="constriction, inertia or hpso-tvac"
    )
    refine: bool = Field(True, description="Refine the swarm's models by damped least squares")
    smoothing: bool = Field(True, description="Make roughness an objective")
    stop_at_rms: Positive | None = Field(
        None, description="Stop a swarm once a model fits all data to this normalised RMS"
    )
    stop_after_stagnant: int | None = Field(
        None, ge=1, description="Stop a swarm after this many iterations with no gain"
    )
    prior_model: str | None = Field(None, description="A model table that seeds part of each swarm")
    prior_share: float = Field(0.1, gt=0, le=1, description="The part of a swarm that it seeds")

    mt_periods_s: NonNegativeRange | None = Field(
        None, description="MT periods to invert; by default those chosen from the phase tensor"
    )
    dispersion_periods_s: NonNegativeRange | None = Field(
        None, description="Dispersion periods to invert; by default all"
    )
    rho_error_floor_percent: Positive = Field(5.0, description="Least error of resistivity")
    phase_error_floor_deg: Positive = Field(5.0, description="Least error of phase")
    velocity_error_floor_percent: NonNegative = Field(0.0, description="Least error of velocity")
    phase_only: bool = Field(False, description="Fit the MT phase, not apparent resistivity")
    static_shift: bool = Field(False, description="Solve for a factor on apparent resistivity")

    depth_km: PositiveRange | None = Field(
        None, description="Depths of the first and last interface; by default from the data"
    )
    fixed_layers: bool = Field(False, description="Keep the thicknesses fixed")
    bostick_bounds: bool = Field(False, description="Bound resistivity by the Bostick transform")
    layer: dict[Annotated[int, Field(ge=1, le=MAX_LAYERS)], Bounds] = Field(
        {}, description="Bounds of single layers, numbered from 1 at the top"
    )
    vs_increases: bool = Field(False, description="Allow no decrease of Vs with depth")
    vp_vs: float = Field(3**0.5, ge=1.2, le=20, description="Vp/Vs of every layer")
    density_law: Literal["berteussen", "gardner"] | Annotated[float, Field(ge=0.5, le=10)] = Field(
        "berteussen", description="berteussen, gardner, or one density in g/cm³"
    )
    max_path_distance_km: Positive = Field(
        50.0, description="With no [models], a site takes the nearest path within this distance"
    )


class ModelSettings(InversionSettings):
    """A [models.<name>] table: its data, and any key of [inversion] for this model alone."""

    mt: str | None = Field(None, description="The MT site")
    dispersion: str | None = Field(None, description="The path, pair or imported curve")


def merge_settings(*tables: InversionSettings) -> InversionSettings:
    """Combine what the tables set, the last one winning, over their preset's values."""
    given: dict[str, Any] = {}
    for table in tables:
        given |= table.model_dump(exclude_unset=True, exclude={"mt", "dispersion"})
    return InversionSettings(**_PRESETS[given.get("preset", "default")] | given)
