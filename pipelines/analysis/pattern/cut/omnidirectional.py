"""The side lobe in the vertical cut of an omnidirectional antenna.

The beam of such an antenna is a ring, which a vertical cut crosses twice. The second crossing is no side
lobe. The cut alone cannot tell it from a back lobe or a grating lobe, so the ring must be known to be closed.
"""

from dataclasses import replace

import numpy as np
import xarray as xr

from pipelines.analysis.common.angles import BoolArray
from pipelines.analysis.pattern.cut.beam_and_lobes import CutFigures, cut_figures
from pipelines.analysis.pattern.sphere.grid import Sphere
from pipelines.model.angles import signed_degrees
from pipelines.model.dataset import FloatArray

# Data sheets call an antenna omnidirectional if it is round within ±3 dB.
MOST_RIPPLE_DB = 6.0

_OF_THE_LOBE = ("side_lobe_uncertainty_db", "side_lobe_angle_deg", "side_lobe_angle_uncertainty_deg")


def is_round(ring_db: FloatArray) -> BoolArray:
    """For each row of levels over a whole turn in azimuth. A ring with an unknown level is not round."""
    with np.errstate(invalid="ignore"):
        return np.asarray(np.ptp(ring_db, axis=-1) <= MOST_RIPPLE_DB)


def round_at_peak(sphere: Sphere, angle_deg: FloatArray, values_db: FloatArray) -> BoolArray:
    """Whether the sphere is round at the elevation where each row of its vertical cut is highest."""
    peak_deg = angle_deg[np.where(np.isnan(values_db), -np.inf, values_db).argmax(axis=1)]
    up_deg = np.where(np.abs(peak_deg) > 90, signed_degrees(180 - peak_deg), peak_deg)
    ring_db = sphere.towards(up_deg[:, None], np.union1d(sphere.azimuth_deg, np.arange(0, 360, 30)))
    return is_round(ring_db) & (not sphere.planes_only)


def round_in_data(data: xr.Dataset, ripple_db: xr.DataArray | None, places: xr.DataArray) -> BoolArray | None:
    """Without a sphere: what the data states, or else what the ripple of its horizontal cut shows."""
    known = data.coords.get("omnidirectional", None if ripple_db is None else ripple_db <= MOST_RIPPLE_DB)
    if known is None or not set(known.dims) <= set(places.dims):
        return None
    return np.asarray(known.broadcast_like(places).transpose(*places.dims).values, dtype=bool).ravel()


def with_ring_as_one_beam(
    found: CutFigures, angle_deg: FloatArray, values_db: FloatArray, omnidirectional: BoolArray
) -> CutFigures:
    """Where the side lobe is the far side of the ring, the highest lobe beside either crossing counts."""
    off_ring_deg = np.abs(signed_degrees(found.side_lobe_angle_deg - (180 - found.peak_angle_deg)))
    on_ring = (off_ring_deg <= found.beamwidth_deg / 2) & (found.side_lobe_db <= MOST_RIPPLE_DB)
    rows = np.flatnonzero(omnidirectional & on_ring)
    if not rows.size:
        return found
    from_front_deg = np.abs(signed_degrees(angle_deg))
    front, rear = (
        cut_figures(angle_deg[half], values_db[np.ix_(rows, half)])
        for half in (from_front_deg <= 90, from_front_deg >= 90)
    )
    front_db, rear_db = (found.peak[rows] - half.peak + half.side_lobe_db for half in (front, rear))
    in_rear = (rear_db < front_db - 1e-6) | np.isnan(front_db)
    of_rows = {key: np.where(in_rear, getattr(rear, key), getattr(front, key)) for key in _OF_THE_LOBE}
    of_rows["side_lobe_db"] = np.where(in_rear, rear_db, front_db)
    of_rows["lobe_in_noise"] = front.lobe_in_noise | rear.lobe_in_noise
    columns = {key: getattr(found, key).copy() for key in of_rows}
    for key, values in of_rows.items():
        columns[key][rows] = values
    return replace(found, **columns)
