"""Keysight FieldFox in its network analyser mode. It has no channels, no RF switch and no FORM:BORD."""

import numpy as np

from instruments.base.errors import SettingError
from instruments.base.roles import Correction, Sweep, SweepState, Traces
from instruments.base.settings import BANDWIDTH, POINTS, POWER
from instruments.protocols.leftovers import Leftover, set_to, switched_off
from instruments.vna.bench_vna import BenchVna
from instruments.vna.correction import by_stated_range

_BANDWIDTHS_HZ = (10, 30, 100, 300, 1e3, 1e4, 3e4, 1e5)
# It reports a sweep time of 0 when that is automatic, so the time is estimated.
_POINT_S = 500e-6
# A change of mode loads another program.
_MODE_CHANGE_S = 5.0
_MANUAL_POWER = set_to("power mode", "SOUR:POW:ALC", "MAN")
_LEFTOVERS = (
    set_to("averaging", "SENS:AVER:COUN", "1"),
    Leftover("trigger source", "TRIG:SOUR?", "TRIG:SOUR INT", ("INT", "IMM", "FREE")),
    Leftover("port extension", "SENS:CORR:EXT?"),
)
_TRACE_LEFTOVERS = (
    switched_off("time-domain transform", "CALC:TRAN:TIME:STAT"),
    switched_off("time gate", "CALC:FILT:TIME:STAT"),
    switched_off("smoothing", "CALC:SMO"),
    set_to("trace maths", "CALC:MATH:FUNC", "NORM"),
    set_to("electrical delay", "CALC:CORR:EDEL:TIME", "0"),
)


class KeysightFieldFox(BenchVna):
    fewest_points = 3
    _parameters: tuple[str, ...] = ()

    def configure(self, sweep: Sweep) -> SweepState:
        self._parameters = sweep.parameters
        self._enter_network_analyser()
        # Text needs no byte order.
        self.command("INIT:CONT 0", "FORM ASC,0", f"CALC:PAR:COUN {len(sweep.parameters)}")
        self._clear(_LEFTOVERS, sweep)
        power_dbm = self._set_level(sweep)
        self._points = int(self.apply("SENS:SWE:POIN", POINTS, sweep.points))
        start_hz, stop_hz = self._set_band("SENS:FREQ:", sweep)
        bandwidth_hz = self.apply("SENS:BWID", BANDWIDTH, sweep.bandwidth_hz, _BANDWIDTHS_HZ)
        for trace, parameter in enumerate(sweep.parameters, 1):
            self.command(f"CALC:PAR{trace}:DEF {parameter}", f"CALC:PAR{trace}:SEL")
            self._clear(_TRACE_LEFTOVERS, sweep)
        estimate_s = self._points * (1 / bandwidth_hz + _POINT_S)
        self._duration_s = max(self.query_number("SENS:SWE:TIME?"), estimate_s)
        frequency_hz = np.linspace(start_hz, stop_hz, self._points)
        return SweepState(frequency_hz, power_dbm, bandwidth_hz, 1, self._correction(sweep), self._duration_s)

    def set_rf(self, on: bool) -> bool:
        return False

    def sweep(self) -> None:
        self.complete("INIT:IMM;*OPC?", self._duration_s)

    def read_traces(self) -> Traces:
        values = {
            parameter: self.query_list(f"CALC:PAR{trace}:SEL;:CALC:DATA:SDATA?", 2 * self._points)
            for trace, parameter in enumerate(self._parameters, 1)
        }
        self.check("the sweep")
        return Traces({parameter: pairs.view(np.complex128) for parameter, pairs in values.items()})

    def _enter_network_analyser(self) -> None:
        """Choosing the mode again would reset it, with its calibration."""
        if self.query("INST?").strip("'\"") == "NA":
            return
        if self.attempt('INST "NA"'):
            self.complete("*OPC?", _MODE_CHANGE_S)
        if (mode := self.query("INST?").strip("'\"")) != "NA":
            raise SettingError(
                f"stays in its {mode} mode; choose the NA mode on the instrument (this mode is an option)"
            )

    def _set_level(self, sweep: Sweep) -> float | None:
        """The modes "high" and "low" are not levelled, so their power has no figure in dBm."""
        if sweep.power_dbm is None and not _MANUAL_POWER.is_tidy(self.query(_MANUAL_POWER.query)):
            return None
        self._clear([_MANUAL_POWER], sweep)
        return self.apply("SOUR:POW", POWER, sweep.power_dbm)

    def _correction(self, sweep: Sweep) -> Correction:
        """Without the user's calibration it uses the factory's, which ends at its own ports."""
        is_on = self.query_if_known("SENS:CORR:USER?")
        if is_on is None:
            return "unknown"
        return by_stated_range(sweep) if self.link.number(is_on) else "off"
