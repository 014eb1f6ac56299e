"""R&S FPC1500 as a network analyser.

Its commands are in its manual, but no public source shows their keywords. So those of its sister models are
tried in turn, and each is read back.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from instruments.base.errors import InstrumentError, SettingError
from instruments.base.roles import Sweep, SweepState
from instruments.base.settings import BANDWIDTH, POINTS, POWER, decades
from instruments.protocols.leftovers import set_to, switched_off
from instruments.vna.bench_vna import OneParameterAtATime, Trace
from instruments.wire.connection import Connection

_APPLICATIONS = ("NAN", "VNA")
_MODES = {"S11": ("S11", "REFL"), "S21": ("S21", "TRAN")}
# Distance to fault, and the loss of a cable from its reflection.
_OTHER_MODES = ("DTF", "LOSS")
_WITH_PHASE = "MPH"
# It measures transmission without phase.
_FORMATS = {"S11": (_WITH_PHASE, "MAGN", "MLOG"), "S21": ("MAGN", "MLOG")}
_LEFTOVERS = (
    set_to("trigger source", "TRIG:SOUR", "IMM"),
    set_to("trace mode", "DISP:TRAC:MODE", "WRIT"),
    set_to("sweep spacing", "SWE:SPAC", "LIN"),
    set_to("reference level offset", "DISP:TRAC:Y:RLEV:OFFS", "0"),
    switched_off("trace maths", "CALC:MATH:STAT"),
)


class RsFpc1500(OneParameterAtATime):
    fewest_points = 101

    def __init__(self, link: Connection) -> None:
        super().__init__(link)
        self._modes: dict[str, str] = {}
        self._formats: dict[str, str] = {}
        self._rejected: set[str] = set()

    def configure(self, sweep: Sweep) -> SweepState:
        self._parameters = sweep.parameters
        if not self._choose("INST", _APPLICATIONS):
            self._trust_panel("INST", "its vector network analyser", sweep, ("SAN",))
        self.command("INIT:CONT OFF", "FORM ASC")
        # Each measurement may keep settings of its own.
        for parameter in sweep.parameters:
            self._choose_measurement(parameter, sweep)
            self._clear(_LEFTOVERS, sweep)
            power_dbm = self.apply("SOUR:TG:POW", POWER, sweep.power_dbm)
            self._set_points(sweep.points)
            start_hz, stop_hz = self._set_band("FREQ:", sweep)
            bandwidth_hz = self.apply("BAND", BANDWIDTH, sweep.bandwidth_hz, decades((1, 3), 100, 1e5))
        self._duration_s = self.query_number("SWE:TIME?") * len(sweep.parameters)
        frequency_hz = np.linspace(start_hz, stop_hz, self._points)
        return SweepState(frequency_hz, power_dbm, bandwidth_hz, 1, "unknown", self._duration_s)

    def set_rf(self, on: bool) -> bool:
        return False

    def _choose_measurement(self, parameter: str, sweep: Sweep) -> None:
        mode = self._choose("MEAS:MODE", _MODES[parameter])
        if not mode and len(sweep.parameters) > 1:
            raise SettingError(f"accepts no keyword that labctl knows for {parameter}; measure one parameter")
        others = (*_OTHER_MODES, *_MODES["S11"], *_MODES["S21"])
        self._modes[parameter] = mode or self._trust_panel("MEAS:MODE", parameter, sweep, others)
        self._formats[parameter] = self._choose("MEAS:FORM", _FORMATS[parameter]) or self._trust_panel(
            "MEAS:FORM", "the magnitude in dB", sweep, ("VSWR", "SWR", "PHAS", "SMIT")
        )

    def _choose(self, header: str, keywords: Sequence[str]) -> str | None:
        """The first keyword that the instrument takes and reads back."""
        for keyword in keywords:
            if self._keyword(header).startswith(keyword):
                return keyword
            if (command := f"{header} {keyword}") not in self._rejected:
                if self.attempt(command) and self._keyword(header).startswith(keyword):
                    return keyword
                self._rejected.add(command)
        return None

    def _trust_panel(self, header: str, meaning: str, sweep: Sweep, wrong: tuple[str, ...]) -> str:
        """The keyword that is set on the panel, if the user vouches for it and it is not plainly wrong."""
        keyword = self._keyword(header)
        if sweep.trust_panel and not keyword.startswith(wrong):
            return keyword
        raise SettingError(
            f"accepts no keyword that labctl knows for {meaning}, and {header} is {keyword!r}; choose "
            f"{meaning} on the instrument and set trust_panel = true, and please report this keyword"
        )

    def _keyword(self, header: str) -> str:
        return self.query(f"{header}?").strip("'\"").upper()

    def _set_points(self, points: int) -> None:
        """Where the count cannot be read back, the length of the first trace shows it."""
        self._points = points
        if self.query_if_known("SWE:POIN?") is not None:
            self.apply("SWE:POIN", POINTS, points)
        elif not self.attempt(f"SWE:POIN {points}"):
            raise POINTS.refusal(points, ())

    def _measure(self, parameter: str) -> None:
        for header, keyword in (("MEAS:MODE", self._modes), ("MEAS:FORM", self._formats)):
            if not self._choose(header, [keyword[parameter]]):
                raise InstrumentError(f"does not go back to {header} {keyword[parameter]}; set it back")
        self.complete("INIT;*OPC?", self._duration_s)

    def _read(self, parameter: str) -> Trace:
        magnitudes: NDArray[np.float64] = 10 ** (self.query_list("TRAC:DATA? TRACE1", self._points) / 20)
        if self._formats[parameter] != _WITH_PHASE:
            return magnitudes
        phases_deg = self.query_list("TRAC:DATA? TRACE2", self._points)
        return np.asarray(magnitudes * np.exp(1j * np.radians(phases_deg)), dtype=np.complex128)
