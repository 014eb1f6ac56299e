"""The loop of a run: every point that the file still lacks, with retries, noise floor and drift."""

import math
import time
from collections.abc import Callable
from functools import partial

import numpy as np

from instruments import InstrumentError, LinkError
from instruments.motion.glider import Glider
from pipelines.acquire.definition.scan import Point
from pipelines.acquire.dialogue import Dialogue, Display, Finish, Repeat
from pipelines.acquire.hardware.meters import Meter
from pipelines.acquire.hardware.motion import Motion
from pipelines.acquire.hardware.station import Station
from pipelines.acquire.running import quality
from pipelines.acquire.running.phase_drift import phase_drift_caveats
from pipelines.acquire.running.readings import reading_of
from pipelines.acquire.running.trimming import Trimming, is_trimming
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import FloatArray
from pipelines.store.writer import RunWriter

_FIRST_PAUSE_S = 0.5
_LONGEST_PAUSE_S = 30.0
_BEYOND_BACKLASH_DEG = 3.0


class Runner:
    """What is left to do is what the file says. If this fails, the caller makes the bench safe."""

    def __init__(
        self,
        station: Station,
        meter: Meter,
        motion: Motion,
        writer: RunWriter,
        dialogue: Dialogue,
        display: Display,
    ) -> None:
        self._station, self._meter, self._motion, self._writer = station, meter, motion, writer
        self._dialogue, self._display = dialogue, display
        self._job, self._scan = station.job, motion.scan
        self._received = station.job.plan.received or ""
        self._done = int(writer.done.sum())
        self._last_visit = 0
        plan = station.job.plan
        self._trimming = Trimming(plan, motion, writer, dialogue) if is_trimming(plan) else None
        # A run of the first release has no room for the phase of an FPC1500's S11.
        parameters = [name.lower() for name in station.job.plan.measure if station.job.plan.by_vna]
        self._without_phase = [name for name in parameters if next(writer.blocks(name)).dtype.kind != "c"]
        self._references: list[np.ndarray] = []
        self.retries = 0
        station.report = self._report

    def run(self) -> None:
        self._show_progress()
        if self._writer.awaits("noise_floor"):
            self._retrying(self._measure_noise_floor)
        if self._writer.awaits("reference"):
            self._retrying(lambda: self._writer.store_check("reference", self._reference_db()))
        self._measure_points()
        if self._writer.awaits("drift"):
            self._retrying(self._measure_drift)
        self._retrying(partial(self._meter.set_rf, False))
        self._judge()

    def _measure_points(self) -> None:
        visit, trimming, repeats = self._next_undone(0), self._trimming, False
        if visit and self._scan.hand_axes:
            self._offer_step(visit - 1, to_repeat=bool(trimming and trimming.can_finish))
        while True:
            try:
                visit = self._discard_last_step() if repeats else visit
                while visit is not None:
                    following = self._next_undone(visit + 1)
                    self._retrying(partial(self._measure, visit, following))
                    visit = following
                if self._dialogue.take_note:
                    self._retrying(partial(self._meter.set_rf, False))
                    self._dialogue.conclude(trimming.last_question() if trimming else None)
                break
            except Repeat:
                repeats = True
            except Finish:
                assert trimming is not None
                trimming.give_up_the_rest()
                break
        self._dialogue.take_note, self._dialogue.reading = None, tuple

    def _next_undone(self, first: int) -> int | None:
        scan, done = self._scan, self._writer.done
        return next((n for n in range(first, scan.size) if not done[scan.number(scan.point(n))]), None)

    def _measure(self, visit: int, following: int | None) -> None:
        point = self._scan.point(visit)
        number = self._scan.number(point)
        if self._writer.done[number]:
            return
        self._arrive(point, rf_on=True)
        self._meter.sweep(point.get("frequency"))
        facts = self._motion.read_back | {"time": time.time()}
        # The read-out and the disk overlap with the next move, whose failure must not cost this point.
        fault = None
        try:
            if following is not None:
                self._motion.start(self._scan.point(following))
        except InstrumentError as error:
            fault = error
        reading = self._meter.read()
        facts = {name: value for name, value in facts.items() if self._writer.holds(name)}
        values = {**reading.values, **{name: np.abs(reading.values[name]) for name in self._without_phase}}
        self._writer.store(number, {**values, **facts, "overload": reading.overload})
        self._count(visit, point)
        if fault:
            raise fault

    def _count(self, visit: int, point: Point) -> None:
        self._done += 1
        if self._scan.hand_axes:
            self._offer_step(visit)
        self._show_progress()

    def _offer_step(self, visit: int, to_repeat: bool = True) -> None:
        """The next prompt shows the reading of this visit's step, and takes a note on it or repeats it."""
        point, trimming, self._last_visit = self._scan.point(visit), self._trimming, visit
        # A plan's own words may be all that a script looks for, so no other length is named beside them.
        bands, where = (
            (trimming.bands, f", at {trimming.text_of(point)}") if trimming and trimming.bands else ([], "")
        )
        self._dialogue.reading = partial(reading_of, self._writer.path, self._scan, point, bands, where)
        if to_repeat:
            step = {axis.name: point[axis.name] for axis in self._scan.hand_axes}
            self._dialogue.take_note = partial(self._writer.note, at=step)

    def _show_progress(self) -> None:
        self._display.progress(self._done, self._trimming.points_total if self._trimming else self._scan.size)

    def _arrive(self, point: Point, rf_on: bool) -> None:
        if not rf_on or self._motion.needs_person(point):
            self._meter.set_rf(False)
        if self._trimming:
            self._trimming.arrive(point)
        self._motion.arrive(point)
        self._meter.set_rf(rf_on)

    def _discard_last_step(self) -> int:
        scan, trimming = self._scan, self._trimming
        first = self._last_visit - self._last_visit % scan.step_size
        point, self._dialogue.take_note = scan.point(first), None
        values = {axis.name: axis.values[point[axis.name]] for axis in scan.hand_axes}
        if trimming:
            # The old reading is kept until the new one is sure to follow: a length that is cut off is gone.
            values["length"] = trimming.ask(point)
        self._writer.discard(scan.number(scan.point(n)) for n in range(first, first + scan.step_size))
        self._writer.log("repeat", f"the operator repeats {', '.join(f'{n} {v}' for n, v in values.items())}")
        self._done, self._dialogue.reading = int(self._writer.done.sum()), tuple
        self._motion.forget(also_by_hand=True)
        if trimming:
            trimming.put_in_place(point, values["length"])
        return first

    def _measure_noise_floor(self) -> None:
        self._arrive(self._job.reference or self._scan.point(0), rf_on=False)
        floor_db = self._meter.noise_floor_db()
        if quality.floor_is_meaningless(self._received, floor_db):
            message = "there is no noise floor: S21 scatters as if it were noise divided by noise"
            self._report(Caveat("no-noise-floor", message))
            floor_db = np.full(floor_db.shape, math.nan)
        self._writer.store_check("noise_floor", floor_db)

    def _report(self, caveat: Caveat) -> None:
        self._writer.log_caveat(caveat)
        self._display.warn(caveat.message)

    def _reference_db(self) -> FloatArray:
        self._arrive(self._job.reference or self._scan.point(0), rf_on=True)
        self._references.append(self._meter.take().values[self._received])
        return quality.in_decibels(self._received, self._references[-1])

    def _measure_drift(self) -> None:
        start_db, floor_db = self._writer.check("reference"), self._writer.check("noise_floor")
        drift_db = quality.drift_of(start_db, self._reference_db(), floor_db)
        for caveat in phase_drift_caveats(self._job, self._writer, self._references):
            self._writer.log_caveat(caveat)
        if quality.is_notable(drift_db, start_db, floor_db).any():
            others_db = [end_db - start_db for end_db in self._from_both_sides_db()]
            drift_db, caveats = quality.without_backlash(
                self._writer.frequency_hz, np.array([drift_db, *others_db]), start_db, floor_db
            )
            for caveat in caveats:
                self._writer.log_caveat(caveat)
        self._writer.store_check("drift", drift_db)

    def _from_both_sides_db(self) -> list[FloatArray]:
        """The reference reading again. On a slope of the pattern, backlash looks like drift."""
        if all(axis.name != "azimuth" for axis in self._scan.motor_axes):
            return []
        glider, readings_db = self._station.positioner("azimuth"), []
        assert isinstance(glider, Glider)
        glider.backlash_deg = 0.0
        for side_deg in glider.sides_deg(_BEYOND_BACKLASH_DEG):
            with glider.bound_for(side_deg, settles=False):
                self._motion.forget()
                self._arrive(self._job.reference or self._scan.point(0), rf_on=True)
            self._motion.forget()
            readings_db.append(self._reference_db())
        return readings_db

    def _judge(self) -> None:
        writer = self._writer
        frequency_hz, floor_db = writer.frequency_hz, writer.check("noise_floor")
        caveats = []
        if writer.holds("noise_floor"):
            peak_db = quality.strongest_db(self._received, writer.blocks(self._received))
            caveats += quality.noise_caveats(frequency_hz, peak_db, floor_db)
        if writer.holds("drift"):
            caveats += quality.drift_caveats(
                frequency_hz, writer.check("drift"), writer.check("reference"), floor_db
            )
        for caveat in caveats:
            writer.log_caveat(caveat)

    def _retrying(self, action: Callable[[], object]) -> None:
        """Only a fault of the link may pass. A stalled rotator is not driven into its obstacle again."""
        most = self._job.bench_file.bench.retries
        for attempt in range(most + 1):
            try:
                if attempt:
                    self._recover(min(_FIRST_PAUSE_S * 2 ** (attempt - 1), _LONGEST_PAUSE_S))
                action()
                return
            except LinkError as error:
                if attempt == most:
                    raise
                self.retries += 1
                text = f"try {attempt + 2} of {most + 1}, after: {error}"
                self._writer.log("retry", text)
                self._display.warn(text)

    def _recover(self, pause_s: float) -> None:
        """The action itself sets the instruments up again, and goes back to its point."""
        self._station.make_safe(going_on=True)
        self._station.disconnect()
        self._meter.forget()
        self._motion.forget()
        self._station.clock(self._job.radio_names[0]).sleep(pause_s)
