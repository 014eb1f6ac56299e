"""Live sweeps in the terminal: a curve that is redrawn, or a line for each sweep where that cannot be."""

import sys
import textwrap
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

import numpy as np

from labctl.live.curve import vswr_curve
from labctl.live.keys import reading_keys
from labctl.live.screen import redrawing, screen_stream
from labctl.terminal import is_terminal, printable, show_notice, show_warning
from pipelines.model.result import Result
from pipelines.model.units import format_frequency

_MOST_LISTED = 3
_FEWEST_ROWS, _MOST_ROWS, _FEWEST_COLUMNS = 5, 21, 40
_KEY_POLL_S = 0.05
_LATE_S = 3.0


class _View:
    def __init__(self, how_to_end: str, plain: bool) -> None:
        self._how_to_end, self._plain = how_to_end, plain
        self._result: Result | None = None
        self._taken_s, self._period_s = time.monotonic(), 0.0

    def show(self, result: Result) -> None:
        now_s = time.monotonic()
        self._result, self._period_s, self._taken_s = result, now_s - self._taken_s, now_s

    def lines(self, columns: int, rows: int) -> list[str]:
        result, age_s = self._result, time.monotonic() - self._taken_s
        if result is None:
            return ["Waiting for the first sweep."]
        head = f"{result['driver']}, sweep {result['sweeps']}. {self._how_to_end}"
        if age_s > max(_LATE_S, 2 * self._period_s):
            head = f"OLD: the VNA has sent nothing for {age_s:.0f} s. {self._how_to_end}"
        doubts = [f"warning: {caveat.message}" for caveat in result.caveats if caveat.figures]
        # Wrapped and never cut: a shortened number would be a wrong one.
        above, below = (
            [line for text in texts for line in textwrap.wrap(text, max(columns - 1, 1))]
            for texts in (["SIMULATED " * result.simulated + head, *readouts(result)], doubts[:_MOST_LISTED])
        )
        height = min(rows - len(above) - len(below) - 3, _MOST_ROWS)
        points = result["points"]
        if height < _FEWEST_ROWS or columns < _FEWEST_COLUMNS or len(points) < 2:
            return [*above, *below]
        frequency_hz = np.array([point["frequency_hz"] for point in points])
        # A total reflection has no VSWR, and neither has a point that was not measured.
        vswr = np.array([p["vswr"] or (np.nan if p["return_loss_db"] is None else np.inf) for p in points])
        curve = vswr_curve(frequency_hz, vswr, result["limit_vswr"], columns, height, self._plain)
        return [*above, *curve, *below]


@contextmanager
def live_sweeps(as_json: bool) -> Iterator[tuple[Callable[[Result], None], threading.Event]]:
    """Gives what ``labctl.sweep`` takes as ``on_sweep`` and ``stop``."""
    stop, stream, warned = threading.Event(), screen_stream(), set[str]()
    with ExitStack() as closing:
        keys = closing.enter_context(reading_keys())
        view = _View("q ends." if keys else "Ctrl-C ends.", plain="utf" not in sys.stderr.encoding.lower())
        if stream:
            closing.enter_context(redrawing(stream, view.lines))

        def listen() -> None:
            while keys and not stop.wait(_KEY_POLL_S):
                if {"q", "escape"} & set(keys()):
                    stop.set()

        def on_sweep(result: Result) -> None:
            view.show(result)
            line = f"{'SIMULATED ' * result.simulated}sweep {result['sweeps']}: {'; '.join(readouts(result))}"
            if not as_json and not (stream and is_terminal(sys.stdout)):
                print(printable(line), flush=True)
            elif not stream:
                show_notice(line)
            for caveat in () if stream else result.caveats:
                if caveat.figures and caveat.code not in warned:
                    warned.add(caveat.code)
                    show_warning(caveat.message)

        listener = threading.Thread(target=listen, daemon=True)
        listener.start()
        closing.callback(listener.join)
        closing.callback(stop.set)
        yield on_sweep, stop


def readouts(result: Result) -> list[str]:
    """The best match with the impedance there, the resonances, and the VSWR in each wanted band."""
    lines = [_best_match(result)]
    nearest = sorted(result["resonances"], key=lambda row: row["vswr"] or np.inf)[:_MOST_LISTED]
    resonances = [
        _frequency(row["frequency_hz"])
        + ("" if row["resistance_ohm"] is None else f" ({row['resistance_ohm']:.1f} Ω)")
        for row in sorted(nearest, key=lambda row: row["frequency_hz"])
    ]
    lines.append(f"resonance at {', '.join(resonances)}" if resonances else "no resonance in this sweep")
    for band in result.get("wanted_bands", ()):
        span = " to ".join(dict.fromkeys(_frequency(band[edge]) for edge in ("start_hz", "stop_hz")))
        lines.append(f"worst VSWR {_vswr(band['worst_vswr'])} in {span} (limit {band['limit_vswr']:.3g})")
    return lines


def _best_match(result: Result) -> str:
    best_hz, text = result["best_frequency_hz"], f"best VSWR {_vswr(result['best_vswr'])}"
    if best_hz is None:
        return text
    text += f" at {_frequency(best_hz)}"
    point = min(result["points"], key=lambda point: abs(point["frequency_hz"] - best_hz))
    if point["resistance_ohm"] is None or point["reactance_ohm"] is None:
        return text
    reactance = f"{'-' if point['reactance_ohm'] < 0 else '+'} j{abs(point['reactance_ohm']):.1f}"
    impedance = f"{point['resistance_ohm']:.1f} {reactance} Ω"
    return f"{text}, impedance {impedance} at {_frequency(point['frequency_hz'])}"


def _vswr(vswr: float | None) -> str:
    return "undefined" if vswr is None else f"{vswr:.2f}"


def _frequency(frequency_hz: float) -> str:
    return format_frequency(float(f"{frequency_hz:.6g}"))
