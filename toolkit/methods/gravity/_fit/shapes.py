"""The fields of simple bodies, as terms whose amplitudes are linear.

A long body at w = x + iz from the station has F = ∫ dA/w. Its gravity is −2Gρ Im F, its
self-potential a mixture of Re F and Im F, and its magnetic anomaly one of those of dF/dx.
"""

from collections.abc import Mapping

import numpy as np

from toolkit._core import ComplexArray, FloatArray
from toolkit.methods.gravity._forward.prisms import G_MGAL
from toolkit.methods.gravity._stations import Stations

SHAPES = ("sphere", "cylinder", "dyke", "sheet", "fault")
# What the amplitude of gravity's one term measures.
MASS_NAMES = {
    "sphere": "mass_kg",
    "cylinder": "mass_kg_per_m",
    "dyke": "density_kg_m3",
    "sheet": "mass_kg_per_m2",
    "fault": "mass_kg_per_m2",
}
Geometry = Mapping[str, FloatArray]  # by name, each shaped (bodies, 1)


def geometry_names(shape: str, stations: Stations) -> list[str]:
    """Name what must be searched for. `top` is the depth under the highest station."""
    names = ["across", "top"]
    if not stations.axis:
        names.append("along" if shape == "sphere" else "strike")
    if shape == "dyke":
        names += ["length", "width"]
    if shape == "sheet" or (shape, stations.field) == ("fault", "self-potential"):
        names += ["length", "dip"]
    return names


def shape_terms(shape: str, field: str, body: Geometry, points: FloatArray) -> FloatArray:
    """Return terms by (body, station, term). Points are east, north and depth, from an origin."""
    strike = body.get("strike", np.zeros(1))
    x = body["across"] - (points[:, 0] * np.cos(strike) - points[:, 1] * np.sin(strike))
    z = body["top"] - points[:, 2]
    if shape == "sphere":
        r = np.sqrt(x**2 + z**2 + (body["along"] - points[:, 1] if "along" in body else 0) ** 2)
        terms = {
            "gravity": lambda: [G_MGAL * z / r**3],
            "self-potential": lambda: [-x / r**3, z / r**3],
            "magnetic": lambda: [x * x / r**5, x * z / r**5, z * z / r**5],
        }[field]()
        return np.stack(terms, axis=-1)
    w = x + 1j * z
    if field == "self-potential" and shape in ("sheet", "fault"):
        # Poles on a sheet's two edges, or dipoles across a contact.
        ends = _log(w) - _log(w + body["length"] * np.exp(1j * body["dip"]))
        return (2 * ends.real if shape == "sheet" else ends.imag)[..., None]
    f = _long_body(shape, body, w, differentiated=field == "magnetic")
    if field == "gravity":
        return -2 * G_MGAL * f.imag[..., None]
    return np.stack([-f.real, -f.imag], axis=-1)


def _log(w: ComplexArray) -> ComplexArray:
    """Take the logarithm with its cut pointing up, where no station lies under a body."""
    return np.log(w.real**2 + w.imag**2) / 2 + 1j * (np.pi / 2 - np.arctan2(w.real, w.imag))


def _long_body(shape: str, body: Geometry, w: ComplexArray, differentiated: bool) -> ComplexArray:
    if shape == "cylinder":
        return -1 / w**2 if differentiated else 1 / w
    if shape == "fault":  # the edge of a thin bed that goes on toward greater distance
        return -1 / w if differentiated else -_log(w)
    if shape == "sheet":
        down = np.exp(1j * body["dip"])
        end = w + body["length"] * down
        return (1 / end - 1 / w if differentiated else _log(end) - _log(w)) / down
    total = np.zeros_like(w)
    for side, level in ((1, 1), (-1, 1), (1, 0), (-1, 0)):
        corner = w + side * body["width"] / 2 + 1j * level * body["length"]
        total += side * (2 * level - 1) * _log(corner) * (1 if differentiated else corner)
    return total / 1j
