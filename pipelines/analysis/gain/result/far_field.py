"""Whether the antennas stood far enough apart, and how much it matters where they did not."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from pipelines.analysis.common.free_space import far_field_distances_m, near_field_error_db
from pipelines.analysis.gain.doubts import HARMLESS_DB, expected_error, in_words, spans_of
from pipelines.analysis.gain.methods import Equation
from pipelines.analysis.gain.uncertainty import Budget
from pipelines.model.caveats import Caveat
from pipelines.model.figure_groups import GAIN_FIGURES
from pipelines.model.option_names import option


def far_field(
    equations: Sequence[Equation], budgets: Sequence[Budget], size_m: float | None
) -> tuple[list[dict[str, Any]], list[Caveat]]:
    """Each condition where it is hardest to meet, and a caveat for each that fails."""
    distances = [part.link["distance"] for _, part in equations[0].parts if "distance" in part.link]
    if not distances:
        message = f"the distance is unknown, so the far field is not checked; give {option('distance')}"
        return [], [Caveat("distance-unknown", message)]
    frequency_hz = distances[0]["frequency"].values
    distance_m = _over_frequency(np.fmin, distances)
    gains = [equation.gain_dbi for equation in equations]
    gains += [equation.known_gain.values for equation in equations if equation.known_gain]
    stated_db = _over_frequency(np.fmin, [budget.expanded_db for budget in budgets])
    harmless_db = np.where(np.isnan(stated_db), HARMLESS_DB, stated_db)
    needs = far_field_distances_m(frequency_hz, size_m, _over_frequency(np.fmax, gains))
    rows: list[dict[str, Any]] = []
    caveats = []
    for condition, needed_m in needs.items():
        if np.isnan(needed_m).all():
            note = f"give {option('antenna_size')} to check it" if "D" in condition else "there is no gain"
            rows.append({"condition": condition, "holds": None, "note": note})
            continue
        worst, fails = int(np.nanargmax(needed_m / distance_m)), needed_m > distance_m
        where = {
            "frequency_hz": frequency_hz[worst],
            "needed_m": needed_m[worst],
            "distance_m": distance_m[worst],
        }
        rows.append({"condition": condition, "holds": not fails.any(), **where})
        if not fails.any():
            continue
        error_db = near_field_error_db(condition, needed_m, distance_m)
        failing, harmful = (
            xr.DataArray(flags, {"frequency": frequency_hz})
            for flags in (fails, fails & (error_db > harmless_db))
        )
        message = (
            f"the distance of {distance_m[worst]:.4g} m fails the far-field condition {condition} at "
            f"{in_words(failing)}, which needs up to {needed_m[worst]:.3g} m"
        )
        if harmful.any():
            message += f"; at {in_words(harmful)} the distance is so short that the gain is in doubt"
            caveats.append(Caveat("near-field", message, GAIN_FIGURES, spans_of(harmful)))
        else:
            message += f"; {expected_error(error_db[worst], distance_m[worst])}"
            caveats.append(Caveat("far-field-marginal", message, (), spans_of(failing)))
    keys = ("condition", "holds", "frequency_hz", "needed_m", "distance_m", "note")
    return [dict.fromkeys(keys) | row for row in rows], caveats


def _over_frequency(extreme: np.ufunc, arrays: Sequence[xr.DataArray]) -> Any:
    rows = [
        array.values.swapaxes(array.dims.index("frequency"), -1).reshape(-1, array.sizes["frequency"])
        for array in arrays
    ]
    return extreme.reduce(np.concatenate(rows), axis=0)
