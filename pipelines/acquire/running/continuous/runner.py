"""A run whose cuts are measured while the antenna turns. What a flight misses is stepped to."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from instruments import InstrumentError, LinkError
from instruments.base.roles import traits_of
from pipelines.acquire.definition.bench import USUAL_SPEED_DEG_PER_S
from pipelines.acquire.dialogue import Dialogue, Display
from pipelines.acquire.hardware.preparation import PreparedStation
from pipelines.acquire.running.continuous.arcs import Arc, Knowledge
from pipelines.acquire.running.continuous.estimate import too_slow
from pipelines.acquire.running.continuous.lag import Lag
from pipelines.acquire.running.continuous.pace import WIDEST_SHARE, stretches_of
from pipelines.acquire.running.continuous.pilot import Pilot, Stretch
from pipelines.acquire.running.continuous.preparing import azimuth_of, glider_of, pace_of, stepping_remarks
from pipelines.acquire.running.continuous.slopes import doubts_at_rest_deg, slope_caveats
from pipelines.acquire.running.runner import Runner
from pipelines.model.caveats import Caveat
from pipelines.model.decibels import db_to_field
from pipelines.store.flight_log import FlightLog
from pipelines.store.writer import RunWriter

_MOST_PASSES = 3
# So often in a cut, it stops at once for a missed point. Later ones wait for the end of the cut.
_MOST_HALTS = 3
# Flying is given up if it has missed more than half of at least so many points.
_FAIR_TRIAL = 16


@dataclass
class _Tally:
    flown: int = 0
    missed: int = 0
    halts_left: int = 0
    # Glides in a row whose latency was not the known one. A single one is just flown again.
    changes: int = 0
    spare_passes: int = 2


class ContinuousRunner(Runner):
    def __init__(
        self, prepared: PreparedStation, writer: RunWriter, dialogue: Dialogue, display: Display
    ) -> None:
        super().__init__(prepared.station, prepared.meter, prepared.motion, writer, dialogue, display)
        self._prepared, self._azimuth, self._pace = prepared, azimuth_of(prepared), pace_of(prepared)
        self._places_deg = np.array(glider_of(self._station).places_deg(self._azimuth.turned_deg))
        self._shares = traits_of(self._station["rotator"]).speed_shares
        self._remarks = stepping_remarks(prepared)
        self._log, self._tally = FlightLog(writer), _Tally()
        self._known: Knowledge | None = None
        # Of the rotator's speed. None once flying has been given up.
        self._share: float | None = 1.0
        self._has_stop_in_south = False
        # Visits that a flight has missed, and that are not flown again.
        self._missed: set[int] = set()

    def run(self) -> None:
        # The fits are small, and the threads of BLAS would only keep the sweeps waiting.
        with threadpool_limits(1, "blas"):
            super().run()

    def _judge(self) -> None:
        super()._judge()
        lag = self._known.lag if self._known else Lag.assumed(1.0)
        at_rest_deg = doubts_at_rest_deg(lag, glider_of(self._station), self._places_deg)
        for caveat in slope_caveats(self._writer, self._scan, self._received or "s11", at_rest_deg):
            self._writer.log_caveat(caveat)

    def _measure(self, visit: int, following: int | None) -> None:
        if self._is_done(visit):
            return
        while self._share is not None and not self._is_done(visit):
            done = self._done
            try:
                self._measure_cut(visit - visit % self._azimuth.size)
            except LinkError as error:
                # The retries are for one place. A long cut may well meet more faults than that.
                if self._done == done or not self._job.bench_file.bench.retries:
                    raise
                self.retries += 1
                self._writer.log("retry", text := f"going on after: {error}")
                self._display.warn(text)
                self._recover(0.5)
        self._step_to(visit, self._next_undone(visit + 1))

    def _is_done(self, visit: int) -> bool:
        return bool(self._writer.done[self._scan.number(self._scan.point(visit))])

    def _place_deg(self, visit: int) -> float:
        return float(self._places_deg[self._scan.point(visit)["azimuth"]])

    def _step_to(self, visit: int, following: int | None) -> None:
        if not self._is_done(visit):
            if self._known:
                glider_of(self._station).backlash_deg = self._known.lag.certain_backlash_deg
            while self._remarks:
                self._writer.log_caveat(self._remarks.pop())
            self._log.mark_as_stepped(self._scan.number(self._scan.point(visit)))
            super()._measure(visit, following)

    def _measure_cut(self, first: int) -> None:
        visits = [visit for visit in range(first, first + self._azimuth.size) if not self._is_done(visit)]
        waiting = self._from_the_nearer_end(
            [v for v in visits if v not in self._missed], self._azimuth.serpentine
        )
        self._tally.halts_left = _MOST_HALTS
        while waiting and self._share is not None:
            stretch = self._first_stretch(waiting)
            if abs(self._place_deg(stretch[-1]) - self._place_deg(stretch[0])) < self._pace.step_deg / 2:
                self._missed.update(stretch)
            else:
                self._fly(stretch)
            waiting = [visit for visit in waiting if visit not in self._missed and not self._is_done(visit)]
            self._fill_in()
        self._fill_in()

    def _fill_in(self) -> None:
        visits = self._from_the_nearer_end(sorted(self._missed), True)
        if visits:
            self._writer.log("stepping", f"to {len(visits)} angles that were not measured while turning")
        for visit, following in zip(visits, [*visits[1:], None], strict=False):
            self._step_to(visit, following)
            self._missed.remove(visit)

    def _from_the_nearer_end(self, visits: list[int], may_go_back: bool) -> list[int]:
        rising = sorted(visits, key=self._place_deg)
        if not (rising and may_go_back):
            return rising
        here_deg = glider_of(self._station).here_deg()
        low_deg, high_deg = (abs(self._place_deg(rising[end]) - here_deg) for end in (0, -1))
        return rising[::-1] if high_deg < low_deg else rising

    def _first_stretch(self, waiting: list[int]) -> list[int]:
        places_deg = np.array([self._place_deg(visit) for visit in waiting])
        count = stretches_of(places_deg.tolist(), self._pace.step_deg)[0].stop
        if self._has_stop_in_south:
            sides = np.sign(np.round(places_deg[:count]) - 180)
            count = int(np.count_nonzero(sides == sides[0]))
        return waiting[:count]

    def _fly(self, visits: list[int]) -> None:
        points = [self._scan.point(visit) for visit in visits]
        places_deg = np.array([self._place_deg(visit) for visit in visits])
        direction, run_up_deg = int(np.sign(places_deg[-1] - places_deg[0])), self._pace.run_up_deg
        glider = glider_of(self._station)
        run_up_deg += self._known.lag.backlash_deg / 2 if self._known else 0.0
        ends_deg = (places_deg[0] - direction * run_up_deg, places_deg[-1] + direction * run_up_deg)
        if self._has_stop_in_south:
            side_deg = (-np.inf, 179) if places_deg[0] < 180 else (181, np.inf)
            ends_deg = tuple(np.clip(ends_deg, *side_deg))
        from_deg, to_deg = map(glider.within_reach_deg, ends_deg, (-direction, direction))
        here_deg = glider.here_deg()
        # After a pass back it sets off from where it stands.
        near_deg = (
            self._pace.arc_deg(self._known.speed_deg_per_s, self._pace.wanted_deg) if self._known else 0
        )
        if 0 <= direction * (from_deg - here_deg) <= near_deg and not self._has_stop_in_south:
            from_deg = glider.within_reach_deg(here_deg, direction)
        # The mast needs to settle only where a sweep at rest may be taken for a point.
        with glider.bound_for(from_deg, settles=abs(from_deg - places_deg[0]) < run_up_deg / 2):
            self._motion.forget()
            self._arrive(points[0], rf_on=True)
        self._motion.forget()
        known = self._known or self._first_knowledge(points[0].get("frequency"))
        if not self._set_speed():
            return
        stretch = Stretch(
            [self._scan.number(point) for point in points],
            places_deg,
            self._azimuth.values[[point["azimuth"] for point in points]],
            self._motion.actual_deg,
            points[0].get("frequency"),
            to_deg,
        )
        self._tell_of_frequency(known, stretch.frequency)
        pilot = Pilot(self._prepared, self._log, known, partial(self._count_flown, visits), self._set_speed)
        self._learn_from(pilot.fly(stretch, self._widest_deg(), self._tally.halts_left > 0), known, visits)

    def _count_flown(self, visits: list[int], good: list[int], missed: list[int]) -> None:
        self._missed.update(visits[index] for index in missed)
        self._tally.flown += len(good)
        self._tally.missed += len(missed)
        for index in good:
            self._count(visits[index], self._scan.point(visits[index]))

    def _learn_from(self, ending: Arc, known: Knowledge, visits: list[int]) -> None:
        tally, glider = self._tally, glider_of(self._station)
        tally.halts_left -= ending.verdict == "start again"
        tally.changes = tally.changes + 1 if ending.verdict == "latency changed" else 0
        if glider.went_round:
            glider.went_round = False
            if self._has_stop_in_south:
                raise InstrumentError("rotator: turns away from its target; state its end_stop")
            self._has_stop_in_south = True
        elif ending.verdict == "slow down":
            self._choose_speed(ending.gap_deg, slower=True)
        elif tally.changes:
            self._writer.log("latency", "the rotator's readings came later or sooner than before")
            if tally.changes > 1:
                known.lag, known.onset = known.lag.forgotten(), None
                # If it keeps changing, the passes run out, and the angles get a caveat.
                known.passes_left, tally.spare_passes = known.passes_left + tally.spare_passes, 0
        elif tally.missed > max(tally.flown, _FAIR_TRIAL / 2):
            self._give_up(
                Caveat(
                    "stepped-instead",
                    "most angles could not be measured while turning, because the pattern changes too fast "
                    "from sweep to sweep or the sweeps came unevenly, so the run stops at each angle; use "
                    "a faster sweep or a slower rotator",
                )
            )
        elif ending.verdict != "pass back" and not self._is_done(visits[0]):
            self._missed.add(visits[0])

    def _first_knowledge(self, frequency: int | None) -> Knowledge:
        """From a sweep at rest."""
        clock, stated = self._station.clock("rotator"), self._station.rotator_entry("azimuth").speed_deg_per_s
        start_s = clock.now_s()
        reading = self._meter.take_timed(clock, frequency)
        cycle_s, segments = clock.now_s() - start_s, self._meter.segments
        told_s = sum(each.duration_s for each in (segments if frequency is None else [segments[frequency]]))
        lag = Lag.assumed(told_s / max(float(reading.durations_s.sum()), 1e-9))
        speed = stated or USUAL_SPEED_DEG_PER_S
        self._known = Knowledge(self._pace, self._received or "s11", np.zeros(0), lag, speed, _MOST_PASSES)
        if stated:
            self._choose_speed(stated * cycle_s, slower=False)
        return self._known

    def _tell_of_frequency(self, known: Knowledge, frequency: int | None) -> None:
        known.noise = db_to_field(self._writer.check("noise_floor"))
        if frequency is not None:
            known.noise, known.strongest = known.noise[[frequency]], 0.0

    def _widest_deg(self) -> float:
        """If sweeps are further apart, the speed must change."""
        can_slow = any(share < (self._share or 0) for share in self._shares)
        widest_deg = WIDEST_SHARE * self._pace.step_deg
        return min(1.25 * self._pace.wanted_deg, widest_deg) if can_slow else widest_deg

    def _choose_speed(self, gap_deg: float, slower: bool) -> None:
        known, before = self._known, self._share
        assert known is not None and before is not None
        shares = [share for share in self._shares if share < before]
        share = self._pace.share_for(gap_deg, [share / before for share in shares])
        if share is None or (slower and not shares):
            slowest = known.speed_deg_per_s * min([before, *shares]) / before
            self._give_up(*too_slow(self._prepared, slowest, gap_deg / known.speed_deg_per_s).caveats())
        elif share < 1:
            self._share = min(shares, key=lambda each: abs(each - share * before))
            known.speed_deg_per_s, known.onset = known.speed_deg_per_s * share, None
            self._writer.log("speed", f"the rotator is slowed to about {known.speed_deg_per_s:.3g} deg/s")

    def _set_speed(self) -> bool:
        """For the next glide. False if there is to be none."""
        if self._share is None or self._known is None:
            return False
        try:
            self._station["rotator"].set_speed_share(self._share)
        except LinkError:
            raise
        except InstrumentError as error:
            self._writer.log("speed", f"cannot be set: {error}")
            self._known.speed_deg_per_s /= self._share
            self._shares, self._share = (), 1.0
        return True

    def _give_up(self, caveat: Caveat) -> None:
        self._share = None
        self._missed.clear()
        self._writer.log_caveat(caveat)
        self._display.warn(caveat.message)
