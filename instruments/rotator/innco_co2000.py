"""Innco's CO2000 and CO3000 and Maturo's NCD, with a turntable. Their queries have no question mark."""

import re

from instruments.base.errors import InstrumentError, SettingError
from instruments.base.roles import RotatorTraits
from instruments.protocols.marked_commands import replies_to
from instruments.rotator.settings import RotatorSettings
from instruments.rotator.speed_setting import ANY_SHARE, SpeedSetting
from instruments.wire.connection import Connection
from instruments.wire.linked import Linked

_ERRORS = {"E - D": "there is no such device", "E - V": "the value is out of range", "E - S": "bad syntax"}


class InncoCo2000(Linked):
    """Commands go to the device that was selected last, so each axis selects its own when it has to."""

    traits = RotatorTraits(keeps_position=True, speed_shares=tuple(n / 8 for n in range(7, 0, -1)))

    def __init__(self, link: Connection, settings: RotatorSettings | None = None) -> None:
        super().__init__(link)
        link.handshake = self._synchronise
        self._synchronise()
        self._identity = link.query("*IDN?")
        if not (self._identity.isascii() and self._identity.isprintable() and self._identity):
            raise link.garbled(self._identity, "its identity")
        self._device = settings.device.upper() if settings and settings.device else self._usual_device()
        self._limits_deg = (self._number("CL"), self._number("WL"))
        self._speed = self._speed_setting()

    def identity(self) -> str:
        return self._identity

    def limits_deg(self) -> tuple[float, float]:
        return self._limits_deg

    def resolution_deg(self) -> float:
        return 0.1

    def start_move(self, angle_deg: float) -> None:
        self._load(f"{angle_deg:z.1f} DG NP GO")

    def set_speed_share(self, share: float) -> None:
        self._speed.set_share(share)

    def position_deg(self) -> float:
        return self._number("CP")

    def is_busy(self) -> bool:
        """Still false for a moment after a move has been commanded."""
        return bool(self._number("BU"))

    def stop(self) -> None:
        if self.link.shared.get("device") != self._device or self.link.faults:
            # Its answer is not awaited, because a stop must wait for nothing.
            self.link.write(f"LD {self._device} DV")
            self.link.shared["device"] = None
        self._command("ST")

    def _usual_device(self) -> str:
        return "1"

    def _speed_setting(self) -> SpeedSetting:
        """In steps from 1 to 8."""
        return SpeedSetting(lambda: self._number("SP"), lambda step: self._load(f"{max(int(step), 1)} SP"))

    def _load(self, what: str) -> None:
        self._select()
        self._command(f"LD {what}")

    def _synchronise(self) -> None:
        self.link.shared["device"] = None
        self.link.probe("*IDN?")

    def _select(self) -> None:
        self.link.get_in_step()
        if self.link.shared.get("device") != self._device:
            self.link.shared["device"] = None
            self._command(f"LD {self._device} DV")
            self.link.shared["device"] = self._device

    def _number(self, query: str) -> float:
        self._select()
        return self.link.number(self._checked(self.link.query(query), query))

    def _command(self, command: str) -> None:
        for reply in replies_to(self.link, command, "*IDN?", self._identity):
            self._checked(reply, command)

    def _checked(self, reply: str, command: str) -> str:
        if reply.startswith("E -"):
            meaning = f" ({_ERRORS[reply]})" if reply in _ERRORS else ""
            raise InstrumentError(f"reports {reply!a}{meaning} after {command}")
        return reply


class InncoCo3000(InncoCo2000):
    traits = RotatorTraits(keeps_position=True, speed_shares=ANY_SHARE[:18])

    def _speed_setting(self) -> SpeedSetting:
        """In degrees a second."""
        return SpeedSetting(lambda: self._number("NSP"), lambda speed: self._load(f"{speed:.1f} NSP"))

    def _usual_device(self) -> str:
        """Its only turntable or rotary disc."""
        devices = [name.strip(' "') for name in self._checked(self.link.query("*OPT?"), "*OPT?").split(",")]
        tables = [name for name in devices if re.fullmatch(r"D[ST]\d", name)]
        if len(tables) != 1:
            listed = ", ".join(name for name in devices if name.isalnum() and name != "0") or "none"
            raise SettingError(f"state device, the name of the table to turn; it lists {listed}")
        return tables[0]


class MaturoNcd(InncoCo2000):
    """It speaks as the CO2000 does."""
