from functools import partial
from pathlib import Path
from typing import Annotated

import typer

import labctl
from labctl.terminal import show_result


def command(
    bench: Annotated[Path, typer.Argument(metavar="BENCH", help="The bench file.")],
    port: Annotated[int, typer.Option(help="The first of consecutive ports; 0 takes free ones.")] = 0,
    serial: Annotated[
        bool, typer.Option("--serial", help="Serve on pseudo-terminals (not on Windows).")
    ] = False,
    duration: Annotated[
        str | None, typer.Option(metavar="TIME", help='Stop after this long, "60 s", not only at Ctrl-C.')
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print everything as JSON.")] = False,
) -> None:
    """Serve the simulated bench to other programs, on 127.0.0.1."""
    labctl.serve(
        bench, port=port, serial=serial, duration=duration, ready=partial(show_result, as_json=as_json)
    )
