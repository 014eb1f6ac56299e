"""What Satimo's (MVG's) formats share: named layers of numbers over axes in hertz and radians."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pipelines.formats.common.source import LACKS, SourceFile
from pipelines.formats.saved_lines import check_frequencies
from pipelines.formats.tables.joining.angles import standard_angles
from pipelines.model.caveats import Caveat, caveat_attributes
from pipelines.model.dataset import FloatArray, make_dataset
from pipelines.model.decibels import db_to_field, db_to_power, power_to_db

MAX_LAYERS = 100

Values = NDArray[Any]

_FAR_FIELD_AXES = {"frequency", "theta", "phi"}
_NOT_A_FAR_FIELD = (
    "contains the raw readings of the range's probes, which are not a far field; in SatEnv, transform them "
    "from near field to far field (NF to FF) and export the result"
)
# The first of these pairs that the file has is kept.
_POLARISATIONS = ({"theta": "etheta", "phi": "ephi"}, {"rhcp": "polarrc", "lhcp": "polarlc"})


def key_of(title: str) -> str:
    """ "E(Phi). Real part" is "ephirealpart": versions differ in their dots and blanks."""
    # "Freqency" occurs in real exports.
    return re.sub(r"[\W_]", "", title.lower()).replace("freqency", "frequency")


def satimo_dataset(
    file: SourceFile,
    axes: Sequence[tuple[str, FloatArray]],
    layers: Sequence[tuple[str, FloatArray]],
    caveats: Sequence[Caveat],
) -> xr.Dataset:
    """Each layer has the shape of the axes."""
    named = {key_of(title): values for title, values in axes}
    by_key = {key_of(title): values for title, values in layers}
    if len(named) < len(axes) or len(by_key) < len(layers) or "" in (*named, *by_key):
        raise file.error("has an axis or a layer without a name, or two with the same name")
    for name, values in named.items():
        if not np.isfinite(values).all() or np.unique(values).size < values.size:
            raise file.error(f"its axis '{name}' has a value twice, or one that is missing")
    if "frequency" in named:
        check_frequencies(file, named["frequency"])
    if named.keys() - _FAR_FIELD_AXES:
        return _raw_readings(named, by_key)
    coords: dict[str, Any] = {**named, **_in_degrees(named)}
    with np.errstate(all="ignore"):
        variables, labels, attrs = _variables(by_key, coords)
    if not variables:
        titles = ", ".join(title for title, _ in layers)[:200]
        raise file.error(f"has no field, gain or efficiency that labctl knows; its layers are {titles}")
    left_out = [title for title, _ in layers if key_of(title) in by_key]
    if left_out:
        caveats = [*caveats, Caveat("part-not-read", f"these layers are left out: {', '.join(left_out)}")]
    dims = {len(named): [*named], len(named) + 1: ["polarisation", *named]}
    data = make_dataset(
        {name: (dims[values.ndim], values) for name, values in variables.items()},
        coords | ({"polarisation": labels} if labels else {}),
        origin="measurement",
        **attrs,
        **caveat_attributes(caveats),
    )
    return standard_angles(data, str(file.path))


def _in_degrees(axes: Mapping[str, FloatArray]) -> dict[str, FloatArray]:
    """Satimo writes radians. An angle beyond one turn of them shows that a user has converted the file."""
    angles = {name: values for name, values in axes.items() if name != "frequency"}
    if any(np.abs(values).max() > 2 * math.pi + 0.01 for values in angles.values()):
        return angles
    return {name: np.asarray(np.round(np.degrees(values), 5), float) for name, values in angles.items()}


def _variables(
    layers: dict[str, FloatArray], coords: Mapping[str, FloatArray]
) -> tuple[dict[str, Values], list[str], dict[str, Any]]:
    """The variables, polarisations and attributes. Each layer that is used is taken out of ``layers``."""
    variables: dict[str, Values] = {}
    fields: dict[str, Values] = {}
    for stems in _POLARISATIONS:
        fields = fields or {
            label: field for label, stem in stems.items() if (field := _field(layers, stem)) is not None
        }
    if fields.keys() & {"theta", "phi"} and all(map(np.iscomplexobj, fields.values())):
        fields = _with_usual_signs(fields, coords)
    partial_db = {
        label: gain_db
        for label in ("theta", "phi")
        if (gain_db := _power_db(layers, f"gain{label}")) is not None
    }
    if not all(map(np.iscomplexobj, fields.values())):
        fields = {label: np.abs(field) for label, field in fields.items()}
    fields = fields or {label: db_to_field(gain_db) for label, gain_db in partial_db.items()}
    if fields:
        variables["field"] = np.array(list(fields.values()))
    attrs = {}
    if (gain_db := _power_db(layers, "gain")) is not None:
        variables["gain"] = gain_db
    elif len(partial_db) == 2:
        variables["gain"] = power_to_db(db_to_power(partial_db["theta"]) + db_to_power(partial_db["phi"]))
    elif (gain_db := _power_db(layers, "directivity")) is not None:
        variables["gain"], attrs["gain_kind"] = gain_db, "directivity"
    if not fields and (total := _field(layers, "etotal")) is not None:
        variables["field"] = total
    if "efficiency" in layers:
        variables["efficiency"] = layers.pop("efficiency")
    elif (efficiency_db := _power_db(layers, "efficiency")) is not None:
        variables["efficiency"] = db_to_power(efficiency_db)
    return variables, list(fields), attrs


def _power_db(layers: dict[str, FloatArray], stem: str) -> FloatArray | None:
    if f"{stem}db" in layers:
        return layers.pop(f"{stem}db")
    return np.asarray(power_to_db(layers.pop(f"{stem}lin"))) if f"{stem}lin" in layers else None


def _field(layers: dict[str, FloatArray], stem: str) -> Values | None:
    if f"{stem}realpart" in layers and f"{stem}imaginarypart" in layers:
        return layers.pop(f"{stem}realpart") + 1j * layers.pop(f"{stem}imaginarypart")
    key = next((stem + end for end in ("amplin", "ampdb", "lin", "db") if stem + end in layers), None)
    if key is None:
        return None
    magnitude = np.asarray(db_to_field(layers.pop(key)) if key.endswith("db") else layers.pop(key))
    if (phase := layers.pop(f"{stem}phase", None)) is None:
        return magnitude
    in_degrees = (np.abs(phase) > 2 * math.pi + 0.01).any()
    return np.asarray(magnitude * np.exp(1j * (np.radians(phase) if in_degrees else phase)))


def _with_usual_signs(fields: dict[str, Values], coords: Mapping[str, FloatArray]) -> dict[str, Values]:
    """Satimo's unit vector of θ points to the zenith, and both unit vectors turn round where θ ≤ 0.

    Read as it stands, the field would have the wrong sense of circular polarisation and a jump at the pole.
    """
    side: Values = np.ones(())
    if "theta" in coords:
        side = np.where(coords["theta"] > 0, 1, -1).reshape([-1 if name == "theta" else 1 for name in coords])
    return {label: field * (-side if label == "theta" else side) for label, field in fields.items()}


def _raw_readings(axes: Mapping[str, FloatArray], layers: dict[str, FloatArray]) -> xr.Dataset:
    """Under names that no analysis takes for a direction or a field, so that only ``info`` shows them."""
    coords = {name if name == "frequency" else f"range_{name}": values for name, values in axes.items()}
    stems = [key.removesuffix("realpart") for key in layers if key.endswith("realpart")]
    readings = {stem: field for stem in stems if (field := _field(layers, stem)) is not None}
    variables = {f"raw_{name}": (list(coords), values) for name, values in (readings | layers).items()}
    attrs: dict[str, Any] = {LACKS: _NOT_A_FAR_FIELD, "origin": "measurement"}
    return make_dataset(variables, coords, **attrs)
