"""Finished correlations as SAC files: the first station stands where an earthquake would."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from obspy.io.sac import SACTrace
from scipy import fft

from toolkit._core import FloatArray, Location, ToolkitError
from toolkit.methods.earthquakes import Channel, ramp, scan_waveforms
from toolkit.methods.noise._process.correlation import Stack

_LONGEST_LAG_S = 4 * 3600
_CHANNEL = r"[BHLMES][HLN]([ZNERT12])"
_COMPONENT = r"[ZNERT]{2}"
_WORDS = {"COR", "CORR", "XCORR", "CC", "CCF", "NCF", "EGF", "STACK", "SYM", "SAC", "WSTK"}


@dataclass(frozen=True)
class Heading:
    """Whose correlation a file holds. Positive lags run from the first station to the second."""

    stations: tuple[str, str]
    component: str
    ends: tuple[Location | None, Location | None]
    distance_km: float | None


def is_correlation(channel: Channel) -> bool:
    """Tell by the time axis: lags on both sides of zero, or from zero with two stations named."""
    first_s, stats = channel.header("b"), channel.pieces[0].stats
    if first_s is None:
        return False
    last_s = first_s + (stats.npts - 1) * stats.delta
    paired = bool(channel.earthquakes or channel.header("dist")) and not channel.header("mag")
    centred = abs(first_s + last_s) <= 2.5 * stats.delta
    return 0 < last_s <= _LONGEST_LAG_S and (centred or (paired and first_s < stats.delta))


def read_heading(channel: Channel) -> Heading:
    """Take the stations and component from the header, and else from the file's name."""
    path, header = channel.path, channel.pieces[0].stats.sac
    first, second, network = (
        str(header.get(key, "")).strip() for key in ("kevnm", "kstnm", "knetwk")
    )
    if len(both := re.split(r"[-_]", second)) == 2:
        first, second = both
    first, second = (code.rpartition(".")[2] for code in (first, second))
    glued = re.fullmatch(rf"(\w+?){_CHANNEL}(\w+?){_CHANNEL}", path.name.partition(".")[0])
    words = [word for word in re.split(r"[._\s-]+", path.name) if word]
    codes = [glued[1], glued[3]] if glued else _codes_among(words, network)
    if len(codes) == 2 and not second:
        second = codes[1]
    if len(codes) == 2 and not first and second in codes:
        first = codes[codes[0] == second]
    if not first or not second:
        raise ToolkitError(
            f"{path}: this correlation does not name its two stations. Put them in the SAC "
            "headers kevnm and kstnm, or name the file FIRST_SECOND.ZZ.sac."
        )
    stated = str(header.get("kcmpnm", "")).strip().upper()
    channels = [found[1] for word in words if (found := re.fullmatch(_CHANNEL, word))]
    guesses = (
        stated,
        *(word for word in words if word in ("ZZ", "RR", "TT")),
        glued[2] + glued[4] if glued else "".join(channels),
        *(word for word in reversed(words) if word != network),
        "".join(re.findall(_CHANNEL, stated)),
        *(word for word in path.parts[-3:-1] if word in ("ZZ", "RR", "TT")),
        stated[-1:] * 2 or "ZZ",
    )
    component = next((guess for guess in guesses if re.fullmatch(_COMPONENT, guess)), stated)
    ends = (
        next((quake.epicentre for _, quake in channel.earthquakes), None),
        next((place for _, place in channel.positions), None),
    )
    return Heading((first, second), component, ends, channel.header("dist"))


def _codes_among(words: list[str], network: str) -> list[str]:
    codes = [
        word
        for word in words
        if word.upper() not in _WORDS and word != network
        if not re.fullmatch(f"{_CHANNEL}|{_COMPONENT}", word)
    ]
    for sifted in (codes, [c for c in codes if not c.isdigit()]):
        for left in (sifted, [code for code in sifted if len(code) > 2]):  # without networks
            if len(left) == 2:
                return left
    return []


def read_correlation(path: Path, interval_s: float, lag_s: float) -> tuple[FloatArray, float]:
    """Return samples around zero lag, and their interval: the file's, or a multiple up to this.

    A file of one side is mirrored.
    """
    found = scan_waveforms([path])
    if found.errors:
        raise ToolkitError(found.errors[0])
    ((channel,),) = found.stations.values()
    record, first_s = channel.read(None), channel.header("b") or 0.0
    samples, step_s = record.counts, record.interval_s
    if not np.isfinite(samples).all() or np.ptp(samples) == 0:
        raise ToolkitError(f"{path}: its samples are constant or not numbers. Remove the file.")
    last_s = first_s + (len(samples) - 1) * step_s
    if first_s > -last_s / 4:
        zero = round(-first_s / step_s)
        samples, first_s = np.concatenate([samples[:zero:-1], samples[zero:]]), -last_s
    every = max(int(interval_s / step_s + 1e-6), 1)
    length = fft.next_fast_len(2 * len(samples) // every + 2, real=True)
    hz = fft.rfftfreq(length, every * step_s)
    spectrum = fft.rfft(samples - samples.mean(), every * length)[: len(hz)]
    spectrum *= np.exp(-2j * np.pi * hz * first_s) * ramp(10 * (1 - hz / hz[-1])) / every
    half = int(min(-first_s, last_s, lag_s) / (every * step_s))
    return np.roll(fft.irfft(spectrum, length), half)[: 2 * half + 1], every * step_s


def undifferentiated(trace: FloatArray, odd: bool) -> FloatArray:
    """Give a Green's function, −dC/dt, the phase of its correlation C again."""
    if not odd:  # its negative lags were turned over to look like the positive ones
        trace = trace * np.sign(np.arange(len(trace)) - len(trace) // 2)
    return np.asarray(fft.irfft(1j * fft.rfft(trace, 2 * len(trace)))[: len(trace)])


def write_correlation(
    path: Path,
    stack: Stack,
    component: str,
    stations: Sequence[str],
    ends: Sequence[Location],
    synthetic: bool,
) -> None:
    """Write a stack in the form that is read here."""
    places: Mapping[str, float] = {
        f"{prefix}{key}": value
        for prefix, end in zip(("ev", "st"), ends, strict=False)
        for key, value in (("la", end.latitude_deg), ("lo", end.longitude_deg))
    }
    first, second = (
        code.rpartition(".")[2].encode("ascii", "replace").decode() for code in stations
    )
    SACTrace(
        data=stack.total.astype(np.float32),
        delta=stack.interval_s,
        b=float(stack.lags_s[0]),
        dist=stack.distance_km,
        kevnm=first[:16],
        kstnm=second[:8],
        kcmpnm=component,
        **places,
        **({"kuser0": "SYNTH"} if synthetic else {}),
    ).write(str(path))
