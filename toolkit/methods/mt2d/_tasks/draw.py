"""The action that draws a section and lists its zones."""

from collections.abc import Callable
from functools import partial

import numpy as np

from toolkit.drawing import DOUBLE_COLUMN_IN, Sheet
from toolkit.engine import Job, Outcome
from toolkit.methods.mt2d._plot.fit import draw_fit, draw_search
from toolkit.methods.mt2d._plot.section import draw_section
from toolkit.methods.mt2d._section import read_section, read_starts
from toolkit.methods.mt2d._settings import MODES
from toolkit.methods.mt2d._zone_test import read_zone_tests
from toolkit.methods.mt2d._zones import find_zones
from toolkit.tables import write_table

_ZONE_COLUMNS = (
    "label",
    "from_km",
    "to_km",
    "top_km",
    "base_km",
    "closed",
    "extreme_ohm_m",
    "outline_ohm_m",
    "spread_decades",
)


def draw(job: Job) -> Outcome:
    """Write section.png, fit-<mode>.png, search.png and zones.csv."""
    settings, section = job.settings, read_section(job.inputs["section"][0].parent)
    depth_m = 1e3 * settings["depth_km"] if settings["depth_km"] else section.shown_depth_m
    zones = find_zones(section, settings["ratio"], depth_m)
    tests = read_zone_tests(section, job.inputs["tests"])
    tested = [test.details["rectangle"] for test in tests]
    figures: dict[str, Callable[[Sheet], str]] = {
        "section": partial(
            draw_section, section=section, zones=zones, tested=tested, depth_m=depth_m
        ),
        **{
            f"fit-{MODES[mode].lower()}": partial(draw_fit, section=section, mode=mode)
            for mode in np.unique(section.data.mode[section.data.used]).tolist()
        },
        "search": partial(draw_search, section=section, starts=read_starts(job.inputs["starts"])),
    }
    captions = {}
    for name, figure in figures.items():
        stem = f"{settings['folder']}/{name}"
        suffixes = settings["suffixes"] if name == "section" else [".png"]
        paths = [job.output(stem + suffix) for suffix in suffixes]
        captions[f"{stem}.png"] = figure(
            Sheet(paths, settings["survey"], job.synthetic, DOUBLE_COLUMN_IN)
        )
    table = {key: [getattr(zone, key) for zone in zones] for key in _ZONE_COLUMNS}
    write_table(job.output(f"{settings['folder']}/zones.csv"), table, 4)
    statements = [" ".join([f"{test.title}.", *test.statements]) for test in tests]
    return Outcome({"figures": list(captions.items()), "zones": table, "tests": statements})
