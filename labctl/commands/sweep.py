from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

import labctl
from labctl.bench_flags import Simulate, Trace
from labctl.flags import AsJson, Duration, Force, prints_result
from labctl.link_flags import Bandwidth, BaudRate, DriverName, OptionalBench, Power, Resource
from pipelines.options.sweep import ForSweep


@prints_result(plots=True)
def command(
    options: ForSweep,
    frequency: Annotated[
        str | None, typer.Option(metavar="F..F", help='The band to sweep: "430 MHz..440 MHz".')
    ] = None,
    points: Annotated[
        int | None, typer.Option(metavar="N", help="The number of frequencies.", show_default="101")
    ] = None,
    live: Annotated[
        bool,
        typer.Option(
            "--live", help="Sweep again and again, and show the VSWR as it changes. Press q to end."
        ),
    ] = False,
    duration: Duration = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="Save the last sweep to a .s1p, .s2p, .h5 or .csv file."
        ),
    ] = None,
    calibration: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help='Apply this calibration file, which "labctl calibrate" wrote.'),
    ] = None,
    calibrated_range: Annotated[
        str | None, typer.Option(metavar="F..F", help="The band over which the VNA itself was calibrated.")
    ] = None,
    bench: OptionalBench = None,
    resource: Resource = None,
    driver: DriverName = None,
    baud_rate: BaudRate = None,
    power: Power = None,
    bandwidth: Bandwidth = None,
    averages: Annotated[int | None, typer.Option(metavar="N", help="Average this many sweeps.")] = None,
    simulate: Simulate = False,
    trace: Trace = None,
    force: Force = False,
    as_json: AsJson = False,
) -> labctl.Result:
    """Sweep a VNA and show the VSWR, once or live.

    You need no plan and no bench file.

    Example: labctl sweep --frequency "850 MHz..890 MHz" --live
    """
    from labctl.live.sweeps import live_sweeps

    with live_sweeps(as_json) if live else nullcontext((None, None)) as (on_sweep, stop):
        return labctl.sweep(
            frequency,
            bench=bench,
            driver=driver,
            resource=resource,
            baud_rate=baud_rate,
            points=points,
            power=power,
            bandwidth=bandwidth,
            averages=averages,
            calibration=calibration,
            calibrated_range=calibrated_range,
            output=output,
            force=force,
            live=live,
            duration=duration,
            on_sweep=on_sweep,
            stop=stop,
            simulate=simulate,
            trace=trace,
            **options,
        )
