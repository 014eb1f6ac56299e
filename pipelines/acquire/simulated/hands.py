"""The simulated person, who does on a simulated range what a prompt asks for."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any, get_args

from instruments.simulated.range.model import Connected
from instruments.simulated.range.propagation import Pose
from pipelines.acquire.simulated.range import SimulatedRange
from pipelines.acquire.simulated.side_door import Request, find_side_door, send
from pipelines.model.errors import InputError, LabctlError
from pipelines.model.result import plain


class Hands:
    """They work on the range of this process, and on that of a ``labctl serve`` behind any of ``resources``.

    On a real bench they do nothing.
    """

    def __init__(self, simulation: SimulatedRange | None, resources: Iterable[str] = ()) -> None:
        self._simulation, self._port = simulation, find_side_door(resources)
        self._has_changed_server = False

    @property
    def reach_a_server(self) -> bool:
        return self._port is not None

    def connect(self, what: str, cables: Iterable[str] = ()) -> None:
        """The antenna, a standard or a cable. ``cables`` are those in a through: "tx" and "rx"."""
        self._do({"connect": what, "cables": list(cables)})

    def set_up(self, series: Mapping[str, Any]) -> None:
        """As the prompts of these series say."""
        self._do({"set_up": plain(series)})

    def turn(self, axis: str, angle_deg: float, from_antennas_polarisation: bool = False) -> None:
        self._do({"turn": axis, "angle_deg": float(angle_deg), "relative": bool(from_antennas_polarisation)})

    def mount_reference(self, polarisation_deg: float | None) -> None:
        """The reference antenna faces the range antenna, and both have that polarisation."""
        self._do({"mount_reference": polarisation_deg})

    def tidy_up(self) -> None:
        """Leave a served range as it began, for whoever uses it next."""
        if self._port is not None and self._has_changed_server:
            with suppress(LabctlError):
                send(self._port, {"tidy_up": True})

    def _do(self, request: Request) -> None:
        if self._simulation:
            _obey(self._simulation, request)
        if self._port is not None:
            self._has_changed_server |= request.get("connect") != "antenna"
            send(self._port, request)


def obeying(simulation: SimulatedRange) -> Callable[[Request], None]:
    """For a server, whose range outlasts the runs."""
    model, first_link = simulation.model, simulation.model.link

    def obey(request: Request) -> None:
        if "tidy_up" in request:
            model.link, model.by_hand_deg = first_link, {}
            simulation.set_up({})
            request = {"connect": "antenna", "cables": []}
        _obey(simulation, request)

    return obey


def _obey(simulation: SimulatedRange, request: Request) -> None:
    model = simulation.model
    if "connect" in request:
        if request["connect"] not in get_args(Connected):
            raise InputError(f"there is no '{request['connect']}' to connect")
        model.connected, model.held_pose = request["connect"], None
        model.cables_in_through = tuple(request["cables"])
    elif "set_up" in request:
        simulation.set_up(request["set_up"])
    elif "turn" in request:
        start_deg = model.antenna.polarisation_deg if request["relative"] else 0.0
        model.by_hand_deg[request["turn"]] = start_deg + float(request["angle_deg"])
    elif "mount_reference" in request:
        simulation.set_up({"antenna": "reference"})
        own_deg, wanted_deg = model.antenna.polarisation_deg, request["mount_reference"]
        wanted_deg = own_deg if wanted_deg is None else float(wanted_deg)
        model.connected = "antenna"
        model.held_pose = Pose(roll_deg=wanted_deg - own_deg, polarisation_deg=wanted_deg)
    else:
        raise InputError("the request is not known; use the same version of labctl on both sides")
