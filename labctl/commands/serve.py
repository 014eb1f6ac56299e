from functools import partial
from pathlib import Path
from typing import Annotated

import typer

import labctl
from labctl.flags import AsJson, Duration
from labctl.terminal import show_result


def command(
    bench: Annotated[Path, typer.Argument(metavar="BENCH", help="The bench file.")],
    port: Annotated[
        int,
        typer.Option(
            metavar="N",
            help="The TCP port of the first instrument. The others get the next ports. With 0, labctl "
            "picks free ports.",
        ),
    ] = 0,
    serial: Annotated[
        bool,
        typer.Option(
            "--serial", help="Use simulated serial ports (pseudo-terminals) instead of TCP. Windows has none."
        ),
    ] = False,
    duration: Duration = None,
    as_json: AsJson = False,
) -> None:
    """Run the simulated instruments, so that other programs can connect to them.

    They listen on 127.0.0.1 only.

    Example: labctl serve bench.toml
    """
    labctl.serve(
        bench, port=port, serial=serial, duration=duration, ready=partial(show_result, as_json=as_json)
    )
