"""A rotator in the terminal: its reading while it turns, and the keys that jog it."""

import textwrap
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from labctl.live.keys import Keys, reading_keys
from labctl.live.screen import redrawing, screen_stream
from pipelines.model.errors import InputError
from pipelines.model.option_names import option
from pipelines.model.result import Result

_STEPS_DEG = (0.1, 0.5, 1.0, 5.0, 10.0, 45.0)
_FIRST_STEP_DEG = 5.0
_HELP = "Left, right: turn by {step:g}°. Up, down: change that step. 0: go to 0°. Space: stop. q: end."


class _View:
    def __init__(self, keys: Keys | None) -> None:
        self._keys, self._step = keys, _STEPS_DEG.index(_FIRST_STEP_DEG)
        self._reading: Result | None = None
        self._commands: deque[str] = deque()

    def show(self, reading: Result) -> None:
        self._reading = reading

    def next_command(self) -> str | None:
        for key in self._keys() if self._keys else ():
            if key in ("up", "down"):
                self._step = min(max(self._step + (1 if key == "up" else -1), 0), len(_STEPS_DEG) - 1)
            elif key in ("right", "+", "left", "-"):
                self._commands.append(f"by {'-' * (key in ('left', '-'))}{_STEPS_DEG[self._step]} deg")
            elif key == "0":
                self._commands.append("to 0 deg")
            else:
                # Whoever wants it to stop will not look for the right key. That goes before waiting steps.
                self._commands = deque(["quit" if key == "q" or "quit" in self._commands else "stop"])
        return self._commands.popleft() if self._commands else None

    def lines(self, columns: int, rows: int) -> list[str]:
        reading = self._reading
        if reading is None:
            return ["Connecting."]
        texts = [
            "SIMULATED " * reading.simulated + _state(reading),
            reading["remark"],
            _HELP.format(step=_STEPS_DEG[self._step]) if self._keys else "Ctrl-C stops it.",
            *(f"warning: {message}" for message in reading.warnings),
        ]
        return [line for text in texts for line in textwrap.wrap(text, max(columns - 1, 1))]


def _state(reading: Result) -> str:
    if "place_m" in reading:
        place_mm, target_mm = reading["place_m"] * 1000, reading["target_m"] * 1000
        return f"{reading['axis']} {place_mm:z.2f} mm, moving to {target_mm:z.2f} mm"
    parts = [f"{reading['axis']} {reading['angle_deg']:z.1f}°", f"position {reading['position_deg']:z.1f}°"]
    for key, form in (("s21_db", "S21 {:.2f} dB"), ("level_dbm", "level {:.2f} dBm")):
        parts += [] if reading.get(key) is None else [form.format(reading[key])]
    parts.append(f"turning to {reading['target_deg']:z.1f}°" if reading["moving"] else "at rest")
    return ", ".join(parts)


@contextmanager
def live_moves(
    jog: bool,
) -> Iterator[tuple[Callable[[Result], None] | None, Callable[[], str | None] | None]]:
    """Gives what ``labctl.move`` takes as ``on_reading`` and ``jog``."""
    stream = screen_stream()
    with ExitStack() as closing:
        keys = closing.enter_context(reading_keys()) if jog else None
        if jog and not (keys and stream):
            raise InputError(
                f"{option('jog', True)} needs a terminal; or give an angle, or {option('by', '5 deg')}"
            )
        view = _View(keys)
        if stream:
            closing.enter_context(redrawing(stream, view.lines))
        yield view.show if stream else None, view.next_command if jog else None
