"""What an inversion tells later phases.

Files are named relative to the output folder. These records are stored, so a new field needs a
default.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import BaseModel, ConfigDict


class ModelFacts(BaseModel):
    """Phase "models": one inversion. Each kind's role and each phi_<name> is a further fact."""

    model_config = ConfigDict(extra="allow")

    folder: str | None  # None where the data allow no model
    fits: bool = False  # some member of the Pareto front does
    preferred: str = "utopia"  # the model to interpret
    preferred_fits: bool | None = None  # None in an older record
    reason: str = ""  # why there is no model

    def names(self, role: str) -> list[str]:
        """List the offers of one kind that the model holds."""
        return as_names((self.model_extra or {}).get(role))

    def first(self, role: str) -> str | None:
        """Name the offer of one kind that stands for the model on a map."""
        return next(iter(self.names(role)), None)

    @property
    def misfits(self) -> dict[str, float]:
        """The φ of the model to interpret, by phi_<name>."""
        facts = (self.model_extra or {}).items()
        return {key: phi for key, phi in facts if key.startswith("phi_") and phi is not None}


def as_names(stated: str | Sequence[str] | None) -> list[str]:
    """Turn no name, one or several into a list that has each once."""
    return [stated] if isinstance(stated, str) else list(dict.fromkeys(stated or ()))


def as_stated(names: Mapping[str, Sequence[str]]) -> dict[str, Any]:
    """Store each role's names as None, as the one name or as a list."""
    return {role: list(own) if own[1:] else next(iter(own), None) for role, own in names.items()}


def input_role(key: str, index: int) -> str:
    """Name the inputs that hold a model's first, second or later offer of one kind."""
    return f"{key} {index + 1}" if index else key
