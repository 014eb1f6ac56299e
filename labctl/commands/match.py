from pathlib import Path
from typing import Annotated, Any

import typer

import labctl
from labctl.options import DataFile, Force, prints_result
from pipelines.model.reading import Reading


def _line(help_text: str, metavar: str) -> Any:
    return typer.Option(help=help_text, metavar=metavar, rich_help_panel="Removing a feed line")


@prints_result(plots=True)
def command(
    file: DataFile,
    reading: Reading,
    limit: Annotated[
        str,
        typer.Option(metavar="VSWR", help='What counts as matched: a VSWR, or a return loss as in "10 dB".'),
    ] = "2",
    band: Annotated[
        list[str] | None,
        typer.Option(
            metavar="F..F",
            help='A band to cover: "148 MHz..150 MHz", or "137 MHz..138 MHz:2.5" with its own limit. '
            "A trimming series gets its best length; the first band has priority.",
        ),
    ] = None,
    exclude: Annotated[
        list[str] | None, typer.Option(metavar="LENGTH", help="Leave a length out of a trimming series.")
    ] = None,
    port: Annotated[int, typer.Option(metavar="N", min=1, help="The port whose reflection to use.")] = 1,
    impedance: Annotated[
        str | None, typer.Option(metavar="Z", help='Another reference impedance: "75 ohm".')
    ] = None,
    line: Annotated[
        Path | None, _line("The line as measured: a two-port, or S11 with its end open.", "FILE")
    ] = None,
    line_length: Annotated[str | None, _line('Its physical length: "2.5 m".', "LENGTH")] = None,
    velocity_factor: Annotated[float | None, _line("0.66 for solid polyethylene.", "V")] = None,
    line_loss: Annotated[str | None, _line('One way: "0.4 dB", or a file over frequency.', "LOSS")] = None,
    line_impedance: Annotated[str | None, _line("If it differs from the measurement's.", "Z")] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Save the S11 that results.")
    ] = None,
    force: Force = False,
) -> labctl.Result:
    """VSWR, impedance, bands, resonances, and the best length of a trimming series."""
    return labctl.match(
        file,
        limit=limit,
        band=band or (),
        exclude=exclude or (),
        port=port,
        impedance=impedance,
        line=line,
        line_length=line_length,
        velocity_factor=velocity_factor,
        line_loss=line_loss,
        line_impedance=line_impedance,
        output=output,
        force=force,
        **reading,
    )
