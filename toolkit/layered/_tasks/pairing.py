"""Which data are inverted together, where survey.toml has no [models]."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

from toolkit._core import Location, disk_key
from toolkit.engine import Survey
from toolkit.layered._data_kind import DataKind, Offer
from toolkit.layered._settings import InversionSettings

_ON_PATH_KM = 5.0


@dataclass(frozen=True)
class Holdings:
    """A survey's offers of one kind, and the names of those that could not be made."""

    kind: DataKind
    offers: Mapping[str, Offer]
    failed: set[str]

    @classmethod
    def of(cls, kind: DataKind, survey: Survey) -> Self:
        """Gather what the kind's phases left."""
        failed = {name for phase in kind.phases for name in survey.failed.get(phase, {})}
        return cls(kind, kind.offers(survey), failed)

    @property
    def places(self) -> dict[str, Offer]:
        """The usable offers that stand for a place."""
        return {
            name: each for name, each in self.offers.items() if each.files and each.stands_alone
        }


def pair_up(holdings: Sequence[Holdings], settings: InversionSettings) -> dict[str, dict[str, str]]:
    """Return each model's offers by kind. An offer that no earlier kind took leads a model."""
    models: dict[str, dict[str, str]] = {}
    taken: set[str] = set()
    for at, leading in enumerate(holdings):
        joined = {data.get(leading.kind.key) for data in models.values()}
        for name, offer in leading.places.items():
            if name in joined or disk_key(name) in taken:
                continue
            models[name] = {leading.kind.key: name}
            held = [(name, offer)]
            for later in holdings[at + 1 :]:
                partner = _partner(name, offer, later, settings) or _on_path(held, later)
                if partner is not None:
                    models[name][later.kind.key] = partner
                    held += [(partner, later.offers[partner])] if partner in later.offers else []
        taken |= {disk_key(name) for name in (*models, *leading.failed)}
    # Data that failed were reported once already, and a model without them would mislead.
    return {
        name: data
        for name, data in sorted(models.items())
        if not any(data.get(each.kind.key) in each.failed for each in holdings)
    }


def _partner(name: str, offer: Offer, among: Holdings, settings: InversionSettings) -> str | None:
    """Return the offer of the same name, else the nearest within reach."""
    made = [other for other, each in among.offers.items() if each.files]
    for other in (*made, *sorted(among.failed)):
        if disk_key(other) == disk_key(name):
            return other
    if not among.kind.reach_key:
        return None
    reach_km = getattr(settings, among.kind.reach_key)
    within = [
        (gap_km, other)
        for other, each in among.places.items()
        for gap_km in _gaps_km(offer, each)
        if gap_km <= reach_km
    ]
    return min(within)[1] if within else None


def _on_path(held: Sequence[tuple[str, Offer]], among: Holdings) -> str | None:
    """Return a station on a path that the model holds, the nearest to its leading data."""
    paths = [Offer((), segments=offer.segments) for _, offer in held]
    # An imported curve has no position, but a name such as "BOZC-BUHA" tells its stations.
    named = {disk_key(end) for name, offer in held if not offer.location for end in name.split("-")}
    found = [
        (min(_gaps_km(held[0][1], each), default=0.0), other)
        for other, each in among.places.items()
        if not each.segments
        if disk_key(other) in named
        or any(gap_km < _ON_PATH_KM for path in paths for gap_km in _gaps_km(path, each))
    ]
    return min(found)[1] if found and among.kind.takes_path_stations else None


def _gaps_km(first: Offer, second: Offer) -> Iterator[float]:
    """Yield the distances from either's position to the other's position or lines."""
    for point, other in ((first.location, second), (second.location, first)):
        if point is not None and (other.location or other.segments):
            yield _distance_km(point, other)


def _distance_km(point: Location, offer: Offer) -> float:
    from toolkit._core import distance_km, place_on_geodesic, point_along

    nearest = [offer.location] if offer.location else []
    for segment in offer.segments:
        foot = place_on_geodesic(point, segment)
        nearest.append(point_along(segment, min(max(foot.along_km, 0.0), foot.length_km)))
    return min(distance_km(point, place) for place in nearest)
