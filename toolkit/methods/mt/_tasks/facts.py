"""What an MT site's task tells later phases.

Files are named relative to the output folder. These records are stored, so a new field needs a
default.
"""

from pydantic import BaseModel

from toolkit._core import Location


class SiteFacts(BaseModel):
    """Phase "sites": one MT site."""

    table: str
    location: Location | None
    reason: str = ""  # why no period was selected; empty if some were
    component: str = "determinant"  # what the sounding is of; empty for a plain table
