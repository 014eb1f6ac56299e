"""The gain of a range antenna or a reference antenna, as the realised gain that the methods need."""

from dataclasses import dataclass, field, replace

import xarray as xr

from pipelines.analysis.common.frequency_resampling import at_frequencies
from pipelines.analysis.common.further_axes import ANGLE_AXES, further_axes, where_flagged
from pipelines.analysis.common.mismatch import antenna_mismatch_db, knows_mismatch
from pipelines.analysis.common.reflection import against_reference, reference_impedance_ohm, reflection_of
from pipelines.analysis.common.sweeps.filler import COMPUTED
from pipelines.analysis.gain.antenna_match import (
    mismatch_uncertainty_db,
    moved_to_connector,
    with_checked_s11,
)
from pipelines.analysis.gain.doubts import gap_caveats
from pipelines.analysis.pattern.peak import find_peak, polarisation_pair
from pipelines.analysis.pattern.polarisation.levels import labels_of
from pipelines.model.caveats import Caveat, caveats_of
from pipelines.model.dataset import has_phase, name_of
from pipelines.model.decibels import power_to_db
from pipelines.model.errors import InputError
from pipelines.model.figure_groups import GAIN_FIGURES, IEEE_FIGURES


@dataclass(frozen=True)
class KnownGain:
    """A constant or a curve in dBi. ``kind`` is "realised", or "gain" for IEEE gain that is yet to convert.

    ``conversion_db`` is the expanded uncertainty of a mismatch loss that was taken from a measured match.
    """

    curve: xr.DataArray
    source: str = ""
    kind: str = "realised"
    assumptions: list[str] = field(default_factory=list)
    caveats: list[Caveat] = field(default_factory=list)
    conversion_db: xr.DataArray | None = None


def known_gain_in(data: xr.Dataset, load_ohm: float | None = None) -> KnownGain:
    """The gain of the file's beam, with partial gains added, and realised if the file has its own match.

    ``load_ohm`` is the reference impedance of the measurement; by default it is that of the file.
    """
    name, kind, gain = name_of(data), data.attrs.get("gain_kind"), data["gain"]
    assumptions, labels = [], labels_of(gain)
    caveats = [replace(c, figures=GAIN_FIGURES) for c in caveats_of(data) if "gain_dbi" in c.figures]
    if labels and not polarisation_pair(gain):
        assumptions.append(
            f"the strongest of the partial gains in {name} ({', '.join(labels)}) is taken as the total gain"
        )
        gain = gain.max("polarisation")
    peak = find_peak(gain)
    curve = peak.value_db
    if "peak_gain_dbi" in data.attrs:
        curve = curve.clip(min=data.attrs["peak_gain_dbi"])
    elif set(gain.dims) & set(ANGLE_AXES):
        caveats += peak.caveats(data, GAIN_FIGURES)
    if kind is None:
        assumptions.append(
            f"{name} does not say which kind of gain it contains, so it is taken as realised gain"
        )
    if kind == "directivity":
        curve = curve + _efficiency_db(data)
        kind = "realised" if data.attrs.get("efficiency_kind") == "total" else "gain"
    own_ohm = reference_impedance_ohm(data)
    other_load = load_ohm is not None and load_ohm != own_ohm
    matched = with_measured_match(data)
    if matched is not None and other_load:
        matched = _against(matched, own_ohm, load_ohm or own_ohm)
    if matched is not None and (kind == "gain" or (kind and other_load)):
        ieee = curve if kind == "gain" else curve + antenna_mismatch_db(data)
        curve, kind = ieee - antenna_mismatch_db(matched), "realised"
        assumptions.append(f"the gain in {name} is converted to realised gain with that file's own match")
    elif kind != "gain" and other_load and "reference_impedance_ohm" in data.attrs:
        message = (
            f"its realised gain refers to {own_ohm:g} Ω, but the measurement was made with {load_ohm:g} Ω; "
            "give its IEEE gain, or a file that also contains its S11 with phase"
        )
        caveats.append(Caveat("known-gain-impedance", message, GAIN_FIGURES))
    return KnownGain(curve, name, kind or "realised", assumptions, [c.about(name) for c in caveats])


def realised(
    known: KnownGain, name: str, measured: xr.Dataset | None = None, cable_db: xr.DataArray | None = None
) -> KnownGain:
    """Converts IEEE gain with the S11 of ``measured``, which is that antenna's match behind ``cable_db``."""
    if known.kind == "realised":
        return known
    if measured is None or "s11" not in measured:
        raise InputError(
            f"{name}: {known.source} contains IEEE gain, which does not include the mismatch loss, and that "
            "antenna's match is not known; give its realised gain, or add its S11 to the file"
        )
    at_connector = moved_to_connector(measured, cable_db)
    loss_db, magnitude = antenna_mismatch_db(at_connector), abs(reflection_of(at_connector))
    loss_db, magnitude = (values.mean(further_axes(values)) for values in (loss_db, magnitude))
    frequency_hz = loss_db["frequency"].values
    said = (
        f"the IEEE gain in {known.source} is converted to realised gain with the match in {name_of(measured)}"
    )
    message = f"{name}: the antenna's match is missing or |S11| is 1 or more, so its realised gain is unknown"
    return replace(
        known,
        curve=at_frequencies(known.curve, frequency_hz, name) - loss_db,
        kind="realised",
        assumptions=[*known.assumptions, said],
        caveats=[
            *known.caveats,
            *gap_caveats(name, known.curve["frequency"].values, frequency_hz),
            *where_flagged(loss_db.isnull(), Caveat("mismatch-unknown", message, GAIN_FIGURES)),
        ],
        conversion_db=mismatch_uncertainty_db(magnitude, cable_db),
    )


def with_measured_match(data: xr.Dataset) -> xr.Dataset | None:
    """None if the data has no match, or only one value for all frequencies, which is probably filler."""
    checked = with_checked_s11(data)
    is_constant = any(c.code == "constant-values" and c.figures == IEEE_FIGURES for c in caveats_of(checked))
    return checked if knows_mismatch(checked) and not is_constant else None


def _against(data: xr.Dataset, own_ohm: float, load_ohm: float) -> xr.Dataset | None:
    if "s11" not in data or not has_phase(data["s11"]):
        return None
    # A perfect match with the new load is exactly zero, and must not pass for filler.
    return data.assign(s11=against_reference(data["s11"], own_ohm, load_ohm).assign_attrs({COMPUTED: 1}))


def _efficiency_db(data: xr.Dataset) -> xr.DataArray:
    if "efficiency" not in data:
        raise InputError(
            f"{name_of(data)} contains directivity, which does not include the antenna's losses and its "
            "mismatch; give its realised gain"
        )
    efficiency = data["efficiency"].reset_coords(drop=True)
    return efficiency.copy(data=power_to_db(efficiency.values))
