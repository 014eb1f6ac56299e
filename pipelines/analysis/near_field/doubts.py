"""Which figures an error of a given size puts in doubt, for every kind of scan."""

from dataclasses import replace

import numpy as np
import xarray as xr

from pipelines.analysis.common.further_axes import a_few, spread, where_flagged
from pipelines.analysis.near_field.scan import Scan
from pipelines.analysis.pattern.figure_keys import (
    COVERAGE_FIGURES,
    CUT_FIGURES,
    LOBE_FIGURES,
    NULL_FIGURES,
    OVER_THE_AIR_FIGURES,
    POLARISATION_FIGURES,
    SPHERE_PEAK_FIGURES,
    WHOLE_FIGURES,
)
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import FloatArray, name_of
from pipelines.model.decibels import db_to_field, db_to_power, power_to_db
from pipelines.model.figure_groups import RADIATION_FIGURES
from pipelines.model.units import SPEED_OF_LIGHT_M_PER_S

OF_THE_SPHERE = ("directivity_dbi", *WHOLE_FIGURES, *COVERAGE_FIGURES)
# These rest on levels far below the peak.
WEAK_FIGURES = (
    *("front_to_back_db", "front_to_side_db", *LOBE_FIGURES, *NULL_FIGURES, *POLARISATION_FIGURES),
    *("ripple_db", "margin_db", *COVERAGE_FIGURES),
)
EVERY_FIGURE = tuple(
    dict.fromkeys(
        (
            *RADIATION_FIGURES,
            *CUT_FIGURES,
            *SPHERE_PEAK_FIGURES,
            *WEAK_FIGURES,
            *OVER_THE_AIR_FIGURES,
            "sense",
            "ecc",
        )
    )
)

# An error this far below the peak moves a lobe at −20 dB by 0.8 dB, and the other moves the peak by 0.2 dB.
_SPOILS_WEAK_LEVELS, _SPOILS_ALL = db_to_power(-40), db_to_power(-33)


def graded(share: xr.DataArray, caveat: Caveat) -> list[Caveat]:
    """The caveat wherever the error matters. ``share`` is its mean square over the power of the peak."""
    found, shares = [], share.values
    for rows, figures in (
        (shares > _SPOILS_ALL, EVERY_FIGURE),
        ((shares > _SPOILS_WEAK_LEVELS) & (shares <= _SPOILS_ALL), WEAK_FIGURES),
    ):
        if rows.any():
            below_db = max(-power_to_db(shares[rows].max()), 0)
            message = f"{caveat.message} (the error is about {below_db:.0f} dB below the peak)"
            found += where_flagged(share.copy(data=rows), replace(caveat, message=message, figures=figures))
    return found


def reversed_phase(sweep: xr.Dataset, distance_m: float) -> list[Caveat]:
    """A wave arrives after it has left, so the phase of S21 must fall with frequency.

    At one frequency a conjugated scan is as good a field as the true one, and nothing can tell them apart.
    labctl's own runs have the right sign, and their cables may have any delay.
    """
    if "s21" not in sweep or sweep.sizes.get("frequency", 1) < 2 or "plan" in sweep.attrs:
        return []
    steps_hz, flight_s = np.diff(sweep["frequency"].values), distance_m / SPEED_OF_LIGHT_M_PER_S
    fine = np.flatnonzero(steps_hz * flight_s < 1 / 6)
    if not fine.size:
        return []
    values, some = sweep["s21"].transpose(..., "frequency").values, np.array(a_few(list(fine)))
    turns = np.nansum((values[..., some + 1] * values[..., some].conj()).reshape(-1, some.size), axis=0)
    delay_s = np.median(-np.angle(turns) / (2 * np.pi * steps_hz[some]))
    if not -2 * flight_s < delay_s < -flight_s / 2:
        return []
    said = (
        f"the phase of {name_of(sweep)} rises with frequency as fast as it should fall, so it seems to have "
        "the wrong sign; change the sign of its phase, or of its imaginary part"
    )
    return [Caveat("phase-reversed", said, EVERY_FIGURE)]


def recorded_drift(scan: Scan, places: xr.DataArray) -> FloatArray:
    """The relative error of the field, from the change between the start and the end of a run."""
    if "drift" not in scan.data.coords:
        return np.zeros(places.shape)
    drift_db = abs(scan.data["drift"].reset_coords(drop=True)).fillna(0)
    drift_db = drift_db.max([name for name in drift_db.dims if name not in places.dims])
    return np.asarray(db_to_field(spread(drift_db, places)) - 1)
