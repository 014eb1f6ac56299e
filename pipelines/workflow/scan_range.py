"""What stands between a scan's S21 and its field: the probe, the cables and the calibration."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import xarray as xr

from pipelines.analysis.common.free_space import far_field_distances_m, near_field_error_db
from pipelines.analysis.common.further_axes import where_flagged
from pipelines.analysis.common.sweeps.filler import COMPUTED
from pipelines.analysis.gain.doubts import NOTICEABLE_DB
from pipelines.analysis.gain.kept_reference import has_kept_reference
from pipelines.analysis.gain.known_gain import known_gain_in, realised
from pipelines.analysis.gain.peak_gain import data_of_gain
from pipelines.analysis.gain.transmission import known_curves
from pipelines.analysis.near_field.analyse import scan_axes
from pipelines.analysis.near_field.probe import Probe
from pipelines.analysis.near_field.probe_pattern import probe_in
from pipelines.analysis.near_field.waveguide_probe import gain_is_estimated, open_waveguide
from pipelines.formats.value_or_curve import load_known_gain
from pipelines.model.caveats import Caveat, with_caveats
from pipelines.model.dataset import FloatArray, name_of
from pipelines.model.decibels import field_to_db
from pipelines.model.errors import InputError
from pipelines.model.figure_groups import LEVEL_FIGURES
from pipelines.model.option_names import option
from pipelines.options.declaration import given_of, is_path
from pipelines.options.farfield import ForFarField, ScanRangeOptions
from pipelines.workflow.gain import gain_of
from pipelines.workflow.sources import read_source


@dataclass(frozen=True)
class GivenProbe:
    """``gain`` is the realised gain that came with the pattern. It takes the place of the run's own."""

    pattern: Probe | None = None
    gain: xr.DataArray | None = None
    caveats: list[Caveat] = field(default_factory=list)


def given_probe(data: xr.Dataset, options: ForFarField) -> GivenProbe:
    source, frequency_hz = options.get("probe"), data["frequency"].values
    if source is None:
        return GivenProbe()
    needs_gain = "s21" in data and not has_kept_reference(data)
    if probe_file(options) is None and is_path(source):
        if (waveguide := open_waveguide(str(source), frequency_hz)) is None:
            raise InputError(
                f"{option('probe')}: {source}: no such file; give the probe's far field, or an open "
                f"waveguide as in {option('probe', 'WR-90')}"
            )
        if not needs_gain or "tx_gain" in options or known_curves(data, {}, "tx_gain"):
            return GivenProbe(waveguide[0])
        estimate = xr.DataArray(waveguide[1], {"frequency": frequency_hz})
        return GivenProbe(waveguide[0], estimate, [gain_is_estimated(waveguide[0])])
    held = read_source(source)
    pattern, caveats = probe_in(held, frequency_hz)
    if "gain" not in held or not needs_gain:
        return GivenProbe(pattern, None, caveats)
    if "tx_gain" in options:
        if held.attrs.get("gain_kind", "realised") != "realised":
            return GivenProbe(pattern, None, caveats)
        raise InputError(
            f"{option('probe')}: {name_of(held)} contains the probe's gain already; leave out "
            f"{option('tx_gain')}"
        )
    try:
        known = realised(known_gain_in(held, data.attrs.get("reference_impedance_ohm")), option("probe"))
    except InputError as error:
        raise InputError(f"{error}, or add {option('tx_gain')}") from None
    return GivenProbe(pattern, known.curve, [*caveats, *known.caveats])


def probe_file(options: ForFarField) -> Path | None:
    source = options.get("probe")
    return Path(source) if is_path(source) and Path(source).exists() else None


def probe_gain_dbi(data: xr.Dataset, options: ForFarField, probe: GivenProbe) -> FloatArray | None:
    """Only to tell a small probe from a large one, so any kind of gain will do."""
    given = {} if probe.gain is None else {"tx_gain": probe.gain}
    if "tx_gain" in options:
        given["tx_gain"] = load_known_gain(options["tx_gain"], Path(), option("tx_gain")).curve
    known = known_curves(data, given, "tx_gain")
    return np.asarray(known["tx_gain"].values) if known else None


def range_alone(
    data: xr.Dataset, options: ForFarField, distance_m: FloatArray, probe: GivenProbe
) -> xr.Dataset | None:
    """What ``gain`` makes of S21 = 1 on this range, with its budget. None if the probe's gain is not known.

    That is the path loss and the cables' loss, less the probe's gain. So a scan and a far-field measurement
    treat the range's values and the calibration in the same way.
    """
    substitutes = has_kept_reference(data) and "tx_gain" not in options
    # A calibration of the range may differ between the polarisations.
    moving = [name for name in scan_axes(data) if name != "polarisation" or not substitutes]
    link = data.isel(dict.fromkeys(moving, 0), drop=True)
    link = link.drop_vars(["gain", "level", "noise_floor", "overload"], errors="ignore")
    link["s21"] = xr.ones_like(link["s21"]).assign_attrs({COMPUTED: 1})
    link = link.assign_coords(distance=("frequency", distance_m, {"units": "m"}))
    if probe.gain is not None:
        link = link.assign_coords(tx_gain=known_curves(link, {"tx_gain": probe.gain}, "tx_gain")["tx_gain"])
        recorded = link.attrs.get("range_caveats", {})
        link = link.assign_attrs(range_caveats={key: recorded[key] for key in recorded if key != "tx_gain"})
    if not (substitutes or "tx_gain" in options or known_curves(link, {}, "tx_gain")):
        return None
    given = given_of(ScanRangeOptions, options)
    # The scan's own noise is part of the transform's error.
    stated = {} if "noise" in data.attrs.get("uncertainty", {}) else {"noise": "0 dB"}
    given["uncertainty"] = stated | dict(given.get("uncertainty", {}))
    made = data_of_gain(gain_of(link, [], given | {"method": "substitution" if substitutes else "friis"}))
    return with_caveats(made, *_of_the_reference(link, distance_m)) if substitutes else made


def _of_the_reference(link: xr.Dataset, distance_m: FloatArray) -> list[Caveat]:
    """The transform mends the short range for the antenna under test, but not for the reference antenna."""
    known = known_curves(link, {}, "reference_gain", "reference_distance")
    stood_m = known["reference_distance"].values if "reference_distance" in known else distance_m
    needs = far_field_distances_m(link["frequency"].values, None, known["reference_gain"].values)
    error_db = np.nanmax(
        [near_field_error_db(name, needed_m, stood_m) for name, needed_m in needs.items()], 0
    )
    if "reference_distance" not in known:
        # It may have stood anywhere in the place of the antenna under test.
        radius_m = link.attrs.get("antenna_radius_m", link.attrs.get("antenna_size_m", 0) / 2)
        error_db = np.maximum(error_db, field_to_db(1 + radius_m / distance_m))
    said = (
        "the reference antenna that calibrated the range stood so near that its own size and position "
        "matter, so every gain is in doubt; state its reference_distance, or give the probe's gain with "
        f"{option('tx_gain')}"
    )
    too_near = known["reference_gain"].copy(data=error_db > NOTICEABLE_DB)
    return where_flagged(too_near, Caveat("reference-too-near", said, LEVEL_FIGURES))
