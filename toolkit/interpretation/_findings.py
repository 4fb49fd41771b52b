"""A zone as it is reported: one row of zones.csv, and of the facts that later phases read."""

from pydantic import BaseModel, ConfigDict

from toolkit._core import rounded


class ZoneRecord(BaseModel):
    """One zone, with its tests. What does not apply is None. It is stored: add only defaults.

    Every further data set adds the four fields that those of format 1 have.
    """

    model_config = ConfigDict(extra="allow")

    label: str
    top_km: float
    base_km: float
    open_base: bool = False  # no base is resolved, and base_km is the depth of investigation
    resistivity: str = ""  # "conductive" or "resistive"
    velocity: str = ""  # "slow" or "fast"
    resistivity_ohm_m: float | None = None
    resistivity_above_ohm_m: float | None = None
    vs_km_s: float | None = None
    vs_above_km_s: float | None = None
    resistivity_top_km: float | None = None
    resistivity_base_km: float | None = None  # None also where that base is open
    vs_top_km: float | None = None
    vs_base_km: float | None = None
    rms_mt_replaced: float | None = None  # the quick test: with the zone as the unit above
    rms_rwd_replaced: float | None = None
    change_mt_percent: float | None = None
    change_rwd_percent: float | None = None
    matters_mt: bool | None = None
    matters_rwd: bool | None = None
    required_mt: bool | None = None  # the full test: inverted again, with the zone forbidden
    required_rwd: bool | None = None
    possible_causes: str = ""

    @property
    def character(self) -> str:
        """Such as "conductive and slow"."""
        return " and ".join(filter(None, (self.resistivity, self.velocity)))

    @property
    def depths(self) -> str:
        """Such as "5–10 km"."""
        per_km, unit = (1e3, "m") if self.base_km < 1 else (1.0, "km")
        top, base = (rounded(depth_km * per_km) for depth_km in (self.top_km, self.base_km))
        if self.open_base:
            return f"from {top} {unit}, base open (sensed to {base} {unit})"
        return f"{top}–{base} {unit}"

    def change_percent(self, data: str) -> float | None:
        """Return what the quick test does to a data set's RMS."""
        return getattr(self, f"change_{data}_percent", None)

    def matters(self, data: str) -> bool | None:
        """Tell whether that change stands above the noise."""
        return getattr(self, f"matters_{data}", None)

    def required(self, data: str) -> bool | None:
        """Return a data set's verdict in the full test."""
        return getattr(self, f"required_{data}", None)

    def word(self, name: str) -> str:
        """Say how "resistivity" or "vs" stands out; nothing if it does not."""
        return self.resistivity if name == "resistivity" else self.velocity
