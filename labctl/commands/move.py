import re
from contextlib import nullcontext
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

import labctl
from labctl.bench_flags import Simulate, Trace
from labctl.flags import prints_result
from labctl.link_flags import Bandwidth, BaudRate, DriverName, OptionalBench, Power, Resource

_SIGNAL = "The signal"


class Parser(TyperCommand):
    """A negative angle would be taken for a flag, so its hyphen becomes a minus sign."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        return super().parse_args(ctx, [re.sub(r"^-(?=[.,]?\d)", "−", word) for word in args])


@prints_result()
def command(
    angle: Annotated[
        list[str] | None,
        typer.Argument(metavar="[ANGLE]", help='Where to turn: "-30 deg". Without it, the angle is shown.'),
    ] = None,
    by: Annotated[str | None, typer.Option(metavar="ANGLE", help='Turn by this much: "5 deg".')] = None,
    axis: Annotated[
        str, typer.Option(metavar="NAME", help="azimuth, elevation, roll, polarisation, x or y.")
    ] = "azimuth",
    jog: Annotated[bool, typer.Option("--jog", help="Turn with the arrow keys.")] = False,
    peak: Annotated[
        bool, typer.Option("--peak", help="Turn to the strongest signal, and give the bench's zero.")
    ] = False,
    find_turns: Annotated[
        bool, typer.Option("--find-turns", help="Turn a little and ask which way, for the bench's turns.")
    ] = False,
    frequency: Annotated[
        str | None,
        typer.Option(metavar="F", help='Measure the signal here: "435 MHz".', rich_help_panel=_SIGNAL),
    ] = None,
    span: Annotated[
        str | None,
        typer.Option(metavar="ANGLE", help="How wide to search for the peak.", rich_help_panel=_SIGNAL),
    ] = None,
    step: Annotated[
        str | None, typer.Option(metavar="ANGLE", help="The search's first step.", rich_help_panel=_SIGNAL)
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
    """Show a rotator's angle, turn it, jog it, or find the strongest signal. Ctrl-C stops it."""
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
