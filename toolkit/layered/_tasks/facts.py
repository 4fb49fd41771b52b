"""What an inversion tells later phases.

Files are named relative to the output folder. These records are stored, so a new field needs a
default.
"""

from pydantic import BaseModel


class ModelFacts(BaseModel):
    """Phase "models": one inversion."""

    folder: str | None  # None where the data allow no model
    site: str | None = None
    curve: str | None = None
    fits: bool = False
    preferred: str = "utopia"  # the model to interpret: "simplest" where the data are fitted
    phi_mt: float | None = None
    phi_rwd: float | None = None
    reason: str = ""  # why there is no model
