"""Hamlib's rotctld with its dummy rotator. An unknown command gets no reply."""

from instruments.simulated.rotator.drive import TwoAxes

_LIMITS_DEG = {"min_az": -180, "max_az": 450, "min_el": 0, "max_el": 90}
_LONG_NAMES = {"\\get_pos": "p", "\\set_pos": "P", "\\stop": "S", "\\get_info": "_", "\\park": "K"}


class Rotctld(TwoAxes):
    def answer(self, message: bytes) -> bytes:
        text = message.decode("latin-1")
        command, *arguments = text.split() or [""]
        lines = self._lines(_LONG_NAMES.get(command, command), arguments)
        if lines in ([], ["RPRT -1"]) and command not in ("", "q"):
            self.reject(text)
        return "".join(f"{line}\n" for line in lines).encode()

    def _lines(self, command: str, arguments: list[str]) -> list[str]:
        match command, arguments:
            case "p", []:
                return [f"{drive.position_deg():.2f}" for drive in (self.azimuth, self.elevation)]
            case "+p", []:
                azimuth, elevation = self._lines("p", [])
                return ["get_pos:", f"Azimuth: {azimuth}", f"Elevation: {elevation}", "RPRT 0"]
            case "P", [azimuth, elevation]:
                return [f"RPRT {self._move(azimuth, elevation)}"]
            case "K", []:
                return self._lines("P", ["0", "0"])
            case "S", []:
                self.stop()
                return ["RPRT 0"]
            case "_", []:
                return ["SIMULATED rotator"]
            case "\\dump_state", []:
                limits = [f"{key}={value:.6f}" for key, value in _LIMITS_DEG.items()]
                return ["1", "1", *limits, "south_zero=0", "rot_type=AzEl", "done"]
        return []

    def _move(self, azimuth: str, elevation: str) -> int:
        low, high, lowest, highest = _LIMITS_DEG.values()
        try:
            azimuth_deg, elevation_deg = float(azimuth), float(elevation)
        except ValueError:
            return -1
        if not (low <= azimuth_deg <= high and lowest <= elevation_deg <= highest):
            return -1
        self.move_to(azimuth_deg, elevation_deg)
        return 0
