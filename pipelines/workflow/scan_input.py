"""From a file and options to a scan: its field, with the range's cables and the probe's gain taken out."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import xarray as xr

from pipelines.analysis.common.further_axes import spread
from pipelines.analysis.common.sweeps.filler import without_filler
from pipelines.analysis.gain.antenna_match import with_checked_s11
from pipelines.analysis.gain.result.caveats import without_earlier_caveats
from pipelines.analysis.gain.transmission import known_curves
from pipelines.analysis.near_field.analyse import METHOD, require_scan, scan_axes
from pipelines.analysis.near_field.scan import GainKind, Scan
from pipelines.analysis.near_field.sphere.samples import is_sphere
from pipelines.analysis.pattern.polarisation.levels import levels_of
from pipelines.formats.value_or_curve import load_curve
from pipelines.model.caveats import Caveat, caveat_attributes, caveats_of, with_caveats
from pipelines.model.dataset import FloatArray, has_phase, is_planar_scan, name_of, require_frequency
from pipelines.model.decibels import HIGHEST_LEVEL_DB, db_to_field, db_to_power
from pipelines.model.errors import InputError
from pipelines.model.option_names import option
from pipelines.model.units import parse_optional, parse_positive, parse_quantity
from pipelines.options.farfield import ForFarField
from pipelines.workflow.scan_range import GivenProbe, given_probe, probe_gain_dbi, range_alone

# The unit of a solver's near field that is scaled by its input power.
_ABSOLUTE_FIELD = "1/m"
_OF_A_LINK = ("tx_gain", "tx_loss", "rx_loss", "uncertainty")


@dataclass(frozen=True)
class ScanInput:
    """``of_range`` is what ``gain`` makes of the range alone. ``unused`` gives the reason for each option."""

    scan: Scan
    of_range: xr.Dataset | None
    assumptions: list[str]
    unused: dict[str, str]


def scan_input(data: xr.Dataset, options: ForFarField) -> ScanInput:
    require_scan(data)
    data = with_checked_s11(without_earlier_caveats(data))
    variable = _variable_with_phase(data)
    if not is_sphere(data[variable]) or {"antenna_radius", "tx_gain", "probe"} & options.keys():
        require_frequency(data, "the transform")
    distance_m, unused = _distance_m(data, options)
    field, of_range = (
        data[variable].reset_coords(drop=True).transpose(..., "frequency", missing_dims="ignore"),
        None,
    )
    probe, assumptions = GivenProbe(), ["the data is a far field already"]
    if distance_m is None:
        data = with_caveats(data, *_far_field_assumed(data))
        unused |= dict.fromkeys(("probe", *_OF_A_LINK), assumptions[0])
    else:
        probe, assumptions = given_probe(data, options), []
        if variable == "s21":
            of_range = range_alone(data, options, distance_m, probe)
            is_small = probe.pattern is None
            assumptions = ["the probe is a short dipole" if is_small else "the probe is symmetric"]
        if of_range is not None and of_range.attrs["gain_method"] == "substitution":
            assumptions.append(
                "the reference antenna stood at the centre of rotation, or at its stated distance"
            )
        if of_range is None:
            reason = "the probe's gain is not known" if variable == "s21" else "the file contains no S21"
            # To a plane, the probe's gain also tells whether the probe is small.
            unused |= dict.fromkeys(_OF_A_LINK[is_planar_scan(data) :], reason)
    if data.attrs.get("far_field_law"):
        distance_m, assumptions = (
            None,
            ["the simulated range gave a far field already, as near_field was off"],
        )
    field, gain_kind = _absolute(data, field, distance_m, of_range)
    data = data if of_range is None else data.assign_attrs(caveat_attributes(caveats_of(of_range)))
    scan = Scan(
        with_caveats(data, *probe.caveats),
        field,
        gain_kind,
        distance_m,
        probe.pattern,
        probe_gain_dbi=None if distance_m is None else probe_gain_dbi(data, options, probe),
    )
    return ScanInput(_with_geometry(scan, options), of_range, assumptions, unused)


def _absolute(
    data: xr.Dataset, field: xr.DataArray, distance_m: FloatArray | None, of_range: xr.Dataset | None
) -> tuple[xr.DataArray, GainKind | None]:
    """The field on the scale of ``Scan``, and the kind of gain that it then stands for."""
    kind: GainKind
    if of_range is not None:
        factor, kind = db_to_field(spread(of_range["gain"], field.isel(_first_place(data)))), "realised"
    elif field.attrs.get("units") == _ABSOLUTE_FIELD:
        return field, data.attrs.get("gain_kind", "gain")
    elif "gain" in data and set(data["gain"].dims) >= set(field.dims) - {"polarisation"}:
        factor, kind = _to_stated_gain(data, field), data.attrs.get("gain_kind", "unstated")
    else:
        return field, None
    return field.copy(data=field.values * (factor / (1 if distance_m is None else distance_m))), kind


def _first_place(data: xr.Dataset) -> dict[str, slice]:
    return {name: slice(1) for name in scan_axes(data) if name != "polarisation"}


def without_filler_in_scan(data: xr.Dataset) -> xr.Dataset:
    """Call this on the whole sweep, because filler is told by its neighbours."""
    return data if is_planar_scan(data) else without_filler(data, "s21", ())


def _variable_with_phase(data: xr.Dataset) -> str:
    moving = {name for name in scan_axes(data) if name != "polarisation" and data.sizes[name] > 1}
    for name in ("s21", "field"):
        if name in data and has_phase(data[name]) and moving <= set(data[name].dims):
            values = data[name].values
            if not (largest := np.fmax.reduce(np.abs(values), axis=None)) > 0:
                raise InputError(f"{name_of(data)} has no measured point")
            if largest > db_to_field(HIGHEST_LEVEL_DB):
                raise InputError(
                    f"{name_of(data)} contains a value of {largest:.3g}, which no instrument reads; delete "
                    "that point, or check the unit"
                )
            # A table of magnitudes may have been given a column of zeros for its phase.
            if (np.abs(values.imag) > 0).any() or (values.real < 0).any() or _is_computed(data):
                return name
    raise InputError(
        f"{name_of(data)} has no phase, and magnitudes alone would give a plausible but wrong far field; "
        "measure S21 with a vector network analyser, or export the phase too"
    )


def _distance_m(data: xr.Dataset, options: ForFarField) -> tuple[FloatArray | None, dict[str, str]]:
    """None for a far field."""
    is_computed = _is_computed(data)
    if is_computed and "gain" in data and "s21" not in data and "distance" not in data.coords:
        return None, {"distance": "the data is a far field already"}
    given = {}
    if "distance" in options:
        given["distance"] = load_curve(str(options["distance"]), "length", Path(), option("distance"))
    if given or "distance" in data.coords:
        require_frequency(data, "the transform")
        if (distance := known_curves(data, given, "distance").get("distance")) is not None:
            return np.asarray(distance.values, float), {}
    interpolates = (
        "step" in options or "offset" in options or ("gain" in data and "s21" not in data) or is_computed
    )
    if is_planar_scan(data) or not interpolates or {"tx_gain", "probe"} & options.keys():
        raise InputError(
            f"{name_of(data)} does not record the probe's distance, which the transform needs; give it, as "
            f"in {option('distance', '3 m')}"
        )
    return None, {}


def _is_computed(data: xr.Dataset) -> bool:
    return data.attrs.get("origin") in ("simulation", "array") or data.attrs.get("gain_method") == METHOD


def _far_field_assumed(data: xr.Dataset) -> list[Caveat]:
    if _is_computed(data):
        return []
    said = (
        f"no {option('distance')} is given, so {name_of(data)} is taken to be a far field already; it is "
        "interpolated and filtered, but not corrected for a short range"
    )
    return [Caveat("far-field-assumed", said)]


def _to_stated_gain(data: xr.Dataset, field: xr.DataArray) -> FloatArray:
    """One factor for each pattern, because a file's gain is rounded and has a floor in the field's nulls."""
    power, gain = abs(field) ** 2, db_to_power(data["gain"].reset_coords(drop=True))
    if "polarisation" in field.dims and "polarisation" not in gain.dims:
        power = db_to_power(levels_of(data, str(field.name)).db)
    over, both = [name for name in scan_axes(data) if name in power.dims], power.notnull() & gain.notnull()
    factor = (gain.where(both).sum(over) / power.where(both).sum(over)) ** 0.5
    return np.asarray(spread(factor, field.isel(_first_place(data))))


def _with_geometry(scan: Scan, options: ForFarField) -> Scan:
    radius, step = options.get("antenna_radius"), options.get("step")
    offset_m = parse_offset(options["offset"]) if "offset" in options else None
    if offset_m is not None and radius is None and not is_planar_scan(scan.data):
        raise InputError(
            f"{option('offset')} also needs the antenna's radius around that point, as in "
            f"{option('antenna_radius', '20 cm')}"
        )
    return replace(
        scan,
        antenna_radius_m=None
        if radius is None
        else parse_positive(radius, "length", option("antenna_radius")),
        offset_m=offset_m,
        step_deg=None if step is None else parse_positive(step, "angle", option("step")),
        co_angle_deg=parse_optional(options.get("co_angle"), "angle", option("co_angle")),
    )


def parse_offset(given: object) -> tuple[float, float, float]:
    """Three lengths. A zero needs no unit, and a comma between two digits may be a decimal comma."""
    name = option("offset")
    if isinstance(given, list | tuple):
        parts = [str(part) for part in given]
    else:
        text = str(given).strip().strip("()[]")
        ways = (text.split(";"), text.split(","), re.split(r",(?!\d)|(?<!\d),", text))
        parts = next((way for way in ways if len(way) == 3), [])
    if len(parts) != 3:
        raise InputError(
            f"{name}: '{given}' must be three lengths, as in {option('offset', '40 cm, 0 cm, -5 cm')}"
        )
    x, y, z = (
        0.0 if re.fullmatch(r"\s*[+-]?0+\.?0*\s*", part) else parse_quantity(part, "length", name)
        for part in parts
    )
    return x, y, z
