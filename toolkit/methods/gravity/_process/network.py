"""A meter's files and a list of marks, joined into stations of observed gravity."""

from collections.abc import Sequence

import numpy as np

from toolkit._core import FloatArray, listed
from toolkit.methods.gravity._process.places import geographic
from toolkit.methods.gravity._process.ties import Network, Visit, adjust, detided, visits_of
from toolkit.methods.gravity._read.readings import Reading, station_name
from toolkit.methods.gravity._read.tables import Listing
from toolkit.methods.gravity._settings import GravitySettings

_PLACE = ("latitude", "longitude", "elevation_m")
_METER_HEIGHT_DOUBT_M = 5.0  # of a meter's own GPS
_BOUGUER_MGAL_M = 0.2
_MISCLOSURE_MGAL = 0.05


def observe(
    files: Sequence[Sequence[Reading]], marks: Listing, settings: GravitySettings, notes: list[str]
) -> tuple[Network, Listing]:
    """Adjust the readings. The values are absolute where the base's gravity is known."""
    names = list(dict.fromkeys(reading.station for file in files for reading in file))
    rows = np.array([marks.names.index(name) if name in marks.names else -1 for name in names])
    given = {key: np.append(marks[key], np.nan)[rows] for key in (*marks.columns, *_PLACE)}
    listing = Listing(marks.source, names, given)
    on_earth = np.column_stack(geographic(listing, settings.crs))
    places = dict(zip(names, on_earth, strict=True))
    gradients = {n: abs(g) for n, g in zip(names, listing["gradient"], strict=True) if g == g}
    visits: list[Visit] = []
    for file in files:
        own = np.array([(reading.latitude, reading.longitude) for reading in file])
        stated = np.array([places[reading.station] for reading in file])
        where = np.where(np.isnan(stated), own, stated)
        gravity = detided(file, where, settings.tide == "recompute", notes)
        visits += visits_of(file, gravity, gradients, visits[-1].loop + 1 if visits else 1)

    known = listing["value"]
    base = station_name(settings.base) if settings.base else names[np.argmax(np.isfinite(known))]
    network = adjust(visits, base, gradients, notes)
    level_mgal = known[names.index(base)]
    values = network.gravity_mgal + np.nan_to_num(level_mgal)
    if np.isnan(level_mgal):
        notes.append(f"The base {base} has no known gravity, so all values are relative to it.")
    elif (off := np.abs(values - known) > _MISCLOSURE_MGAL + 3 * network.error_mgal).any():
        notes.append(
            f"{listed(np.array(names)[off])}: up to {np.nanmax(np.abs(values - known)):.3f} mGal "
            "from the known gravity. Check the list, and the meter's calibration."
        )
    columns = given | {"value": values, "error": network.error_mgal, "known": known}
    if not marks.names:
        columns |= _meter_places([r for file in files for r in file if r.is_placed], names)
    return network, Listing(marks.source, names, columns, "observed_mgal")


def _meter_places(readings: Sequence[Reading], names: list[str]) -> dict[str, FloatArray]:
    """Return the positions that the meter recorded, and the error that their heights bring."""
    found: dict[str, list[list[float]]] = {}
    for reading in readings:
        found.setdefault(reading.station, []).append([getattr(reading, key) for key in _PLACE])
    each = [np.array(found.get(name, [[np.nan] * 3])) for name in names]
    doubts_m = np.array([np.hypot(_METER_HEIGHT_DOUBT_M, rows[:, 2].std()) for rows in each])
    middle = np.transpose([np.median(rows, axis=0) for rows in each])
    return dict(zip(_PLACE, middle, strict=True)) | {"height_error": _BOUGUER_MGAL_M * doubts_m}
