"""The action that draws a profile's 2-D section among the maps."""

import numpy as np

from toolkit.drawing import Sheet
from toolkit.engine import Job, Outcome
from toolkit.interpretation import (
    Section,
    SectionModel,
    build_section,
    local_reach_km,
    open_model,
)
from toolkit.maps._plot.section_2d import draw_section_2d
from toolkit.methods.mt2d import SavedSection, find_zones, read_section

_SAMPLES = (300, 120)  # of Vs, along and down


def draw_profile(job: Job) -> Outcome:
    """Write maps/profile-<name>-2d.png."""
    settings, section = job.settings, read_section(job.inputs["section"][0].parent)
    stated_km = settings["section_depth_km"]
    depth_m = 1e3 * stated_km if stated_km else section.shown_depth_m
    zones = find_zones(section, settings["ratio"], depth_m)
    stem = f"{settings['stem']}-2d"
    paths = [job.output(stem + suffix) for suffix in settings["suffixes"]]
    sheet = Sheet(paths, settings["survey"], job.synthetic, settings["width_mm"] / 25.4)
    vs = _vs(job, section, depth_m / 1e3)
    caption = draw_section_2d(sheet, section, zones, depth_m, vs, settings["contours_km_s"])
    caption += " Synthetic data." * job.synthetic
    figure = {"file": f"{stem}.png", "caption": caption, "topic": "findings"}
    return Outcome({"figures": [figure]})


def _vs(job: Job, section: SavedSection, depth_km: float) -> Section | None:
    """Interpolate the Vs of the models at the section's sites, by depth below the ground."""
    sites_km, models = section.sites_km, []
    for name, site in ((model["name"], model["site"]) for model in job.settings["models"]):
        saved = open_model(job.inputs[f"model {name}"])
        if site in sites_km and "vs" in saved.investigation_km:
            sensed_km, fits = saved.investigation_km, saved.preferred_fits
            models.append(
                SectionModel(name, sites_km[site], None, saved.preferred, sensed_km, fits)
            )
    if not models:
        return None
    distances_km = np.linspace(min(sites_km.values()), max(sites_km.values()), _SAMPLES[0])
    axes = distances_km, -np.linspace(0, depth_km, _SAMPLES[1]), np.zeros_like(distances_km)
    reach_km = job.settings["reach_km"] or local_reach_km(models, "vs", float(np.ptp(distances_km)))
    return build_section(models, "vs", axes, reach_km)
