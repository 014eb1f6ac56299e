"""Flags that several commands share, and the wrapper that prints a command's result."""

import functools
import inspect
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

import labctl
from labctl.terminal import show_result
from pipelines.model.reading import Reading

DataFile = Annotated[Path, typer.Argument(metavar="FILE", help="A run, or a file of any known format.")]
Force = Annotated[bool, typer.Option("--force", help="Overwrite existing files.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print everything as JSON.")]
Duration = Annotated[
    str | None, typer.Option(metavar="TIME", help='Stop after this long, "60 s", not only at Ctrl-C.')
]


def _reading_option(help_text: str, metavar: str | None = None, *names: str) -> Any:
    return typer.Option(*names, help=help_text, metavar=metavar, rich_help_panel="Reading the file")


def _shared(
    frequency: Annotated[
        list[str] | None,
        _reading_option('Pick "122.5 MHz" or "108 MHz..137 MHz", or supply one that the file lacks.', "F"),
    ] = None,
    select: Annotated[
        list[str] | None, _reading_option('Pick a point of another axis: "length=41 cm".', "AXIS=VALUE")
    ] = None,
    quantity: Annotated[
        str | None, _reading_option("What an unnamed column holds: s11, s21, level, gain or field.", "NAME")
    ] = None,
    unit: Annotated[
        str | None, _reading_option("The unit of a column without one: dB, dBm, dBuV, dBi, linear, …", "NAME")
    ] = None,
    columns: Annotated[
        str | None, _reading_option('Titles for a table\'s columns: "frequency GHz, s21 dB".', "TITLES")
    ] = None,
    sheet: Annotated[str | None, _reading_option("The sheet of a workbook.", "NAME")] = None,
    name_pattern: Annotated[
        str | None, _reading_option('What file names say: "cut_{azimuth}.s2p", "{length cm}.s1p".', "PATTERN")
    ] = None,
    read_as: Annotated[
        str | None, _reading_option("The format, if it is not recognised: table, msi, …", "FORMAT")
    ] = None,
    mirror: Annotated[bool, _reading_option("Reverse the sense of azimuth.", None, "--mirror")] = False,
    as_json: AsJson = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the plots as .png, .svg or .pdf.")
    ] = None,
    force: Force = False,
) -> None:
    """Holds the declarations that ``prints_result`` adds to commands."""


_SHARED = dict(inspect.signature(_shared).parameters)


def parse_assignments(texts: Sequence[str] | None, flag: str) -> dict[str, str]:
    """``NAME=VALUE`` flags as a dictionary."""
    assignments = {}
    for text in texts or ():
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals and value):
            raise labctl.InputError(f"{flag}: '{text}' must have the form NAME=VALUE")
        if name in assignments:
            raise labctl.InputError(f"{flag}: '{name}' is given twice")
        assignments[name] = value
    return assignments


def prints_result(*, plots: bool = False) -> Callable[[Callable[..., labctl.Result]], Callable[..., None]]:
    """Make a command of a function that returns a result.

    Adds ``--json``, and with ``plots`` also ``--plot`` and ``--force``. A parameter named ``reading``
    becomes the flags for reading a file. A result that did not pass exits with 1.
    """

    def decorate(function: Callable[..., labctl.Result]) -> Callable[..., None]:
        own = inspect.signature(function).parameters
        added = ["as_json", *(("plot", "force") if plots else ())]
        added += Reading.__annotations__ if "reading" in own else ()

        @functools.wraps(function)
        def command(**given: Any) -> None:
            if "reading" in own:
                given["select"] = parse_assignments(given["select"], "--select")
                given["reading"] = {name: given[name] for name in Reading.__annotations__ if given[name]}
            result = function(**{name: given[name] for name in own})
            show_result(result, given["as_json"])
            if plots and given["plot"]:
                labctl.plot(result, given["plot"], force=given["force"])
            if not result.passed:
                raise typer.Exit(1)

        parameters = {**own, **{name: _SHARED[name] for name in added if name not in own}}
        parameters.pop("reading", None)
        command.__annotations__ = {name: parameter.annotation for name, parameter in parameters.items()}
        command.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
            [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters.values()]
        )
        return command

    return decorate
