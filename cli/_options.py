"""Arguments and options that several commands share. Give each its default where it is used."""

from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer

_Settings = TypeVar("_Settings")

SurveyDir = Annotated[
    Path,
    typer.Argument(
        metavar="SURVEY", help="The survey's folder; by default this one.", show_default=False
    ),
]
Out = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR", help="Write here instead of to SURVEY/processed."),
]
Force = Annotated[bool, typer.Option("--force", help="Redo results that are current too.")]
Workers = Annotated[
    int | None,
    typer.Option(
        "--workers",
        metavar="N",
        min=1,
        max=256,
        help="Run on N Dask workers on this machine; 1 runs in this process. "
        "Without it, all cores are used and Dask is not needed.",
    ),
]
Scheduler = Annotated[
    str | None,
    typer.Option(
        "--scheduler", metavar="ADDRESS", help="Run on a Dask scheduler on a trusted network."
    ),
]


def checked(settings: type[_Settings], **flags: Any) -> _Settings:
    """Make settings of the flags that were given. A value that they refuse is wrong usage."""
    from pydantic import ValidationError

    try:
        return settings(**{name: value for name, value in flags.items() if value is not None})
    except ValidationError as error:
        first = error.errors()[0]
        flag = "--" + str(first["loc"][0]).replace("_", "-")
        raise typer.BadParameter(first["msg"].replace("Input", "it"), param_hint=flag) from None


def option(metavar: str, text: str) -> Any:
    """Declare a flag that overrides a setting, and so has no default of its own to show."""
    return typer.Option(metavar=metavar, help=text, show_default=False)
