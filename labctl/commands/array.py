from pathlib import Path
from typing import Annotated, Any

import typer

import labctl
from labctl.flags import Force, prints_result


def _option(panel: str, help_text: str, metavar: str | None, *names: str) -> Any:
    return typer.Option(*names, help=help_text, metavar=metavar, rich_help_panel=panel)


_VIEW = "Which directions to calculate (by default, the horizon)"
_POWER = "ERP and field strength (each may also be a file with values over frequency)"


@prints_result(plots=True)
def command(
    description: Annotated[
        Path,
        typer.Argument(
            metavar="ARRAY.toml",
            help='The file that describes the array. "labctl init array" writes an example.',
        ),
    ],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Save the pattern to this file, such as a .h5, .csv or .msi file.",
        ),
    ] = None,
    frequency: Annotated[
        list[str] | None,
        _option(
            _VIEW,
            'Use this frequency instead of the one in the file: "550 MHz", or "470 MHz..700 MHz:10 '
            'MHz" for steps. You may give this option several times.',
            "F",
        ),
    ] = None,
    elevation: Annotated[
        str | None, _option(_VIEW, 'Calculate the horizontal cut at this elevation: "-2 deg".', "ANGLE")
    ] = None,
    azimuth: Annotated[
        str | None,
        _option(
            _VIEW,
            "Calculate the vertical cut at this azimuth, which counts counter-clockwise. Together "
            "with --elevation, you get both cuts.",
            "ANGLE",
        ),
    ] = None,
    sphere: Annotated[bool, _option(_VIEW, "Calculate the whole sphere.", None, "--sphere")] = False,
    step: Annotated[str, _option(_VIEW, "The step between directions.", "ANGLE")] = "1 deg",
    off_bays: Annotated[
        str | None, typer.Option(metavar="N,…", help='Switch off the bays with these numbers: "1,2,5-8".')
    ] = None,
    off_faces: Annotated[
        str | None, typer.Option(metavar="N,…", help="Switch off the faces with these numbers.")
    ] = None,
    tx_power: Annotated[str | None, _option(_POWER, 'The power at the transmitter: "1 kW".', "POWER")] = None,
    tx_loss: Annotated[
        str | None, _option(_POWER, 'The loss of the feed line up to the antenna: "1.2 dB".', "LOSS")
    ] = None,
    distance: Annotated[
        str | None, _option(_POWER, 'The distance at which to give the field strength: "1 km".', "LENGTH")
    ] = None,
    linear: Annotated[
        bool, typer.Option("--linear", help="Show the field on a linear scale in polar plots, not in dB.")
    ] = False,
    force: Force = False,
) -> labctl.Result:
    """Calculate the pattern, gain and ERP of an array from the pattern of one element.

    Example: labctl array array.toml --sphere --plot array.png
    """
    return labctl.array(
        description,
        output,
        frequency=frequency,
        elevation=elevation,
        azimuth=azimuth,
        sphere=sphere,
        step=step,
        off_bays=off_bays,
        off_faces=off_faces,
        tx_power=tx_power,
        tx_loss=tx_loss,
        distance=distance,
        linear=linear,
        force=force,
    )
