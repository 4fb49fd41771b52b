"""The commands that make a survey."""

from pathlib import Path
from typing import Annotated

import typer

from . import _console
from ._options import Force, Out, Scheduler, Workers
from ._stages import run_goal

Folder = Annotated[
    Path,
    typer.Argument(
        metavar="DIR", help="The survey's folder; by default this one.", show_default=False
    ),
]


def demo(
    folder: Folder = Path(),
    out: Out = None,
    force: Force = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    method: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Show another method: seismic (noise, Love waves and receiver functions), "
            "soundings (TDEM, DC and static shift), mt2d, gravity or lithosphere.",
        ),
    ] = None,
) -> None:
    """Simulate a survey, then run it.

    By default it is Biga: an earthquake and two MT sites. The true earth is left in raw/truth/.

    No file of yours is overwritten, and a folder with recordings of your own is refused.

    \b
    Examples:
      toolkit demo biga
      toolkit demo ore --method gravity
    """
    from toolkit.demo import prepare_demo

    from ._running import Printer

    prepare_demo(folder, Printer(), method)
    run_goal("run", folder, out, force, workers, scheduler)


def init(folder: Folder = Path()) -> None:
    """Start a survey, with a commented survey.toml.

    \b
    Example:
      toolkit init my-survey
    """
    from toolkit.survey import FOLDERS, create_survey

    places = "".join(f"  {f'{name}/':<25}{content}\n" for name, content in FOLDERS.items())
    _console.note(
        f"Wrote {create_survey(folder)}. Put your files in:\n{places}"
        "Then run `toolkit run` in that folder."
    )
