import re
from contextlib import nullcontext
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

import labctl
from labctl.bench_flags import Simulate, Trace
from labctl.flags import prints_result
from labctl.link_flags import Bandwidth, BaudRate, DriverName, OptionalBench, Power, Resource

_SIGNAL = "Measuring the signal"


class Parser(TyperCommand):
    """A negative angle would be taken for a flag, so its hyphen becomes a minus sign."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        return super().parse_args(ctx, [re.sub(r"^-(?=[.,]?\d)", "−", word) for word in args])


@prints_result()
def command(
    angle: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[ANGLE]",
            help='The angle to turn to: "-30 deg". Without it, labctl only shows the present angle.',
        ),
    ] = None,
    by: Annotated[str | None, typer.Option(metavar="ANGLE", help='Turn by this much: "5 deg".')] = None,
    axis: Annotated[
        str,
        typer.Option(
            metavar="NAME", help="The axis to move: azimuth, elevation, roll, polarisation, x or y."
        ),
    ] = "azimuth",
    jog: Annotated[bool, typer.Option("--jog", help="Turn with the arrow keys.")] = False,
    peak: Annotated[
        bool,
        typer.Option(
            "--peak", help='Turn to the strongest signal, and show the value of "zero" for the bench file.'
        ),
    ] = False,
    find_turns: Annotated[
        bool,
        typer.Option(
            "--find-turns",
            help='Turn a little, ask you which way it went, and show the value of "turns" for the bench '
            "file.",
        ),
    ] = False,
    frequency: Annotated[
        str | None,
        typer.Option(
            metavar="F",
            help='The frequency at which to measure the signal: "435 MHz".',
            rich_help_panel=_SIGNAL,
        ),
    ] = None,
    span: Annotated[
        str | None,
        typer.Option(
            metavar="ANGLE",
            help="The width of the sector in which to search for the peak.",
            rich_help_panel=_SIGNAL,
        ),
    ] = None,
    step: Annotated[
        str | None,
        typer.Option(
            metavar="ANGLE", help="The size of the first steps of the search.", rich_help_panel=_SIGNAL
        ),
    ] = None,
    power: Power = None,
    bandwidth: Bandwidth = None,
    bench: OptionalBench = None,
    resource: Resource = None,
    driver: DriverName = None,
    baud_rate: BaudRate = None,
    simulate: Simulate = False,
    trace: Trace = None,
) -> labctl.Result:
    """Show the angle of a rotator, turn it, or find the strongest signal.

    Ctrl-C stops the rotator.

    Example: labctl move "90 deg" --driver gs-232b --resource COM4
    """
    from labctl.live.moves import live_moves

    # A display that is redrawn would write over the questions.
    with nullcontext((None, None)) if find_turns and not jog else live_moves(jog) as (on_reading, commands):
        return labctl.move(
            " ".join(angle) if angle else None,
            bench=bench,
            driver=driver,
            resource=resource,
            baud_rate=baud_rate,
            axis=axis,
            by=by,
            jog=commands,
            peak=peak,
            find_turns=find_turns,
            frequency=frequency,
            power=power,
            bandwidth=bandwidth,
            span=span,
            step=step,
            on_reading=on_reading,
            simulate=simulate,
            trace=trace,
        )
