"""What a TDEM file may leave unsaid, or say wrongly."""

from typing import Literal

from pydantic import Field

from toolkit._core import Settings
from toolkit.methods.soundings import Position


class TDEMSettings(Settings):
    """The [tdem] table. Each key takes the place of what the files say."""

    time_zero: Literal["start", "end"] | None = Field(
        None,
        description='The files count time from the "start" or the "end" of the ramp. '
        "By default the instrument's convention holds.",
    )
    ramp_s: float | None = Field(
        None, ge=0, le=0.1, description="How long the current takes to fall."
    )
    loop_side_m: float | None = Field(None, gt=0, le=1e4, description="The side of the loop.")
    receiver: Literal["central", "coincident"] | None = Field(
        None, description='A "central" coil, or the loop itself: "coincident".'
    )


class TDEMSiteSettings(TDEMSettings, Position):
    """A [tdem_sites.<name>] table."""
