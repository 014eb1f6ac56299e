"""Turning a flight into points of the plan, an arc at a time, while it goes on."""

import math
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from pipelines.acquire.running.continuous.flight import Flight
from pipelines.acquire.running.continuous.lag import Lag, Sweeps, shape_of
from pipelines.acquire.running.continuous.pace import Pace
from pipelines.acquire.running.continuous.resampling import FEWEST_SWEEPS, Resampled, resample, scatter_of
from pipelines.acquire.running.continuous.samples import Samples, margin_s, samples_of
from pipelines.acquire.running.continuous.steadiness import Onset, first_pause_s, onset_of
from pipelines.model.dataset import FloatArray
from pipelines.model.decibels import field_to_db

# Relative errors of the field: 0.02 dB from the angle, and 0.04 dB from the interpolation.
_HARMLESS_SHIFT, _HARMLESS_INTERPOLATION = 0.0023, 0.005
# Below this share of the strongest field, the error that is allowed shrinks no further.
_WEAK = 0.03
# At a sharp corner the true error is about 20 times the estimated one. This keeps it below 0.1 dB, down to
# a little under -20 dB.
_HARMLESS_AT_A_CORNER, _PROMISED = 0.0006, 0.08
# One late sweep may leave so wide a gap. The error of the interpolation must be small there too.
_WIDEST_GAP_STEPS = 1.5
_MOST_NOISE_GAIN = 2.0
_MOST_PHASE_STEP = 2.5
_SIGMAS = 6.0

Verdict = Literal["go on", "pass back", "slow down", "start again", "latency changed"]


@dataclass
class Knowledge:
    """What the flights of one sitting have found out. ``speed_deg_per_s`` is at the present setting."""

    pace: Pace
    # The variable that shows the pattern, and its noise and its strongest field over frequency.
    received: str
    noise: FloatArray
    lag: Lag
    speed_deg_per_s: float
    passes_left: int
    strongest: Any = 0.0
    # Of the glide on which the lag was found.
    onset: Onset | None = None
    uneven_passes: int = 0


@dataclass
class Arc:
    """The first ``count`` of the places that were waiting. Those that are not ``good`` must be stepped to.

    ``values`` and ``facts`` have a row for each place.
    """

    verdict: Verdict = "go on"
    gap_deg: float = 0.0
    count: int = 0
    good: NDArray[np.bool_] = field(default_factory=lambda: np.zeros(0, bool))
    values: dict[str, NDArray[Any]] = field(default_factory=dict)
    facts: dict[str, NDArray[Any]] = field(default_factory=dict)
    is_flat: bool = False

    def first(self, count: int) -> "Arc":
        values, facts = (
            {name: rows[:count] for name, rows in each.items()} for each in (self.values, self.facts)
        )
        return Arc(self.verdict, self.gap_deg, count, self.good[:count], values, facts)


class Arcs:
    """``places_deg`` are in the order of travel. ``first_sweep`` is the oldest that is still needed."""

    def __init__(self, flight: Flight, places_deg: FloatArray, known: Knowledge, widest_deg: float) -> None:
        self._flight, self._known, self._widest_deg = flight, known, widest_deg
        self._places_deg, self.first_sweep = places_deg, 0

    def samples(self) -> Samples:
        return samples_of(self._flight, self.first_sweep, self._known.pace, self._known.speed_deg_per_s)

    def next_arc(self, may_pass: bool, may_halt: bool) -> Arc:
        """If it ``may_halt``, nothing is taken from beyond a pause in the readings or a missed point."""
        known, samples = self._known, self.samples()
        sweeps, speed = samples.of(known.received), samples.track.speed_deg_per_s
        gap_deg = speed * samples.cycle_s
        if speed:
            known.speed_deg_per_s = speed
        if gap_deg > self._widest_deg:
            return Arc("slow down", gap_deg)
        if onset_of(self._flight.glances[:], known.pace.reading_deg).differs_from(known.onset):
            return Arc("latency changed", gap_deg)
        shape = shape_of(sweeps.part(self._is_on_track(samples, 0.0)), known.lag)
        error_deg = known.lag.error_deg(speed)
        matters = shape is not None and shape.slope * error_deg > _HARMLESS_SHIFT
        if may_pass and known.passes_left and shape and matters:
            track_deg = float(np.median(samples.track.error_deg))
            if 3 * math.hypot(shape.shift_error_deg, track_deg, 0.02) < error_deg:
                return Arc("pass back", gap_deg)
        pause_s = first_pause_s(self._flight.glances[:], samples.readings[0].start_s) if may_halt else None
        arc = self._resampled(
            samples, sweeps, gap_deg, min(pause_s or math.inf, self._flight.halted_s or math.inf)
        )
        if may_halt and not arc.good.all():
            first_miss = int(np.argmin(arc.good))
            arc = arc.first(first_miss + int(np.argmax(np.r_[arc.good[first_miss:], True])))
        if may_halt and (pause_s or not arc.good.all()):
            arc.verdict = "start again"
        arc.is_flat = shape is not None and not matters and not known.lag.is_measured
        self._places_deg = self._places_deg[arc.count :]
        self._forget_what_is_behind(samples, sweeps, gap_deg)
        return arc

    @property
    def _has_arrived(self) -> bool:
        return self._flight.glances[-1].is_at_rest and self._flight.halted_s is None

    def _is_on_track(self, samples: Samples, before_s: float) -> NDArray[np.bool_]:
        """The sweeps that the readings so far cover, with so much to spare."""
        last_s = samples.track.moment_s[-1] - before_s - self._known.lag.latency_s
        return np.array([reading.end_s <= last_s or self._has_arrived for reading in samples.readings])

    def _resampled(self, samples: Samples, received: Sweeps, gap_deg: float, until_s: float) -> Arc:
        known, flight, direction = self._known, self._flight, self._flight.direction
        has_arrived = self._has_arrived and samples.readings[-1] is flight.sweeps[-1] and until_s == math.inf
        usable = self._is_on_track(samples, margin_s(known.pace, known.speed_deg_per_s))
        usable &= np.array([reading.end_s <= until_s - known.lag.latency_s for reading in samples.readings])
        tables = {name: samples.of(name) for name in samples.readings[0].values}
        angles_deg = {name: direction * known.lag.antenna_deg(each) for name, each in tables.items()}
        rows = _spaced(np.hstack(list(angles_deg.values())), usable, max(gap_deg, known.pace.closest_deg) / 4)
        wanted_deg = direction * self._places_deg
        if not has_arrived:
            reach_deg = min(each[rows[-3]].min() for each in angles_deg.values()) if rows[4:] else -math.inf
            wanted_deg = wanted_deg[wanted_deg <= reach_deg]
        arc = Arc("go on", gap_deg, wanted_deg.size, np.zeros(wanted_deg.size, bool))
        if not arc.count or len(rows) < FEWEST_SWEEPS:
            return arc
        found = {
            name: resample(angles_deg[name][rows], tables[name].values[rows], wanted_deg) for name in tables
        }
        arc.good = self._is_sound(
            found[known.received], angles_deg[known.received][rows], received.values[rows]
        )
        arc.values = {
            name: field_to_db(r.values) if name == "level" else r.values for name, r in found.items()
        }
        arc.facts = self._facts(samples, received.part(rows), rows, found[known.received])
        for end, is_at_rest in ((0, self.first_sweep == 0), (-1, has_arrived)):
            if is_at_rest and not arc.good[end]:
                self._take_at_rest(arc, end, direction * wanted_deg[end])
        return arc

    def _is_sound(self, found: Resampled, angle_deg: FloatArray, values: NDArray[Any]) -> NDArray[np.bool_]:
        known, size = self._known, np.abs(found.values)
        known.strongest = np.fmax(known.strongest, np.fmax.reduce(np.abs(values), axis=0))
        # Without a noise floor, the scatter from sweep to sweep stands for it.
        scatter = scatter_of(angle_deg, values)
        noise = np.where(np.isnan(known.noise), scatter, known.noise)
        allowed = _HARMLESS_INTERPOLATION * np.maximum(size, _WEAK * known.strongest)
        # So that a corner shows, a quiet stretch is judged more strictly.
        in_nulls = _HARMLESS_INTERPOLATION * _WEAK * known.strongest
        strict = np.where(size > _PROMISED * known.strongest, _HARMLESS_AT_A_CORNER * size, in_nulls)
        allowed = np.clip(_SIGMAS * scatter * found.noise_in_error, strict, allowed)
        # Without phase, noise is not alike in all directions, and shows most near no field at all.
        in_noise = _SIGMAS * noise * (found.noise_in_error if np.iscomplexobj(values) else 0.5)
        spoilt = (found.error > allowed + in_noise) | (
            found.gap_deg > _WIDEST_GAP_STEPS * known.pace.step_deg
        )
        spoilt |= found.noise_gain > _MOST_NOISE_GAIN
        spoilt |= (found.phase_step > _MOST_PHASE_STEP) & (size > np.maximum(_SIGMAS * noise, allowed))
        return ~np.asarray(spoilt.any(axis=1))

    def _facts(
        self, samples: Samples, sweeps: Sweeps, rows: list[int], found: Resampled
    ) -> dict[str, NDArray[Any]]:
        track, lag = samples.track, self._known.lag
        speed, middle = track.speed_deg_per_s, found.nearest[:, found.nearest.shape[1] // 2]
        two, four = (middle[:, None] + np.array(steps) for steps in ((1, 2), (0, 1, 2, 3)))
        of_sweeps = np.hypot(
            track.error_at(sweeps.moment_s.mean(axis=1) + lag.latency_s), speed * sweeps.jitter_s
        )
        moment_s, spread_s = (
            sweeps.moment_s.mean(axis=1)[two].mean(axis=1),
            float(np.abs(sweeps.spread_s).max()),
        )
        # While it gathers speed or brakes, the split between latency and backlash counts too.
        ahead_deg, behind_deg = (
            track.position_at(moment_s + lag.latency_s + off_s) for off_s in (0.05, -0.05)
        )
        of_lag = [lag.error_deg(each, spread_s) for each in np.abs(ahead_deg - behind_deg) / 0.1]
        # Beside the first and the last sweep, it is these that count.
        at_an_end = (four[:, 0] == 0) | (four[:, -1] == len(rows) - 1)
        own = np.where(at_an_end, of_sweeps[four].max(axis=1), of_sweeps[two].mean(axis=1))
        return {
            "azimuth_uncertainty": 2 * np.hypot(own, of_lag),
            "time": np.array([samples.readings[row].unix_s for row in rows])[two].mean(axis=1),
            "overload": np.array([samples.readings[row].overload for row in rows])[four].any(axis=1),
        }

    def _take_at_rest(self, arc: Arc, end: int, place_deg: float) -> None:
        """With no room for a run-up, the sweep at rest is what stepping to the first or last angle gives."""
        glance, reading = self._flight.glances[end], self._flight.sweeps[end]
        if abs(glance.position_deg - place_deg) <= max(self._known.pace.reading_deg / 2, 0.02):
            arc.good[end] = True
            for name, values in reading.values.items():
                arc.values[name][end] = values
            arc.facts["azimuth_uncertainty"][end] += self._known.lag.backlash_deg / 2

    def _forget_what_is_behind(self, samples: Samples, sweeps: Sweeps, gap_deg: float) -> None:
        """Keep what the next places need, and what a pass back would cover."""
        flight, known = self._flight, self._known
        reached_deg = flight.direction * known.lag.antenna_deg(sweeps).mean(axis=1)
        next_deg = flight.direction * self._places_deg[0] if self._places_deg.size else math.inf
        kept_deg = min(
            next_deg - 5 * gap_deg, reached_deg[-1] - known.pace.arc_deg(known.speed_deg_per_s, gap_deg) / 2
        )
        behind = int(np.count_nonzero(reached_deg < kept_deg)) - 1
        while behind > 0 and flight.sweeps[self.first_sweep] is not samples.readings[behind]:
            self.first_sweep += 1


def _spaced(angle_deg: FloatArray, usable: NDArray[np.bool_], least_deg: float) -> list[int]:
    """The sweeps that lie beyond each other at every frequency. Those at rest all lie at one angle."""
    rows: list[int] = []
    for row in np.flatnonzero(usable).tolist():
        if not rows or (angle_deg[row] - angle_deg[rows[-1]]).min() >= least_deg:
            rows.append(row)
        elif len(rows) == 1 and (angle_deg[row] - angle_deg[rows[0]]).max() >= 2 * least_deg:
            # The antenna set off during this sweep. To drop it would leave a gap at its last frequencies.
            rows = [row]
    return rows
