"""From a file and options to a scan: its field, with the range's cables and the probe's gain taken out."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import xarray as xr

from pipelines.analysis.common.further_axes import spread
from pipelines.analysis.common.sweeps.filler import COMPUTED, without_filler
from pipelines.analysis.gain.antenna_match import with_checked_s11
from pipelines.analysis.gain.conversion import can_give_gain
from pipelines.analysis.gain.known_gain import known_gain_in, realised
from pipelines.analysis.gain.peak_gain import data_of_gain
from pipelines.analysis.gain.result.caveats import without_earlier_caveats
from pipelines.analysis.gain.transmission import known_curves
from pipelines.analysis.near_field.analyse import METHOD, require_scan, scan_axes
from pipelines.analysis.near_field.probe import Probe
from pipelines.analysis.near_field.probe_pattern import probe_in
from pipelines.analysis.near_field.scan import Scan
from pipelines.analysis.pattern.peak import polarisation_pair
from pipelines.formats.value_or_curve import load_curve
from pipelines.model.caveats import Caveat, caveats_of, with_caveats
from pipelines.model.dataset import FloatArray, has_phase, is_planar_scan, name_of, require_frequency
from pipelines.model.decibels import db_to_field
from pipelines.model.errors import InputError
from pipelines.model.option_names import option
from pipelines.model.units import parse_optional, parse_positive, parse_quantity
from pipelines.options.declaration import given_of
from pipelines.options.farfield import ForFarField, ScanRangeOptions
from pipelines.workflow.gain import gain_of
from pipelines.workflow.sources import read_source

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
    frequency_hz = require_frequency(data, "the transform")
    distance_m, unused = _distance_m(data, options)
    probe, probe_gain, probe_caveats = None, None, []
    if "probe" in options and distance_m is not None:
        probe, probe_gain, probe_caveats = _probe(options, data, frequency_hz)
    field, gain_kind, of_range = data[variable].reset_coords(drop=True), None, None
    assumptions: list[str] = []
    if variable == "s21" and distance_m is not None:
        of_range = _range_alone(data, options, distance_m, probe_gain)
    if of_range is not None:
        # With S21 = 1, gain is all that the range adds: the path loss, the cables and the probe's gain.
        field, gain_kind = field * db_to_field(of_range["gain"].reset_coords(drop=True)), "realised"
        data = with_caveats(data, *caveats_of(of_range))
    elif field.attrs.get("units") == _ABSOLUTE_FIELD:
        gain_kind = data.attrs.get("gain_kind", "gain")
    elif "gain" in data and set(data["gain"].dims) >= set(field.dims) - {"polarisation"}:
        field, gain_kind = _scaled_to_gain(field, data["gain"].reset_coords(drop=True)), _kind_of(data)
    if of_range is None:
        reason = "the probe's gain is not known" if variable == "s21" else "the file holds a field and no S21"
        unused |= dict.fromkeys(_OF_A_LINK, reason if distance_m is not None else "no distance is given")
    if distance_m is None:
        assumptions.append("the data is a far field already")
        unused["probe"] = "the data is a far field already"
        if variable == "s21" or "gain" not in data:
            data = with_caveats(data, *_far_field_assumed(data))
    else:
        if gain_kind and field.attrs.get("units") != _ABSOLUTE_FIELD:
            field = field.copy(data=field.values / distance_m)
        if variable == "s21":
            assumptions.append(
                f"the probe is that of {probe.name}, and symmetric"
                if probe
                else "the probe is a short dipole"
            )
    field = field.transpose(..., "frequency")
    scan = Scan(with_caveats(data, *probe_caveats), field, gain_kind, distance_m, probe)
    if "tx_gain" in (of_range.coords if of_range is not None else ()):
        scan = replace(scan, probe_gain_dbi=known_curves(of_range, {}, "tx_gain")["tx_gain"].values)
    return ScanInput(_with_geometry(scan, options), of_range, assumptions, unused)


def without_filler_in_scan(data: xr.Dataset) -> xr.Dataset:
    """Call this on the whole sweep. The zeros of a computed scan's second polarisation are no filler."""
    return data if is_planar_scan(data) else without_filler(data, "s21", ())


def _variable_with_phase(data: xr.Dataset) -> str:
    moving = {name for name in scan_axes(data) if name != "polarisation" and data.sizes[name] > 1}
    for name in ("s21", "field"):
        if name in data and has_phase(data[name]) and moving <= set(data[name].dims):
            values = data[name].values
            # A table of magnitudes may have been given a column of zeros for its phase.
            known = values[np.isfinite(values) & (values != 0)]
            if not known.size:
                raise InputError(f"{name_of(data)} has no measured point")
            turned = known * np.conj(known[0]) / abs(known[0])
            if (
                data.attrs.get("origin") == "simulation"
                or (np.abs(turned.imag) > 1e-9 * np.abs(turned)).any()
                or (turned.real < 0).any()
            ):
                return name
    raise InputError(
        f"{name_of(data)} has no phase, and magnitudes alone would give a plausible but wrong far field; "
        "measure S21 with a vector network analyser, or export the phase too"
    )


def _distance_m(data: xr.Dataset, options: ForFarField) -> tuple[FloatArray | None, dict[str, str]]:
    """None for a far field."""
    is_computed = (
        data.attrs.get("origin") in ("simulation", "array") or data.attrs.get("gain_method") == METHOD
    )
    if is_computed and "gain" in data and "s21" not in data and "distance" not in data.coords:
        return None, {"distance": "the data is a far field already"}
    given = {}
    if "distance" in options:
        given["distance"] = load_curve(str(options["distance"]), "length", Path(), option("distance"))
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


def _far_field_assumed(data: xr.Dataset) -> list[Caveat]:
    if data.attrs.get("origin") == "simulation" or data.attrs.get("gain_method") == METHOD:
        return []
    said = (
        f"no {option('distance')} is given, so {name_of(data)} is taken to be a far field already; it is "
        "interpolated and filtered, but not corrected for a short range"
    )
    return [Caveat("far-field-assumed", said)]


def _kind_of(data: xr.Dataset) -> str:
    return str(data.attrs.get("gain_kind", "unstated"))


def _scaled_to_gain(field: xr.DataArray, gain_dbi: xr.DataArray) -> xr.DataArray:
    """One factor for each pattern. A file's gain is rounded, and has a floor where the field has a null."""
    over = [name for name in ("polarisation", "roll", "elevation", "azimuth", "y", "x") if name in field.dims]
    power, gain = abs(field) ** 2, db_to_field(gain_dbi) ** 2
    if "polarisation" in field.dims and "polarisation" not in gain.dims:
        pair = polarisation_pair(field)
        power = (
            power.sel(polarisation=pair) if set(pair) <= set(field["polarisation"].values) and pair else power
        ).sum("polarisation", skipna=False)
        over.remove("polarisation")
    both = power.notnull() & gain.notnull()
    factor = (gain.where(both).sum(over) / power.where(both).sum(over)) ** 0.5
    return field.copy(data=field.values * spread(factor, field))


def _range_alone(
    data: xr.Dataset, options: ForFarField, distance_m: FloatArray, probe_gain: xr.DataArray | None
) -> xr.Dataset | None:
    """The gain of a link with S21 = 1, with its budget. None if the probe's gain is not known."""
    link = data.isel(dict.fromkeys(scan_axes(data), 0), drop=True)
    link = link.drop_vars(["gain", "noise_floor", "overload", "level"], errors="ignore")
    link["s21"] = xr.ones_like(link["s21"]).assign_attrs({COMPUTED: 1})
    link = link.assign_coords(distance=("frequency", distance_m, {"units": "m"}))
    if probe_gain is not None:
        link = link.assign_coords(tx_gain=known_curves(link, {"tx_gain": probe_gain}, "tx_gain")["tx_gain"])
        link.attrs["range_caveats"] = {
            k: v for k, v in link.attrs.get("range_caveats", {}).items() if k != "tx_gain"
        }
    if "tx_gain" not in options and not can_give_gain(link):
        return None
    given = given_of(ScanRangeOptions, options)
    # The scan's own noise is part of the transform's error.
    stated = {} if "noise" in data.attrs.get("uncertainty", {}) else {"noise": "0 dB"}
    given |= {"method": "friis", "uncertainty": stated | dict(given.get("uncertainty", {}))}
    return data_of_gain(gain_of(link, [], given))


def _probe(
    options: ForFarField, data: xr.Dataset, frequency_hz: FloatArray
) -> tuple[Probe, xr.DataArray | None, list[Caveat]]:
    """Its pattern, its realised gain if the file has that, and what limits them."""
    assert options["probe"] is not None
    pattern = read_source(options["probe"])
    probe, caveats = probe_in(pattern, frequency_hz)
    if "gain" not in pattern or "s21" not in data:
        return probe, None, caveats
    load_ohm = data.attrs.get("reference_impedance_ohm")
    if "tx_gain" in options:
        if pattern.attrs.get("gain_kind", "realised") != "realised":
            return probe, None, caveats
        raise InputError(
            f"{option('probe')}: {name_of(pattern)} holds the probe's gain already; leave out "
            f"{option('tx_gain')}"
        )
    try:
        known = realised(known_gain_in(pattern, load_ohm), option("probe"))
    except InputError as error:
        raise InputError(f"{error}, or add {option('tx_gain')}") from None
    return probe, known.curve, [*caveats, *(c for c in known.caveats if c.code != "coarse-steps")]


def _with_geometry(scan: Scan, options: ForFarField) -> Scan:
    radius, step = options.get("antenna_radius"), options.get("step")
    offset_m = parse_offset(options["offset"]) if "offset" in options else None
    if offset_m is not None and radius is None:
        raise InputError(
            f"{option('offset')} needs the antenna's own radius about that place too, as in "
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
