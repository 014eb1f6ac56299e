"""Flags that several commands share, and the wrapper that prints a command's result."""

import functools
import inspect
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

import labctl
from labctl.terminal import show_result
from pipelines.files.output import check_not_input
from pipelines.model.option_names import as_flag
from pipelines.options.declaration import Form, Option, given_of, options_in
from pipelines.options.pattern import LookOptions

DataFile = Annotated[Path, typer.Argument(metavar="FILE", help="A run, or a file of any known format.")]
Force = Annotated[bool, typer.Option("--force", help="Overwrite existing files.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the whole result as JSON.")]
Duration = Annotated[
    str | None,
    typer.Option(
        metavar="TIME",
        help='Stop after this time: "60 s". By default, the command runs until you press Ctrl-C.',
    ),
]


_Plot = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Save the plots to a .png, .svg or .pdf file.")
]

_TYPES: dict[Form, Any] = {
    "text": str | None,
    "texts": list[str] | None,
    "pairs": list[str] | None,
    "file": Path | None,
    "curve": str | None,
    "integer": int | None,
    "number": float | None,
    "switch": bool,
}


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

    Adds ``--json``, and with ``plots`` also ``--plot``, the flags for its look, and ``--force``. A parameter
    named ``options`` becomes the flags of the option group that is its type. A result that did not pass
    exits with 1.
    """

    def decorate(function: Callable[..., labctl.Result]) -> Callable[..., None]:
        own = inspect.signature(function).parameters
        group = own["options"].annotation if "options" in own else None
        declared = options_in(group) if group else {}

        @functools.wraps(function)
        def command(**given: Any) -> None:
            for name in (name for name, each in declared.items() if each.form == "pairs"):
                given[name] = parse_assignments(given[name], as_flag(name))
            look: LookOptions = given_of(LookOptions, given) if plots else {}
            if look:
                _check_look(look, given["plot"])
            if plots:
                check_not_input(given["plot"], _possible_inputs(given))
            if group:
                given["options"] = given_of(group, given)
            result = function(**{name: given[name] for name in own})
            if look:
                from pipelines.report.drawing.looks.from_options import with_look

                result = with_look(result, look)
            show_result(result, given["as_json"])
            if plots and given["plot"]:
                labctl.plot(result, given["plot"], force=given["force"])
            if not result.passed:
                raise typer.Exit(1)

        added = [_keyword("as_json", AsJson, False)]
        added += [_keyword("plot", _Plot, None), _keyword("force", Force, False)] if plots else []
        added += [_flag(name, each) for name, each in declared.items()]
        added += [_flag(name, each) for name, each in options_in(LookOptions).items() if plots]
        parameters = [each.replace(kind=each.KEYWORD_ONLY) for name, each in own.items() if name != "options"]
        parameters += [each for each in added if each.name not in own]
        command.__annotations__ = {each.name: each.annotation for each in parameters}
        command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        return command

    return decorate


def _check_look(look: LookOptions, plot: Path | None) -> None:
    """Fail before the work is done, not after."""
    from pipelines.report.drawing.looks.from_options import look_of

    if plot is None:
        raise labctl.InputError(f"{as_flag(next(iter(look)))} changes a plot; ask for one with --plot FILE")
    look_of(look)


def _possible_inputs(given: dict[str, Any]) -> list[object]:
    """Any argument may name a file, whatever its flag."""
    values = [value for name, value in given.items() if name not in ("plot", "output")]
    return [one for value in values for one in (value if isinstance(value, list) else [value])]


def _flag(name: str, declared: Option) -> inspect.Parameter:
    """The default is only shown. A flag that is not given stays None, and the function applies its own."""
    flag = typer.Option(
        as_flag(name),
        help=declared.help,
        metavar=declared.placeholder,
        rich_help_panel=declared.heading.title,
        show_default=f"{declared.default:g}" if declared.default else False,
        min=1 if declared.form == "integer" else None,
    )
    return _keyword(
        name, Annotated[_TYPES[declared.form], flag], False if declared.form == "switch" else None
    )


def _keyword(name: str, annotation: Any, default: object) -> inspect.Parameter:
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)
