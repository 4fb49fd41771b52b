import csv
import json

import pytest

from benchmarks import zones as study
from tests.interpretation import interpreted as shared_run
from tests.maps.maps import ODD_NAME
from toolkit.layered._files.appraisal_file import Appraisal, write_appraisal
from toolkit.layered._files.model_folder import read_model_folder
from toolkit.survey._config import KINDS

interpreted = shared_run.interpreted


def zone_rows(folder):
    with (folder / "zones.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_the_planted_zone_is_found_and_tested(interpreted):
    (zone,) = zone_rows(interpreted.odd_folder)
    assert (zone["label"], zone["resistivity"], zone["velocity"]) == ("A", "conductive", "slow")
    assert (float(zone["top_km"]), float(zone["base_km"])) == pytest.approx((4, 8), rel=0.3)
    assert (zone["matters_mt"], zone["matters_rwd"], zone["required_mt"]) == ("1", "1", "")
    assert float(zone["change_mt_percent"]) > 100


def test_no_anomaly_gives_an_empty_table_and_no_fit_gives_none(interpreted):
    assert zone_rows(interpreted.out_dir / "models" / "plain") == []
    assert not (interpreted.out_dir / "models" / "unfit" / "zones.csv").exists()
    facts = interpreted.report.survey.results("zones")["unfit"].outcome.facts
    assert facts == {"zones": [], "interpreted": False}


@pytest.mark.parametrize("seed", range(4))
def test_noise_on_an_ordinary_crust_gives_no_zone(seed):
    inversion = study.invert(study.LAYERED, seed, trials=1, iterations=10)
    assert study.zones_of(inversion) == []


def test_zones_are_exported_at_their_site(interpreted):
    text = (interpreted.out_dir / "maps" / "zones.geojson").read_text(encoding="utf-8")
    (feature,) = json.loads(text)["features"]
    assert feature["geometry"] == {"type": "Point", "coordinates": [10, 0]}
    assert (feature["properties"]["model"], feature["properties"]["synthetic"]) == (ODD_NAME, True)


def test_the_figure_shades_the_zone_at_its_depths(interpreted):
    (zone,) = zone_rows(interpreted.odd_folder)
    figure = interpreted.figures[f"{interpreted.odd_folder.name}/zones"]
    for axes, name in zip(figure.axes, ("resistivity", "vs"), strict=True):
        (shade,) = [patch for patch in axes.patches if patch.get_gid() == "A"]
        assert shade.get_y() == pytest.approx(float(zone[f"{name}_top_km"]), rel=1e-3)


def test_the_full_test_and_the_users_causes_reach_the_table_and_the_report(interpreted, tmp_path):
    survey = interpreted.copy(tmp_path)
    fingerprint = read_model_folder(survey.odd_folder, KINDS).fingerprint
    tests = {
        "here": (fingerprint, 4, 8, "resistivity_ohm_m", False),
        "deeper": (fingerprint, 20, 30, "vs_km_s", True),
        "outdated": ("an earlier model", 4, 8, "vs_km_s", True),
    }
    for stem, (model, top_km, base_km, quantity, required) in tests.items():
        details = {"top_km": top_km, "base_km": base_km, "quantities": [quantity]}
        details["required_by"] = {"mt": required, "rwd": required}
        appraisal = Appraisal(
            kind="zone", model=model, title=stem, statements=[f"Tested {stem}."], details=details
        )
        write_appraisal(survey.odd_folder, stem, appraisal)
    (survey.root / "causes.csv").write_text("cause,resistivity,velocity\nbrine,conductive,\n")

    assert "models" not in survey.rerun().made
    (zone,) = zone_rows(survey.odd_folder)
    assert (zone["required_mt"], zone["required_rwd"], zone["possible_causes"]) == (
        "0",
        "",
        "brine",
    )
    page = (survey.out_dir / "report.html").read_text(encoding="utf-8")
    assert "(not required by the MT data)" in page
    assert "Tested deeper." in page
    assert "Tested outdated." not in page


def test_faulty_causes_and_appraisals_are_reported_and_cost_no_zone(interpreted, tmp_path):
    survey = interpreted.copy(tmp_path)
    (survey.root / "causes.csv").write_text("cause,resistivity,velocity\nbrine,low,\n")
    (survey.odd_folder / "noise.appraisal.json").write_text("{")
    assert len(survey.rerun().errors) == 2
    assert len(zone_rows(survey.odd_folder)) == 1
    page = (survey.out_dir / "report.html").read_text(encoding="utf-8")
    assert "causes.csv, line 2" in page
    assert "noise.appraisal.json is damaged" in page
