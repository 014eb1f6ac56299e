from pathlib import Path
from typing import Annotated, Any

import typer

import labctl
from labctl.commands.nec import Engine
from labctl.flags import Force, prints_result

command = typer.Typer(help="Design an antenna or a coil, and get its cutting list, drawing and NEC deck.")


def _option(metavar: str, help_text: str) -> Any:
    return typer.Option(metavar=metavar, help=help_text)


Frequency = Annotated[str, _option("F", 'The design frequency, such as "145 MHz".')]
Diameter = Annotated[str, _option("LENGTH", "The diameter of the rod or wire.")]
Impedance = Annotated[str, _option("Z", "The impedance of the feed line.")]
Conductivity = Annotated[
    str, _option("S/M", 'The conductivity of the metal: "37.7 MS/m" for aluminium, "56 MS/m" for copper.')
]
Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FILE", help="Write the NEC deck (the model) to this file."),
]
Length = Annotated[
    str | None,
    _option("LENGTH", 'Use this length, such as "1 m" or "0.5 lambda", instead of tuning the antenna.'),
]
Tune = Annotated[str, _option("AIM", "What to tune the length for: resonance, or match (the lowest VSWR).")]
Height = Annotated[
    str | None, _option("LENGTH", 'The height of the feed point above the ground: "10 m" or "0.25 lambda".')
]
Ground = Annotated[
    str | None,
    _option(
        "SOIL",
        "The type of ground: perfect, sea, average or city. You may also give permittivity and "
        'conductivity: "13, 5 mS/m". With --height, the default is average.',
    ),
]


@command.command()
@prints_result(plots=True)
def lpda(
    start: Annotated[str, _option("F", 'The lowest frequency, such as "108 MHz".')],
    stop: Annotated[str, _option("F", "The highest frequency.")],
    gain: Annotated[str | None, _option("G", 'Choose τ and σ for this gain: "6 dBi" to "12 dBi".')] = None,
    tau: Annotated[
        float | None,
        _option(
            "NUMBER", "The scale factor τ: the length of each rod divided by that of the next longer one."
        ),
    ] = None,
    sigma: Annotated[
        float | None, _option("NUMBER", "The relative spacing σ. By default, it is the best value for τ.")
    ] = None,
    diameter: Annotated[
        str | None,
        _option("LENGTH", "The diameter of the thinnest rod. By default it is 5 mm, or less above 1 GHz."),
    ] = None,
    impedance: Impedance = "50 ohm",
    compact: Annotated[
        bool, typer.Option("--compact", help="Make the boom about half as long. This costs some gain.")
    ] = False,
    stub: Annotated[bool, typer.Option("--stub", help="Add a shorted stub behind the longest rod.")] = False,
    top_load: Annotated[str, _option("PERCENT", "Bend this percentage of each arm backwards.")] = "0 %",
    shorten: Annotated[
        str, _option("PERCENT", "Shorten the arms by this percentage, and add loading coils.")
    ] = "0 %",
    coil_diameter: Annotated[
        str | None, _option("LENGTH", "The diameter of the coil formers. The default is λ/179.")
    ] = None,
    coil_length: Annotated[
        str | None, _option("LENGTH", "The length of each winding. The default is λ/231.")
    ] = None,
    conductivity: Conductivity = "37.7 MS/m",
    engine: Engine = None,
    output: Output = None,
    force: Force = False,
) -> labctl.Result:
    """Design a log-periodic dipole array (LPDA) from a gain, or from τ and σ.

    Example: labctl design lpda --start "108 MHz" --stop "137 MHz" --gain "8 dBi" -o lpda.nec
    """
    return labctl.design.lpda(**locals())


@command.command()
@prints_result()
def coil(
    inductance: Annotated[str, _option("L", 'The inductance that you want: "290 nH".')],
    diameter: Annotated[str, _option("LENGTH", "The diameter of the coil former.")],
    length: Annotated[str, _option("LENGTH", "The length of the winding.")],
    frequency: Frequency,
    conductivity: Conductivity = "56 MS/m",
) -> labctl.Result:
    """Design an air coil, and get its turns, wire, Q and self-resonance.

    Example: labctl design coil --inductance 290nH --diameter 14mm --length 11mm --frequency 120MHz
    """
    return labctl.design.coil(**locals())


@command.command()
@prints_result(plots=True)
def dipole(
    frequency: Frequency,
    diameter: Diameter = "2 mm",
    length: Length = None,
    tune: Tune = "resonance",
    impedance: Impedance = "50 ohm",
    vertical: Annotated[bool, typer.Option("--vertical", help="Make the dipole vertical.")] = False,
    height: Height = None,
    ground: Ground = None,
    conductivity: Conductivity = "37.7 MS/m",
    engine: Engine = None,
    output: Output = None,
    force: Force = False,
) -> labctl.Result:
    """Design a dipole in free space or over ground, and tune it by simulation.

    Example: labctl design dipole --frequency "145 MHz" --plot dipole.png
    """
    return labctl.design.dipole(**locals())


@command.command()
@prints_result(plots=True)
def monopole(
    frequency: Frequency,
    diameter: Diameter = "2 mm",
    length: Length = None,
    tune: Tune = "resonance",
    impedance: Impedance = "50 ohm",
    radials: Annotated[int | None, _option("N", "Put the whip on this many radials.")] = None,
    radial_angle: Annotated[
        str | None,
        _option(
            "A",
            'The angle between the whip and the radials. The default, "90 deg", is horizontal. "135 '
            'deg" slopes down.',
        ),
    ] = None,
    radial_length: Annotated[
        str | None, _option("LENGTH", "The length of the radials. The default is a quarter wavelength.")
    ] = None,
    plate: Annotated[
        str | None, _option("SIZE", 'Put the whip on a metal plate of this size: "60 cm x 40 cm".')
    ] = None,
    offset: Annotated[
        str | None, _option("PLACE", 'How far the whip is from the centre of the plate: "10 cm x 0 cm".')
    ] = None,
    height: Height = None,
    ground: Ground = None,
    conductivity: Conductivity = "37.7 MS/m",
    engine: Engine = None,
    output: Output = None,
    force: Force = False,
) -> labctl.Result:
    """Design a whip on the ground, on radials or on a plate, and tune it by simulation.

    By default, the whip stands on perfect ground.

    Example: labctl design monopole --frequency "868 MHz" --radials 4
    """
    return labctl.design.monopole(**locals())


@command.command()
@prints_result(plots=True)
def yagi(
    frequency: Frequency,
    elements: Annotated[
        int, _option("N", "The number of elements, including the reflector and the driven element.")
    ] = 3,
    diameter: Annotated[
        str | None,
        _option("LENGTH", "The diameter of the rods. The default is a common size that suits the frequency."),
    ] = None,
    spacing: Annotated[
        str | None,
        _option(
            "LENGTH",
            'Use one spacing for all elements, such as "0.2 lambda". By default, each spacing is optimised.',
        ),
    ] = None,
    impedance: Impedance = "50 ohm",
    conductivity: Conductivity = "37.7 MS/m",
    engine: Engine = None,
    output: Output = None,
    force: Force = False,
) -> labctl.Result:
    """Design a Yagi that is optimised for gain, front-to-back ratio and match.

    Example: labctl design yagi --frequency "868 MHz" --elements 5 -o yagi.nec
    """
    return labctl.design.yagi(**locals())
