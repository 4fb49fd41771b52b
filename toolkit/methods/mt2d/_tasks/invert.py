"""The actions that run one start, and that make the section of all the starts."""

from toolkit import __version__
from toolkit.engine import Job, Outcome, TaskJournal
from toolkit.methods.mt2d._fit.grid import Terrain
from toolkit.methods.mt2d._fit.outcome import conclude
from toolkit.methods.mt2d._fit.problem import SectionProblem
from toolkit.methods.mt2d._fit.search import pose, run_start
from toolkit.methods.mt2d._read.ground import read_ground
from toolkit.methods.mt2d._read.table import read_profile_table
from toolkit.methods.mt2d._section import read_starts, write_section, write_start
from toolkit.methods.mt2d._settings import SectionSettings
from toolkit.methods.mt2d._summary import summarise
from toolkit.methods.mt2d._tasks.facts import DATA, GROUND, SUMMARY, SectionFacts

_UNDER_WATER_M = -10.0


def _open(job: Job) -> tuple[SectionProblem, Terrain]:
    files = {path.name: path for path in job.inputs["data"]}
    settings = SectionSettings(**job.settings["mt2d"])
    terrain = Terrain(*read_ground(files[GROUND]), settings.sea_ohm_m)
    return pose(read_profile_table(files[DATA]), terrain, settings), terrain


def search(job: Job) -> Outcome:
    """Write starts/<number>.nc."""
    journal, number = TaskJournal(job), job.settings["number"]
    start = run_start(*_open(job), number, journal)
    write_start(job.output(f"{job.settings['folder']}/starts/{number + 1}.nc"), start)
    journal.close()
    return Outcome()


def finish(job: Job) -> Outcome:
    """Write the section, its fit and its summary."""
    (problem, terrain), starts = _open(job), read_starts(job.inputs["starts"])
    solution, settings = conclude(problem, starts), problem.settings
    found = summarise(problem, starts, solution)
    warnings = found["warnings"]
    if terrain.sea_ohm_m is None and terrain.elevation_m.min() < _UNDER_WATER_M:
        warnings.append(
            "The ground goes below sea level and was taken as dry. If it is sea floor, set "
            "sea_ohm_m (--sea-ohm-m), to about 0.3."
        )
    folder, strike = job.settings["folder"], job.settings["strike"]
    summary = {
        "name": job.name,
        "synthetic": job.synthetic,
        **found,
        "warnings": [*job.settings["notes"], *warnings],
        "strike": strike,
        "frame": job.settings["frame"],
        "seed": settings.seed,
        "settings": settings.model_dump(mode="json"),
        "input_hashes": {**job.settings["sources"], **job.input_hashes},
        "versions": {"toolkit": __version__},
    }
    write_section(job.output(f"{folder}/{SUMMARY}").parent, problem, terrain, solution, summary)
    facts = SectionFacts(
        folder=folder,
        sites=len(found["rms_by_site"]),
        used_percent=100 * float(problem.data.used.mean()),
        strike_deg=strike and strike["azimuth_deg"],
        **{key: value for key, value in found.items() if key in SectionFacts.model_fields},
    )
    return Outcome(facts.model_dump(), tuple(warnings))
