"""A stored calibration: its error terms from the standards."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np

from pipelines.acquire.definition.kit import Kit
from pipelines.model.dataset import ComplexArray, FloatArray
from pipelines.model.decibels import db_to_field
from pipelines.model.errors import InputError
from pipelines.store.correction import TERMS

ONE_PORT_STANDARDS = ("open", "short", "load")

# Through any usable port, the load lies about half as far from the open and the short as they lie apart.
_LEAST_SPREAD = 0.15
_LEAST_SEPARATION = 0.01
_LEAST_THROUGH_DB = -60.0


def terms_of(frequency_hz: FloatArray, seen: Mapping[str, ComplexArray], kit: Kit) -> dict[str, ComplexArray]:
    terms = one_port_terms(frequency_hz, seen, kit) if ONE_PORT_STANDARDS[0] in seen else {}
    return terms | (through_terms(frequency_hz, seen["through"], kit) if "through" in seen else {})


def one_port_terms(
    frequency_hz: FloatArray, seen: Mapping[str, ComplexArray], kit: Kit
) -> dict[str, ComplexArray]:
    import skrf

    if fault := _read_alike(seen):
        raise InputError(f"{fault} Calibrate again")
    ideal = {name: kit.response(name, frequency_hz) for name in ONE_PORT_STANDARDS}
    frequency = skrf.Frequency.from_f(frequency_hz, unit="Hz")
    measured, ideals = (
        [skrf.Network(frequency=frequency, s=values[name], name=name) for name in ONE_PORT_STANDARDS]
        for values in (seen, ideal)
    )
    found = skrf.calibration.OnePort(measured=measured, ideals=ideals).coefs
    return {term: found[term.replace("_", " ")] for term in TERMS["S11"]}


def through_terms(frequency_hz: FloatArray, seen: ComplexArray, kit: Kit) -> dict[str, ComplexArray]:
    return {"transmission_tracking": seen / kit.response("through", frequency_hz)}


def fault_in(seen: Mapping[str, ComplexArray], latest: str) -> str | None:
    """A sentence that says why the ``latest`` of these readings gives no calibration, if it gives none."""
    if not np.isfinite(seen[latest]).all():
        return f"the VNA gave no value at some frequencies for the {latest}."
    if latest != "through":
        return _read_alike(seen)
    if not np.median(np.abs(seen[latest])) > db_to_field(_LEAST_THROUGH_DB):
        return f"the through reads below {_LEAST_THROUGH_DB:g} dB; is it connected?"
    return None


def _read_alike(seen: Mapping[str, ComplexArray]) -> str | None:
    names = [name for name in ONE_PORT_STANDARDS if name in seen]
    apart = {(a, b): float(np.median(np.abs(seen[a] - seen[b]))) for a, b in combinations(names, 2)}
    # Two readings have no third to be measured against, so their own size stands in.
    sizes = [float(np.median(np.abs(seen[name]))) for name in names]
    scale = max(apart.values() if len(names) == len(ONE_PORT_STANDARDS) else sizes)
    for (first, second), distance in apart.items():
        if not distance > max(_LEAST_SPREAD * scale, _LEAST_SEPARATION):
            return f"the {first} and the {second} read alike; is the earlier standard still connected?"
    return None
