"""The level of a pattern in dB: in total, or in one polarisation (θ/φ, Ludwig 3, circular)."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from pipelines.analysis.pattern.figure_keys import CUT_FIGURES
from pipelines.analysis.pattern.polarisation.vector_field import (
    LINEAR_VARIABLES,
    is_ludwig3,
    probe_unknown,
    share_db,
    vector_field,
)
from pipelines.analysis.pattern.polarisation.vector_field import labels_of as labels_of
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import POLARISATION_PAIRS, name_of
from pipelines.model.decibels import HIGHEST_LEVEL_DB, db_to_field, db_to_power, field_to_db, power_to_db
from pipelines.model.errors import InputError, suggest
from pipelines.model.option_names import option

COMPONENTS = tuple(name for pair in POLARISATION_PAIRS for name in pair)

# In order of preference.
_UNITS = {"gain": "dBi", "eirp": "dBm", "field": "dB", "level": "dBm", "s21": "dB", "value": "dB"}
SAME_COMPONENT = {"theta": "vertical", "phi": "horizontal", "vertical": "theta", "horizontal": "phi"}


@dataclass(frozen=True)
class Levels:
    """``polarisation`` is "total", a component, or None if the file does not say."""

    db: xr.DataArray
    unit: str
    polarisation: str | None = None
    caveats: tuple[Caveat, ...] = ()
    assumptions: tuple[str, ...] = ()


def pattern_variable(data: xr.Dataset, suffix: str = "") -> str | None:
    """The variable that holds a pattern. ``suffix`` is "_vertical" for the second cut of a file."""
    names = (name + suffix for name in _UNITS if name + suffix in data)
    return next((name for name in names if _varies_with_angle(data[name])), None)


def _varies_with_angle(variable: xr.DataArray) -> bool:
    return any(variable.sizes.get(axis, 0) > 1 for axis in ("elevation", "azimuth"))


def levels_of(
    data: xr.Dataset, variable: str, polarisation: str | None = None, co_angle_deg: float | None = None
) -> Levels:
    """A pair of components is added up, unless one is asked for. Other polarisations stay an axis."""
    kind = variable.removesuffix("_vertical")
    values, unit = data[variable].reset_coords(drop=True), _UNITS[kind]
    caveats: tuple[Caveat, ...] = ()
    if kind == "value":
        unit, caveats = _unit_of_bare_column(data)
    db = (
        values.copy(data=field_to_db(values.values))
        if kind in LINEAR_VARIABLES
        else values.astype(float, copy=False)
    )
    labels = labels_of(db)
    pair = next((pair for pair in POLARISATION_PAIRS if set(pair) <= set(labels)), None)
    total_db = power_sum(db.isel(polarisation=[labels.index(name) for name in pair])) if pair else db
    wanted = polarisation.lower() if polarisation else None
    if wanted in (None, "total") and (pair or not labels):
        return Levels(total_db, unit, "total" if pair or vector_field(data) else None, caveats)
    if wanted is None and len(labels) > 1:
        return Levels(db, unit, None, caveats)
    wanted = wanted or labels[0]
    for label in (wanted, _other_names(data).get(wanted)):
        if label in labels:
            return Levels(db.isel(polarisation=labels.index(label), drop=True), unit, wanted, caveats)
    # The field vector is that of the first cut.
    field = vector_field(data) if kind == variable else None
    if field is None or wanted not in COMPONENTS or (labels and not pair):
        raise InputError(_no_such_component(data, wanted, labels, field is not None))
    part_db, assumptions = share_db(field, wanted, co_angle_deg)
    if wanted in ("rhcp", "lhcp") and not field.sense_known:
        caveats += (probe_unknown(name_of(data), (*CUT_FIGURES, "directivity_dbi", "gain_dbi")),)
    return Levels((total_db + part_db).transpose(*total_db.dims), unit, wanted, caveats, assumptions)


def _other_names(data: xr.Dataset) -> dict[str, str]:
    """Vertical is θ and horizontal is φ, but not on a rolled antenna or in Ludwig's third definition."""
    return {} if "roll" in data.dims or is_ludwig3(data) else SAME_COMPONENT


def components_of(data: xr.Dataset, variable: str) -> set[str]:
    """The polarisations that ``levels_of`` can give."""
    labels = set(labels_of(data[variable]))
    whole = not labels or any(set(pair) <= labels for pair in POLARISATION_PAIRS)
    same = {other for label, other in _other_names(data).items() if label in labels}
    derived = COMPONENTS if whole and vector_field(data) else ()
    return {*labels, *same, *derived, *(("total",) if whole else ())}


def axial_ratio_db(right_db: xr.DataArray, left_db: xr.DataArray) -> xr.DataArray:
    """Infinite for linear polarisation."""
    right, left = db_to_field(right_db), db_to_field(left_db)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio: xr.DataArray = (right + left) / abs(right - left)
    # Beyond this it is only rounding.
    return ratio.copy(data=field_to_db(np.where(ratio > 1e8, np.inf, ratio)))


def power_sum(db: xr.DataArray) -> xr.DataArray:
    power: xr.DataArray = db_to_power(db).sum("polarisation", skipna=False)
    return power.copy(data=power_to_db(power.values))


def _unit_of_bare_column(data: xr.Dataset) -> tuple[str, tuple[Caveat, ...]]:
    unit = str(data["value"].attrs.get("units", "unknown"))
    if unit.lower().startswith("db"):
        return unit, ()
    if unit != "unknown":
        raise InputError(
            f"{name_of(data)}: values in '{unit}' are not a pattern; {option('quantity')} and "
            f"{option('unit')} set them"
        )
    if not (data["value"] < 0).any() or (data["value"] > HIGHEST_LEVEL_DB).any():
        raise InputError(
            f"{name_of(data)}: the values have no unit, and could be dB or linear; give it with "
            f"{option('unit')} (dB, dBm, dBuV, dBi, linear, …)"
        )
    return "dB", (
        Caveat(
            "unit-assumed",
            f"{name_of(data)}: the values have no unit and count as relative dB; {option('unit')} sets it",
        ),
    )


def _no_such_component(data: xr.Dataset, wanted: str, labels: list[str], has_field: bool) -> str:
    known = {*COMPONENTS, "total", *labels}
    if wanted not in known:
        return f"{option('polarisation')}: unknown polarisation '{wanted}'; {suggest(wanted, known)}"
    holds = f"it contains {', '.join(labels)}" if labels else "it names no polarisation"
    needs = "two orthogonal polarisations" + ("" if wanted == "total" or has_field else " with their phases")
    return f"{option('polarisation')}: '{wanted}' needs {needs}; {name_of(data)} lacks them ({holds})"
