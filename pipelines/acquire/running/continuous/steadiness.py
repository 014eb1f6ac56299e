"""Signs in a glide's readings that their latency has changed, which would shift the pattern unseen."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from instruments.motion.arrival import Glance
from pipelines.model.dataset import FloatArray

# Relays and slow links are this uneven anyway.
_USUAL_S = 0.15
_SET_OFF_DEG = 0.3


@dataclass(frozen=True)
class Onset:
    """How long after its command a glide showed in the readings, and how closely that can be told."""

    delay_s: float
    doubt_s: float

    def differs_from(self, other: "Onset | None") -> bool:
        return other is not None and abs(self.delay_s - other.delay_s) > max(self.doubt_s, other.doubt_s)


def _progress(glances: Sequence[Glance]) -> tuple[FloatArray, FloatArray]:
    """The moments, and how far it has come for good. A reading that flickers has not come further."""
    moved_deg = np.array([glance.position_deg - glances[0].position_deg for glance in glances])
    moved_deg *= np.sign(moved_deg[-1])
    return np.array([glance.answered_s for glance in glances]), np.minimum.accumulate(moved_deg[::-1])[::-1]


def onset_of(glances: Sequence[Glance], reading_deg: float) -> Onset:
    moment_s, moved_deg = _progress(glances)
    first = max(int(np.argmax(moved_deg >= _SET_OFF_DEG)), 1)
    # It may have stood anywhere within one step of its reading.
    second = max(int(np.argmax(moved_deg >= moved_deg[first] + reading_deg)), first)
    doubt_s = _USUAL_S + 2 * (moment_s[second] - moment_s[first]) + moment_s[first] - moment_s[first - 1]
    return Onset(float(moment_s[first] - moment_s[0]), float(doubt_s))


def first_pause_s(glances: Sequence[Glance], since_s: float) -> float | None:
    """When the reading stood still in the midst of a glide, and then went on."""
    moment_s, moved_deg = _progress(glances)
    changed_s = moment_s[1:][np.diff(moved_deg) > 0]
    holds_s = np.diff(changed_s)
    if holds_s.size < 10:
        return None
    # While it gathers speed and while it brakes, each reading holds for longer.
    is_long = (holds_s > 2 * _USUAL_S + 3 * np.median(holds_s)) & (changed_s[1:] > since_s)
    pauses = np.flatnonzero(is_long[2:-2]) + 2
    return float(changed_s[pauses[0]]) if pauses.size else None
