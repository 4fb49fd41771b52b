"""The base of every table in survey.toml."""

from collections.abc import Mapping
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError

from toolkit._core.errors import ToolkitError
from toolkit._core.wording import did_you_mean


class Settings(BaseModel):
    """A frozen table whose unknown keys are errors."""

    # Built on first use: most tables are only ever checked as part of the whole file.
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


_Table = TypeVar("_Table", bound=Settings)


def from_keywords(table: type[_Table], keywords: Mapping[str, Any]) -> _Table:
    """Check the settings that a program gave as keyword arguments."""
    try:
        return table(**keywords)
    except ValidationError as error:
        fault = error.errors()[0]
    key, known = ".".join(map(str, fault["loc"][:1])), table.model_fields
    if fault["type"] == "extra_forbidden" and len(fault["loc"]) == 1:
        remedy = did_you_mean(key, known) or f"The settings are {', '.join(known)}."
        raise ToolkitError(f"There is no setting {key}. {remedy}")
    cause = fault["msg"].removeprefix("Value error, ")
    raise ToolkitError(f"The setting {key} is refused: {cause}.")


def _ascending(limits: tuple[float, float]) -> tuple[float, float]:
    if limits[0] >= limits[1]:
        raise ValueError("give the lower limit first, then a larger upper limit")
    return limits


Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
PositiveRange = Annotated[tuple[Positive, Positive], AfterValidator(_ascending)]
NonNegativeRange = Annotated[tuple[NonNegative, NonNegative], AfterValidator(_ascending)]
