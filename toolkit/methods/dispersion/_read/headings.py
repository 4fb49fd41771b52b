"""The columns that a table of dispersion curves may have, and their usual headings."""

import re
from functools import cache

from toolkit.methods.dispersion._read.points import MAX_VELOCITY_KM_S, MIN_VELOCITY_KM_S
from toolkit.tables import PERIOD, Column

_PLAIN_WORDS = ("velocity", "vel", "v", "hız", "mean velocity")
_PHASE_WORDS = ("phase velocity", "phase vel", "c", "vph", "vphase", "phv", "phvel", "faz hızı")
_GROUP_WORDS = ("group velocity", "group vel", "u", "vg", "vgroup", "grv", "grvel", "grup hızı")
_ERROR_WORDS = (
    *("err", "error", "errors", "std", "stdev", "stddev", "sd", "sigma", "unc", "uncertainty"),
    *("standard deviation", "standard error", "stderr", "hata", "1sigma"),
)


def _velocity_columns(stem: str, words: tuple[str, ...]) -> list[Column]:
    errors = [
        spelling
        for word in (*words, stem.removesuffix("_velocity"))
        for error in _ERROR_WORDS
        for spelling in (word + error, error + word, f"d{word}", f"e{word}")
    ]
    aliases = tuple(dict.fromkeys(errors))
    return [
        Column(
            f"{stem}_km_s",
            words,
            required=False,
            blank=True,
            positive=True,
            minimum=MIN_VELOCITY_KM_S,
            maximum=MAX_VELOCITY_KM_S,
            may_be_m_s=True,
        ),
        Column(f"{stem}_err_km_s", aliases, required=False, blank=True, minimum=0),
    ]


def _of_wave(wave: str) -> dict[str, tuple[str, ...]]:
    """Spell the three columns of a wave, as in "Love phase", "c_love" and "cL"."""
    letter = wave[0]
    words = {
        "phase_velocity": (("phase velocity", "phase vel", "phase", "c"), (f"c{letter}",)),
        "group_velocity": (("group velocity", "group vel", "group", "u"), (f"u{letter}",)),
        "velocity": (("velocity", "vel", "v"), (wave, f"v{letter}")),
    }
    return {
        f"{wave}_{stem}": (
            *(form for word in plain for form in (wave + word, word + wave)),
            f"{wave} wave {plain[0]}",
            *short,
        )
        for stem, (plain, short) in words.items()
    }


# A stem that says more comes before one that would give the same curve.
_STEMS = {
    **_of_wave("rayleigh"),
    **_of_wave("love"),
    "phase_velocity": _PHASE_WORDS,
    "group_velocity": _GROUP_WORDS,
    "velocity": _PLAIN_WORDS,
}
STEMS = tuple(_STEMS)
_PERCENT_WORDS = (*_ERROR_WORDS, *(f"velocity {word}" for word in _ERROR_WORDS), "relative error")
_OTHERS = (
    Column("error_km_s", _ERROR_WORDS, required=False, blank=True, minimum=0),
    Column(
        "errors_in_percent",
        tuple(f"{word} {unit}" for word in _PERCENT_WORDS for unit in ("%", "pct")),
        required=False,
        blank=True,
        minimum=0,
    ),
    Column("selected", kind="flag", required=False),
    Column("mode", ("mode number", "mode no", "mode index", "overtone"), "text", False, blank=True),
    Column("component", ("components", "comp", "cmp", "channel"), "text", False, blank=True),
    Column("wave", ("wave type", "polarization", "polarisation"), "text", False, blank=True),
    Column("kind", ("type", "velocity type"), kind="text", required=False, blank=True),
)
_NAMES_A_WAVE = re.compile(r"love|rayleigh|(?<![a-z])[de]?[cuv][ _]?[lr](?![a-z])", re.I)


def curve_columns(text: str) -> tuple[Column, ...]:
    """Return the columns to look for. Those of a named wave take long to spell out."""
    return _columns(bool(_NAMES_A_WAVE.search(text)))


@cache
def _columns(by_wave: bool) -> tuple[Column, ...]:
    stems = STEMS if by_wave else STEMS[-3:]
    return PERIOD, *(c for stem in stems for c in _velocity_columns(stem, _STEMS[stem])), *_OTHERS
