"""The schema of a data set's attributes. docs/data-model.md explains each one.

Every data set is checked against it on its way in. An attribute that is not listed is the user's own, and
is kept as it is.
"""

from collections.abc import Mapping
from numbers import Integral, Real
from typing import (
    Annotated,
    Any,
    Literal,
    NotRequired,
    Required,
    TypedDict,
    get_args,
    get_origin,
    is_typeddict,
)

import numpy as np
import xarray as xr

from pipelines.model.caveats import Caveat, with_caveats
from pipelines.model.errors import InputError

Positive = Annotated[float, "above zero"]
Span = Annotated[list[float], "lowest and highest"]


class StoredCaveat(TypedDict):
    code: str
    message: str
    figures: NotRequired[list[str]]
    spans_hz: NotRequired[list[Span]]


class Note(TypedDict):
    text: str
    at: NotRequired[dict[str, Any]]


class UncertaintyTerm(TypedDict):
    value: float
    distribution: NotRequired[str]


class Gate(TypedDict):
    span_s: float
    centre_s: float
    period_s: float
    nearest_echo_s: NotRequired[float]
    picked_spans_s: NotRequired[list[float]]


class Attributes(TypedDict, total=False):
    # Where the data comes from
    format: str
    source: str
    name: str
    origin: str
    simulated: bool
    far_field_law: bool
    maker: str
    engine: str
    provenance: dict[str, Any]
    # What to be wary of
    warnings: list[str]
    caveats: list[StoredCaveat]
    range_caveats: dict[str, list[StoredCaveat]]
    lacks: str
    parts: list[str]
    how_read: dict[str, list[dict[str, Any]]]
    # What the values mean
    gain_kind: Literal["directivity", "gain", "realised"]
    efficiency_kind: Literal["radiation", "total"]
    peak_gain_dbi: float
    antenna_polarisation: str
    polarisation_basis: Literal["ludwig3"]
    probe_axes: Literal["down-left", "up-left", "down-right", "up-right"]
    reference_impedance_ohm: Positive
    port_impedances_ohm: list[float]
    phase_origin_m: list[float]
    ideal: bool
    beam_in_scan: bool
    ground: str
    # How it was measured
    points_done: int
    points_total: int
    notes: list[Note]
    instruments: dict[str, dict[str, Any]]
    correction: Literal["on", "interpolated", "off", "unknown"]
    through: Literal["cables", "ports", "tx", "rx"]
    calibrated_at: str
    measured_at: str
    range_calibration: str
    uncertainty: dict[str, UncertaintyTerm]
    active: bool
    scanner: bool
    antenna_size_m: Positive
    antenna_radius_m: Positive
    angle_uncertainty_deg: Positive
    continuous: dict[str, Any]
    plan: str
    bench: str
    events: list[dict[str, Any]]
    software: dict[str, Any]
    # What has been done to it
    s11_plane: Literal["antenna"]
    gain_method: str
    gate: Gate


class VariableAttributes(TypedDict, total=False):
    units: Required[str]
    # The title of a column whose meaning is not known.
    title: str
    # 1 if labctl worked the values out, so that a zero among them is no filler.
    computed: int


def faults_in(attributes: Mapping[Any, Any]) -> dict[str, str]:
    """For each attribute that does not fit the schema, a sentence that says so. None counts as absent."""
    return {
        name: f"the attribute '{name}' must be {_in_words(wanted)}, not {repr(attributes[name])[:60]}"
        for name, wanted in Attributes.__annotations__.items()
        if attributes.get(name) is not None and not _fits(attributes[name], wanted)
    }


def require_schema(data: xr.Dataset) -> xr.Dataset:
    """For a data set that the caller made, and can mend."""
    for fault in faults_in(data.attrs).values():
        raise InputError(f"the data set: {fault}")
    return _without_none(data)


def without_faulty_attributes(data: xr.Dataset) -> xr.Dataset:
    """For a file, which must still open. A faulty attribute is kept under the name ``unused_NAME``."""
    data = _without_none(data)
    if not (faults := faults_in(data.attrs)):
        return data
    data = data.copy()
    data.attrs = {f"unused_{name}" if name in faults else name: value for name, value in data.attrs.items()}
    return with_caveats(
        data, *(Caveat("attribute-unused", f"{text}, so it is not used") for text in faults.values())
    )


def _without_none(data: xr.Dataset) -> xr.Dataset:
    if absent := [name for name in Attributes.__annotations__ if data.attrs.get(name, "") is None]:
        data = data.copy()
        data.attrs = {name: value for name, value in data.attrs.items() if name not in absent}
    return data


def _fits(value: Any, wanted: Any) -> bool:
    origin, inner = get_origin(wanted), get_args(wanted)
    if wanted is Any:
        return True
    if wanted == Positive:
        return _fits(value, float) and 0 < value < np.inf
    if wanted == Span:
        return _fits(value, list[float]) and len(value) == 2
    if origin is NotRequired:
        return _fits(value, inner[0])
    if origin is Literal:
        return isinstance(value, str) and value in inner
    if origin is list:
        return isinstance(value, list | tuple | np.ndarray) and all(_fits(item, inner[0]) for item in value)
    if origin is dict:
        return isinstance(value, Mapping) and all(_fits(item, inner[1]) for item in value.values())
    if is_typeddict(wanted):
        known = wanted.__annotations__
        is_whole = isinstance(value, Mapping) and wanted.__required_keys__ <= value.keys()
        return is_whole and all(_fits(value[key], known[key]) for key in known if key in value)
    # HDF5 and netCDF have no truth values, so 0 and 1 stand for them.
    accepted: dict[type, Any] = {float: Real, int: Integral, bool: (Integral, np.bool_)}
    return isinstance(value, accepted.get(wanted, wanted))


def _in_words(wanted: Any) -> str:
    origin, inner = get_origin(wanted), get_args(wanted)
    if origin is Literal:
        return f"one of {', '.join(map(repr, inner))}"
    if origin in (list, dict):
        return f"a {origin.__name__} in which each value is {_in_words(inner[-1])}"
    if is_typeddict(wanted):
        spans = " (any 'spans_hz' are a list of two numbers each)" if wanted is StoredCaveat else ""
        return f"a dict with {' and '.join(map(repr, sorted(wanted.__required_keys__)))}{spans}"
    words = {
        Positive: "a number above zero",
        float: "a number",
        int: "a whole number",
        bool: "True or False",
        str: "text",
    }
    return words.get(wanted, "anything")
