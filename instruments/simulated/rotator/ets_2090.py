"""ETS-Lindgren 2090: whole degrees until N2, an *OPC? that does not wait, and faults that block motion."""

from functools import partial
from random import Random

from instruments.simulated.range.model import RangeModel
from instruments.simulated.rotator.drive import Drive
from instruments.simulated.wire.scpi import ScpiError, ScpiResponder, number_in

_LIMITS_DEG = (-200.0, 400.0)


class Ets2090(ScpiResponder):
    identity = "EMCO,2090-TT,SIMULATED,REV 3.11"
    has_error_queue = has_tree = False

    def __init__(self, model: RangeModel, axis: str = "azimuth") -> None:
        super().__init__(model)
        self._drive, self._decimals = Drive(self, model.axis(axis), has_flag=True), 0
        # The bits of ERR?.
        self.device_error = 0
        self.on("N1", partial(self._set_decimals, 0))
        self.on("N2", partial(self._set_decimals, 1))
        self.on("CP?", lambda _: self._text(self._drive.position_deg()))
        self.on("CL?", lambda _: self._text(_LIMITS_DEG[0]))
        self.on("WL?", lambda _: self._text(_LIMITS_DEG[1]))
        self.on("ST", lambda _: self._drive.turntable.stop())
        self.on("*OPC?", lambda _: str(int(not self._drive.is_busy())))
        self.on("*ESR?", self._event_status)
        self.on("ERR?", self._read_device_error)
        self.on("S?", lambda _: "8")
        self.on("SS8?", lambda _: f"{255 * self._drive.turntable.speed_share:.0f}")
        self.on("SS8", self._set_speed)
        for command, direction in {"SK": 0, "SKP": 1, "SKN": -1}.items():
            self.on(command, partial(self._seek, direction))

    def leave_untidy(self, random: Random) -> None:
        self._drive.leave_untidy(random)
        self._decimals, self.device_error = random.choice((0, 1)), random.choice((0, 0, 0, 0, 4, 16, 32, 2))
        self.errors.extend(random.choice(([], ['-113,"Undefined header"'], ['-200,"Execution error"'])))
        self.unread = random.choice((b"", b"123.0\n"))

    def _set_decimals(self, decimals: int, argument: str) -> None:
        self._decimals = decimals

    def _set_speed(self, argument: str) -> None:
        self._drive.turntable.speed_share = max(number_in(argument), 1) / 255

    def _text(self, angle_deg: float) -> str:
        return f"{angle_deg:z.{self._decimals}f}"

    def _seek(self, direction: int, argument: str) -> None:
        target_deg = round(number_in(argument), 1) if self._decimals else int(number_in(argument))
        if self.device_error or not _LIMITS_DEG[0] <= target_deg <= _LIMITS_DEG[1]:
            raise ScpiError(-200, "Execution error")
        if direction * (target_deg - self._drive.turntable.position_deg()) >= 0:
            self._drive.move_to(target_deg)

    def _event_status(self, argument: str) -> str:
        status = sum({16 if error.startswith("-2") else 32 for error in self.errors})
        self.errors.clear()
        return str(status)

    def _read_device_error(self, argument: str) -> str:
        bits, self.device_error = self.device_error, 0
        return str(bits)
