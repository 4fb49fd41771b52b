"""Running one job, in whichever process it is sent to."""

import gc
import shutil
import traceback
import warnings
from dataclasses import dataclass, field, replace
from pathlib import Path
from pkgutil import resolve_name

from toolkit import __version__
from toolkit._core import ToolkitError
from toolkit.drawing import pdf_figures
from toolkit.engine._publish import hash_staged_files, is_disk_full, new_staging_dir
from toolkit.engine._tasks import Job, Outcome


@dataclass(frozen=True)
class JobRequest:
    """A job for a worker. Its staging folder is the one within which each attempt makes its own."""

    action: str
    job: Job
    version: str = __version__
    pdf: bool = False  # whether each PNG gets a PDF beside it


@dataclass(frozen=True)
class JobReply:
    """What came of a job: staged files and an outcome, or else an error."""

    staging_dir: Path | None = None
    outputs: dict[str, str] = field(default_factory=dict)  # SHA-256 by name
    outcome: Outcome = field(default_factory=Outcome)
    error: str = ""
    disk_error: OSError | None = None
    details: str = ""  # a traceback and libraries' warnings, for --verbose


def run_job(request: JobRequest) -> JobReply:
    """Run an action. Whatever goes wrong comes back as a message."""
    staging_dir = None
    with warnings.catch_warnings(record=True) as caught, pdf_figures(request.pdf):
        try:
            _check_worker(request)
            staging_dir = new_staging_dir(request.job.staging_dir)
            outcome = resolve_name(request.action)(replace(request.job, staging_dir=staging_dir))
            details = "\n".join(dict.fromkeys(str(warning.message) for warning in caught))
            return JobReply(staging_dir, hash_staged_files(staging_dir), outcome, details=details)
        except (Exception, SystemExit) as error:  # some libraries exit on a bad file
            if staging_dir:
                shutil.rmtree(staging_dir, ignore_errors=True)
            if isinstance(error, OSError) and is_disk_full(error):
                return JobReply(disk_error=error)
            return JobReply(staging_dir, error=describe(error), details=trace(error))
        finally:
            gc.collect(1)  # a figure's parts hold each other, and with them its pixels


def describe(error: BaseException) -> str:
    """Word any exception as one message."""
    if isinstance(error, ToolkitError):
        return str(error)
    if isinstance(error, OSError) and error.filename:
        return (
            f"{error.filename}: {error.strerror}. "
            "Check that it is there and that you may use it, then run the command again."
        )
    if isinstance(error, MemoryError):
        return "The memory ran out. Close other programs, or run with --workers 1."
    cause = " ".join(str(error).split())[:300]
    return (
        f"Unexpected {type(error).__name__}: {cause}. If the input is sound, this is a fault of "
        "toolkit: run again with --verbose and report what it prints."
    )


def trace(error: BaseException) -> str:
    """Return the traceback of an exception that is not a user's mistake."""
    return "" if isinstance(error, ToolkitError) else "".join(traceback.format_exception(error))


def _check_worker(request: JobRequest) -> None:
    if request.version != __version__:
        raise ToolkitError(
            f"A worker runs toolkit {__version__}, and this command {request.version}. "
            "Install the same version on every machine."
        )
    if not request.job.staging_dir.is_dir():
        raise ToolkitError(
            "A worker cannot see the output folder. Keep the survey and its output on a file "
            "system that all machines mount at the same path."
        )
