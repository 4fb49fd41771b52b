"""Models on a rectangular mesh, for ParaView and for the UBC-GIF programs."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from toolkit._core import FloatArray

UBC_AIR = -100.0


def write_vtk(
    path: Path,
    edges_m: tuple[FloatArray, FloatArray, FloatArray],
    cells: Mapping[str, FloatArray],
    title: str,
) -> None:
    """Write a legacy binary VTK grid with z up. Edges and cells go by (depth, north, east)."""
    axes = {"X": edges_m[2], "Y": edges_m[1], "Z": -edges_m[0][::-1]}
    with path.open("wb") as file:

        def block(heading: str, values: FloatArray, kind: str) -> None:
            file.write(f"{heading}\n".encode() + np.asarray(values, kind).tobytes() + b"\n")

        sizes = " ".join(str(len(edges)) for edges in axes.values())
        head = f"# vtk DataFile Version 3.0\n{title}\nBINARY\nDATASET RECTILINEAR_GRID\n"
        file.write(f"{head}DIMENSIONS {sizes}\n".encode())
        for name, edges in axes.items():
            block(f"{name}_COORDINATES {len(edges)} double", edges, ">f8")
        count = np.prod([len(edges) - 1 for edges in edges_m])
        file.write(f"CELL_DATA {count}\nFIELD cells {len(cells)}\n".encode())
        for name, values in cells.items():
            block(f"{name} 1 {count} float", values[::-1], ">f4")


def write_ubc(
    mesh_path: Path,
    model_path: Path,
    edges_m: tuple[FloatArray, FloatArray, FloatArray],
    cells: FloatArray,
) -> None:
    """Write a UBC mesh and model. Edges and cells go by (depth, north, east); NaN is air."""
    depth_m, northing_m, easting_m = edges_m
    rows = (
        cells.shape[::-1],
        (easting_m[0], northing_m[0], 0.0 - depth_m[0]),
        *(np.diff(edges) for edges in edges_m[::-1]),
    )
    lines = (" ".join(f"{value:.12g}" for value in row) + "\n" for row in rows)
    mesh_path.write_text("".join(lines), encoding="ascii")
    np.savetxt(model_path, np.nan_to_num(cells, nan=UBC_AIR).transpose(1, 2, 0).ravel(), "%.6g")
