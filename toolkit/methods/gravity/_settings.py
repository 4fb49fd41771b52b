"""Settings of gravity, and of the magnetic and self-potential profiles."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from toolkit._core import NonNegative, Positive, Settings

Shape = Literal["auto", "sphere", "cylinder", "dyke", "sheet", "fault"]
Contrast = Annotated[float, Field(ge=-10_000, le=20_000)]

REDUCTION_KEYS = {
    *("crs", "base", "tide", "reduction_density_kg_m3", "terrain_radius_m", "regional"),
    "error_mgal",
}
GRID_KEYS = {"continuation_m", "structural_index"}


def _contrasts(limits: tuple[float, float]) -> tuple[float, float]:
    if limits[0] > limits[1]:
        raise ValueError("give the lower contrast first")
    if max(map(abs, limits)) < 5:
        raise ValueError("give contrasts in kg/m³, where 0.3 g/cm³ is 300")
    return limits


class GravitySettings(Settings):
    """The [gravity] table."""

    crs: str | None = Field(
        None, description='The system of eastings and northings, such as "EPSG:32635".'
    )
    base: str | None = Field(
        None, description="The station that is held fixed. By default the first of known gravity."
    )
    tide: Literal["auto", "recompute"] = Field(
        "auto", description='"auto" keeps a meter\'s own tide correction; "recompute" replaces it.'
    )
    reduction_density_kg_m3: float = Field(
        2670, ge=900, le=4000, description="Of the Bouguer and terrain corrections."
    )
    terrain_radius_m: float = Field(
        22_000, ge=10, le=200_000, description="How far the terrain correction reaches."
    )
    regional: Literal["auto", "none", "constant", "plane", "quadratic", "cubic"] = Field(
        "auto",
        description='The field to remove: "none", "constant", "plane", "quadratic" or "cubic". '
        '"auto" removes a plane from observed gravity, and from anomalies that are far from 0.',
    )
    error_mgal: Positive | None = Field(
        None, description="The least error of an anomaly, and that of one which states none."
    )
    continuation_m: NonNegative | None = Field(
        None, description="Height of the upward-continued map. By default 4 station spacings."
    )
    structural_index: float = Field(
        2, gt=0, le=3, description="For Euler depths: 2 for a compact body, 1 for a long one."
    )
    model: Literal["cells", "basement", "body"] = Field(
        "cells", description='What to invert for: "cells", "basement" or "body".'
    )
    density_kg_m3: Annotated[tuple[Contrast, Contrast], AfterValidator(_contrasts)] | None = Field(
        None, description="The least and the greatest contrast. Equal values fix it."
    )
    trend: Literal["auto", "none", "constant", "plane", "quadratic"] = Field(
        "auto", description="A regional field that is solved for together with the model."
    )
    cell_m: Positive | None = Field(
        None, description="Width of cells or columns. By default from the stations' spacing."
    )
    depth_m: Positive | None = Field(
        None, description="Of the mesh, under the lowest station. By default 0.4 survey widths."
    )
    memory_gb: float = Field(4, ge=0.5, description="The most that a mesh may take.")
    fade_m: Positive | None = Field(
        None, description="Basement: the depth over which the contrast fades by a factor of e."
    )
    deep_density_kg_m3: Contrast = Field(0, description="Basement: the contrast that it fades to.")
    shape: Shape = Field(
        "auto", description='Body: "sphere", "cylinder", "dyke", "sheet", "fault", or the best.'
    )
    preset: Literal["default", "paper"] = Field(
        "default", description='Cells: "paper" is the filtered swarm of Tekkeli et al. (2022).'
    )
    iterations: int = Field(3500, ge=1, le=100_000, description="The most of the paper's swarm.")
    seed: int = Field(0, ge=0, description="The same seed gives the same swarms.")

    def only(self, keys: set[str]) -> dict[str, Any]:
        """Return the values that one kind of task depends on."""
        return self.model_dump(mode="json", include=keys)


INVERSION_KEYS = set(GravitySettings.model_fields) - REDUCTION_KEYS - GRID_KEYS


def settings_of(task_settings: Mapping[str, Any]) -> GravitySettings:
    """Restore the settings that a task was planned with."""
    return GravitySettings(**task_settings["gravity"])
