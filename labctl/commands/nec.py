from pathlib import Path
from typing import Annotated

import typer

import labctl
from labctl.flags import Force, parse_assignments, prints_result

Engine = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="The NEC-2 engine: pynec, nec2c, or the path of a NEC-2 program. By default, labctl "
        "uses the first that it finds.",
    ),
]


@prints_result(plots=True)
def command(
    deck: Annotated[Path, typer.Argument(metavar="DECK", help="The model, as a NEC-2 or 4nec2 deck.")],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Save the result to this file, such as a .h5, .csv or .s1p file. A .nec file gets the "
            "model as plain NEC-2 cards.",
        ),
    ] = None,
    frequency: Annotated[
        list[str] | None,
        typer.Option(
            metavar="F",
            help='Use this frequency instead of the FR card: "122.5 MHz", or "108 MHz..137 MHz:0.5 MHz" '
            "for steps. You may give this option several times.",
        ),
    ] = None,
    azimuth: Annotated[
        list[str] | None,
        typer.Option(
            metavar="A", help='Use these azimuths instead of the RP card: "0 deg" or "0 deg..359 deg:1 deg".'
        ),
    ] = None,
    elevation: Annotated[
        list[str] | None,
        typer.Option(
            metavar="A",
            help='Use these elevations instead of the RP card: "0 deg" or "-90 deg..90 deg:5 deg".',
        ),
    ] = None,
    like: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Use the same frequencies and angles as this measurement."),
    ] = None,
    symbols: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="NAME=VALUES",
            help='Set a symbol of the deck, or try several values: "len=10,11,12" or "len=40cm..44cm:1cm".',
        ),
    ] = None,
    impedance: Annotated[
        str | None,
        typer.Option(
            metavar="Z",
            help="The reference impedance for S11. By default, it is the one in the model, or 50 ohm.",
        ),
    ] = None,
    engine: Engine = None,
    timeout: Annotated[str, typer.Option(metavar="TIME", help="Stop the engine after this long.")] = "10 min",
    jobs: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="The number of engine processes that run at once. By default, there is up to one for "
            "each core.",
        ),
    ] = None,
    force: Force = False,
) -> labctl.Result:
    """Simulate a NEC-2 model, and show its impedance, gain and efficiency.

    Example: labctl nec yagi.nec --plot yagi.png
    """
    return labctl.nec(
        deck,
        output,
        frequency=frequency,
        azimuth=azimuth,
        elevation=elevation,
        like=like,
        set=parse_assignments(symbols, "--set"),
        **({} if impedance is None else {"impedance": impedance}),
        engine=engine,
        timeout=timeout,
        jobs=jobs,
        force=force,
    )
