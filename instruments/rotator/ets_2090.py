"""ETS-Lindgren 2090 with a turntable. "CP" with a number would relabel the position, and is never sent."""

from collections.abc import Callable

from instruments.base.errors import InstrumentError
from instruments.base.roles import RotatorTraits
from instruments.protocols.scpi import Scpi
from instruments.rotator.speed_setting import ANY_SHARE, SpeedSetting
from instruments.wire.connection import Connection

_EVENTS = {16: "a value out of range", 32: "an unknown command"}
_PARAMETERS_LOST = 2
PRESET_SHARES = ANY_SHARE[:14]


def refuse_lost_parameters(faults: int) -> None:
    """Of the faults that were there before we came, only this one still matters."""
    if faults & _PARAMETERS_LOST:
        raise InstrumentError(
            "reports that it has lost its parameters, so its position and limits may be wrong; check them on "
            "its front panel, and start again"
        )


def seek_command(from_deg: float, to_deg: float) -> str | None:
    """With a plain SK, a continuous table takes the shortest way and winds up the cable."""
    if abs(to_deg - from_deg) < 0.05:
        return None
    return f"{'SKP' if to_deg > from_deg else 'SKN'} {to_deg:z.1f}"


def preset_speed(number: Callable[[str], float], command: Callable[[str], object]) -> SpeedSetting:
    """The preset that is selected. It runs from 0 for the table's lowest speed to 255 for its highest."""
    return SpeedSetting(
        lambda: number(f"SS{number('S?'):.0f}?"), lambda value: command(f"SS{number('S?'):.0f} {value:.0f}")
    )


class Ets2090(Scpi):
    traits = RotatorTraits(keeps_position=True, speed_shares=PRESET_SHARES)

    def __init__(self, link: Connection) -> None:
        super().__init__(link, error_query=None)
        refuse_lost_parameters(self._last_faults)
        # In mode N1 it ignores decimals.
        self.command("N2")
        self._limits_deg = (self.query_number("CL?"), self.query_number("WL?"))
        self._speed = preset_speed(self.query_number, self.command)

    def errors(self) -> list[str]:
        """A fault blocks all motion until it has been read."""
        events, faults = int(self.query_number("*ESR?")), int(self.query_number("ERR?"))
        self._last_faults = faults
        found = [text for bit, text in _EVENTS.items() if events & bit]
        return [*found, *([f"device error {faults} (see its front panel)"] if faults else [])]

    def limits_deg(self) -> tuple[float, float]:
        return self._limits_deg

    def resolution_deg(self) -> float:
        return 0.1

    def get_ready(self) -> None:
        if self.is_busy():
            self.stop()

    def start_move(self, angle_deg: float) -> None:
        if command := seek_command(self.position_deg(), angle_deg):
            self.command(command)

    def set_speed_share(self, share: float) -> None:
        self._speed.set_share(share)

    def position_deg(self) -> float:
        return self.query_number("CP?")

    def is_busy(self) -> bool:
        # Unlike any other *OPC?, this one does not wait: it answers 0 while the table turns.
        return not self.query_switch("*OPC?")

    def stop(self) -> None:
        self.link.write("ST")
        if errors := self.errors():
            raise InstrumentError(f"has stopped, and reports {'; '.join(errors)}")
