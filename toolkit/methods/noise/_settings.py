"""Settings of the noise correlations and their measurement."""

from typing import Self

from pydantic import Field, model_validator

from toolkit._core import Positive, PositiveRange, Settings
from toolkit.methods.earthquakes import periods_within

_DAY_S = 86400


class NoiseSettings(Settings):
    """The [noise] table. `remove_response`, `reference_curve` and `exclude` are [seismic]'s."""

    periods_s: PositiveRange = Field((1, 50), description="Shortest and longest period to measure")
    group_velocity_km_s: PositiveRange = Field(
        (1.5, 4.6), description="Slowest and fastest arrival to take for a surface wave"
    )
    window_s: int = Field(3600, ge=60, description="Length of the windows that are correlated")
    max_distance_km: Positive = Field(600, description="Longest pair to correlate")
    greens_functions: bool = Field(
        False, description="true declares that finished correlations were differentiated in time"
    )
    min_signal_to_noise: Positive = Field(
        5, description="Least ratio of the wave to the noise after it, at each period"
    )
    min_spacing_wavelengths: float = Field(
        2, ge=1, description="Least spacing of a pair, in wavelengths"
    )
    max_pair_figures: int = Field(
        100, ge=0, description="Most pairs to draw, the shortest first. All get their tables"
    )

    @model_validator(mode="after")
    def _workable(self) -> Self:
        if not periods_within(self.periods_s):
            raise ValueError("no period is measured within periods_s: widen it, within 1 to 300 s")
        if _DAY_S % self.window_s or self.window_s < 20 * self.periods_s[1]:
            raise ValueError(
                f"window_s must divide a day of {_DAY_S} s, and be at least 20 times the longest "
                "of periods_s"
            )
        return self

    @property
    def interval_s(self) -> float:
        """The sampling of the correlations: at least three samples to the shortest period."""
        return next(step for step in (2.0, 1.0, 0.5, 0.25) if step <= max(self.periods_s[0], 1) / 3)
