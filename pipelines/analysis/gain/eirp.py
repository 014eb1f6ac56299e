"""From the level that a range antenna receives to the EIRP of a device that transmits by itself."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from pipelines.analysis.common.free_space import far_field_distances_m, near_field_error_db, path_loss_db
from pipelines.analysis.common.frequency_resampling import at_frequencies
from pipelines.analysis.gain.doubts import HARMLESS_DB, expected_error, gap_caveats, in_words, spans_of
from pipelines.analysis.gain.transmission import known_curves
from pipelines.model.caveats import Caveat, caveat_attributes, caveats_of
from pipelines.model.dataset import name_of, require_frequency
from pipelines.model.errors import InputError
from pipelines.model.figure_groups import LEVEL_FIGURES
from pipelines.model.option_names import option

_LOSSES = ("tx_loss", "rx_loss")
LINK = ("distance", "tx_gain", *_LOSSES)

_NEEDED = {"distance": "3 m", "tx_gain": "2.15 dBi"}
_UNITS = {"distance": "m", "tx_gain": "dBi", "tx_loss": "dB", "rx_loss": "dB"}
# These depend on what was said about the range, so they do not outlast the EIRP that they came with.
_OF_ONE_CALCULATION = ("near-field", "loss-not-given", "loss-negative", "eirp-unknown", "taken-as-active")


def knows(data: xr.Dataset, given: Mapping[str, object], name: str) -> bool:
    return name in given or (name in data.coords and bool(data[name].count()))


def is_active(data: xr.Dataset, given: Mapping[str, object]) -> bool:
    """A run says so. Of other levels, the user does by describing the range but no source."""
    if "level" not in data or "s21" in data:
        return False
    described = bool(given) and given.keys() <= {*LINK, "antenna_size"}
    described = described and all(knows(data, given, name) for name in _NEEDED)
    return bool(data.attrs.get("active")) or (described and not knows(data, given, "tx_power"))


def with_recorded_eirp(data: xr.Dataset) -> xr.Dataset:
    """The run of an active device gets its EIRP, or a caveat that says what is missing for it."""
    if "eirp" in data or not is_active(data, {}):
        return data
    try:
        return with_eirp(data, {})
    except InputError as error:
        return data.assign_attrs(caveat_attributes([*caveats_of(data), Caveat("eirp-unknown", str(error))]))


def with_eirp(data: xr.Dataset, given: Mapping[str, xr.DataArray], size_m: float | None = None) -> xr.Dataset:
    """``given`` holds curves under the names of ``LINK``, in place of those that the data records."""
    if given.keys() & _LOSSES:
        # There is one cable, so a loss that is given replaces the recorded one under either name.
        data = data.drop_vars(_LOSSES, errors="ignore")
    frequency_hz, link = require_frequency(data, "EIRP"), known_curves(data, given, *LINK)
    if missing := [name for name in _NEEDED if name not in link]:
        flags = " ".join(option(name, _NEEDED[name]) for name in missing)
        raise InputError(
            f"{name_of(data)} does not record {', '.join(missing)}, which EIRP needs; give {flags}"
        )
    distance_m, losses = link["distance"], [name for name in _LOSSES if name in link]
    path_db = distance_m.copy(data=path_loss_db(distance_m.values, frequency_hz))
    level = data["level"].reset_coords(drop=True)
    eirp = level + (path_db - link["tx_gain"] + sum(link[name] for name in losses))
    eirp.attrs = {"units": "dBm"}
    used = {name: (values.dims, values.values, {"units": _UNITS[name]}) for name, values in link.items()}
    overridden = [
        Caveat.from_json(each) for name in given for each in data.attrs.get("range_caveats", {}).get(name, ())
    ]
    caveats = [
        each for each in caveats_of(data) if each.code not in _OF_ONE_CALCULATION and each not in overridden
    ]
    if not data.attrs.get("active"):
        said = (
            f"no {option('tx_power')} is given, so {name_of(data)} counts as a device that transmits by "
            "itself, and its levels are shown as EIRP"
        )
        caveats.append(Caveat("taken-as-active", said))
    if not losses:
        said = f"no {option('rx_loss')} is given for the cable to the analyser, so 0 dB is used"
        caveats.append(Caveat("loss-not-given", said))
    for name in (name for name in losses if (link[name].values < 0).any()):
        said = "is negative, which means an amplifier; a cable's loss is a positive number"
        caveats.append(Caveat("loss-negative", f"{option(name)} {said}"))
    for name in (name for name, curve in given.items() if "frequency" in curve.dims):
        caveats += gap_caveats(option(name), given[name]["frequency"].values, frequency_hz)
    made = data.assign(eirp=eirp.transpose(*level.dims)).assign_coords(used)
    return made.assign_attrs(caveat_attributes([*caveats, *too_near(made, size_m)]))


def too_near(data: xr.Dataset, size_m: float | None = None) -> list[Caveat]:
    """For data that records its distance: where that fails a far-field condition, and how much it matters."""
    link = known_curves(data, {}, "distance", "tx_gain")
    if "distance" not in link:
        return []
    distance_m, gain_dbi = link["distance"], link["tx_gain"].values if "tx_gain" in link else None
    needs = far_field_distances_m(
        distance_m["frequency"].values, size_m or data.attrs.get("antenna_size_m"), gain_dbi
    )
    caveats = []
    for condition, needed_m in needs.items():
        failing = distance_m < needed_m
        if not failing.any():
            continue
        error_db, nearest_m = near_field_error_db(condition, needed_m, distance_m), float(distance_m.min())
        said = (
            f"the distance of {nearest_m:.4g} m fails the far-field condition {condition} at "
            f"{in_words(failing)}, which needs up to {np.nanmax(needed_m):.3g} m"
        )
        if (harmful := error_db > HARMLESS_DB).any():
            said += f"; at {in_words(harmful)} the level is in doubt"
            caveats.append(Caveat("near-field", said, LEVEL_FIGURES, spans_of(harmful)))
        else:
            said += f"; {expected_error(float(error_db.max()), nearest_m)}"
            caveats.append(Caveat("far-field-marginal", said, (), spans_of(failing)))
    return caveats


def with_gain_from_eirp(data: xr.Dataset, power_dbm: xr.DataArray) -> xr.Dataset:
    """``power_dbm`` is what the radio gives to a matched load, so the gain is realised gain."""
    eirp = data["eirp"].reset_coords(drop=True)
    if "frequency" in power_dbm.dims:
        power_dbm = at_frequencies(power_dbm, require_frequency(data, "gain"), option("tx_power"))
    gain = (eirp - power_dbm.reset_coords(drop=True)).transpose(*eirp.dims)
    gain.attrs = {"units": "dBi"}
    return data.assign(gain=gain).assign_attrs(gain_kind="realised")
