"""Receiver functions as a kind of data in a layered model: their keys, and what a survey offers."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from toolkit._core import Positive
from toolkit.engine import Survey
from toolkit.layered import DataKind, InversionSettings, Offer
from toolkit.methods.receiver_functions._tasks.facts import STATIONS, StationFacts


def _ascending(span_s: tuple[float, float]) -> tuple[float, float]:
    if not -100 <= span_s[0] < span_s[1] <= 300:
        raise ValueError("it should be [first, last], between -100 and 300 s")
    return span_s


class FitSettings(InversionSettings):
    """The keys that receiver functions add to [inversion]."""

    rf_times_s: Annotated[tuple[float, float], AfterValidator(_ascending)] = Field(
        (-2.0, 25.0), description="Times of a receiver function to invert, from the direct P wave"
    )
    rf_error_floor: Positive = Field(0.01, description="Least error of a receiver function")
    max_station_distance_km: Positive = Field(
        50.0, description="With no [models], a model takes the nearest station within this distance"
    )
    rf_gaussian_a: float | None = Field(
        None, ge=0.2, le=20, description="The a of exp(−ω²/4a²), for files that do not state it"
    )
    rf_slowness_s_km: float | None = Field(
        None, ge=0.02, le=0.13, description="The slowness, for files that do not state it"
    )
    rf_scale: Literal["peak", "area"] | None = Field(
        None, description="Whether a unit spike has a peak or an area of 1, in unknown SAC files"
    )


def list_stations(survey: Survey) -> dict[str, Offer]:
    """Offer every station's stacks."""
    offers = {}
    for name, result in survey.results(STATIONS).items():
        facts = StationFacts(**result.outcome.facts)
        offers[name] = Offer(
            tuple(stack.table for stack in facts.stacks),
            facts.location,
            stands_alone=not facts.provisional,
            lack=f"The station {name} has no accepted receiver function, so there is no model. "
            f"processed/{facts.listing} says why.",
        )
    return offers


RECEIVER_FUNCTIONS = DataKind(
    key="receiver_function",
    noun="receiver function",
    origin="station with a receiver function",
    loader="toolkit.methods.receiver_functions._load:ReceiverFunctionLoader",
    lister=f"{__name__}:list_stations",
    phases=(STATIONS,),
    settings=FitSettings,
    order=40,
    reach_key="max_station_distance_km",
    takes_path_stations=True,
)
