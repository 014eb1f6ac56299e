"""What sweeping while turning would take, for any plan. It needs neither RF nor motion."""

import math
from dataclasses import dataclass

import numpy as np

from instruments.base.roles import traits_of
from pipelines.acquire.definition.bench import USUAL_SPEED_DEG_PER_S
from pipelines.acquire.definition.scan import Axis
from pipelines.acquire.hardware.pace import pace_of as moves_of
from pipelines.acquire.hardware.preparation import PreparedStation
from pipelines.acquire.running.continuous.pace import WIDEST_SHARE, Pace, stretches_of
from pipelines.acquire.running.continuous.preparing import azimuth_of, glider_of, obstacle_to, pace_of
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import FloatArray

# To read a sweep out, to be sure that a glide has ended, and to brake and gather speed round the pass back.
_READ_OUT_S = 0.01
_REST_S = 0.2
_PASS_S = 1.0


@dataclass(frozen=True)
class ContinuousEstimate:
    """``duration_s`` is of the whole run. It is None if the sweeps are too slow, for then it is stepped."""

    duration_s: float | None
    speed_deg_per_s: float
    step_deg: float
    deg_per_sweep: float
    cures: tuple[str, ...] = ()

    @property
    def too_slow(self) -> bool:
        return self.duration_s is None

    def caveats(self) -> list[Caveat]:
        if not self.too_slow:
            return []
        message = (
            f"at {self.speed_deg_per_s:.3g} deg/s the antenna turns {self.deg_per_sweep:.2g}° in one sweep, "
            f"which is too far for a step of {self.step_deg:g}°, so the run stops at each angle. To sweep "
            f"while turning, {', or '.join(self.cures)}"
        )
        return [Caveat("sweeps-too-slow", message)]


def estimate_continuous(prepared: PreparedStation) -> ContinuousEstimate | None:
    """None if this plan could not be measured in continuous motion on this bench."""
    if obstacle_to(prepared):
        return None
    station, pace, sweep_s = prepared.station, pace_of(prepared), sweep_time_s(prepared)
    full_speed = station.rotator_entry("azimuth").speed_deg_per_s or USUAL_SPEED_DEG_PER_S
    shares = traits_of(station["rotator"]).speed_shares
    share = pace.share_for(full_speed * sweep_s, shares)
    if share is None:
        return too_slow(prepared, full_speed * (1.0, *shares)[-1], sweep_s)
    speed = full_speed * share
    duration_s = _turning_s(prepared, pace, speed, full_speed) + _sweeping_at_rest_s(prepared)
    duration_s += 2 * pace.arc_deg(speed, speed * sweep_s) / speed + _PASS_S
    return ContinuousEstimate(duration_s, speed, pace.step_deg, speed * sweep_s)


def sweep_time_s(prepared: PreparedStation) -> float:
    """From the start of one sweep to that of the next, if nothing waits."""
    meter = prepared.meter
    if any(axis.name == "frequency" for axis in prepared.motion.scan.axes):
        return max(segment.duration_s for segment in meter.segments) + _READ_OUT_S
    return meter.duration_s + _READ_OUT_S * len(meter.segments)


def too_slow(prepared: PreparedStation, speed_deg_per_s: float, sweep_s: float) -> ContinuousEstimate:
    plan, pace = prepared.station.job.plan, pace_of(prepared)
    gap_deg, allowed_deg = speed_deg_per_s * sweep_s, 0.9 * WIDEST_SHARE * pace.step_deg
    means = ["fewer frequencies", "a wider bandwidth", *["fewer averages"] * (plan.receiver.averages > 1)]
    cures = (
        f"make the sweep {gap_deg / allowed_deg:.2g} times as fast ({', '.join(means)})",
        f"use a step of {math.ceil(10 * pace.step_deg * gap_deg / allowed_deg) / 10:g}° or more",
        f"slow the rotator to {allowed_deg / sweep_s:.2g} deg/s and state that as its speed",
    )
    return ContinuousEstimate(None, speed_deg_per_s, pace.step_deg, gap_deg, cures)


def _turning_s(prepared: PreparedStation, pace: Pace, speed: float, full_speed: float) -> float:
    station, scan, azimuth = prepared.station, prepared.motion.scan, azimuth_of(prepared)
    glider, settle_s = glider_of(station), station.rotator_entry("azimuth").settle_s
    every_deg = glider.places_deg(azimuth.turned_deg)
    places_deg, cuts = sorted(every_deg), scan.size // azimuth.size
    ends_deg = [
        glider.within_reach_deg(places_deg[end] + way * pace.run_up_deg, way)
        for end, way in ((0, -1), (-1, 1))
    ]
    stretches = [places_deg[part] for part in stretches_of(places_deg, pace.step_deg)]
    between_deg = places_deg[-1] - places_deg[0] - sum(each[-1] - each[0] for each in stretches)
    span_deg = ends_deg[1] - ends_deg[0]
    cut_s = (span_deg - between_deg) / speed + between_deg / full_speed + len(stretches) * _REST_S
    # With no room for a run-up or a run-out, the mast settles there.
    cut_s += settle_s * sum(abs(ends_deg[end] - places_deg[end]) < pace.run_up_deg / 2 for end in (0, -1))
    # Before each cut but the first, the other axes move, and the azimuth may go back meanwhile.
    back_s = 0.0 if azimuth.serpentine else span_deg / full_speed
    others_s = [_moves_s(prepared, axis) for axis in scan.motor_axes if axis is not azimuth]
    between_s = np.max([np.r_[0, np.full(cuts - 1, back_s), 0], *others_s], axis=0).sum()

    here_deg, travel_deg, reference = glider.here_deg(), 0.0, station.job.reference
    reference_deg = [] if reference is None else glider.turns_of_deg(azimuth.turned_deg[reference["azimuth"]])
    if reference_deg:
        there_deg = min(reference_deg, key=lambda place_deg: abs(place_deg - here_deg))
        here_deg, travel_deg = there_deg, abs(there_deg - here_deg)
    first = int(azimuth.serpentine and abs(ends_deg[1] - here_deg) < abs(ends_deg[0] - here_deg))
    last_deg = ends_deg[(first + cuts) % 2 if azimuth.serpentine else 1]
    travel_deg += abs(ends_deg[first] - here_deg) + min((abs(p - last_deg) for p in reference_deg), default=0)
    return float(cuts * cut_s + between_s + travel_deg / full_speed + settle_s * 2 * bool(reference_deg))


def _moves_s(prepared: PreparedStation, axis: Axis) -> FloatArray:
    """Of another axis: before each cut, and after the last one."""
    station, scan, reference = prepared.station, prepared.motion.scan, prepared.station.job.reference
    ends = [] if reference is None else [reference]
    points = [*ends, *map(scan.point, range(0, scan.size, azimuth_of(prepared).size)), *ends]
    indices = np.array([point[axis.name] for point in points])
    moves = moves_of(station, axis.name, [axis.targets[index] for index in indices])
    moves_s = (moves.moving_s + moves.settle_s) * (np.diff(indices, prepend=-1) != 0)
    return np.append(moves_s[:2].sum(), moves_s[2:]) if ends else np.append(moves_s, 0)


def _sweeping_at_rest_s(prepared: PreparedStation) -> float:
    job, meter = prepared.station.job, prepared.meter
    readings = 2 * (job.reference is not None) + job.takes_noise_floor * meter.noise_readings
    cuts = prepared.motion.scan.size // azimuth_of(prepared).size
    return readings * meter.duration_s + 2 * (cuts + 2) * sweep_time_s(prepared)
