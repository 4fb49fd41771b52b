"""The text that FDSN station services give, at the level of stations or of channels."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from toolkit._core import Location, ToolkitError
from toolkit.methods.earthquakes._read.channel import ANY, ChannelEpoch, blank_dashes
from toolkit.tables import ELEVATION, LATITUDE, LONGITUDE, Column, Table, iso_dates, read_table

_WORDS = ("network", "station", "latitude", "start.?time")
_HEADER = re.compile("^" + "".join(f"(?=.*{word})" for word in _WORDS), re.I | re.M)
_ANGLE = Column("", required=False, blank=True, minimum=-360, maximum=360)
_TEXT = Column("", kind="text", required=False, blank=True)
_COLUMNS = (
    Column("network", kind="text"),
    Column("station", kind="text"),
    LATITUDE,
    LONGITUDE,
    ELEVATION,
    *(replace(_TEXT, name=name) for name in ("location", "channel", "start_time", "end_time")),
    *(replace(_ANGLE, name=name) for name in ("dip_deg", "azimuth_deg")),
)


def looks_like_station_text(head: str) -> bool:
    """Tell whether a line of this start of a file has the services' headings."""
    return bool(_HEADER.search(head))


def read_station_text(path: Path) -> Iterator[ChannelEpoch]:
    """Read positions and orientations. The text holds no response."""
    table = read_table(path, _COLUMNS, allow_empty=True)
    starts_s, ends_s = (
        _times_s(table, "start_time", -math.inf),
        _times_s(table, "end_time", math.inf),
    )
    for row in range(len(table)):
        cells: dict[str, Any] = {
            name: None if isinstance(own[row], float) and math.isnan(own[row]) else own[row]
            for name, own in table.values.items()
        }
        place = Location(cells["latitude"], cells["longitude"], cells.get("elevation_m"))
        epoch = ChannelEpoch(
            path,
            cells["network"],
            cells["station"],
            start_s=starts_s[row],
            end_s=ends_s[row],
            position=place if place.latitude_deg or place.longitude_deg else None,
        )
        yield epoch  # a channel's row also places the station's other channels
        if cells.get("channel"):
            yield replace(
                epoch,
                location_code=blank_dashes(cells.get("location", ANY)),
                channel=cells["channel"],
                dip_deg=cells.get("dip_deg"),
                azimuth_deg=cells.get("azimuth_deg"),
            )


def _times_s(table: Table, name: str, open_s: float) -> list[float]:
    try:
        cells = iso_dates(table.values.get(name, [""] * len(table)))
        times = [datetime.fromisoformat(cell) if cell else None for cell in cells]
    except ValueError as cause:
        raise ToolkitError(
            f"{table.source}: {table.headings[name]} cannot be read ({cause}). "
            "Write it like 2005-01-31T00:00:00."
        ) from None
    return [
        time.replace(tzinfo=time.tzinfo or UTC).timestamp() if time else open_s for time in times
    ]
