"""The phases and files of a 2-D section, and what their tasks tell later ones.

These records are stored, so a new field needs a default.
"""

from typing import Any

from pydantic import BaseModel

PROFILES, STARTS, SECTIONS, FIGURES = "profiles", "2d-starts", "2d-sections", "2d-figures"
DATA, GROUND, MODEL, FIT, SUMMARY = "data.csv", "ground.csv", "model.nc", "fit.csv", "summary.json"
ZONE_TESTS = "zone-*.appraisal.json"


class ProfileFacts(BaseModel):
    """Phase "profiles": the data of one line."""

    folder: str | None = None  # None if they allow no section
    strike: dict[str, Any] | None = None  # None for data that came rotated
    frame: dict[str, float] | None = None
    notes: list[str] = []  # its warnings, for the section's summary
    sources: dict[str, str] = {}  # the hashes of its inputs, likewise


class SectionFacts(BaseModel):
    """Phase "2d-sections": one section."""

    folder: str
    fits: bool
    rms: float
    target_rms: float
    sites: int
    used_percent: float
    strike_deg: float | None
    sensed_depth_km: float
    spread_decades: float
