"""How long the moves of one motor take, without making them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from instruments.base.clock import POLL_S
from pipelines.acquire.definition.bench import USUAL_SPEED_DEG_PER_S, name_of_rotator
from pipelines.acquire.definition.linear_axis import MM_PER_M, USUAL_SPEED_M_PER_S, LinearAxis
from pipelines.acquire.hardware.station import Station
from pipelines.model.dataset import FloatArray


@dataclass(frozen=True)
class Pace:
    """``assumed_speed`` is set, with its unit, if the bench states none."""

    moving_s: FloatArray
    settle_s: float
    assumed_speed: str | None


def pace_of(station: Station, axis: str, targets: Sequence[float] = ()) -> Pace:
    entry = station.entries[name_of_rotator(axis)]
    travel = np.array(station.travel(axis, targets))
    if isinstance(entry, LinearAxis):
        moving_s = travel / (entry.speed_m_per_s or USUAL_SPEED_M_PER_S)
        usual = f"{USUAL_SPEED_M_PER_S * MM_PER_M:g} mm/s"
    else:
        entry = station.rotator_entry(axis)
        # Rest shows only once the reading has held for one of the controller's steps.
        travel += station.positioner(axis).resolution_deg / 2
        moving_s = travel / (entry.speed_deg_per_s or USUAL_SPEED_DEG_PER_S)
        usual = f"{USUAL_SPEED_DEG_PER_S:g} deg/s"
    return Pace(moving_s + POLL_S / 2, entry.settle_s, None if entry.controller_speed else usual)
