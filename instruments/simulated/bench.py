"""A bench of simulated instruments around one range."""

import re
from collections.abc import Callable
from random import Random
from typing import Self

from instruments.base.errors import SettingError
from instruments.registry import find_driver, load
from instruments.rotator.settings import RotatorSettings
from instruments.simulated.range.clock import Clock
from instruments.simulated.range.model import RangeModel
from instruments.simulated.wire.faults import ROTATOR_KINDS, Fault
from instruments.simulated.wire.responder import Responder
from instruments.simulated.wire.server import SocketServer, TerminalServer


class SimulatedBench:
    """Simulated instruments on this machine, which all measure the same simulated range.

    ``add`` starts one, and returns the resource for ``connect``. Closing the bench ends them all.

    Parameters
    ----------
    model : optional
        The range. By default a dipole stands 3 m from another, and sweeps and moves take no real time.
    """

    def __init__(self, model: RangeModel | None = None) -> None:
        self.model = model or RangeModel()
        self.responders: dict[str, Responder] = {}
        self._roles: dict[str, str] = {}
        self._servers: list[SocketServer | TerminalServer] = []

    @property
    def clock(self) -> Clock:
        """Give it to ``connect`` and ``Positioner``, so that their waits take the bench's time."""
        return self.model.clock

    def add(
        self,
        driver: str,
        role: str | None = None,
        *,
        name: str | None = None,
        axis: str = "azimuth",
        port: int = 0,
        serial: bool = False,
        settings: RotatorSettings | None = None,
        boot_s: float = 0.0,
    ) -> str:
        """Start a simulated instrument on 127.0.0.1 or on a pseudo-terminal, and return its resource.

        ``name``, by default the role, is what ``inject`` knows it by. A rotator turns the range's ``axis``,
        and is the controller that ``settings`` describe. With ``boot_s``, an instrument on a pseudo-terminal
        restarts whenever its port is opened, and hears nothing for that long.
        """
        found = find_driver(driver, role)
        if found.name == "manual":
            return ""
        if found.responder is None:
            raise SettingError(f"the driver '{driver}' has no simulator")
        responder = load(found.responder)(self.model, axis)
        if settings:
            responder.adopt(settings)
        server = TerminalServer(responder, boot_s) if serial else SocketServer(responder, port)
        self._servers.append(server)
        self.responders[name or found.role], self._roles[name or found.role] = responder, found.role
        return server.resource

    def operator(self, axis: str = "azimuth") -> Callable[[str], None]:
        """Return an ``ask`` function for the manual rotator. It turns the simulated antenna as asked."""

        def turn(prompt: str) -> None:
            turntable = self.model.axis(axis)
            turntable.move_to(float(re.findall(r"(\S+)°", prompt)[-1]))
            while turntable.is_moving():
                self.clock.sleep(0.01)

        return turn

    def inject(self, name: str, kind: str, *, after: int = 0, times: int = 1, delay_s: float = 6.0) -> None:
        """Cause a fault in ``times`` sweeps, moves or changes of frequency, after ``after`` good ones.

        The kinds are drop, late, truncate, garbage, lag, stall, runaway and reset.
        """
        if name not in self.responders:
            known = ", ".join(self.responders) or "none"
            raise SettingError(f"a fault names '{name}', which is not a simulated instrument; known: {known}")
        if kind in ROTATOR_KINDS and self._roles[name] != "rotator":
            raise SettingError(f"only a rotator can have the fault '{kind}', and '{name}' is not a rotator")
        self.responders[name].faults.waiting.append(Fault(kind, after, times, delay_s))

    def leave_untidy(self, seed: int = 0) -> None:
        """Leave each instrument added so far as a previous user might have. A seed always does the same."""
        for name, responder in self.responders.items():
            with responder.lock:
                responder.leave_untidy(Random(f"{seed} {name}"))

    def close(self) -> None:
        """End all simulated instruments."""
        while self._servers:
            self._servers.pop().close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
