"""Where the pattern is so steep that the doubt about an angle is a doubt about its level."""

import math
from itertools import chain

import numpy as np

from instruments.motion.glider import Glider
from pipelines.acquire.definition.scan import Scan
from pipelines.acquire.running.continuous.lag import Lag
from pipelines.acquire.running.quality import strongest_db
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import FloatArray
from pipelines.model.decibels import DB_PER_NEPER, db_to_field
from pipelines.store.flight_log import GROUP, UNCERTAINTY
from pipelines.store.writer import RunWriter

_PROMISED_DB, _DOUBTED_DB, _ABOVE_DB = 0.1, 0.5, -20.0
# These rest on the level at a single angle, wherever it is.
_AT_ONE_ANGLE = ("margin_db", "max_deviation_percent")
# So many times the noise, two neighbours may differ on a flat pattern.
_NOISE = 4.0


def doubts_at_rest_deg(lag: Lag, glider: Glider, places_deg: FloatArray) -> FloatArray:
    """Of each place if it is stepped to, with k = 2. At a limit there is no room to aim past the backlash."""
    half_deg, step_deg = lag.backlash_deg / 2, glider.resolution_deg
    low_deg, high_deg = (glider.within_reach_deg(places_deg.mean() + way * 720, way) for way in (-1, 1))
    has_room = (places_deg - half_deg >= low_deg) & (places_deg + half_deg <= high_deg)
    is_aimed = has_room & (step_deg <= lag.certain_backlash_deg / 2)
    return np.hypot(np.where(is_aimed, 0, half_deg), math.hypot(lag.covariance[1, 1] ** 0.5, step_deg / 2))


def slope_caveats(writer: RunWriter, scan: Scan, name: str, at_rest_deg: FloatArray) -> list[Caveat]:
    """``name`` is the variable that shows the pattern. Nothing if all points were stepped to."""
    doubts_deg = writer.read_array(f"raw/{UNCERTAINTY}")
    if np.isnan(doubts_deg).all() or scan.file_axes[-1].name != "azimuth":
        return []
    doubts_deg = doubts_deg.reshape(-1, at_rest_deg.size)
    is_flat = writer.read_array(f"{GROUP}/flat").reshape(doubts_deg.shape) != 0
    doubts_deg = np.where(np.isnan(doubts_deg), at_rest_deg, np.where(is_flat, 0, doubts_deg))
    angles_deg = scan.file_axes[-1].values.astype(float)
    order = np.argsort(angles_deg)
    steps_deg = np.maximum(np.diff(angles_deg[order]), 1e-6)[:, None]
    least = db_to_field(strongest_db(name, writer.blocks(name)) + _ABOVE_DB)
    noise = np.nan_to_num(db_to_field(writer.check("noise_floor")))
    rows, errors_db = chain.from_iterable(writer.blocks(name)), []
    for of_cut_deg in doubts_deg:
        cut = np.array([next(rows) for _ in order])[order]
        size = db_to_field(cut) if name == "level" else np.abs(cut)
        # A point that fell short lies nearer to its better-known neighbour, which hides part of the slope.
        apart_deg = np.maximum(steps_deg - np.abs(np.diff(of_cut_deg[order]))[:, None], steps_deg / 4)
        slopes = np.maximum(np.abs(np.diff(size, axis=0)) - _NOISE * noise, 0) / apart_deg
        slopes = np.pad(slopes, ((1, 1), (0, 0)))
        shares = np.where(size > least, np.fmax(slopes[1:], slopes[:-1]) / np.maximum(size, 1e-30), 0)
        errors_db.append(DB_PER_NEPER * np.nan_to_num(shares).max(axis=1) * of_cut_deg[order])
    error_db = np.array(errors_db)
    if not (count := np.count_nonzero(error_db > _PROMISED_DB)):
        return []
    worst, place = np.unravel_index(np.argmax(error_db), error_db.shape)
    doubt_deg = doubts_deg[worst, order[place]]
    message = (
        f"the pattern is so steep at {count} of {error_db.size} points that the uncertainty of the angle may "
        f"change the level by more than {_PROMISED_DB:g} dB; the worst is ±{error_db.max():.2g} dB at "
        f"{angles_deg[order[place]]:g}°, which is known to ±{doubt_deg:.1g}°; if that matters, turn slower "
        "and leave room before the limits, or use a rotator with finer readings"
    )
    return [Caveat("steep-slopes", message, _AT_ONE_ANGLE if error_db.max() > _DOUBTED_DB else ())]
