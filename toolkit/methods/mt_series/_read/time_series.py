"""A site's time series, in whichever formats its folder holds."""

import math
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from toolkit._core import ToolkitError
from toolkit.methods.mt_series._process.recording import NOMINAL_AZIMUTH_DEG, Recording, Run
from toolkit.methods.mt_series._read.file_names import (
    METRONIX_SUFFIXES,
    MINISEED_SUFFIXES,
    MTH5_SUFFIXES,
)
from toolkit.methods.mt_series._read.metronix import read_metronix
from toolkit.methods.mt_series._read.phoenix import read_phoenix
from toolkit.methods.mt_series._read.text_series import read_text_series
from toolkit.methods.mt_series._read.zonge import read_zonge
from toolkit.methods.mt_series._settings import Layout

_SAME_SITE_KM = 0.3
_KM_PER_DEGREE = 111.2


@contextmanager
def open_recording(
    paths: Sequence[Path],
    site: str,
    components: Sequence[str] = tuple(NOMINAL_AZIMUTH_DEG),
    by_name: bool = False,
    layout: Layout | None = None,
) -> Iterator[Recording]:
    """Describe the runs in a site's files, whose samples can be read within the `with` block.

    Parameters
    ----------
    paths
        The recordings, with their loggers' notes and calibrations.
    site
        The station to take from an MTH5 file that holds several.
    components
        The channels that are wanted.
    by_name
        Whether even an MTH5 file's only station must bear the site's name.
    layout
        What the files do not say.
    """
    layout = layout or Layout()
    suffixes = {path.suffix.lower() for path in paths}
    with ExitStack() as open_files:
        parts = [
            read(paths, components, layout) for read in (read_phoenix, read_zonge, read_text_series)
        ]
        if suffixes.intersection(METRONIX_SUFFIXES):
            parts.append(read_metronix(paths, components))
        if suffixes.intersection(MINISEED_SUFFIXES):
            from toolkit.methods.mt_series._read.miniseed import read_miniseed

            parts.append(read_miniseed(paths, components, layout, site))
        if layout.dipoles_m and suffixes.intersection((*METRONIX_SUFFIXES, *MTH5_SUFFIXES)):
            idle = "dipoles_m is not used for Metronix or MTH5 files, which state their own"
            parts.append(Recording(warnings=(idle,)))
        for path in paths:
            if path.suffix.lower() in MTH5_SUFFIXES:
                from toolkit.methods.mt_series._read.mth5_file import read_mth5

                try:
                    parts.append(read_mth5(path, site, components, open_files, by_name))
                except ToolkitError as error:
                    parts.append(Recording(errors=(str(error),)))
        runs = tuple(_turned(run, layout.azimuth_deg) for part in parts for run in part.runs)
        yield Recording(
            runs=runs,
            warnings=(*(warning for part in parts for warning in part.warnings), *_scattered(runs)),
            errors=tuple(error for part in parts for error in part.errors),
        )


def _turned(run: Run, turn_deg: float) -> Run:
    channels = {
        name: replace(channel, azimuth_deg=channel.azimuth_deg + turn_deg)
        for name, channel in run.channels.items()
    }
    return replace(run, channels=channels)


def _scattered(runs: Sequence[Run]) -> list[str]:
    """Warn where one folder seems to hold several sites, which would be averaged into one."""
    places = [(run.name, run.location) for run in runs if run.location]
    for name, place in places[1:]:
        first_name, first = places[0]
        east_deg = (place.longitude_deg - first.longitude_deg + 180) % 360 - 180
        apart_km = _KM_PER_DEGREE * math.hypot(
            place.latitude_deg - first.latitude_deg,
            east_deg * math.cos(math.radians(first.latitude_deg)),
        )
        if apart_km > _SAME_SITE_KM:
            return [
                f"run {name} was recorded {apart_km:.1f} km from {first_name}, but both are taken "
                "as one site. Give each site a folder of its own in raw/mt/"
            ]
    return []
