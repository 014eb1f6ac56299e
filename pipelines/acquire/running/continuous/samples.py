"""The recent part of a flight as arrays: its track, and the sweeps whose moments can be trusted."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pipelines.acquire.hardware.timed_reading import TimedReading
from pipelines.acquire.running.continuous.flight import Flight
from pipelines.acquire.running.continuous.lag import Sweeps
from pipelines.acquire.running.continuous.pace import Pace
from pipelines.acquire.running.continuous.track import Track, fit_track
from pipelines.model.dataset import FloatArray
from pipelines.model.decibels import db_to_field

# A sweep that took longer than usual may have been measured at either end of its time.
_DOUBT_DEG = 0.05
# Readings before and after a moment that the fit needs to be sure of it.
_MARGIN_S, _MARGIN_READINGS = 0.6, 3


@dataclass(frozen=True)
class Samples:
    """``cycle_s`` is the usual time from one sweep to the next."""

    track: Track
    readings: Sequence[TimedReading]
    jitter_s: FloatArray
    usual_s: float
    cycle_s: float

    def of(self, name: str) -> Sweeps:
        moment_s, spread_s, values = (
            np.array([getattr(reading, table)[name] for reading in self.readings])
            for table in ("moment_s", "spread_s", "values")
        )
        # However long the answer took, the instrument measured for its usual time.
        took_s = np.array([reading.durations_s.sum() for reading in self.readings])
        usual_spread_s = spread_s * np.minimum(self.usual_s / np.maximum(took_s, 1e-9), 1)[:, None]
        fields = db_to_field(values) if name == "level" else values
        return Sweeps(self.track, moment_s - spread_s + usual_spread_s, usual_spread_s, fields, self.jitter_s)


def margin_s(pace: Pace, speed_deg_per_s: float) -> float:
    return max(_MARGIN_S, _MARGIN_READINGS * pace.reading_deg / max(speed_deg_per_s, 0.05))


def samples_of(flight: Flight, first: int, pace: Pace, expected_deg_per_s: float) -> Samples:
    """From the sweep with that number on, as far as the flight has got."""
    readings, glances = flight.sweeps[first:], flight.glances[:]
    since_s = min(readings[0].start_s - 2 * margin_s(pace, expected_deg_per_s), glances[-4:][0].answered_s)
    track = fit_track(glances, since_s, pace.reading_deg, flight.direction, flight.slack)
    durations_s = np.array([reading.durations_s for reading in readings])
    usual_s = np.median(durations_s, axis=0)
    excess_s = (durations_s - usual_s).max(axis=1)
    # Some instruments never take the same time twice. That goes into the uncertainty, and drops no sweep.
    scatter_s = float(np.median(np.abs(excess_s)))
    middles_s = np.array([[reading.start_s, reading.end_s] for reading in readings])
    doubt_deg = np.abs(np.diff(track.position_at(middles_s), axis=1))[:, 0]
    doubt_deg *= excess_s / np.maximum(middles_s[:, 1] - middles_s[:, 0], 1e-9) / 2
    kept = (doubt_deg <= min(_DOUBT_DEG, pace.step_deg / 10)) | (excess_s <= 5 * scatter_s)
    return Samples(
        track,
        [reading for reading, keep in zip(readings, kept, strict=True) if keep],
        np.hypot(np.maximum(excess_s[kept], 0) / 2, scatter_s),
        float(usual_s.sum()),
        float(np.median(np.diff(middles_s[:, 0]))) if len(readings) > 1 else 0.0,
    )
