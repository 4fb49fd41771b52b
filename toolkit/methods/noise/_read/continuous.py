"""One station's day of continuous records, as whitened spectra."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

import numpy as np

from toolkit._core import BoolArray, ComplexArray, FloatArray, ToolkitError
from toolkit.methods.earthquakes import (
    Channel,
    RejectedError,
    StationCatalog,
    UnusableResponseError,
)
from toolkit.methods.noise._process.correlation import StationDay
from toolkit.methods.noise._process.spectra import (
    DAY_S,
    Spectra,
    Windows,
    to_north_east,
    whiten,
    window_spectra,
)
from toolkit.methods.noise._settings import NoiseSettings

_MOTIONS = ("displacement", "velocity", "acceleration")
_NAMED_AZIMUTHS_DEG = {"N": 0.0, "E": 90.0}
_LEAST_SINE = 0.7  # of the angle between two horizontals
_BELOW_A_COUNT = 0.1  # samples that vary by less cannot be a logger's


@dataclass
class DayReader:
    """Reads the stations of one day, and gathers what the user should know of them."""

    midnight_s: float  # POSIX time
    catalog: StationCatalog
    settings: NoiseSettings
    remove_response: bool
    warnings: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)

    def station(self, name: str, channels: Sequence[Channel]) -> StationDay | None:
        """Read the best vertical and the best two horizontals. Nothing if neither is usable."""
        noon_s = self.midnight_s + DAY_S / 2
        places = [self.catalog.position(each.seed_id, noon_s) for each in channels]
        places += [place for each in channels for _, place in each.positions]
        if (place := next(filter(None, places), None)) is None:
            self.errors.append(
                f"raw/noise: station {name} has no position. Put its StationXML in stations/, or "
                "list it in stations/stations.csv."
            )
            return None
        vertical, north_east = self._vertical(channels), self._north_east(name, channels)
        return StationDay(place, vertical, north_east) if vertical or north_east else None

    def _vertical(self, channels: Sequence[Channel]) -> tuple[Spectra, BoolArray] | None:
        for channel in channels:
            if (up := channel.upward(self._stated(channel, "dip_deg"))) and (
                windows := self._windows(channel, up)
            ):
                return whiten([windows], self.settings)
        return None

    def _north_east(
        self, name: str, channels: Sequence[Channel]
    ) -> tuple[Spectra, BoolArray] | None:
        level = [
            each
            for each in channels
            if each.seed_id.upper().endswith(tuple("NE123"))
            and (each.sensor_kind or len(each.seed_id.rpartition(".")[2]) != 3)
            and not each.upward(self._stated(each, "dip_deg"))
        ]
        for two in combinations(level, 2):
            if two[0].seed_id[:-1] != two[1].seed_id[:-1]:
                continue
            if (azimuths_deg := self._azimuths_deg(two)) is None:
                self.warnings.append(
                    f"the horizontals of {name} have no azimuths, so it gives no Love waves. Put "
                    "its StationXML in stations/."
                )
            elif (first := self._windows(two[0])) and (second := self._windows(two[1])):
                return whiten(to_north_east(first, second, azimuths_deg), self.settings)
        return None

    def _azimuths_deg(self, two: Sequence[Channel]) -> list[float] | None:
        """Trust station files, then SAC headers, then the codes. Headers often say 0 for both."""
        for stated in (
            [self._stated(each, "azimuth_deg") for each in two],
            [each.header("cmpaz") for each in two],
            [_NAMED_AZIMUTHS_DEG.get(each.seed_id[-1].upper()) for each in two],
        ):
            known = [azimuth for azimuth in stated if azimuth is not None]
            if len(known) == 2 and abs(np.sin(np.radians(known[0] - known[1]))) > _LEAST_SINE:
                return known
        return None

    def _stated(self, channel: Channel, key: str) -> Any:
        """Return what the station files say of a channel on this day."""
        epochs = self.catalog.channel(channel.seed_id)
        times_s = (self.midnight_s + share * DAY_S for share in (0.5, 0.999, 0))
        values = (getattr(e, key) for time_s in times_s for e in epochs if e.covers(time_s))
        return next((value for value in values if value is not None), None)

    def _windows(self, channel: Channel, sign: int = 1) -> Windows | None:
        try:
            record = channel.read(None)
            if record.interval_s > self.settings.periods_s[1] / 10:
                raise RejectedError(f"is sampled too slowly, every {record.interval_s:g} s")
            some = record.counts[:: max(len(record.counts) // 5000, 1)]
            if not len(some := some[np.isfinite(some)]) or np.ptp(some) == 0:
                raise RejectedError("is dead: its samples are missing or constant")
            response = self._response(channel, float(np.std(some)))
            start_s = record.start_s - self.midnight_s
            with np.errstate(divide="ignore", invalid="ignore"):
                windows = window_spectra(
                    record.counts, start_s, record.interval_s, response, self.settings
                )
            if not np.isfinite(windows.spectra).all():
                raise UnusableResponseError("it is zero or undefined at the periods to be measured")
            return Windows(sign * windows.spectra, windows.present)
        except RejectedError as error:
            cause = str(error).replace("cut it to the earthquake", "cut it into days")
            self.warnings.append(f"{channel.seed_id} {cause}. It is left out on such days.")
        except UnusableResponseError as error:
            self.errors.append(
                f"raw/noise: the response of {channel.seed_id} cannot be used: {error}. "
                "Correct its station file."
            )
        except ToolkitError as error:
            self.errors.append(str(error))
        return None

    def _response(
        self, channel: Channel, spread: float
    ) -> Callable[[FloatArray], ComplexArray] | None:
        if channel.corrected_to:
            order = _MOTIONS.index(channel.corrected_to)
            return lambda frequencies_hz: (2j * np.pi * frequencies_hz) ** order
        if not self.remove_response:
            return None
        if spread < _BELOW_A_COUNT:
            self.warnings.append(
                f"the samples of {channel.seed_id.split('.')[1]} are too small to be counts, and "
                "are taken as ground velocity. If all stations were corrected alike, confirm it "
                "with remove_response = false in [seismic]."
            )
            return None
        response: Callable[[FloatArray], ComplexArray] | None = self._stated(channel, "response")
        if response is None:
            raise ToolkitError(
                f"raw/noise: no station file gives the response of {channel.seed_id} for all its "
                "days. Put its StationXML, RESP or pole-zero file in stations/. If the instruments "
                "are identical, set remove_response = false in [seismic]."
            )
        return response
