"""What limits the far field of a planar scan, and which figures each limit puts in doubt."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from pipelines.analysis.common.further_axes import where_flagged
from pipelines.analysis.near_field.doubts import EVERY_FIGURE, WEAK_FIGURES, graded
from pipelines.analysis.near_field.scan import Scan
from pipelines.analysis.pattern.cut.front_lobes import VALID_ANGLE
from pipelines.model.caveats import Caveat
from pipelines.model.decibels import db_to_power
from pipelines.model.option_names import option

# The edge of a good scan is below the first level. Above the second, much of the power misses the scan.
GOOD_EDGE_DB, HIGH_EDGE_DB = -30.0, -20.0
# Nearer than this, waves bounce between the antenna and a real probe. A computed field has only the
# reactive part to fear.
_NEAREST_WAVELENGTHS, _NEAREST_COMPUTED_WAVELENGTHS = 2.95, 1.0
# A probe with more gain than this is no dipole. Up to this angle, an open waveguide reads within 0.15 dB.
_SMALL_PROBE_DBI, _PROBE_IS_FLAT_DEG = 3.0, 8.0

_Flagged = Iterator[tuple[xr.DataArray, Caveat]]


def caveats_of_plane(scan: Scan, found: xr.Dataset) -> list[Caveat]:
    """``found`` holds the figures of the transform, for each frequency and point of further axes."""
    valid = (
        f"this planar scan gives the far field within {float(found['valid_angle_deg'].min()):.0f}° of "
        "+z, and a little further towards its corners; the rest is marked as not measured"
    )
    noisy = (
        f"{scan.name} contains noise or stray readings; raise the level, and check the cables, the unit of x "
        "and y, and the frequency"
    )
    lacking = f"{scan.name} lacks up to {int(found['missing_points'].max())} readings"
    holes = graded(db_to_power(found["holes_db"]), Caveat("scan-has-holes", f"{lacking}; measure them"))
    if not holes and found["missing_points"].any():
        holes = [Caveat("scan-has-holes", f"{lacking}, which are filled in from their neighbours")]
    flagged = (*_of_the_grid(scan, found), *_of_the_probe(scan, found))
    return [
        Caveat(VALID_ANGLE, valid),
        *(each for rows, caveat in flagged for each in where_flagged(rows, caveat)),
        *graded(db_to_power(found["noise_db"]), Caveat("poor-fit", noisy)),
        *holes,
    ]


def own_edge_db(found: xr.Dataset) -> xr.DataArray:
    """NaN where the edge shows only noise, which a larger scan would not lower."""
    return found["edge_db"].where(~found["is_edge_noise"])


def _of_the_grid(scan: Scan, found: xr.Dataset) -> _Flagged:
    said = f"{scan.name} is hardly wider than the antenna, so no direction is reliable; scan a larger area"
    yield found["is_too_small"], Caveat("scan-truncated", said, EVERY_FIGURE)
    edge_db = own_edge_db(found)
    for rows, figures in (
        (edge_db > HIGH_EDGE_DB, EVERY_FIGURE),
        ((edge_db > GOOD_EDGE_DB) & (edge_db <= HIGH_EDGE_DB), WEAK_FIGURES),
    ):
        said = (
            f"the edge of {scan.name} is only {abs(float(edge_db.where(rows).max())):.0f} dB below its "
            f"highest level, and should be {-GOOD_EDGE_DB:.0f} dB below; scan a larger area"
        )
        yield rows, Caveat("scan-truncated", said, figures)
    step = found["step_wavelengths"]
    said = f"the steps of {scan.name} are up to {float(step.max()):.2f} λ, and should be 0.5 λ or less"
    yield found["is_aliased"], Caveat("too-few-samples", f"{said}; the lobes may be false", EVERY_FIGURE)
    is_wide = (step > 0.52) & ~found["is_aliased"]
    yield is_wide, Caveat("too-few-samples", f"{said}; directions that may contain false lobes are left out")
    said = (
        f"the waves of {scan.name} seem to run towards the antenna; unless it focuses, the phase has the "
        "wrong sign, which mirrors the pattern. labctl needs a phase that falls with distance"
    )
    yield found["converges"], Caveat("phase-reversed", said, EVERY_FIGURE)


def _of_the_probe(scan: Scan, found: xr.Dataset) -> _Flagged:
    is_computed = scan.data.attrs.get("origin") == "simulation"
    nearest, distance = _NEAREST_WAVELENGTHS, found["distance_wavelengths"]
    nearest = _NEAREST_COMPUTED_WAVELENGTHS if is_computed else nearest
    said = (
        f"the plane of {scan.name} is only {float(distance.min()):.2g} λ from the antenna, where probe and "
        f"antenna disturb each other; keep {nearest:.0f} λ or more"
    )
    yield distance < nearest, Caveat("probe-too-near", said, EVERY_FIGURE)
    is_small = is_computed if scan.probe_gain_dbi is None else np.max(scan.probe_gain_dbi) <= _SMALL_PROBE_DBI
    if scan.probe is None and not is_small:
        said = (
            "the probe is taken as a short dipole, but a larger one weakens the pattern off the axis; name "
            f"yours, as in {option('probe', 'WR-90')}, or give a dipole's {option('tx_gain')}"
        )
        is_broad = found["beam_reach_deg"] > _PROBE_IS_FLAT_DEG
        yield is_broad, Caveat("probe-not-corrected", said, EVERY_FIGURE)
        yield ~is_broad, Caveat("probe-not-corrected", said, WEAK_FIGURES)
