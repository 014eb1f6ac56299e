"""Flying one stretch of a cut: its arcs are worked out and stored while the sweeps go on."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from instruments import InstrumentError
from instruments.base.clock import is_instant
from pipelines.acquire.hardware.preparation import PreparedStation
from pipelines.acquire.hardware.station import Station
from pipelines.acquire.running.continuous.arcs import Arc, Arcs, Knowledge
from pipelines.acquire.running.continuous.flight import Flight
from pipelines.acquire.running.continuous.lag import Lag, fit_lag
from pipelines.acquire.running.continuous.preparing import glider_of
from pipelines.acquire.running.continuous.samples import samples_of
from pipelines.acquire.running.continuous.steadiness import Onset, onset_of
from pipelines.model.dataset import FloatArray
from pipelines.store.flight_log import FlightLog, PassFigures, RawSweep

# Nearer to the end than this, going back for a missed point takes no longer than stopping for it now.
_WORTH_A_HALT_DEG = 40.0
_SWEEPS_IN_A_PASS = 25


@dataclass(frozen=True)
class Stretch:
    """In the order of travel: the points' numbers in the file, their positions and their angles.

    ``actual_deg`` is of the other axes, and ``frequency`` the only one to measure, if a person steps them.
    """

    numbers: Sequence[int]
    places_deg: FloatArray
    angles_deg: FloatArray
    actual_deg: Mapping[str, float]
    frequency: int | None
    to_deg: float


class Pilot:
    """``count`` is told the indices in the stretch that have been stored, and those that were missed."""

    def __init__(
        self,
        prepared: PreparedStation,
        log: FlightLog,
        known: Knowledge,
        count: Callable[[list[int], list[int]], None],
        set_speed: Callable[[], object],
    ) -> None:
        self._station, self._meter, self._log, self._known = prepared.station, prepared.meter, log, known
        self._count, self._set_speed = count, set_speed
        self._glider, self._clock = glider_of(prepared.station), prepared.station.clock("rotator")
        self._job: Future[Arc] | None = None
        self._last = Arc()
        # How many places have been judged and counted, and how far the flight had come at the last arc.
        self._judged = self._counted = 0
        self._judged_deg = 0.0

    def fly(self, stretch: Stretch, widest_deg: float, may_halt: bool) -> Arc:
        """Returns the arc whose verdict ended the glide."""
        known, pace, self._stretch = self._known, self._known.pace, stretch
        self._flight, self._may_halt = self._new_flight(), may_halt
        self._arcs = Arcs(self._flight, stretch.places_deg, known, widest_deg)
        self._keep_raw = self._raw_keeper(self._flight)
        settles = abs(stretch.to_deg - stretch.places_deg[-1]) < pace.run_up_deg / 2
        # Storing must not hold up the sweeps, or a slow disk would leave gaps.
        with ThreadPoolExecutor(1) as self._worker:
            try:
                self._flight.fly(
                    stretch.to_deg,
                    settles,
                    pace.closest_deg,
                    known.speed_deg_per_s,
                    pace.poll_s,
                    self._goes_on,
                )
            except BaseException:
                if self._job and not self._job.done():
                    # The mast must not run on unwatched while the disk is awaited.
                    with suppress(InstrumentError):
                        self._glider.stop()
                if self._job and not self._job.exception():
                    self._collect()
                raise
            self._collect()
        if self._last.verdict == "go on" and not self._glider.went_round:
            self._take(self._next_arc(may_pass=True))
        ending = self._last
        if ending.verdict == "pass back" and self._pass_back():
            self._take(self._next_arc(may_pass=False))
        return ending

    def _new_flight(self) -> Flight:
        take = partial(self._meter.take_timed, self._clock, self._stretch.frequency)
        return Flight(self._glider, self._clock, take, self._show_simulation, _shares_a_bus(self._station))

    def _show_simulation(self, position_deg: float) -> None:
        """So that simulated receivers follow a real rotator too."""
        if simulation := self._station.simulation:
            simulation.model.by_hand_deg["azimuth"] = self._glider.angle_at_deg(position_deg)

    def _goes_on(self) -> bool:
        known, covered_deg = self._known, self._flight.covered_deg
        is_due = covered_deg - self._judged_deg >= known.pace.arc_deg(
            known.speed_deg_per_s, self._last.gap_deg
        )
        is_due &= self._last.verdict == "go on"
        if self._job is None and is_due and len(self._flight.sweeps) > 3 and not self._glider.went_round:
            self._judged_deg, self._job = covered_deg, self._worker.submit(self._next_arc, True)
        # Simulated time does not pass while the arc is worked out.
        if self._job and (self._job.done() or is_instant(self._clock)):
            self._collect()
        return self._last.verdict == "go on"

    def _collect(self) -> None:
        if job := self._job:
            self._job = None
            self._take(job.result())

    def _take(self, arc: Arc) -> None:
        self._last, first = arc, self._counted
        self._counted += arc.count
        good, missed = ((first + np.flatnonzero(which)).tolist() for which in (arc.good, ~arc.good))
        self._count(good, missed)

    def _next_arc(self, may_pass: bool) -> Arc:
        stretch, glances = self._stretch, self._flight.glances
        is_far = abs(stretch.to_deg - glances[-1].position_deg) > _WORTH_A_HALT_DEG
        arc = self._arcs.next_arc(may_pass, self._may_halt and is_far)
        self._keep_raw()
        self._flight.forget_before(self._arcs.first_sweep)
        indices = self._judged + np.flatnonzero(arc.good)
        self._judged += arc.count
        if indices.size:
            actual = {
                f"{axis}_actual": np.full(indices.size, deg) for axis, deg in stretch.actual_deg.items()
            }
            values = {name: rows[arc.good] for name, rows in (arc.values | arc.facts).items()}
            values |= actual | {"azimuth_actual": stretch.angles_deg[indices]}
            self._log.store([stretch.numbers[index] for index in indices.tolist()], values, arc.is_flat)
        return arc

    def _raw_keeper(self, flight: Flight) -> Callable[[], None]:
        """Each call adds to the file what the flight has gathered since the last one."""
        number, kept = self._log.begin_glide(), [0, 0]

        def keep() -> None:
            sweeps, glances = flight.sweeps[kept[0] :], flight.glances[kept[1] :]
            kept[:] = kept[0] + len(sweeps), kept[1] + len(glances)
            raw = [RawSweep(each.start_s, each.end_s, each.values, each.moment_s) for each in sweeps]
            readings = np.array([(g.asked_s, g.answered_s, g.position_deg) for g in glances]).reshape(-1, 3)
            self._log.append(number, self._stretch.numbers[0], raw, readings)

        return keep

    def _pass_back(self) -> bool:
        """False if the two glides cannot both be trusted."""
        known, forward, glider = self._known, self._flight, self._glider
        known.passes_left -= 1
        ahead, direction = self._arcs.samples(), forward.direction
        here_deg, speed = glider.here_deg(), known.speed_deg_per_s
        covered_deg = abs(here_deg - float(ahead.track.position_at(np.array(ahead.readings[0].end_s))))
        length_deg = min(known.pace.arc_deg(speed, self._last.gap_deg), covered_deg)
        to_deg = glider.within_reach_deg(here_deg - direction * length_deg, direction)
        if abs(to_deg - here_deg) < 2 * known.pace.reading_deg:
            return True
        back = self._new_flight()
        self._set_speed()
        back.fly(
            to_deg,
            False,
            min(known.pace.closest_deg, length_deg / _SWEEPS_IN_A_PASS),
            speed,
            known.pace.poll_s,
        )
        self._raw_keeper(back)()
        onsets = [onset_of(flight.glances, known.pace.reading_deg) for flight in (forward, back)]
        onset = onsets[0]
        if onset.differs_from(onsets[1]):
            known.uneven_passes += 1
            if known.uneven_passes == 1:
                return False
            # So it was no passing fault: this rotator takes longer to set off one way than the other.
            onset = Onset(onset.delay_s, onset.doubt_s + abs(onsets[1].delay_s - onset.delay_s))
        behind = samples_of(back, 0, known.pace, speed).of(known.received)
        idle_only = np.diag([0, 0, known.lag.covariance[2, 2]])
        found = fit_lag(ahead.of(known.received), behind, replace(known.lag, covariance=idle_only))
        self._adopt(found, onset, speed)
        return True

    def _adopt(self, found: Lag | None, onset: Onset, speed_deg_per_s: float) -> None:
        known = self._known
        if found and (error_deg := found.error_deg(speed_deg_per_s)) < known.lag.error_deg(speed_deg_per_s):
            known.lag, known.onset = found, onset
            self._log.add_pass(
                PassFigures(
                    found.latency_s,
                    2 * found.covariance[0, 0] ** 0.5,
                    found.backlash_deg,
                    2 * found.covariance[1, 1] ** 0.5,
                    found.idle_share,
                    2 * error_deg,
                )
            )


def _shares_a_bus(station: Station) -> bool:
    """A GPIB bus is held for as long as one instrument on it waits for the end of its sweep."""
    rotator, *radios = (
        station.is_real(name) and "GPIB" in station.entries[name].resource.upper()
        for name in ("rotator", *station.job.radio_names)
    )
    return rotator and any(radios)
