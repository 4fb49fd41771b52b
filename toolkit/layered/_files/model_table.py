"""A layered model as a table: one row a layer, and the half-space last with thickness 0."""

from pathlib import Path

import numpy as np

from toolkit._core import LayeredModel, ToolkitError
from toolkit.tables import Column, read_table, write_table

_MOST_LAYERS = 10_000
_FASTEST_VS_KM_S = 10.0
_PROPERTIES = (
    Column("resistivity_ohm_m", ("rho", "res"), required=False, positive=True),
    Column("vs_km_s", required=False, positive=True, maximum=_FASTEST_VS_KM_S),
    Column("vp_vs", required=False, positive=True),
)


def write_model(path: Path, model: LayeredModel) -> None:
    """Write the thicknesses and whichever properties the model has."""
    columns = {name: values for name, values in vars(model).items() if values is not None}
    write_table(path, columns | {"thickness_km": np.r_[model.thickness_km, 0.0]}, digits=12)


def read_model(path: Path) -> LayeredModel:
    """Read a model whose rows run from the surface down."""
    table = read_table(path, [Column("thickness_km", ("h",), minimum=0), *_PROPERTIES])
    properties = {c.name: table.array(c.name) for c in _PROPERTIES if c.name in table}
    if not properties.keys() - {"vp_vs"}:
        raise ToolkitError(f"{path}: there is no column resistivity_ohm_m or vs_km_s. Add one.")
    if len(table) > _MOST_LAYERS:
        raise ToolkitError(f"{path}: it has over {_MOST_LAYERS:,} layers. Merge some.")
    thickness_km = table.array("thickness_km")
    is_last = np.arange(len(table)) == len(table) - 1
    if len(misplaced := np.flatnonzero((thickness_km == 0) != is_last)):
        raise table.error(
            int(misplaced[0]),
            "only the last row, the half-space, has thickness 0. "
            "List the layers from the surface down, and end with the half-space.",
        )
    return LayeredModel(thickness_km[:-1], **properties)
