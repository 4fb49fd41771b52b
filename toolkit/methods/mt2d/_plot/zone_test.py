"""A section above the best that could be found without one of its bodies."""

from pathlib import Path

from toolkit._core import FloatArray
from toolkit.drawing import drawing
from toolkit.layered import Appraisal
from toolkit.methods.mt2d._plot.section import SectionView
from toolkit.methods.mt2d._section import SavedSection


def draw_zone_test(
    path: Path, section: SavedSection, again_ohm_m: FloatArray, test: Appraisal, bound: str
) -> None:
    """Draw both sections on one scale, with the rectangle."""
    rectangle, rms = test.details["rectangle"], test.details["rms"]
    depth_m = min(max(section.shown_depth_m, 1.3e3 * rectangle["base_km"]), section.depths_m[-1])
    panels = {
        f"The section: RMS {rms['section']:.2f}": section.resistivity_ohm_m,
        f"With {bound} in the rectangle: RMS {rms['inverted again']:.2f}": again_ohm_m,
    }
    paths = [path, path.with_suffix(".pdf")]  # like every appraisal
    with drawing(paths, title=test.title, synthetic=test.synthetic, height_in=4.8) as figure:
        grid = figure.subplots(2, 2, width_ratios=[1, 0.018])
        for (axes, bar), (title, cells) in zip(grid, panels.items(), strict=True):
            view = SectionView(axes, section, depth_m)
            view.paint(cells, view.scale())
            view.scale().draw_bar(bar, "vertical")
            view.frame(rectangle)
            axes.set_title(title)
        view.line.set_distance_axis(axes)
