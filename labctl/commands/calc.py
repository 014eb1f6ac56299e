from typing import Annotated

import typer

import labctl
from labctl.flags import prints_result

command = typer.Typer(help="Calculate units, mismatch, far-field distance, link budgets, lines and more.")

# A value such as "-30 dBm" is not a flag.
_NEGATIVE_VALUES = {"ignore_unknown_options": True}

Frequency = Annotated[str, typer.Option(metavar="F", help='The frequency: "122.5 MHz".')]
Distance = Annotated[str, typer.Option(metavar="LENGTH", help='The distance between the antennas: "3 m".')]
Height = Annotated[
    str, typer.Option(metavar="LENGTH", help='The height of this antenna above the ground: "2 m".')
]
Gain = Annotated[str, typer.Option(metavar="GAIN", help="The gain of this antenna.")]
Loss = Annotated[
    str, typer.Option(metavar="LOSS", help="The loss of the cables and attenuators on this side.")
]
Polarisation = Annotated[
    str,
    typer.Argument(
        help='A polarisation: horizontal, vertical, an angle such as "45 deg", rhcp or lhcp. You may '
        'add an axial ratio: "rhcp 3 dB".'
    ),
]


@command.command(context_settings=_NEGATIVE_VALUES)
@prints_result()
def convert(
    value: Annotated[str, typer.Argument(help='The value with its unit: "110 dBuV", "5 dBd" or "434 MHz".')],
    to: Annotated[
        str | None,
        typer.Option(metavar="UNIT", help="The unit that you want. By default, all usual units are shown."),
    ] = None,
) -> labctl.Result:
    """Convert a value to other units.

    Example: labctl calc convert "110 dBuV"
    """
    return labctl.calc.convert(value, to=to)


@command.command(context_settings=_NEGATIVE_VALUES)
@prints_result()
def mismatch(
    value: Annotated[
        str, typer.Argument(help='A VSWR, a return loss ("10 dB") or an impedance ("56+j23 ohm").')
    ],
    impedance: Annotated[str, typer.Option(metavar="Z", help="The reference impedance.")] = "50 ohm",
    efficiency: Annotated[
        str | None, typer.Option(metavar="SHARE", help='The radiation efficiency of the antenna: "83 %".')
    ] = None,
) -> labctl.Result:
    """Convert between VSWR, return loss, mismatch loss and impedance.

    Example: labctl calc mismatch "56+j23 ohm"
    """
    return labctl.calc.mismatch(value, impedance=impedance, efficiency=efficiency)


@command.command("far-field")
@prints_result()
def far_field(
    frequency: Frequency,
    antenna_size: Annotated[
        str | None, typer.Option(metavar="LENGTH", help='The largest dimension of the antenna: "1.4 m".')
    ] = None,
    gain: Annotated[
        str | None, typer.Option("--gain", metavar="GAIN", help='The gain of the antenna: "7 dBi".')
    ] = None,
) -> labctl.Result:
    """Find the distances at which the near field ends and the far field begins.

    Example: labctl calc far-field --frequency "868 MHz" --antenna-size "40 cm"
    """
    return labctl.calc.far_field(frequency=frequency, antenna_size=antenna_size, gain=gain)


@command.command()
@prints_result()
def link(
    frequency: Frequency,
    distance: Distance,
    tx_power: Annotated[
        str | None, typer.Option(metavar="POWER", help='The power at the generator: "0 dBm".')
    ] = None,
    tx_gain: Gain = "0 dBi",
    tx_loss: Loss = "0 dB",
    rx_gain: Gain = "0 dBi",
    rx_loss: Loss = "0 dB",
) -> labctl.Result:
    """Calculate the free-space path loss and the link budget.

    Example: labctl calc link --frequency "868 MHz" --distance "3 m" --tx-power "0 dBm"
    """
    return labctl.calc.link(
        frequency=frequency,
        distance=distance,
        tx_power=tx_power,
        tx_gain=tx_gain,
        tx_loss=tx_loss,
        rx_gain=rx_gain,
        rx_loss=rx_loss,
    )


@command.command()
@prints_result()
def field(
    tx_power: Annotated[
        str,
        typer.Option(
            metavar="POWER",
            help="The power at the generator. If you give no gain and no loss, this is the EIRP.",
        ),
    ],
    distance: Distance,
    tx_gain: Gain = "0 dBi",
    tx_loss: Loss = "0 dB",
) -> labctl.Result:
    """Calculate the field strength at a distance.

    Example: labctl calc field --tx-power "25 mW" --distance "3 m"
    """
    return labctl.calc.field(tx_power=tx_power, distance=distance, tx_gain=tx_gain, tx_loss=tx_loss)


@command.command()
@prints_result()
def line(
    frequency: Frequency,
    velocity_factor: Annotated[
        float,
        typer.Option(
            metavar="V", help="The velocity factor of the line: 0.66 for solid polyethylene, 1 for air."
        ),
    ],
    length: Annotated[
        str | None,
        typer.Option("--length", metavar="LENGTH", help="Find the phase of a line with this length."),
    ] = None,
    phase: Annotated[
        str | None, typer.Option(metavar="ANGLE", help="Find the length that gives this phase lag.")
    ] = None,
    half_waves: Annotated[
        float | None,
        typer.Option(metavar="N", help="Find the length of this many half wavelengths. The default is one."),
    ] = None,
) -> labctl.Result:
    """Find the phase of a line, or the length of a phasing line or a half-wave line.

    Example: labctl calc line --frequency "145 MHz" --velocity-factor 0.66 --phase "90 deg"
    """
    return labctl.calc.line(
        frequency=frequency,
        velocity_factor=velocity_factor,
        length=length,
        phase=phase,
        half_waves=half_waves,
    )


@command.command(context_settings=_NEGATIVE_VALUES)
@prints_result()
def chain(
    parts: Annotated[
        list[str],
        typer.Argument(
            help='Each part is a phase lag ("301 deg"), a delay ("2 ns") or a line ("0.94 m"). Write a '
            'line\'s own velocity factor after an @: "20 cm@1".'
        ),
    ],
    frequency: Annotated[
        str | None, typer.Option(metavar="F", help="The frequency. Lines and delays need it.")
    ] = None,
    velocity_factor: Annotated[
        float | None, typer.Option(metavar="V", help="The velocity factor of the lines that state none.")
    ] = None,
) -> labctl.Result:
    """Add up the phase of the parts of a feed chain.

    Example: labctl calc chain "301 deg" "2 ns" --frequency "550 MHz"
    """
    return labctl.calc.chain(*parts, frequency=frequency, velocity_factor=velocity_factor)


@command.command(context_settings=_NEGATIVE_VALUES)
@prints_result()
def polarisation(
    first: Polarisation,
    second: Polarisation,
    angle: Annotated[
        str,
        typer.Option(
            "--angle", metavar="ANGLE", help="Turn the second antenna by this angle around the line of sight."
        ),
    ] = "0 deg",
) -> labctl.Result:
    """Calculate the loss between two antennas with different polarisations.

    Example: labctl calc polarisation vertical "rhcp 3 dB"
    """
    return labctl.calc.polarisation(first, second, angle=angle)


@command.command()
@prints_result(plots=True)
def ground(
    frequency: Frequency,
    distance: Distance,
    tx_height: Height,
    rx_height: Height,
    polarisation: Annotated[
        str, typer.Option(metavar="NAME", help="The polarisation: horizontal or vertical.")
    ] = "horizontal",
    ground: Annotated[
        str, typer.Option(metavar="NAME", help="The type of ground: perfect, sea, average or city.")
    ] = "average",
    permittivity: Annotated[
        float | None,
        typer.Option(
            metavar="E", help="The relative permittivity of the ground. It replaces the value from --ground."
        ),
    ] = None,
    conductivity: Annotated[
        str | None,
        typer.Option(
            metavar="SIGMA",
            help='The conductivity of the ground: "5 mS/m". It replaces the value from --ground.',
        ),
    ] = None,
    beamwidth: Annotated[
        str | None,
        typer.Option(metavar="ANGLE", help="The beamwidth of both antennas in the vertical plane."),
    ] = None,
) -> labctl.Result:
    """Calculate the ripple that the ground reflection causes on a range.

    Example: labctl calc ground --frequency "435 MHz" --distance "5 m" --tx-height "2 m" --rx-height "2 m"
    """
    return labctl.calc.ground(
        frequency=frequency,
        distance=distance,
        tx_height=tx_height,
        rx_height=rx_height,
        polarisation=polarisation,
        ground=ground,
        permittivity=permittivity,
        conductivity=conductivity,
        beamwidth=beamwidth,
    )
