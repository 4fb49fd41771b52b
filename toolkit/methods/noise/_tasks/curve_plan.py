"""Plan the phases "noise-curves" and "joined-curves"."""

from collections.abc import Iterator
from dataclasses import asdict

from toolkit._core import Location, disk_key
from toolkit.engine import Survey, Task
from toolkit.methods.dispersion import CurveFacts
from toolkit.methods.noise._tasks.facts import PairFacts

_WORK = "toolkit.methods.noise._tasks.curves"


def plan_noise_curves(survey: Survey) -> list[Task]:
    """Plan each pair's curves. Their files add ".noise" to a name that is taken."""
    taken = set(map(disk_key, [*survey.results("pair-curves"), *survey.config.paths]))
    tasks = []
    for name, result in survey.results("noise-pairs").items():
        facts = PairFacts(**result.outcome.facts)
        inputs = {"picks": (survey.out_dir / facts.picks,) if facts.picks else ()}
        stem = f"{name}.noise" if disk_key(name) in taken else name
        settings = {"stem": stem, "ends": result.outcome.facts["ends"], "undrawn": not facts.figure}
        tasks.append(Task(name, f"{_WORK}:publish_pair", inputs, settings, _clash(survey, name)))
    return tasks


def _clash(survey: Survey, name: str) -> str | None:
    if disk_key(name) not in map(disk_key, survey.results("imported-curves")):
        return None
    return f"raw/dispersion: the noise also gives a curve named {name!r}. Rename the file."


def plan_joined_curves(survey: Survey) -> list[Task]:
    """Plan one task for each path, and each pair of the earthquakes, that has noise pairs."""
    noise = _curves(survey, "noise-curves")
    if not noise:
        return []
    by_stations = {
        _key(*facts["stations"]): name
        for name, result in survey.results("noise-pairs").items()
        if name in noise and (facts := result.outcome.facts)
    }
    earthquakes = _curves(survey, "pair-curves") | _curves(survey, "path-curves")
    tasks = []
    for name, pairs in dict(_places(survey)).items():
        if not (parts := sorted({by_stations[k] for k in pairs if k in by_stations})):
            continue
        own = earthquakes.get(name)
        if not (own and own.tables) and parts == [name] and name not in survey.config.paths:
            continue  # the noise pair stands for it
        sources = [*(noise[part] for part in parts), *([own] if own else [])]
        inputs = {
            "noise": tuple(survey.out_dir / t for part in parts for t in noise[part].tables),
            "earthquakes": tuple(survey.out_dir / table for table in (own.tables if own else ())),
            "truth": survey.truth("dispersion", name),
        }
        segments = {
            frozenset(map(_spot, ends)): [asdict(end) for end in ends]
            for facts in sources
            for ends in facts.segments
        }
        settings = {
            "stem": f"{name}.joined" if own and own.tables else name,
            "parts": parts,
            "labels": [part for part in parts for _ in noise[part].tables],
            "segments": list(segments.values()),
        }
        tasks.append(Task(name, f"{_WORK}:join_curves", inputs, settings, _clash(survey, name)))
    return tasks


def _curves(survey: Survey, phase: str) -> dict[str, CurveFacts]:
    return {name: CurveFacts(**r.outcome.facts) for name, r in survey.results(phase).items()}


def _spot(place: Location) -> tuple[float, float]:
    return round(place.latitude_deg, 3), round(place.longitude_deg, 3)


def _key(*codes: str) -> frozenset[str]:
    return frozenset(map(disk_key, codes))


def _places(survey: Survey) -> Iterator[tuple[str, list[frozenset[str]]]]:
    """Yield each name under which the earthquakes may have a curve, with its pairs."""
    for name in survey.results("pair-curves"):
        yield name, [_key(name[:at], name[at + 1 :]) for at, c in enumerate(name) if c == "-"]
    for name, path in survey.config.paths.items():
        bare = [[code.rpartition(".")[2] for code in pair] for pair in path.pairs]
        yield name, [_key(*pair) for pair in (*path.pairs, *bare)]
