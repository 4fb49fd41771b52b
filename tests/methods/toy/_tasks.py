"""From raw/meter/<station>.csv to processed/meter/<station>.csv."""

from toolkit._core import safe_name
from toolkit.engine import SYNTHETIC_MARKER, Outcome, Task
from toolkit.layered import Offer


def plan_readings(survey):
    files = survey.files("raw/meter")
    marker = tuple(path for path in files if path.name == SYNTHETIC_MARKER)
    settings = survey.config.meter.model_dump()
    return [
        Task(path.stem, f"{__name__}:calibrate", {"raw": (path,), "marker": marker}, settings)
        for path in files
        if path.suffix == ".csv"
    ]


def calibrate(job):
    from toolkit.tables import Column, read_table, write_table

    raw = read_table(job.inputs["raw"][0], [Column("spacing_m"), Column("counts")])
    rho_ohm_m = raw.array("counts") * job.settings["ohm_m_per_count"]
    table = f"meter/{safe_name(job.name)}.csv"
    write_table(job.output(table), {"spacing_m": raw.array("spacing_m"), "rho_ohm_m": rho_ohm_m})
    return Outcome({"table": table, "readings": len(raw)})


def list_stations(survey):
    results = survey.results("readings")
    return {name: Offer((result.outcome.facts["table"],)) for name, result in results.items()}
