"""SCPI signal generators. They differ in what must be reset so that the connector carries a plain carrier."""

import math
from typing import ClassVar

from instruments.base.errors import SettingError
from instruments.base.roles import Carrier
from instruments.base.settings import FREQUENCY, POWER
from instruments.protocols.leftovers import Leftover, put_right, reset
from instruments.protocols.scpi import Scpi
from instruments.wire.connection import Connection

# The bits of *ESR? for a command error and an execution error.
_REJECTED = 0b110000

_UNIT = reset("level unit", "UNIT:POW DBM")
_LEVEL_OFFSET = reset("level offset", "POW:OFFS 0", read_back=True)
_FREQUENCY_SWEEP = reset("frequency sweep or list", "FREQ:MODE CW")
_LEVEL_SWEEP = reset("level sweep or list", "POW:MODE FIX")
_FREQUENCY_OFFSET = reset("frequency offset", "FREQ:OFFS 0", optional=True)
_MULTIPLIER = reset("frequency multiplier", "FREQ:MULT 1", optional=True)
_USER_CORRECTION = reset("user correction", "CORR:STAT OFF", optional=True, read_back=True)
_FIXED_ATTENUATOR = reset("fixed attenuator", "OUTP:AMOD AUTO", optional=True)


class _ScpiGenerator(Scpi):
    resets: ClassVar[tuple[Leftover, ...]]
    error_query: ClassVar[str | None] = "SYST:ERR?"
    # Asks for a limit that caps the output, while the level still reads back as it was set.
    level_limit_query: ClassVar[str | None] = None

    def __init__(self, link: Connection) -> None:
        super().__init__(link, error_query=self.error_query)
        self._prepared = False
        self._level_limit_dbm = math.inf

    def configure(self, carrier: Carrier) -> Carrier:
        # Ending a sweep or a modulation can raise the output, so RF is off until the level has been set.
        interrupted = not self._prepared and self.query_switch("OUTP?")
        if interrupted:
            self.set_rf(False)
        if not self._prepared:
            self._prepare()
        if carrier.power_dbm > self._level_limit_dbm:
            raise SettingError(
                f"{POWER.refusal(carrier.power_dbm, [self._level_limit_dbm])}, which is its level limit"
            )
        power_dbm = self.apply("POW", POWER, carrier.power_dbm, suffix=" dBm")
        frequency_hz = self.apply("FREQ", FREQUENCY, carrier.frequency_hz, suffix=" Hz")
        self.complete("*OPC?")
        if interrupted:
            self.set_rf(True)
        return Carrier(frequency_hz, power_dbm)

    def set_rf(self, on: bool) -> bool:
        self.switch("OUTP", on)
        return True

    def _prepare(self) -> None:
        # Without its offset, the same number would drive the amplifier harder by the amplifier's whole gain.
        offset_db = max(self.query_number("POW:OFFS?"), 0.0)
        if offset_db:
            name = f"a level offset of {offset_db:+g} dB"
            self.panel.note(
                [name],
                f"has {name}, as for an amplifier behind it. The power that you ask for is that on the "
                "generator's own connector; check that it is safe, and set the level offset to 0 dB on the "
                "instrument, or call accept_panel_settings() if the offset is intended",
            )
        put_right(self, [one for one in self.resets if not (offset_db and one is _LEVEL_OFFSET)])
        if self.level_limit_query and (limit := self.query_if_known(self.level_limit_query)):
            self._level_limit_dbm = self.link.number(limit) + offset_db
        self._prepared = True


class RsSmb(_ScpiGenerator):
    level_limit_query = "POW:LIM?"
    resets = (
        _UNIT,
        reset("frequency sweep or list", "SOUR:FREQ:MODE CW"),
        reset("level sweep", "SOUR:POW:MODE CW"),
        reset("modulation", "SOUR:MOD:ALL:STAT OFF"),
        _LEVEL_OFFSET,
        _USER_CORRECTION,
        _FIXED_ATTENUATOR,
        _FREQUENCY_OFFSET,
        _MULTIPLIER,
    )


class RsSmt(_ScpiGenerator):
    level_limit_query = "POW:LIM?"
    resets = (
        _UNIT,
        _FREQUENCY_SWEEP,
        _LEVEL_SWEEP,
        reset("amplitude modulation", "AM:STAT OFF"),
        reset("frequency modulation", "FM:STAT OFF"),
        reset("second frequency modulation", "FM2:STAT OFF", optional=True),
        reset("phase modulation", "PM1:STAT OFF", optional=True),
        reset("second phase modulation", "PM2:STAT OFF", optional=True),
        reset("pulse modulation", "PULM:STAT OFF", optional=True),
        _LEVEL_OFFSET,
        _USER_CORRECTION,
        _FIXED_ATTENUATOR,
        _FREQUENCY_OFFSET,
    )

    def __init__(self, link: Connection) -> None:
        # Half a command may wait on its serial line. This spoils it; a bare line end would run it.
        link.write("*CLS")
        super().__init__(link)


class KeysightMxg(_ScpiGenerator):
    resets = (
        _UNIT,
        _FREQUENCY_SWEEP,
        _LEVEL_SWEEP,
        reset("modulation", "OUTP:MOD OFF"),
        reset("level reference", "POW:REF:STAT OFF", optional=True),
        _LEVEL_OFFSET,
        _USER_CORRECTION,
        reset("attenuator hold", "POW:ATT:AUTO ON", optional=True),
        reset("frequency reference", "FREQ:REF:STAT OFF", optional=True),
        _FREQUENCY_OFFSET,
        _MULTIPLIER,
    )


class SiglentSsg(_ScpiGenerator):
    error_query = None
    resets = (
        reset("sweep", ":SWE:STAT OFF", read_back=True),
        # A real SSG3021X did not answer the other form, :OUTP:MOD?.
        reset("modulation", ":MOD OFF", read_back=True),
        reset("flatness correction", ":CORR:FLAT OFF", read_back=True),
        reset("level control by a power sensor", ":POW:SPC:STAT OFF", optional=True),
        _LEVEL_OFFSET,
        _FREQUENCY_OFFSET,
    )

    def errors(self) -> list[str]:
        return ["a rejected command"] if int(self.query_number("*ESR?")) & _REJECTED else []
