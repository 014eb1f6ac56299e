"""The ``labctl`` command: finds the subcommand, runs it, and turns errors into exit codes."""

import atexit
import gc
import re
import signal
import sys
from collections.abc import Sequence
from importlib import import_module
from itertools import pairwise
from typing import Annotated, Any

import typer

from labctl import LabctlError, __version__
from labctl.streams import guarded
from labctl.terminal import show_error, show_notice
from pipelines.model.errors import describe_error
from pipelines.model.option_names import as_flag, naming_options
from pipelines.model.units import find_unit

# Each is a module of labctl.commands that holds a `command`: a function, or a Typer of subcommands.
# It may also hold a `Parser`, which then reads its arguments.
COMMANDS = {
    "Start": ("demo", "init", "ui"),
    "At the bench": ("ports", "sweep", "move"),
    "Measure": ("check", "calibrate", "run", "resume", "watch", "serve", "drivers"),
    "Files": ("info", "import", "export"),
    "Analyse": ("match", "gain", "pattern", "farfield", "mimo", "phase", "calc"),
    "Simulate": ("design", "nec", "array"),
    "Report": ("compare", "verify", "report", "process"),
}
# These do one job of a second or two, and end.
_BRIEF = ("--help", "info", "match", "gain", "pattern", "phase", "compare", "verify", "report")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"labctl {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
    debug: Annotated[bool, typer.Option("--debug", help="Show the Python traceback of an error.")] = False,
) -> None:
    """Measure antennas, analyse the data, and compare it with simulation.

    Try "labctl demo" first. Add --help after a command to see its options.

    Write each value with its unit, in double quotes: "868 MHz".
    """


def build_app(wanted: str | None = None) -> typer.Typer:
    """The application with all commands, or for a quicker start with the wanted one alone."""
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
    app.callback()(_options)
    panels = {name: panel for panel, names in COMMANDS.items() for name in names}
    for name in [wanted] if wanted in panels else panels:
        module = import_module(f"labctl.commands.{'import_files' if name == 'import' else name}")
        command = module.command
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name, rich_help_panel=panels[name], no_args_is_help=True)
        else:
            app.command(name, cls=getattr(module, "Parser", None), rich_help_panel=panels[name])(command)
    return app


def command_line(wanted: str | None = None) -> Any:
    """The parser. Its help shows a switch without a type, which would look as if the switch took a value."""
    top = typer.main.get_command(build_app(wanted))
    commands: list[Any] = [top]
    for command in commands:
        commands += getattr(command, "commands", {}).values()
        for parameter in command.get_params(typer.Context(command)):
            if getattr(parameter, "is_flag", False):
                parameter.metavar = ""
    return top


def _collect_garbage_seldom() -> None:
    """Searching the libraries' objects, as they load and at the exit, takes a fifth of a brief job."""
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)


def _keep_freed_memory() -> None:
    """So that the analyses' large arrays use the same memory again, instead of asking the system each time.

    glibc keeps twice as much as the largest block, of up to 32 MiB, that was freed. This costs no time.
    """
    bytes(31 * 2**20)


def _point_out_missing_quotes(arguments: Sequence[str]) -> None:
    """The shell splits 868 MHz into two arguments, and the error about either one does not name the cause."""
    for first, second in pairwise(arguments):
        unit = re.split(r"\.\.|[:,;]", second)[0]
        if re.search(r"(^|=)-?[\d.]*\d$", first) and unit and find_unit(unit):
            show_notice(
                'Put each value and its unit in double quotes, as in "868 MHz" or "430 MHz..440 MHz".'
            )
            return


@naming_options(as_flag)
def main(arguments: Sequence[str] | None = None) -> None:
    given = list(sys.argv[1:] if arguments is None else arguments)
    rest = [argument for argument in given if argument != "--debug"]
    if arguments is None:
        # Like Ctrl-C, so that engines and workers end too, and half-written files go.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        if sys.platform == "win32":
            signal.signal(signal.SIGBREAK, signal.default_int_handler)
        if not any(argument.startswith("--scheduler") for argument in rest):
            # If Dask is installed, xarray imports it for nothing, which doubles the time of a small job.
            sys.modules.setdefault("dask", None)  # type: ignore[arg-type]
        if not rest or rest[0] in _BRIEF:
            _collect_garbage_seldom()
            _keep_freed_memory()
    with guarded("stderr"):
        try:
            with guarded("stdout"):
                command_line(rest[0] if rest else None)(rest, prog_name="labctl")
        except Exception as error:
            if "--debug" in given:
                raise
            show_error(describe_error(error))
            _point_out_missing_quotes(rest)
            sys.exit(error.exit_code if isinstance(error, LabctlError) else 2)
        except SystemExit as ending:
            if ending.code == 2:
                _point_out_missing_quotes(rest)
            raise
