"""The transform that suits a scan, and its far field as a data set like any other."""

from dataclasses import replace

import numpy as np
import xarray as xr

from pipelines.analysis.common.further_axes import ANGLE_AXES, highest_like, where_flagged
from pipelines.analysis.common.sweeps.filler import COMPUTED
from pipelines.analysis.gain.result.stored_peak import stored_peak
from pipelines.analysis.near_field.cut.transform import transform_cut
from pipelines.analysis.near_field.doubts import EVERY_FIGURE, graded, recorded_drift
from pipelines.analysis.near_field.planar.transform import transform_plane
from pipelines.analysis.near_field.scan import FarField, Scan
from pipelines.analysis.near_field.sphere.samples import is_sphere
from pipelines.analysis.near_field.sphere.transform import transform_sphere
from pipelines.analysis.near_field.waves.expansion import squared
from pipelines.analysis.pattern.cut.planes import contents_of
from pipelines.model.caveats import Caveat, caveat_attributes, caveats_of
from pipelines.model.dataset import is_planar_scan, name_of, standardise
from pipelines.model.decibels import field_to_db, power_to_db
from pipelines.model.errors import InputError
from pipelines.model.figure_groups import GAIN_FIGURES, LEVEL_FIGURES
from pipelines.model.option_names import option

METHOD = "near-field transform"

# The caveats of a range that is too short, which the transform has answered, and others that it gives anew.
_ANSWERED = ("near-field", "far-field-marginal", "distance-unknown", "budget-incomplete", "gate-edge")
# These describe the scan, and would be wrong for its far field.
_OF_THE_SCAN = (
    *("probe_axes", "polarisation_basis", "range_caveats", "peak_gain_dbi", "gain_kind", "how_read", "parts"),
    "beam_in_scan",
)


def scan_axes(data: xr.Dataset) -> list[str]:
    """The axes along which the probe moved or turned."""
    names = ("x", "y") if is_planar_scan(data) else ANGLE_AXES
    return [name for name in ("polarisation", *names) if name in data.dims]


def require_scan(data: xr.Dataset) -> None:
    if not any(data.sizes[name] > 1 for name in scan_axes(data) if name not in ("polarisation", "roll")):
        raise InputError(
            f"{name_of(data)} is not a scan: it contains {contents_of(data)}, and a far field needs samples "
            "over angles, or over x and y"
        )


def transform(scan: Scan) -> FarField:
    of_angles = transform_sphere if is_sphere(scan.field) else transform_cut
    far = transform_plane(scan) if is_planar_scan(scan.data) else of_angles(scan)
    return replace(far, caveats=[*far.caveats, *_caveats_of_any_scan(scan, far)])


def _caveats_of_any_scan(scan: Scan, far: FarField) -> list[Caveat]:
    places = scan.field.isel(dict.fromkeys(scan_axes(scan.data), 0), drop=True)
    said = f"the level of {scan.name} changed between the start and the end of the run; measure it again"
    caveats = graded(places.copy(data=recorded_drift(scan, places) ** 2), Caveat("scan-drift", said))
    if "gate_edge" in scan.data.coords:
        said = "the gated points near the ends of the sweep are not reliable"
        at_edge = highest_like(scan.data["gate_edge"], places).astype(bool)
        caveats += where_flagged(at_edge, Caveat("gate-edge", said, EVERY_FIGURE))
    if scan.gain_kind is None:
        shown = "directivity, which does not include any losses" if far.gain_kind else "only relative"
        cure = f"; give the probe's gain, as in {option('tx_gain', '2.15 dBi')}" if "s21" in scan.data else ""
        said = f"{scan.name} has no absolute level, so the far field is not gain but {shown}{cure}"
        caveats.append(Caveat("gain-not-absolute", said))
    return caveats


def dataset_of(scan: Scan, far: FarField) -> xr.Dataset:
    """With the scan's record and caveats, its match, and ``field_error``."""
    field = far.field.reset_coords(drop=True).assign_attrs(units="1")
    made = xr.Dataset({"field": field})
    if far.gain_kind is not None:
        made["gain"] = _level_db(field).assign_attrs(units="dBi")
    for name in ("s11", "mismatch_loss"):
        if name in scan.data:
            made[name] = _without_scan_axes(scan.data, name)
    if far.error is not None:
        error_db = field_to_db(far.error.values).clip(min=-300)
        made = made.assign_coords(field_error=(far.error.dims, error_db, {"units": "dB"}))
    for axis in made.dims:
        of_scan = scan.data[axis].attrs.get("units", "1") if axis in scan.data.dims else "1"
        made[axis].attrs = {"units": "deg" if axis in ANGLE_AXES else of_scan}
    caveats = [
        replace(caveat, figures=LEVEL_FIGURES) if caveat.figures == GAIN_FIGURES else caveat
        for caveat in caveats_of(scan.data)
        if caveat.code not in _ANSWERED
    ]
    made.attrs = {
        **{name: value for name, value in scan.data.attrs.items() if name not in _OF_THE_SCAN},
        **({"gain_kind": far.gain_kind} if far.gain_kind not in (None, "unstated") else {}),
        **({"beam_in_scan": True} if scan.data.attrs.get("beam_in_scan") else {}),
        **far.attrs,
        "gain_method": METHOD,
        **caveat_attributes([*caveats, *far.caveats]),
    }
    return standardise(made)


def _level_db(field: xr.DataArray) -> xr.DataArray:
    if "polarisation" not in field.dims:
        return field.copy(data=field_to_db(field.values))
    parts = [field.isel(polarisation=index, drop=True) for index in range(field.sizes["polarisation"])]
    power = squared(parts[0].values)
    for part in parts[1:]:
        power += squared(part.values)
    return parts[0].copy(data=power_to_db(power))


def _without_scan_axes(data: xr.Dataset, name: str) -> xr.DataArray:
    """The antenna's match hardly changes as it turns. Filler has been taken out already."""
    values = data[name].reset_coords(drop=True)
    over = [axis for axis in scan_axes(data) if axis in values.dims]
    if not over:
        return values
    count = values.count(over)
    mean = values.sum(over) / count.where(count > 0)
    return mean.assign_attrs({**values.attrs, COMPUTED: 1})


def with_uncertainty(made: xr.Dataset, of_range: xr.Dataset | None) -> xr.Dataset:
    """The uncertainty of the peak gain: the range's budget, and what the transform's own error adds."""
    if "gain" not in made or of_range is None or "partial_gain_uncertainty" not in of_range.coords:
        return made
    peak = stored_peak(made)
    own_db = np.nan_to_num(peak.uncertainty_db.values)
    whole = {
        name: (
            peak.gain_dbi.dims,
            np.hypot(own_db, highest_like(of_range[name], peak.gain_dbi).values),
            {"units": "dB"},
        )
        for name in ("gain_uncertainty", "ieee_gain_uncertainty", "partial_gain_uncertainty")
        if name in of_range.coords
    }
    return made.assign_coords(whole)
