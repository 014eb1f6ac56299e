"""What should make the reader of a gain wary. The gate and the far field have caveats of their own."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from operator import or_

import numpy as np
import xarray as xr

from pipelines.analysis.common.further_axes import spread, where_flagged
from pipelines.analysis.common.through import losses_in
from pipelines.analysis.gain.cable_losses import LOSSES, left_out_caveats, plane_caveats
from pipelines.analysis.gain.doubts import HARMLESS_DB, NOTICEABLE_DB, gap_caveats, in_words, spans_of
from pipelines.analysis.gain.kept_reference import doubts_without_reference
from pipelines.analysis.gain.methods import Equation
from pipelines.analysis.gain.result.stored_peak import StoredPeak
from pipelines.analysis.gain.setup import GainSetup
from pipelines.analysis.gain.transmission import Transmission
from pipelines.analysis.gain.uncertainty import Budget, Stated, uncovered_ripple_db
from pipelines.model.caveats import Caveat, caveat_attributes, caveats_of
from pipelines.model.dataset import has_phase, name_of
from pipelines.model.figure_groups import GAIN_FIGURES, IEEE_FIGURES
from pipelines.model.option_names import option

# Nearer to the floor, the noise's own power adds to the reading, and the budget's linear form fails.
_CLEAR_OF_NOISE_DB = 20.0
_ROUNDING_DB = 0.1
# These depend on what was said about the range, so they do not outlast the gain that they came with.
_OF_ONE_CALCULATION = (
    *("near-field", "far-field-marginal", "distance-unknown", "loss-not-given", "loss-negative"),
    *("budget-incomplete", "error-outside-budget", "echo-ripple"),
)


def without_earlier_caveats(data: xr.Dataset) -> xr.Dataset:
    """For a saved gain that is worked out again from the sweep that it holds."""
    if "gain_method" not in data.attrs:
        return data
    return data.assign_attrs(
        caveat_attributes(c for c in caveats_of(data) if c.code not in _OF_ONE_CALCULATION)
    )


def link_caveats(
    data: xr.Dataset, setup: GainSetup, equations: Sequence[Equation], method: str
) -> list[Caveat]:
    """About the distances, losses and gains that were given, and about the method's other sweeps."""
    frequency_hz = data["frequency"].values
    caveats = list(setup.known_gain.caveats) if setup.known_gain else []
    for name, curve in setup.given.items():
        if "frequency" in curve.dims:
            caveats += gap_caveats(option(name), curve["frequency"].values, frequency_hz)
    for other in setup.partners:
        caveats += gap_caveats(name_of(other), other["frequency"].values, frequency_hz)
    parts = [part for _, part in equations[0].parts]
    if method == "substitution":
        return caveats + _of_two_planes(parts)
    caveats += doubts_without_reference(data)
    for part in parts:
        caveats += plane_caveats(part.data, part.link, later=True)
        absent = [option(name) for name in ("tx_loss", "rx_loss") if name not in part.link]
        if absent and "through" not in part.data.attrs:
            message = (
                f"no {' or '.join(absent)} is given, so 0 dB is used; "
                "that is right only if the cables were calibrated out"
            )
            caveats.append(Caveat("loss-not-given", message))
        for name in ("tx_loss", "rx_loss"):
            if name in part.link and (part.link[name].values < 0).any():
                message = "is negative, which means an amplifier; a cable's loss is a positive number"
                caveats.append(Caveat("loss-negative", f"{option(name)} {message}"))
    return caveats


def _of_two_planes(parts: Sequence[Transmission]) -> list[Caveat]:
    """Substitution cancels a cable only if it was in both throughs, or in neither."""
    throughs = [part.data.attrs.get("through") for part in parts]
    if None in throughs:
        return []
    cancelled = set(LOSSES) - {name for through in throughs for name in losses_in(through)}
    return [
        replace(
            caveat, message=f"the two sweeps have different calibrations; {caveat.about(name_of(part.data))}"
        )
        for part, through in zip(parts, throughs, strict=True)
        for caveat in left_out_caveats(str(through), {*cancelled, *part.link}, later=True)
    ]


def reading_caveats(equation: Equation, method: str, stated: Stated) -> list[Caveat]:
    caveats = []
    for _, part in equation.parts:
        caveats += [
            replace(caveat, message=f"{part.label}: {caveat}") if part.label else caveat
            for caveat in (*_of_peak(part), *_of_ripple(part, stated))
        ]
        if part.quantity == "s21" and method != "substitution" and part.data.attrs.get("correction") == "off":
            message = "the VNA was not calibrated, so its own response is part of this gain"
            caveats.append(Caveat("gain-uncalibrated", message, GAIN_FIGURES))
    return caveats


def ieee_caveats(equation: Equation, share_db: xr.DataArray | None) -> list[Caveat]:
    """``share_db`` is the uncertainty that IEEE gain has beyond that of realised gain."""
    part = equation.turned
    if part is None or part.s11_cable_db is None or part.reflection is None or share_db is None:
        return []
    message = (
        f"the cable of {option('rx_loss')} hides the antenna's match, so IEEE gain is not accurate to "
        f"{HARMLESS_DB:g} dB; measure S11 at the connector, and give that file with {option('s11')}"
    )
    unknown = ~(share_db <= HARMLESS_DB) | (part.reflection >= 1)
    return where_flagged(unknown, Caveat("s11-behind-cable", message, IEEE_FIGURES))


def budget_caveats(equation: Equation, budgets: Sequence[Budget]) -> list[Caveat]:
    caveats = []
    edges = [part.gate_edge for _, part in equation.parts if part.gate_edge is not None]
    if edges and (edge := reduce(or_, edges)).values.any():
        sound = "at none of these points" if edge.values.all() else f"only at {in_words(~edge)}"
        message = (
            f"the gated gain is reliable {sound}; points near the ends of the sweep are marked, and get no "
            "uncertainty"
        )
        caveats.append(Caveat("gate-edge", message, GAIN_FIGURES, spans_of(edge)))
    if missing := list(dict.fromkeys(name for budget in budgets for name in budget.missing)):
        everywhere = all(np.isnan(budget.expanded_db.values).all() for budget in budgets)
        example = option("uncertainty", {missing[0]: "2 cm" if missing[0] == "distance" else "0.5 dB"})
        message = (
            f"no uncertainty is given{'' if everywhere else ' at some points'}, because the budget lacks "
            f"{', '.join(missing)}; state each term in the bench file's [uncertainty] table, or as in "
            f"{example}"
        )
        caveats.append(Caveat("budget-incomplete", message))
    for budget in budgets:
        caveats += _of_unstated_error(budget, edge if edges else False)
    return caveats


def stored_caveats(data: xr.Dataset, peak: StoredPeak) -> list[Caveat]:
    caveats, highest_dbi = peak.caveats(data), float(peak.gain_dbi.max())
    if "gain_kind" not in data.attrs:
        message = "the file does not say whether its gain is realised gain, IEEE gain or directivity"
        caveats.append(Caveat("gain-kind-unstated", message))
    if abs((header_dbi := data.attrs.get("peak_gain_dbi", highest_dbi)) - highest_dbi) > _ROUNDING_DB:
        message = f"the file's header states {header_dbi:.2f} dBi, but its cuts peak at {highest_dbi:.2f} dBi"
        caveats.append(Caveat("header-gain-differs", message, GAIN_FIGURES))
    return caveats


def _of_peak(part: Transmission) -> list[Caveat]:
    peak = part.peak
    caveats = peak.caveats(part.data, GAIN_FIGURES)
    if (floor_db := part.recorded("noise_floor")) is not None:
        margin_db = peak.value_db - floor_db
        message = (
            f"the peak is only {float(margin_db.min()):.0f} dB above the noise floor, so it may read high"
        )
        caveats += where_flagged(
            margin_db < _CLEAR_OF_NOISE_DB, Caveat("gain-near-noise", message, GAIN_FIGURES)
        )
    if "overload" in part.data.coords:
        overloaded = (peak.pick(part.data["overload"]) == 1).broadcast_like(peak.value_db)
        message = "the receiver was overloaded at the peak, so gain reads low"
        caveats += where_flagged(overloaded, Caveat("peak-overloaded", message, GAIN_FIGURES))
    return caveats


def _of_ripple(part: Transmission, stated: Stated) -> list[Caveat]:
    ripple_db = uncovered_ripple_db(part, stated)
    if ripple_db is None or (most_db := float(ripple_db.max())) < NOTICEABLE_DB:
        return []
    cure = option("gate", "auto") if has_phase(part.data[part.quantity]) else "a time gate on S21 with phase"
    beyond = ", more than the stated reflections allow for" if "reflections" in stated else ""
    message = (
        f"the sweep ripples by up to {most_db:.1f} dB, probably from an echo{beyond}; the ripple is in the "
        f"uncertainty budget, and {cure} may remove it"
    )
    return [Caveat("echo-ripple", message)]


def _of_unstated_error(budget: Budget, at_edge: xr.DataArray | bool) -> list[Caveat]:
    """Without a whole budget there is no interval that could cover an error which the data shows."""
    found_db = budget.found_db
    unstated = np.isnan(budget.expanded_db.values) & ~np.isnan(budget.partial_db.values)
    flagged = (found_db.values > HARMLESS_DB) & unstated & ~spread(at_edge, found_db)
    if not flagged.any():
        return []
    message = (
        f"the data shows an error of up to {found_db.values[flagged].max():.1f} dB from echoes or the gate, "
        "and no uncertainty covers it because the budget is incomplete"
    )
    return where_flagged(found_db.copy(data=flagged), Caveat("error-outside-budget", message, GAIN_FIGURES))
