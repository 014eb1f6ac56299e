"""How fast to turn and how often to sweep, for a step."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from instruments.base.clock import POLL_S

# Sweeps that are further apart than this share of a step leave gaps as soon as the speed varies.
WIDEST_SHARE = 0.9
# Readings that are no coarser than this need not be caught at the moment at which they change.
_FINE_DEG = 0.25
_FINE_POLL_S = 0.04


@dataclass(frozen=True)
class Pace:
    """``step_deg`` is the plan's, and ``reading_deg`` the step in which the rotator's reading changes."""

    step_deg: float
    reading_deg: float
    averages: int = 1

    @property
    def closest_deg(self) -> float:
        """Sweeps are no closer than this, because more of them would only fill the disk."""
        return min(self.step_deg / 3, 2.0)

    @property
    def wanted_deg(self) -> float:
        """The rotator is slowed down until sweeps are this close. An average blurs what it covers."""
        return min(0.8 * self.step_deg, 5.0) / (1.5 if self.averages > 1 else 1)

    @property
    def run_up_deg(self) -> float:
        """Before the first angle and after the last, to gather speed and take up the backlash."""
        return min(max(3 * self.step_deg, 1.0, 2 * self.reading_deg), 3.0)

    @property
    def poll_s(self) -> float:
        return _FINE_POLL_S if self.reading_deg <= _FINE_DEG else POLL_S

    def arc_deg(self, speed_deg_per_s: float, gap_deg: float) -> float:
        """So much is judged and stored at a time. The pass in the opposite direction is as long."""
        usual_deg = min(max(30 * self.step_deg, 3.0), 10.0)
        return min(max(usual_deg, 1.5 * speed_deg_per_s, 4 * gap_deg, 6 * self.reading_deg), 45.0)

    def share_for(self, full_gap_deg: float, shares: Sequence[float]) -> float | None:
        """The share of its speed for a rotator that turns so far in a sweep. None if all are too fast."""
        choices = (1.0, *shares)
        share = next((share for share in choices if share * full_gap_deg <= self.wanted_deg), choices[-1])
        return share if share * full_gap_deg <= WIDEST_SHARE * self.step_deg else None


def step_of(places_deg: Sequence[float]) -> float | None:
    """The usual distance between neighbours. None if there are not two different places."""
    steps_deg = np.diff(np.sort(places_deg))
    steps_deg = steps_deg[steps_deg > 1e-6]
    return float(np.quantile(steps_deg, 0.5, method="lower")) if steps_deg.size else None


def stretches_of(places_deg: Sequence[float], step_deg: float) -> list[slice]:
    """Of places in the order of travel. Between two stretches there is nothing to measure for a long way."""
    breaks = np.flatnonzero(np.abs(np.diff(places_deg)) > max(2.5 * step_deg, 30.0)) + 1
    edges = [0, *breaks.tolist(), len(places_deg)]
    return [slice(first, last) for first, last in pairwise(edges)]
