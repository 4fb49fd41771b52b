"""Settings of the DC soundings."""

from typing import Literal

from pydantic import Field

from toolkit._core import Settings
from toolkit.methods.soundings import Position


class DCSettings(Settings):
    """The [dc] table."""

    mn: Literal["full", "half"] | None = Field(
        None,
        description='A column headed MN holds the "full" spacing or its "half". '
        "By default the full one, unless a column K shows otherwise.",
    )


class DCSiteSettings(DCSettings, Position):
    """A [dc_sites.<name>] table."""
