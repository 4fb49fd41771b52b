"""The actions that find static shifts and write them out, in a survey or from loose files."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from toolkit._core import Location, ToolkitError, disk_key, listed, name_collisions, safe_name
from toolkit.engine import SYNTHETIC_MARKER, Job, Outcome, publishing
from toolkit.methods.mt import analyse_file, site_warnings, write_site_table
from toolkit.methods.static_shift._by_median import shift_from_median
from toolkit.methods.static_shift._by_tdem import shift_from_tdem
from toolkit.methods.static_shift._facts import FOLDER, MEDIAN_ASSUMES, Shift
from toolkit.methods.static_shift._plot import draw_factor_map
from toolkit.methods.static_shift._settings import StaticShiftSettings
from toolkit.methods.static_shift._sites import Site, write_corrected
from toolkit.tables import write_table


def fit_site(job: Job) -> Outcome:
    """Fit one site with its TDEM. Too few data are no failure: the site then has no factor."""
    figure = job.output(f"{FOLDER}/fits/{safe_name(job.name)}.png")
    files = job.inputs["mt"][0], job.inputs["tdem"]
    try:
        shift, doubts = shift_from_tdem(job.name, *files, job.settings, figure, job.synthetic)
    except ToolkitError as error:
        return Outcome(warnings=(str(error),))
    return Outcome(shift.model_dump(mode="json"), tuple(doubts))


def write_survey_factors(job: Job) -> Outcome:
    """Write static-shift/: the factors, their map and the corrected sites."""
    values = dict(job.settings)
    stated, title = values.pop("sites"), values.pop("title")
    sites = []
    for name, own in stated.items():
        table, source = job.inputs[f"site {name}"]
        place = own["location"] and Location(**own["location"])
        sites.append(Site(name, table, source, own["reading"], place))
    known = {name: Shift(**own["fit"]) for name, own in stated.items() if own["fit"]}
    shifts, warnings = _complete(sites, known, StaticShiftSettings(**values))
    if shifts:
        folder = job.output(f"{FOLDER}/factors.csv").parent
        shifts = _write(sites, shifts, folder, f"{FOLDER}/", title, job.synthetic)
    facts = {name: shift.model_dump(mode="json") for name, shift in shifts.items()}
    return Outcome({"sites": facts}, tuple(warnings))


def shift_files(
    mt_files: Sequence[Path],
    tdem_files: Sequence[Path],
    settings: StaticShiftSettings,
    fit_values: Mapping[str, Any],
    out_dir: Path,
    warn: Callable[[str], None],
) -> dict[str, Shift]:
    """Do the same for loose files. TDEM goes to the only site, or else to the one of its name."""
    stems = [path.stem for path in mt_files]
    if len(set(stems)) < len(stems) or name_collisions(stems):
        raise ToolkitError(
            "Two MT files have the same name, and would share their results. Rename one."
        )
    soundings: dict[str, list[Path]] = {}
    for path in tdem_files:
        own = [stem for stem in stems if len(stems) == 1 or disk_key(stem) == disk_key(path.stem)]
        if not own:
            raise ToolkitError(
                f"{path}: no MT file has its name. Name it as the site that it is at."
            )
        soundings.setdefault(own[0], []).append(path)
    synthetic = any((p.parent / SYNTHETIC_MARKER).exists() for p in (*mt_files, *tdem_files))
    with TemporaryDirectory() as tables, publishing(out_dir, FOLDER, warn) as folder:
        sites, known = [_loose_site(path, Path(tables), warn) for path in mt_files], {}
        for site in (site for site in sites if site.name in soundings):
            (folder / "fits").mkdir(exist_ok=True)
            figure = folder / f"fits/{safe_name(site.name)}.png"
            known[site.name], doubts = shift_from_tdem(
                site.name, site.table_path, soundings[site.name], fit_values, figure, synthetic
            )
            for doubt in doubts:
                warn(doubt)
        shifts, warnings = _complete(sites, known, settings)
        if not shifts:
            raise ToolkitError(" ".join(warnings))
        for warning in warnings:
            warn(warning)
        return _write(sites, shifts, folder, "", "MT sites", synthetic)


def _loose_site(path: Path, folder: Path, warn: Callable[[str], None]) -> Site:
    found, table = analyse_file(path, {}), folder / f"{safe_name(path.stem)}.csv"
    for warning in site_warnings(found.analysis):
        warn(f"{path.name}: {warning}")
    write_site_table(table, found.analysis)
    return Site(path.stem, table, path, {}, found.location)


def _complete(
    sites: Sequence[Site], known: Mapping[str, Shift], settings: StaticShiftSettings
) -> tuple[dict[str, Shift], list[str]]:
    """Add the shifts from the median to those from TDEM, if that is asked for."""
    if not settings.median:
        return dict(known), []
    found = {
        s.name: known.get(s.name) or shift_from_median(s, sites, known, settings) for s in sites
    }
    shifts = {name: shift for name, shift in found.items() if shift}
    warnings = [MEDIAN_ASSUMES] * (len(shifts) > len(known))
    if lacking := [name for name in found if name not in shifts]:
        warnings.append(
            f"There is no static shift for {listed(lacking)}: the median needs a position, and "
            "two neighbours within reach that share the site's periods."
        )
    return shifts, warnings


def _write(
    sites: Sequence[Site],
    shifts: Mapping[str, Shift],
    folder: Path,
    prefix: str,
    title: str,
    synthetic: bool,
) -> dict[str, Shift]:
    done = {
        site.name: write_corrected(site, shifts[site.name], folder, prefix, synthetic)
        for site in sites
        if site.name in shifts
    }
    rows = done.values()
    columns = {
        "site": done,
        "latitude": [row.location and row.location.latitude_deg for row in rows],
        "longitude": [row.location and row.location.longitude_deg for row in rows],
        **{f"static_shift_{mode}": [getattr(row, mode) for row in rows] for mode in ("xy", "yx")},
        "static_shift": [row.sounding for row in rows],
        **{
            key: [getattr(row, key) for row in rows]
            for key in ("error_percent", "x_azimuth_deg", "source", "basis")
        },
    }
    write_table(folder / "factors.csv", columns, digits=8)
    others = [site.location for site in sites if site.location and site.name not in done]
    draw_factor_map(folder / "factors.png", done, others, title, synthetic)
    return done
