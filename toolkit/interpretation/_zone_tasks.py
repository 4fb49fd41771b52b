"""The actions that find, test and export a model's zones."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from toolkit._core import LayeredModel, ToolkitError
from toolkit.contract import data_kinds
from toolkit.engine import Job, Outcome
from toolkit.interpretation._anomalies import Anomaly
from toolkit.interpretation._causes import possible_causes
from toolkit.interpretation._causes_table import read_causes
from toolkit.interpretation._findings import ZoneRecord
from toolkit.interpretation._placement import location_of, segments_of
from toolkit.interpretation._settings import InterpretationSettings
from toolkit.interpretation._zone_figures import draw_cross_plot, draw_zone_figure
from toolkit.interpretation._zone_plan import CAUSES_FILE
from toolkit.interpretation._zones import FIELDS, LEAST_OVERLAP, Zone, find_zones, overlap
from toolkit.layered import (
    SUMMARY,
    Appraisal,
    Inversion,
    SavedModel,
    data_groups,
    read_appraisals,
    read_model_folder,
    replacement_test,
    single_model,
)
from toolkit.methods import METHODS
from toolkit.tables import line_feature, point_feature, write_geojson, write_table

_Row = TypeVar("_Row")

_NOISE_CHI2 = 15.5  # the most that eight resolved parameters take from noise, 19 times in 20
_ABOVE = {"resistivity": "resistivity_above_ohm_m", "vs": "vs_above_km_s"}


def interpret_model(job: Job) -> Outcome:
    """Write a model's zones and their figures. A model that does not fit is not interpreted."""
    saved, folder = open_model(job.inputs["model"]), job.settings["folder"]
    errors: list[str] = []
    appraisals = _read_or_report(lambda: read_appraisals(saved), errors)
    if not saved.preferred_fits:
        return Outcome({"zones": [], "interpreted": False}, errors=tuple(errors))
    causes = _read_or_report(lambda: read_causes(job.inputs["causes"][0]), errors)
    settings = InterpretationSettings(**job.settings["thresholds"])
    smoother, recommended = smoothest_allowed_model(saved.inversion), "recommended" in saved.models
    zones = find_zones(saved.preferred, saved.investigation_km, settings, smoother, recommended)
    records = [_record(saved, zone, appraisals, possible_causes(zone, causes)) for zone in zones]
    warnings = tuple(
        f"Zone {zone.label} is slow at the foot of what the waves sense, and noise in the longest "
        "periods can make such a zone. Confirm it with longer periods before you interpret it."
        for zone in zones
        if zone.rests_on_longest_periods
    )
    rows = [record.model_dump() for record in records]
    headings = dict.fromkeys([*ZoneRecord.model_fields, *(name for row in rows for name in row)])
    columns = {name: [row.get(name) for row in rows] for name in headings}
    write_table(job.output(f"{folder}/zones.csv"), columns, digits=4)

    def paths(stem: str) -> list[Path]:
        return [job.output(f"{folder}/{stem}{suffix}") for suffix in job.settings["suffixes"]]

    draw_zone_figure(paths("zones"), saved, records)
    if len(saved.investigation_km) > 1:
        draw_cross_plot(paths("cross-plot"), saved, records)
    return Outcome({"zones": rows, "interpreted": True}, warnings, errors=tuple(errors))


def export_zones(job: Job) -> Outcome:
    """Write every zone at its site, or else along its path, and the table of causes in use."""
    features = []
    for model in job.settings["models"]:
        place, segments = location_of(model), segments_of(model)
        for zone in model["zones"]:
            properties = {"model": model["name"], **zone, "synthetic": model["synthetic"]}
            features.append(
                line_feature(segments, properties)
                if segments and not place
                else point_feature(place, properties)
            )
    write_geojson(job.output("maps/zones.geojson"), features)
    job.output(f"models/{CAUSES_FILE}").write_bytes(job.inputs["causes"][0].read_bytes())
    return Outcome()


def smoothest_allowed_model(inversion: Inversion) -> LayeredModel:
    """Return the smoothest member that the noise allows, which is often the simplest itself.

    Where the noise happens to exceed its errors, an RMS of 1 is reached only by fitting some of it.
    """
    problem, costs = inversion.problem, inversion.front.costs
    misfits, simplest = costs[:, :-1], inversion.chosen.get("simplest", inversion.chosen["utopia"])
    points = np.array([data_set.chi2_per_misfit for data_set in problem.data_sets])
    allowed = np.minimum(misfits.min(axis=0) + _NOISE_CHI2 / points, problem.tolerable_misfits)
    fitting = (misfits <= np.maximum(allowed, misfits[simplest])).all(axis=1)
    member = np.where(fitting, costs[:, -1], np.inf).argmin()
    return single_model(problem.space.decode(inversion.front.positions[[member]]), 0)


def open_model(files: Sequence[Path]) -> SavedModel:
    """Open the model folder that some inputs belong to."""
    folder = next(path.parent for path in files if path.name == SUMMARY)
    return read_model_folder(folder, data_kinds(METHODS))


def _read_or_report(read: Callable[[], list[_Row]], errors: list[str]) -> list[_Row]:
    """Let the zones stand where a file that only adds to them is faulty."""
    try:
        return read()
    except ToolkitError as error:
        errors.append(str(error))
        return []


def _record(
    saved: SavedModel, zone: Zone, appraisals: Sequence[Appraisal], causes: Sequence[str]
) -> ZoneRecord:
    fields: dict[str, Any] = {FIELDS[name]: value for name, value in zone.values.items()}
    for name, anomaly in zone.anomalies.items():
        replacement = {FIELDS[name]: anomaly.host_value}
        test = replacement_test(saved.inversion, anomaly.top_km, anomaly.base_km, replacement)
        fields |= {
            _ABOVE[name]: anomaly.host_value,
            f"{name}_top_km": anomaly.top_km,
            f"{name}_base_km": None if anomaly.open_base else anomaly.base_km,
        }
        for data in (
            g.name for g in data_groups(saved.setup.data_sets) if g.quantity in replacement
        ):
            fields |= {
                f"rms_{data}_replaced": test.effects[data].rms_replaced,
                f"change_{data}_percent": test.effects[data].change_percent,
                f"matters_{data}": test.effects[data].matters,
                f"required_{data}": _full_test(name, data, anomaly, appraisals),
            }
    return ZoneRecord(
        label=zone.label,
        top_km=zone.top_km,
        base_km=zone.base_km,
        open_base=zone.open_base,
        resistivity=zone.word("resistivity"),
        velocity=zone.word("vs"),
        possible_causes="; ".join(causes),
        **fields,
    )


def _full_test(
    name: str, data: str, anomaly: Anomaly, appraisals: Sequence[Appraisal]
) -> bool | None:
    """Return the verdict of the zone appraisal that best matches an anomaly, if one does."""
    verdicts = []
    for details in (appraisal.details for appraisal in appraisals if appraisal.kind == "zone"):
        if FIELDS[name] in details["quantities"]:
            top_km, base_km = details["top_km"], details["base_km"]
            # An open base agrees with any other.
            own_base_km = max(base_km, anomaly.top_km) if anomaly.open_base else anomaly.base_km
            agreement = overlap((top_km, base_km), (anomaly.top_km, own_base_km))
            if agreement >= LEAST_OVERLAP:
                verdicts.append((agreement, details["required_by"].get(data)))
    return max(verdicts, key=lambda verdict: verdict[0])[1] if verdicts else None
