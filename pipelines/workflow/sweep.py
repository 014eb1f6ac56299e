"""From a VNA straight to the match: once, or again and again."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

import xarray as xr

from pipelines.acquire.direct.setting_up import Choice
from pipelines.acquire.direct.sweeping import Sweeper, SweepRequest, sweeping
from pipelines.files.output import check_not_input
from pipelines.formats.network.touchstone_parser import ports_in_extension
from pipelines.formats.save import check_output, format_for
from pipelines.model.errors import InputError, LabctlError
from pipelines.model.result import Result
from pipelines.options.commands import ForMatch
from pipelines.options.declaration import given_of
from pipelines.options.sweep import ForSweep
from pipelines.workflow.match import match_of, required_bands, to_save, vswr_limit
from pipelines.workflow.sources import input_files, saved

_HOLD_A_SWEEP = ("touchstone", "labctl", "csv", "xlsx")
# No eye follows more than 20 sweeps a second.
_SHORTEST_PERIOD_S = 0.05
# The resonances and the bands must stay on the screen.
_POINTS_SHOWN = 11


@dataclass(frozen=True)
class Pace:
    """With ``live``, sweeps go on for ``duration_s``, or until ``stop`` is set or a signal comes."""

    live: bool = False
    duration_s: float = math.inf
    on_sweep: Callable[[Result], object] | None = None
    stop: threading.Event = field(default_factory=threading.Event)


def sweep_match(
    choice: Choice, request: SweepRequest, pace: Pace, output: Path | None, force: bool, options: ForSweep
) -> Result:
    for_match: ForMatch = given_of(ForMatch, options)
    required_bands(for_match, vswr_limit(for_match))
    if output is not None:
        _check_output(output, force, for_match)
        request = replace(request, with_s21=(ports_in_extension(output.suffix.lower()) or 0) > 1)

    def keep(result: Result) -> Result:
        if output is None:
            return result
        try:
            return saved(to_save(result), output, force, [], for_match)
        except KeyboardInterrupt:
            # A closed terminal ends the sweeps as a key, and a moment later comes again as a signal.
            return saved(to_save(result), output, True, [], for_match)

    with sweeping(choice, request, output, pace.stop) as sweeper:
        # Kept outside the loop, so that whatever ends it leaves the last whole sweep.
        latest: list[Result] = []
        try:
            _sweep_on(sweeper, pace, for_match, latest)
        except KeyboardInterrupt:
            if not (pace.live and latest):
                raise
        except LabctlError as error:
            if not latest or output is None:
                raise
            keep(latest[0])
            raise type(error)(f"{error}\nThe last whole sweep is saved in {output}.") from error
        try:
            sweeper.finish()
        finally:
            result = keep(latest[0])
        return result


def _sweep_on(sweeper: Sweeper, pace: Pace, options: ForMatch, latest: list[Result]) -> None:
    end_s, count = time.monotonic() + pace.duration_s, 0
    while True:
        due_s, count = time.monotonic() + _SHORTEST_PERIOD_S, count + 1
        latest[:] = [_result(sweeper, sweeper.take(pace.stop), options, count if pace.live else None)]
        if pace.on_sweep:
            pace.on_sweep(latest[0])
        if not pace.live or pace.stop.wait(max(due_s - time.monotonic(), 0)) or time.monotonic() >= end_s:
            return


def _result(sweeper: Sweeper, data: xr.Dataset, options: ForMatch, count: int | None) -> Result:
    result = match_of(data, options)
    own = {key: sweeper.vna[key] for key in ("driver", "resource", "identity")}
    own |= {"correction": data.attrs["correction"], "sweeps": count or 1}
    hidden = dict.fromkeys([] if count else ["sweeps"], ())
    return replace(
        result,
        figures=own | dict(result.figures),
        columns={**result.columns, **hidden},
        most_rows={"points": _POINTS_SHOWN},
    )


def _check_output(output: Path, force: bool, options: ForMatch) -> None:
    if format_for(output) not in _HOLD_A_SWEEP:
        raise InputError(
            f"{output}: that format is only for patterns; name it .s1p, .s2p, .h5, .csv or .xlsx"
        )
    if (ports_in_extension(output.suffix.lower()) or 0) > 1 and options.keys() - {"limit", "band"}:
        raise InputError(f"{output}: a feed line or another impedance changes only S11; name the file .s1p")
    check_output(output, force)
    check_not_input(output, input_files([], options))
