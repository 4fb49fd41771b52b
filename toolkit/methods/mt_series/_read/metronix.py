"""A site's Metronix files, however they are nested, as calibrated runs."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from toolkit._core import ToolkitError
from toolkit.methods.mt_series._process.recording import (
    ELECTRIC,
    HORIZONTAL_MAGNETIC,
    NOMINAL_AZIMUTH_DEG,
    Channel,
    Recording,
    Response,
    Run,
    flat_response,
)
from toolkit.methods.mt_series._read.coil_calibration import Calibration
from toolkit.methods.mt_series._read.coil_choice import choose_table
from toolkit.methods.mt_series._read.metronix_board import board_warnings
from toolkit.methods.mt_series._read.metronix_channels import (
    MetronixChannel,
    layout,
    read_ats,
    read_atss,
    slices,
)
from toolkit.methods.mt_series._read.metronix_masks import masked
from toolkit.methods.mt_series._read.metronix_notes import Notes
from toolkit.methods.mt_series._read.sensor_tilt import tilt_gain

_READERS = {".ats": read_ats, ".atss": read_atss}


def read_metronix(paths: Sequence[Path], components: Sequence[str]) -> Recording:
    """Describe the runs among a site's files, without reading their samples.

    Parameters
    ----------
    paths
        Channels, masks, run XML and calibration tables, the preferred tables first.
    components
        The channels that are wanted.
    """
    notes = Notes(paths)
    found: list[MetronixChannel] = []
    errors = []
    warnings: list[str] = []
    for path in paths:
        if reader := _READERS.get(path.suffix.lower()):
            try:
                found += slices(reader(path))
            except ToolkitError as error:
                errors.append(str(error))
    warnings += [
        f"{file.path} is not used: its component, {file.component!r}, is none of Ex, Ey, Hx, Hy, Hz"
        for file in found
        if file.component not in NOMINAL_AZIMUTH_DEG
    ]
    runs = []
    for files in _group_runs([file for file in found if file.component in components]):
        channels = {}
        for file in _upright([_with_noted_direction(file, notes) for file in files]):
            try:
                if channel := _calibrated(file, notes, warnings):
                    channels[file.component] = channel
            except ToolkitError as error:
                errors.append(str(error))
        if channels:
            rate_hz = files[0].sample_rate_hz
            boards = {file.component: file.board for file in files if file.component in channels}
            warnings += board_warnings(boards, rate_hz)
            location = next((file.location for file in files if file.location), None)
            runs.append(Run(str(files[0].path.parent), rate_hz, channels, location))
    if notes.uncalibrated:
        errors.insert(0, notes.missing_tables())
    warnings += notes.unused()
    return Recording(tuple(runs), tuple(dict.fromkeys(warnings)), tuple(dict.fromkeys(errors)))


def _group_runs(files: Sequence[MetronixChannel]) -> list[list[MetronixChannel]]:
    """Gather the files of one folder, format and rate that were recording at the same time."""
    runs: dict[tuple[Path, str, float], list[list[MetronixChannel]]] = defaultdict(list)
    for file in sorted(files, key=lambda file: (file.start_ns, file.path)):
        candidates = runs[file.path.parent, file.path.suffix.lower(), file.sample_rate_hz]
        run = next((run for run in candidates if _belongs(file, run)), None)
        if run is None:
            candidates.append([file])
        else:
            run.append(file)
    return [run for candidates in runs.values() for run in candidates]


def _belongs(file: MetronixChannel, run: Sequence[MetronixChannel]) -> bool:
    late_samples = (file.start_ns - run[0].start_ns) * 1e-9 * file.sample_rate_hz
    is_new = all(other.component != file.component for other in run)
    return is_new and late_samples <= max(other.sample_count for other in run) / 2


def _with_noted_direction(file: MetronixChannel, notes: Notes) -> MetronixChannel:
    """Take a coil's azimuth from the run's XML, where its header has no positions."""
    if file.component not in HORIZONTAL_MAGNETIC or file.dipole_m:
        return file
    noted_m, noted_deg = layout(file.component, notes.sensor(file.path).positions_m)
    return replace(file, azimuth_deg=noted_deg) if noted_m else file


def _upright(files: Sequence[MetronixChannel]) -> list[MetronixChannel]:
    """Turn a pair of .ats sensors that points south and west to the north and east.

    The logger's sockets fix the polarity, but crews note the northern electrode now as the first
    position and now as the second.
    """
    backwards = {
        file.component
        for file in files
        if file.path.suffix.lower() == ".ats"
        and abs((file.azimuth_deg - NOMINAL_AZIMUTH_DEG[file.component]) % 360 - 180) <= 45
    }
    pairs = [pair for pair in (ELECTRIC, HORIZONTAL_MAGNETIC) if backwards.issuperset(pair)]
    return [
        replace(file, azimuth_deg=file.azimuth_deg % 360 - 180)
        if any(file.component in pair for pair in pairs)
        else file
        for file in files
    ]


def _calibrated(file: MetronixChannel, notes: Notes, warnings: list[str]) -> Channel | None:
    if file.sample_count == 0:
        raise ToolkitError(f"{file.path}: it holds no samples. Copy it again, or remove it.")
    if file.sample_count < 0.99 * file.announced_count:
        warnings.append(
            f"{file.path}: only {file.sample_count} of its {file.announced_count} samples are "
            "there, and those are used"
        )
    warnings += [f"{file.path}: {doubt}" for doubt in file.doubts]
    azimuth_deg = file.azimuth_deg
    sensor: Response = flat_response
    if file.unit == "mV" and file.component in ELECTRIC:
        dipole_km, azimuth_deg = _dipole(file, notes, warnings)
        sensor = partial(flat_response, gain=dipole_km)
    elif file.unit == "mV":
        table = _coil_response(file, notes, warnings)
        if table is None:
            return None
        sensor = table
    gain = tilt_gain(file.component, file.tilt_deg, warnings)
    if gain < 0 and file.path.suffix.lower() == ".ats":
        warnings.append(
            "the positions of hz say that it points up, so it is turned round. If its ends were "
            "only noted in the other order, the tipper has the wrong sign"
        )
    return Channel(
        file.start_ns,
        file.sample_count,
        masked(file.read, file.sample_count, notes.masks(file.path), file.samples_before),
        azimuth_deg,
        lambda hz: gain * sensor(hz) * file.board.response(hz),
    )


def _dipole(file: MetronixChannel, notes: Notes, warnings: list[str]) -> tuple[float, float]:
    """Return the dipole's length in km and its azimuth: the header's, else the run XML's."""
    noted_m, noted_deg = layout(file.component, notes.sensor(file.path).positions_m)
    if file.dipole_m == 0 and noted_m == 0:
        raise ToolkitError(
            f"{file.path}: neither its header nor the run's XML gives the electrodes' positions. "
            "Enter them in the XML (pos_x1 to pos_y2)."
        )
    if file.dipole_m == 0:
        nominal_deg = NOMINAL_AZIMUTH_DEG[file.component]
        return noted_m / 1000, (noted_deg - nominal_deg + 90) % 180 - 90 + nominal_deg
    if noted_m and abs(noted_m / file.dipole_m - 1) > 0.01:
        warnings.append(
            f"{file.path}: the dipole is {file.dipole_m:g} m long in its header, which is used, "
            f"but {noted_m:g} m in the run's XML"
        )
    if noted_m and abs((noted_deg - file.azimuth_deg + 90) % 180 - 90) > 1:
        warnings.append(
            f"{file.path}: the dipole's azimuth is {file.azimuth_deg:.0f}° in its header, which is "
            f"used, but {noted_deg:.0f}° in the run's XML"
        )
    return file.dipole_m / 1000, file.azimuth_deg


def _coil_response(file: MetronixChannel, notes: Notes, warnings: list[str]) -> Response | None:
    coil = file.coil
    if file.own_table:
        own = Calibration(coil.model, coil.serial, coil.chopper_on, file.own_table, "its JSON")
        table = choose_table(coil, [own], warnings)
    else:
        table = notes.table(coil, file.path.parent, warnings)
    if (noted := notes.sensor(file.path).serial) not in (0, coil.serial):
        warnings.append(
            f"{file.path}: the coil is #{coil.serial} in its header, which is used, but #{noted} "
            "in the run's XML"
        )
    if table is None and file.component == "hz" and file.coil.serial == 0:
        warnings.append("hz names no coil, so it is taken as unconnected and gives no tipper")
    elif table is None:
        notes.uncalibrated[file.coil] = file.component
    elif not table.extends_down and file.sample_rate_hz < 1000 * table.frequencies_hz[0]:
        warnings.append(
            f"the table of coil {file.coil} ends at {table.frequencies_hz[0]:g} Hz, so runs "
            "with the chopper off give no longer periods"
        )
    return table
