"""The `toolkit` command."""

import atexit
import gc
import io
import os
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from toolkit import ToolkitError, __version__

from . import (
    _appraise,
    _console,
    _export,
    _fetch,
    _gravity,
    _invert,
    _invert_2d,
    _invert_3d,
    _soundings,
    _stages,
    _start,
)

_GLOBAL_FLAGS = ("--quiet", "-q", "--verbose", "-v", "--pdf")
_INTERRUPTED = 130


class _Commands(TyperGroup):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Accept the global flags after the command as well as before it."""
        end = args.index("--") if "--" in args else len(args)
        flags_first = sorted(args[:end], key=lambda word: word not in _GLOBAL_FLAGS)
        return super().parse_args(ctx, flags_first + args[end:])

    def invoke(self, ctx: Any) -> Any:
        """Give a user's mistake one message."""
        try:
            return super().invoke(ctx)
        except ToolkitError as error:
            _console.error(str(error))
            raise typer.Exit(1) from None
        except KeyboardInterrupt:
            _console.warn("Interrupted. Finished results are saved; repeat the command to resume.")
            raise typer.Exit(_INTERRUPTED) from None


app = typer.Typer(
    cls=_Commands,
    no_args_is_help=True,
    rich_markup_mode=None,  # plain help appears sooner
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 100},
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"toolkit {__version__}")
        raise typer.Exit


@app.callback()
def _set_global_options(
    context: typer.Context,
    quiet: Annotated[
        bool, typer.Option("--quiet", "-q", help="Print only warnings and errors.")
    ] = False,
    verbose: Annotated[
        bool, typer.Option("--verbose", "-v", help="Say why each task runs, and show tracebacks.")
    ] = False,
    pdf: Annotated[
        bool, typer.Option("--pdf", help="Save every figure as a vector PDF too.")
    ] = False,
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """From seismic, electromagnetic and gravity recordings to a model of the crust.

    --quiet, --verbose and --pdf may also follow the command.

    \b
    Examples:
      toolkit demo biga          simulate a survey and run it
      toolkit init my-survey     start your own
      toolkit run my-survey
    """
    if quiet and verbose:
        raise typer.BadParameter("Give --quiet or --verbose, not both.")
    _console.verbosity.quiet, _console.verbosity.verbose = quiet, verbose
    if pdf:
        from toolkit.drawing import pdf_figures

        context.with_resource(pdf_figures(True))


def _add_stage(name: str) -> None:
    app.command(name, help=_stages.STAGE_HELP[name])(_stages.stage)


app.command()(_start.demo)
app.command()(_start.init)
_add_stage("run")
app.command()(_stages.status)
app.command()(_fetch.fetch)
_add_stage("prep-seismic")
app.command()(_stages.prep_mt)
app.command()(_soundings.prep_soundings)
app.command()(_gravity.prep_gravity)
app.command()(_soundings.static_shift)
app.command()(_invert.invert)
app.command()(_invert_2d.invert_2d)
app.command()(_invert_3d.invert_3d)
app.command()(_gravity.invert_gravity)
_add_stage("map")
_add_stage("report")
app.command()(_export.export)
app.add_typer(_appraise.app, name="appraise")


def main() -> None:
    """Run the command line. Not even a fault of ours shows a traceback, unless --verbose."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a legacy code page may lack a name's letters
            stream.reconfigure(errors="backslashreplace")
    # On a busy machine, a thread that spins for long keeps its core from the one that it awaits.
    os.environ.setdefault("GOMP_SPINCOUNT", "3000")
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # it would search every package for one
    gc.set_threshold(50_000)  # imports make many objects and little garbage
    atexit.register(gc.freeze)  # a last sweep of the libraries' objects would take a second
    try:
        app(prog_name="toolkit")
    except Exception as error:
        from toolkit.engine import describe, trace

        _console.detail(trace(error))
        _console.error(describe(error))
        sys.exit(1)
