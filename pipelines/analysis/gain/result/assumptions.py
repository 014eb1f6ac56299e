"""What a measured gain takes for granted, in words for its reader."""

import numpy as np
import xarray as xr

from pipelines.analysis.common.reflection import reference_impedance_ohm
from pipelines.analysis.common.through import IN_WORDS
from pipelines.analysis.gain.kept_reference import has_kept_reference
from pipelines.analysis.gain.methods import Equation
from pipelines.analysis.gain.setup import GainSetup
from pipelines.analysis.gain.transmission import Transmission
from pipelines.analysis.gain.uncertainty import USUAL_RECEIVER_RETURN_LOSS_DB, Budget, Stated
from pipelines.analysis.pattern.peak import polarisation_pair
from pipelines.model.dataset import name_of
from pipelines.model.option_names import option

_OF_METHOD = {
    "friis": "the range antenna's gain is its realised gain towards the antenna under test",
    "two-antenna": "both antennas have the same gain and face each other",
    "three-antenna": "each antenna has the same gain in both of its pairs",
    "substitution": "only the antenna changed between the two sweeps",
}


def assumptions_of(
    equation: Equation, setup: GainSetup, method: str, budget: Budget, stated: Stated
) -> list[str]:
    first = equation.parts[0][1]
    pair = polarisation_pair(first.received_db)
    assumptions = [
        _OF_METHOD[method],
        *(setup.known_gain.assumptions if setup.known_gain else ()),
        f"free space, and {' and '.join(pair)} powers added"
        if pair
        else "free space and matched polarisation",
        "the peak is the highest measured direction" if first.peak.index else "the antennas face each other",
    ]
    if method == "substitution" and all(part.path_loss_db is None for _, part in equation.parts):
        assumptions.append("both antennas stood at the same distance")
    assumptions += _of_calibration(first.data, method, setup) + _of_match(first)
    if "receiver_return_loss" not in stated and any(term.source == "S11" for term in budget.terms):
        assumptions.append(f"the receiver's return loss is {USUAL_RECEIVER_RETURN_LOSS_DB:g} dB")
    if any(term.source == "stated" and np.any(term.widened) for term in budget.terms):
        assumptions.append("where the data scatters more than the stated noise, the scatter is in the budget")
    for data in (first.data, *setup.partners):
        assumptions += _of_gate(data, named=bool(setup.partners))
    return list(dict.fromkeys(assumptions))


def _of_calibration(data: xr.Dataset, method: str, setup: GainSetup) -> list[str]:
    if method != "substitution":
        through = data.attrs.get("through")
        return [f"the VNA was calibrated {IN_WORDS[through]}"] if through else []
    if setup.partners or not has_kept_reference(data):
        return []
    name = data.attrs.get("range_calibration", "the kept reference")
    return [
        f"the range, its cables and the instruments have not changed since {name}, so no cable loss is added",
        *(
            ["the reference's sweep is not gated, so its echoes stay in the gain"]
            if "gate" in data.attrs
            else []
        ),
    ]


def _of_match(part: Transmission) -> list[str]:
    assumptions = []
    if part.s11_cable_db is not None:
        assumptions.append(
            f"S11 was measured through the cable of {option('rx_loss')}, and is corrected for that loss"
        )
    elif "s11" in part.data:
        assumptions.append("S11 was measured at the connector of the antenna under test")
    if (load_ohm := reference_impedance_ohm(part.data)) != 50:
        assumptions.append(f"realised gain and the antenna factor are valid for a load of {load_ohm:g} Ω")
    return assumptions


def _of_gate(data: xr.Dataset, *, named: bool) -> list[str]:
    if "gate" not in data.attrs:
        return []
    gate = data.attrs["gate"]
    assumptions = [f"no echo is delayed by {gate['period_s'] * 1e9:.4g} ns or more"]
    if "nearest_echo_s" in gate:
        assumptions.append(f"no echo is delayed by less than {gate['nearest_echo_s'] * 1e9:.2g} ns")
    if "picked_spans_s" in gate:
        spans = ", ".join(f"{span_s * 1e9:.4g} ns" for span_s in gate["picked_spans_s"])
        which = f" for {name_of(data)}" if named else ""
        assumptions.append(f"a gate of {spans} was picked{which}, because it gives the smallest error")
    return assumptions
