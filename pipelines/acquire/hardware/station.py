"""The instruments of a job, real or simulated: connecting them, and leaving them safe."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, Self

from instruments import InstrumentError, LinearPositioner, Positioner, connect
from instruments.base.clock import Clock, WallClock
from instruments.motion.glider import Glider
from instruments.registry import find_driver
from instruments.rotator.manual import TurnPrompt
from instruments.wire.wire_trace import REPLAY
from pipelines.acquire.definition.bench import axis_of_rotator, name_of_rotator, role_of
from pipelines.acquire.definition.instrument_tables import SIMULATED, Drive, Rotator
from pipelines.acquire.definition.job import Job
from pipelines.acquire.definition.linear_axis import LinearAxis
from pipelines.acquire.dialogue import Dialogue
from pipelines.acquire.simulated.hands import Hands
from pipelines.acquire.simulated.range import SimulatedRange
from pipelines.files.confinement import reachable
from pipelines.model.caveats import Caveat
from pipelines.model.errors import InputError
from pipelines.model.option_names import option


class Station:
    """Each instrument is connected when it is first needed, and again after ``disconnect``.

    ``names`` picks some of the job's instruments. ``simulation`` goes to ``SimulatedRange``.
    """

    def __init__(
        self, job: Job, dialogue: Dialogue, trace: Path | None, names: Sequence[str] = (), **simulation: Any
    ) -> None:
        self.job, self._dialogue, self._trace = job, dialogue, trace
        self.entries = {
            name: job.bench_file.bench.instruments.present()[name] for name in names or job.instrument_names
        }
        self._connected: dict[str, Any] = {}
        self._positioners: dict[str, Positioner] = {}
        self._slides: dict[str, LinearPositioner] = {}
        # Whoever runs the job sets this, to hear what a meter finds out on the way.
        self.report: Callable[[Caveat], None] = lambda caveat: None
        self._identities: dict[str, str] = {}
        self._served: dict[str, str] = {}
        self._to_simulate = [name for name, entry in self.entries.items() if job.simulate or entry.simulated]
        self.simulation = (
            SimulatedRange(job.bench_file, cable=job.plan.cable, plan=job.plan, **simulation)
            if self._to_simulate
            else None
        )
        real = [entry.resource for name, entry in self.entries.items() if name not in self._to_simulate]
        self.hands = Hands(self.simulation, real)
        if trace is not None:
            _require_appendable(reachable(trace))
        for resource in real:
            if resource.strip().upper().startswith(REPLAY):
                reachable(Path(resource.strip()[len(REPLAY) :]))

    def __enter__(self) -> Self:
        self.hands.connect(f"{self.job.plan.cable}_cable" if self.job.plan.cable else "antenna")
        if self.job.plan.source.active:
            self.hands.set_up({"frequency": self.job.plan.frequency.all_hz.tolist()})
        if self.simulation:
            try:
                self._served = self.simulation.add(self._to_simulate)
            except BaseException:
                self.simulation.bench.close()
                raise
        return self

    def __exit__(self, *exception: object) -> None:
        self._close(list(self._connected))
        self.hands.tidy_up()
        if self.simulation:
            self.simulation.bench.close()

    def __getitem__(self, name: str) -> Any:
        if name not in self._connected:
            instrument = self.connect_anew(name)
            identity = instrument.identity()
            if self._identities.setdefault(name, identity) != identity:
                instrument.close()
                raise InstrumentError(
                    f"{name}: was '{self._identities[name]}', and now answers as '{identity}'"
                )
            if role_of(name) in ("vna", "generator"):
                # The meter records them, and warns of them.
                instrument.accept_panel_settings()
            self._connected[name] = instrument
        return self._connected[name]

    def clock(self, name: str) -> Clock:
        return self.simulation.bench.clock if self.simulation and name in self._served else WallClock()

    def positioner(self, axis: str) -> Positioner:
        if axis not in self._positioners:
            name = name_of_rotator(axis)
            entry = self.rotator_entry(axis)
            self._positioners[axis] = (Glider if axis == "azimuth" else Positioner)(
                self[name],
                turns=entry.turns,
                zero_deg=entry.zero_deg,
                limits_deg=entry.limits_deg,
                settle_s=entry.settle_s,
                tolerance_deg=entry.tolerance_deg,
                stall_s=entry.stall_s,
                overshoot_deg=entry.overshoot_deg,
                wraps=axis != "elevation",
                clock=self.clock(name),
                end_stop_deg=entry.end_stop_deg,
                resolution_deg=entry.resolution_deg,
            )
        return self._positioners[axis]

    def mover(self, axis: str) -> Positioner | LinearPositioner:
        """Of a rotator, in degrees, or of a linear axis, in metres."""
        entry = self.entries[name_of_rotator(axis)]
        if not isinstance(entry, LinearAxis):
            return self.positioner(axis)
        if axis not in self._slides:
            keys = {"limits_m", "zero_m", "reverse", "settle_s", "tolerance_m", "stall_s", "overshoot_m"}
            settings = entry.model_dump(include=keys)
            self._slides[axis] = LinearPositioner(self[axis], **settings, clock=self.clock(axis))
        return self._slides[axis]

    def travel(self, axis: str, targets: Sequence[float]) -> list[float]:
        """How far each move would go, in the unit of the targets."""
        mover = self.mover(axis)
        return mover.travel_m(targets) if isinstance(mover, LinearPositioner) else mover.travel_deg(targets)

    def rotator_entry(self, axis: str) -> Rotator:
        entry = self.entries[name_of_rotator(axis)]
        assert isinstance(entry, Rotator)
        return entry

    @property
    def simulated(self) -> bool:
        """Most instruments that ``labctl serve`` simulates also say so in their identity."""
        says_so = any(SIMULATED in text.lower() for text in self._identities.values())
        return bool(self._served) or self.hands.reach_a_server or says_so

    @property
    def follows_far_field_law(self) -> bool:
        """Whether the receiver is simulated here, on a range that has no near field."""
        simulation = self.simulation
        return bool(
            simulation and self.job.radio_names[-1] in self._served and not simulation.model.link.near_field
        )

    def describe(self) -> dict[str, dict[str, Any]]:
        """Connects all. A rotator's settings are those that decide which way a pattern points."""
        return {
            name: {
                "driver": entry.driver,
                "resource": SIMULATED if name in self._served else entry.resource,
                "identity": self[name].identity(),
                "settings": entry.pointing() if isinstance(entry, Drive) else {},
            }
            for name, entry in self.entries.items()
        }

    def caveats(self) -> list[Caveat]:
        drivers = (
            find_driver(e.driver, role_of(n)) for n, e in self.entries.items() if n not in self._served
        )
        return [
            Caveat(
                "driver-experimental",
                f"the driver {driver.name} is experimental" + (f": {driver.notes}" if driver.notes else ""),
            )
            for driver in drivers
            if driver.verified == "experimental"
        ]

    def make_safe(self, going_on: bool = False) -> list[str]:
        """Stop the rotators and switch RF off. Returns what could not be done.

        If the run is ``going_on``, a rotator without a reading ends its move: stopped, it would be lost.
        """
        source = self.job.source_name
        duties: dict[str, Callable[[], object]] = {
            f"the {name} may still be turning": partial(self._stop, name)
            for name in self._identities
            if role_of(name) == "rotator" and not (going_on and self._has_no_reading(name))
        }
        if source and source in self._identities:
            duties[f"RF of the {source} may still be on"] = lambda: self[source].set_rf(False)
        # A fault drops the link, so the second try is on a fresh one.
        for _ in range(2):
            for risk, duty in list(duties.items()):
                with suppress(InstrumentError, OSError):
                    duty()
                    del duties[risk]
        return list(duties)

    def disconnect(self) -> None:
        """A rotator stays connected if opening its link again might restart it, or hide a restart."""
        held = [
            name
            for name, instrument in self._connected.items()
            if role_of(name) == "rotator"
            and (instrument.on_serial_port or not instrument.traits.keeps_position)
        ]
        self._close([name for name in self._connected if name not in held])

    def in_use(self) -> dict[str, Any]:
        """Every instrument that has been connected, with None for one that is not connected now."""
        return {name: self._connected.get(name) for name in list(self._identities)}

    def is_real(self, name: str) -> bool:
        return name not in self._served

    def _has_no_reading(self, name: str) -> bool:
        return name in self._connected and not self._connected[name].traits.reads_position

    def _close(self, names: list[str]) -> None:
        self._positioners.clear()
        self._slides.clear()
        for name in reversed(names):
            self._connected.pop(name).close()

    def _stop(self, name: str) -> None:
        (self._positioners.get(axis_of_rotator(name)) or self._slides.get(name) or self[name]).stop()

    def connect_anew(self, name: str) -> Any:
        entry, real = self.entries[name], name not in self._served
        return connect(
            entry.driver,
            entry.resource if real else self._served[name],
            role=role_of(name),
            name=name,
            timeout_s=entry.timeout_s,
            max_power_dbm=self.job.bench_file.bench.power_limit_dbm(entry),
            baud_rate=entry.baud_rate,
            visa_library=entry.visa_library if real else None,
            trace=self._trace,
            axis=entry.axis if real and isinstance(entry, Rotator) else "azimuth",
            ask=partial(self._ask_to_turn, name),
            clock=None if real else self.clock(name),
            serial=entry.serial_settings(),
            settings=entry.rotator_settings() if isinstance(entry, Drive) else None,
        )

    def _ask_to_turn(self, name: str, prompt: str) -> None:
        self._dialogue.instruct(prompt.instruction if isinstance(prompt, TurnPrompt) else prompt)
        if self.simulation and name in self._served:
            self.simulation.bench.operator(axis_of_rotator(name))(prompt)


def _require_appendable(trace: Path) -> None:
    """A slip of the hand must not append a trace to a plan or a run."""
    try:
        with trace.open("ab+") as file:
            file.seek(0)
            if file.read(2) not in (b"", b'{"'):
                raise InputError(
                    f"{option('trace')}: {trace}: exists and is not a trace; choose another name"
                )
    except OSError as error:
        raise InputError(f"{option('trace')}: {trace}: cannot be written: {error.strerror}") from None
