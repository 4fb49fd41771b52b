"""Settings of the inversion, and the presets that repeat published methods."""

from collections.abc import Collection
from functools import cache
from typing import Annotated, Any, ClassVar, Literal, cast

from pydantic import AfterValidator, Field, create_model

from toolkit._core import NonNegative, Positive, PositiveRange, Settings
from toolkit.layered._data_kind import DataKind

MAX_LAYERS = 100
POISSON_VP_VS = 3**0.5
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
    },
    "occam": {"layers": 30, "fixed_layers": True, "swarm": "hpso-tvac"},
}


def _possible_ratio(bound: tuple[float, float] | float) -> tuple[float, float] | float:
    if not all(1.2 <= ratio <= 20 for ratio in (bound if isinstance(bound, tuple) else (bound,))):
        raise ValueError("it should lie between 1.2 and 20")
    return bound


_Ratio = Annotated[Bound, AfterValidator(_possible_ratio)]


class Bounds(Settings):
    """Limits of a layer's parameters. Those left out follow from the data."""

    resistivity_ohm_m: Bound | None = Field(None, description="[least, most], or one fixed value")
    vs_km_s: Bound | None = Field(None, description="[least, most], or one fixed value")
    thickness_km: Bound | None = Field(None, description="[least, most], or one fixed value")


class LayerBounds(Bounds):
    """An [inversion.layer.N] table."""

    vp_vs: _Ratio | None = Field(None, description="[least, most], or one fixed value")


class InversionSettings(Bounds):
    """The keys of [inversion] that all data share. `inversion_table` adds those of each kind."""

    kinds: ClassVar[tuple[DataKind, ...]] = ()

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

    depth_km: PositiveRange | None = Field(
        None, description="Depths of the first and last interface; by default from the data"
    )
    fixed_layers: bool = Field(False, description="Keep the thicknesses fixed")
    layer: dict[Annotated[int, Field(ge=1, le=MAX_LAYERS)], LayerBounds] = Field(
        {}, description="Bounds of single layers, numbered from 1 at the top"
    )
    vs_increases: bool = Field(False, description="Allow no decrease of Vs with depth")
    vp_vs: _Ratio = Field(POISSON_VP_VS, description="Vp/Vs of every layer, or [least, most]")
    density_law: Literal["berteussen", "gardner"] | Annotated[float, Field(ge=0.5, le=10)] = Field(
        "berteussen", description="berteussen, gardner, or one density in g/cm³"
    )
    water_km: NonNegative | None = Field(None, description="Depth of the water above the ground")
    water_table_km: NonNegative | None = Field(
        None, description="Depth below which Vp is at least that of water"
    )

    def stored(self, keys: Collection[str]) -> dict[str, Any]:
        """Return the JSON values that decide a model of these kinds of data.

        What format 1 lacks is left out where it plays no part, so that a new method or key neither
        outdates a stored model nor parts it from its appraisals.
        """
        unused = {key for key in ("water_km", "water_table_km") if getattr(self, key) is None}
        for kind in self.kinds:
            if kind.settings and kind.key not in keys and not kind.format_1_name:
                unused |= kind.settings.model_fields.keys() - InversionSettings.model_fields.keys()
        values = self.model_dump(mode="json", exclude=unused)
        for bounds in values["layer"].values():
            if bounds["vp_vs"] is None:
                del bounds["vp_vs"]
        return values

    def __reduce__(self) -> tuple[Any, ...]:
        # Its class is made at run time, so another process cannot import it.
        return _unpickled, (self.kinds, self.model_dump(exclude_unset=True))


def _unpickled(kinds: tuple[DataKind, ...], values: dict[str, Any]) -> InversionSettings:
    return inversion_table(kinds)(**values)


@cache
def inversion_table(kinds: tuple[DataKind, ...]) -> type[InversionSettings]:
    """Return the [inversion] table, with the keys of these kinds of data."""
    bases = tuple(kind.settings for kind in reversed(kinds) if kind.settings)
    table = cast(
        type[InversionSettings], create_model("InversionTable", __base__=bases or InversionSettings)
    )
    table.kinds = kinds
    return table


@cache
def model_table(kinds: tuple[DataKind, ...]) -> type[InversionSettings]:
    """Return a [models.<name>] table: its data, and any key of [inversion] for it alone."""
    fields: dict[str, Any] = {
        kind.key: (str | list[str] | None, Field(None, description=f"The {kind.origin}, or a list"))
        for kind in kinds
    }
    return create_model("ModelTable", __base__=inversion_table(kinds), **fields)


def preset_values(preset: str, kinds: tuple[DataKind, ...]) -> dict[str, Any]:
    """Return all that a preset sets."""
    own = {key: value for kind in kinds for key, value in kind.presets.get(preset, {}).items()}
    return _PRESETS[preset] | own


def merge_settings(*tables: InversionSettings) -> InversionSettings:
    """Combine what the tables set, the last one winning, over their preset's values."""
    kinds = tables[0].kinds
    given: dict[str, Any] = {}
    for table in tables:
        given |= table.model_dump(exclude_unset=True, exclude={kind.key for kind in kinds})
    return inversion_table(kinds)(**preset_values(given.get("preset", "default"), kinds) | given)
