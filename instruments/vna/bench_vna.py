"""What the drivers of bench VNAs share: clearing leftovers, and setting power and band in a safe order."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from instruments.base.errors import InstrumentError, SettingError
from instruments.base.roles import Correction, Sweep, SweepState, Traces
from instruments.base.settings import POWER, START, STOP
from instruments.protocols.leftovers import Leftover, find, put_right
from instruments.protocols.scpi import Scpi
from instruments.vna.correction import worst

Trace = NDArray[np.complex128] | NDArray[np.float64]


class BenchVna(Scpi):
    """``_points`` and ``_duration_s`` are those of the sweep that was last configured."""

    _points, _duration_s = 0, 0.0
    _rf_paused = False

    def set_rf(self, on: bool) -> bool:
        self._rf_paused = False
        return self._switch_rf(on)

    def _switch_rf(self, on: bool) -> bool:
        if on or self._points:
            self.switch("OUTP", on, self._duration_s)
            return True
        # No sweep is ours yet, and *OPC? would wait for one of the previous user's that may never end.
        self.link.write("OUTP OFF")
        if self._rf_is_on():
            raise InstrumentError(f"did not switch RF off: {self.errors() or 'OUTP'}")
        return True

    def _rf_is_on(self) -> bool:
        return self.query_switch("OUTP?")

    def _clear(self, leftovers: Iterable[Leftover], sweep: Sweep) -> None:
        put_right(self, self._find(leftovers, sweep))

    def _set_power(
        self, header: str, sweep: Sweep, leftovers: Iterable[Leftover], suffix: str = ""
    ) -> float | None:
        """The power on the connector, or None if a trusted leftover changes it by an unknown amount."""
        found = self._find(leftovers, sweep, of_power=True)
        # Until both the cure and the new power are in place, the connector may carry more than either allows.
        if any(leftover.cure for leftover in found) and self._rf_is_on():
            self._rf_paused = self._switch_rf(False)
        put_right(self, found)
        power_dbm = self.apply(header, POWER, sweep.power_dbm, suffix=suffix)
        if self._rf_paused:
            self.set_rf(True)
        return power_dbm if all(leftover.cure for leftover in found) else None

    def _set_band(self, path: str, sweep: Sweep, suffix: str = "") -> tuple[float, float]:
        """Never lets the start pass the stop.

        A PNA would then move its stop along by the span, and on leaving the calibrated range it would switch
        the correction off.
        """
        ends = [(f"{path}STAR", START, sweep.start_hz), (f"{path}STOP", STOP, sweep.stop_hz)]
        upwards = sweep.start_hz >= self.read_setting(f"{path}STOP")
        taken_hz = {}
        for header, quantity, value_hz in reversed(ends) if upwards else ends:
            taken_hz[quantity] = self.apply(header, quantity, value_hz, suffix=suffix)
        # The second end pushes the first if the instrument has a smallest span.
        header, quantity, value_hz = ends[upwards]
        if not quantity.agrees(value_hz, pushed_hz := self.read_setting(header)):
            raise quantity.refusal(value_hz, [pushed_hz])
        return taken_hz[START], taken_hz[STOP]

    def _linear_state(
        self,
        start_hz: float,
        stop_hz: float,
        power_dbm: float | None,
        bandwidth_hz: float | None,
        corrections: dict[str, Correction],
    ) -> SweepState:
        """For an instrument that does not list its frequencies, and whose averaging is off."""
        frequency_hz, correction = np.linspace(start_hz, stop_hz, self._points), worst(corrections.values())
        return SweepState(frequency_hz, power_dbm, bandwidth_hz, 1, correction, self._duration_s, corrections)

    def _find(self, leftovers: Iterable[Leftover], sweep: Sweep, of_power: bool = False) -> list[Leftover]:
        found = find(self, leftovers)
        if names := [leftover.name for leftover in found if not leftover.cure]:
            refusal = (
                f"{' and '.join(names)} {'is' if len(names) == 1 else 'are'} on, which changes what is "
                "measured; switch that off on the instrument, or set trust_panel = true if this is intended"
            )
            # An unknown power on the connector may do harm, so a warning would not be enough.
            if of_power and not sweep.trust_panel:
                raise SettingError(refusal)
            self.panel.note(names, refusal, sweep.trust_panel)
        return found


class OneParameterAtATime(BenchVna):
    """Measures the parameters in turn. The last is left in the instrument until the traces are read."""

    _parameters: tuple[str, ...] = ()
    _earlier: dict[str, Trace]
    swept_s: dict[str, tuple[float, float]]

    def sweep(self) -> None:
        self._earlier, self.swept_s, now_s = {}, {}, self.link.clock.now_s
        for parameter in self._parameters:
            start_s = now_s()
            self._measure(parameter)
            self.swept_s[parameter] = (start_s, now_s())
            if parameter != self._parameters[-1]:
                self._earlier[parameter] = self._read(parameter)

    def read_traces(self) -> Traces:
        values = self._earlier | {self._parameters[-1]: self._read(self._parameters[-1])}
        self.check("the sweep")
        return Traces(values)

    def _measure(self, parameter: str) -> None:
        raise NotImplementedError

    def _read(self, parameter: str) -> Trace:
        raise NotImplementedError
