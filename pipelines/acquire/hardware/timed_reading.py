"""A reading over frequency in which each point has its own moment."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipelines.model.dataset import FloatArray


@dataclass(frozen=True)
class TimedPart:
    """One segment. ``shares`` tells for each point how much of the time from start to end had passed."""

    values: Mapping[str, NDArray[Any]]
    overload: bool
    start_s: float
    end_s: float
    shares: Mapping[str, FloatArray]


@dataclass(frozen=True)
class TimedReading:
    """``spread_s`` is how long after the middle of its segment each point was taken.

    ``durations_s`` has an entry for each segment, and ``unix_s`` is the time of day at the end.
    """

    values: Mapping[str, NDArray[Any]]
    overload: bool
    moment_s: Mapping[str, FloatArray]
    spread_s: Mapping[str, FloatArray]
    start_s: float
    end_s: float
    durations_s: FloatArray
    unix_s: float


def joined(parts: Sequence[TimedPart], unix_s: float) -> TimedReading:
    values, moment_s, spread_s = {}, {}, {}
    for name in parts[0].values:
        moments_s = [part.start_s + part.shares[name] * (part.end_s - part.start_s) for part in parts]
        values[name] = np.concatenate([part.values[name] for part in parts])
        moment_s[name] = np.concatenate(moments_s)
        spread_s[name] = np.concatenate([each_s - each_s.mean() for each_s in moments_s])
    overload = any(part.overload for part in parts)
    durations_s = np.array([part.end_s - part.start_s for part in parts])
    return TimedReading(
        values, overload, moment_s, spread_s, parts[0].start_s, parts[-1].end_s, durations_s, unix_s
    )
