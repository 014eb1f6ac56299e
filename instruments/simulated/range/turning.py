"""A sweep during which the antenna moves. Each point sees it where it is at that point's own moment."""

import math
from collections.abc import Callable

import numpy as np

from instruments.simulated.range.antennas import Complexes, Floats
from instruments.simulated.range.propagation import Pose

# Over so small a turn a parabola follows the field, even of an antenna 50 wavelengths across.
_SLICE_DEG = 0.25
_MOST_SLICES = 128
_MOST_AVERAGES = 8


def swept_while_moving(
    seen_at: Callable[[Pose], Complexes],
    pose_at: Callable[[float], Pose],
    points: int,
    during_s: tuple[float, float],
    averages: int,
) -> Complexes:
    """The mean of ``averages`` sweeps that follow each other. ``seen_at`` gives all points at one pose."""
    start_s, each_s = during_s[0], (during_s[1] - during_s[0]) / averages
    count = min(averages, _MOST_AVERAGES)
    starts_s = start_s + each_s * ((np.arange(count) + 0.5) * averages / count - 0.5)
    sweeps = [_one_sweep(seen_at, pose_at, points, float(first_s), each_s) for first_s in starts_s]
    return np.asarray(np.mean(sweeps, axis=0))


def _one_sweep(
    seen_at: Callable[[Pose], Complexes],
    pose_at: Callable[[float], Pose],
    points: int,
    start_s: float,
    duration_s: float,
) -> Complexes:
    def look(shares: Floats) -> Complexes:
        return np.array([seen_at(pose_at(start_s + duration_s * float(share))) for share in shares])

    first, last = (vars(pose_at(moment_s)).values() for moment_s in (start_s, start_s + duration_s))
    moved = max(abs(after - before) for before, after in zip(first, last, strict=True) if before is not None)
    slices = min(max(math.ceil(moved / _SLICE_DEG), 1), _MOST_SLICES)
    each, shares = np.arange(points), (np.arange(points) + 0.5) / points
    if points <= 2 * slices + 1:
        return np.asarray(look(shares)[each, each])
    seen = look(np.linspace(0, 1, 2 * slices + 1))
    middle = 2 * (shares * slices).astype(int) + 1
    off = 2 * slices * shares - middle
    before, at, after = (seen[middle + step, each] for step in (-1, 0, 1))
    return np.asarray(at + off * (after - before) / 2 + off**2 * ((after + before) / 2 - at))
