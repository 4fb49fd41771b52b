"""The action of the phase "impedances"."""

from collections.abc import Iterator
from contextlib import contextmanager

from toolkit._core import ToolkitError, safe_name
from toolkit.engine import Job, Outcome
from toolkit.methods.mt import TransferFunction, write_edi
from toolkit.methods.mt_series._process.estimation import estimate_transfer_function
from toolkit.methods.mt_series._process.recording import ELECTRIC, HORIZONTAL_MAGNETIC, Recording
from toolkit.methods.mt_series._process.time_windows import within_windows
from toolkit.methods.mt_series._read.file_names import MTH5_SUFFIXES
from toolkit.methods.mt_series._read.time_series import open_recording
from toolkit.methods.mt_series._settings import TimeSeriesSettings
from toolkit.tables import write_table


def estimate_site(job: Job) -> Outcome:
    """Write mt/<site>.edi and mt/<site>.coherence.csv from a site's time series."""
    settings = TimeSeriesSettings.model_validate(job.settings["estimate"])
    with (
        open_recording(
            job.inputs["series"], job.name, layout=settings.layouts.get(job.name)
        ) as local,
        _open_remote(job, settings) as remote,
    ):
        has_dipole = any(name in run.channels for run in local.runs for name in ELECTRIC)
        if job.settings["only_a_reference"] and local.runs and not (has_dipole or local.errors):
            return Outcome(warnings=local.warnings)
        runs, unused = within_windows(local.runs, settings.windows.get(job.name, ()))
        try:
            estimate = estimate_transfer_function(runs, remote.runs, settings)
        except ToolkitError as error:
            # Where unusable files left no whole run, they are the cause.
            is_whole = has_dipole and any(run.has_horizontal_magnetics for run in local.runs)
            causes = (f"{error}.", *local.errors) if is_whole or not local.errors else local.errors
            raise ToolkitError(_summary(causes)) from None
    _write(job, estimate)
    warnings = (*local.warnings, *remote.warnings, *unused, *estimate.warnings)
    return Outcome(warnings=warnings, errors=local.errors + remote.errors)


@contextmanager
def _open_remote(job: Job, settings: TimeSeriesSettings) -> Iterator[Recording]:
    """Open the reference: another site's folder, or else a station in this site's MTH5 files."""
    name = job.settings["remote"]
    if name is None:
        yield Recording()
        return
    own_mth5 = [path for path in job.inputs["series"] if path.suffix.lower() in MTH5_SUFFIXES]
    paths, by_name = job.inputs.get("remote", own_mth5), "remote" not in job.inputs
    with open_recording(
        paths, name, HORIZONTAL_MAGNETIC, by_name, settings.layouts.get(name)
    ) as remote:
        if not any(run.has_horizontal_magnetics for run in remote.runs):
            cause = _summary(remote.errors) or "it has no run with hx and hy. Name another site."
            raise ToolkitError(f"the remote reference {name} cannot be used: {cause}")
        # A reference in a folder of its own has a task that reports its warnings.
        if "remote" in job.inputs:
            yield Recording(remote.runs, errors=remote.errors)
        else:
            yield Recording(remote.runs, tuple(f"reference {name}: {it}" for it in remote.warnings))


def _summary(errors: tuple[str, ...], shown: int = 3) -> str:
    more = f" {len(errors) - shown} more could not be used." if len(errors) > shown else ""
    return " ".join(errors[:shown]) + more


def _write(job: Job, estimate: TransferFunction) -> None:
    stem = f"mt/{safe_name(job.name)}"
    write_edi(job.output(f"{stem}.edi"), job.name, estimate, synthetic=job.synthetic)
    assert estimate.coherence is not None
    columns = {
        "period_s": estimate.periods_s,
        "coherence_ex": estimate.coherence[:, 0],
        "coherence_ey": estimate.coherence[:, 1],
    }
    write_table(job.output(f"{stem}.coherence.csv"), columns, digits=6)
