"""Where the elements stand and how they are fed, as columns, from a list or from a shorthand."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from pipelines.analysis.common.angles import BoolArray, IndexArray
from pipelines.arrays.definition.layout_schema import (
    MAX_ELEMENTS,
    Element,
    Lattice,
    Line,
    Mast,
    PerBayOrFace,
    Ring,
)
from pipelines.arrays.definition.schema import ArrayFile, SwitchedOff
from pipelines.model.dataset import FloatArray
from pipelines.model.errors import InputError

_AXES = {"x": 0, "y": 1, "z": 2}
# Places nearer than a micrometre are one.
_PLACE_DECIMALS = 6


@dataclass(frozen=True)
class Layout:
    """A value for each element. ``beam_deg`` is an azimuth, whichever way the file counts bearings."""

    number: IndexArray
    bay: IndexArray
    face: IndexArray
    position_m: FloatArray
    beam_deg: FloatArray
    downtilt_deg: FloatArray
    roll_deg: FloatArray
    amplitude: FloatArray
    feed_phase_deg: FloatArray
    fixed_phase_deg: FloatArray
    cable_m: FloatArray

    def only(self, kept: BoolArray) -> "Layout":
        return Layout(*(getattr(self, column.name)[kept] for column in fields(self)))


def layout_of(file: ArrayFile, listed: Sequence[Element]) -> Layout:
    sense = -1 if file.bearings == "compass" else 1
    shorthand = file.line or file.grid or file.ring or file.mast
    layout = _from_list(listed, sense) if shorthand is None else _from_shorthand(shorthand, sense)
    layout = _with_each(layout, file.bays, layout.bay, "bays")
    return _with_each(layout, file.faces, layout.face, "faces")


def switched_on(layout: Layout, listed: Sequence[Element], off: SwitchedOff) -> BoolArray:
    on = np.array([element.on for element in listed] or [True] * layout.number.size)
    for word, numbers, wanted in (("bay", layout.bay, off.bays), ("face", layout.face, off.faces)):
        if absent := set(wanted) - set(numbers.tolist()):
            raise InputError(
                f"there is no {word} {min(absent)} to switch off; "
                f"they run from {numbers.min()} to {numbers.max()}"
            )
        on &= ~np.isin(numbers, wanted)
    if not layout.amplitude[on].any():
        raise InputError("every element is switched off or has no power")
    return on


def _from_list(elements: Sequence[Element], sense: int) -> Layout:
    def column(name: str) -> FloatArray:
        return np.array([getattr(element, name) or 0.0 for element in elements])

    outward_m = column("radius_m") * np.exp(1j * sense * np.deg2rad(column("bearing_deg")))
    position_m = np.column_stack(
        [column("x_m") + outward_m.real, column("y_m") + outward_m.imag, column("z_m") + column("height_m")]
    )
    rounded_m = position_m.round(_PLACE_DECIMALS)
    _, first, place = np.unique(
        rounded_m[:, 0] + 1j * rounded_m[:, 1], return_index=True, return_inverse=True
    )
    return Layout(
        np.arange(1, len(elements) + 1),
        _numbers(elements, "bay", np.unique(rounded_m[:, 2], return_inverse=True)[1]),
        _numbers(elements, "face", np.argsort(np.argsort(first))[place]),
        position_m,
        sense * column("beam_deg"),
        column("downtilt_deg"),
        column("roll_deg"),
        _amplitudes(elements),
        column("feed_phase_deg"),
        column("fixed_phase_deg"),
        column("cable_m"),
    )


def _amplitudes(elements: Sequence[Element]) -> FloatArray:
    shares = [element.power for element in elements]
    if all(share is None for share in shares):
        return np.array([1.0 if element.amplitude is None else element.amplitude for element in elements])
    # Beside shares of 25 %, a default of 1 would be no neutral choice.
    _all_given(shares, "power")
    return np.sqrt(np.array(shares, dtype=np.float64))


def _numbers(elements: Sequence[Element], key: str, by_place: IndexArray) -> IndexArray:
    given = [getattr(element, key) for element in elements]
    if all(number is None for number in given):
        return by_place + 1
    _all_given(given, key)
    return np.array(given)


def _all_given(values: list[Any], key: str) -> None:
    if None in values:
        raise InputError(
            f"element {values.index(None) + 1} has no '{key}', but others have; give it for all or none"
        )


def _from_shorthand(shorthand: Line | Lattice | Ring | Mast, sense: int) -> Layout:
    """Centred on the origin, bay by bay from the lowest."""
    bays, faces = _counts(shorthand)
    if bays * faces > MAX_ELEMENTS:
        raise InputError(f"the array has {bays * faces:,} elements; the limit is {MAX_ELEMENTS:,}")
    bay, face = np.divmod(np.arange(bays * faces), faces)
    up, across = bay - (bays - 1) / 2, face - (faces - 1) / 2
    position_m, zero = np.zeros((bay.size, 3)), np.zeros(bay.size)
    if isinstance(shorthand, Line):
        position_m[:, _AXES[shorthand.axis]] = (up + across) * shorthand.spacing_m
        beam_deg = zero + sense * shorthand.beam_deg
    elif isinstance(shorthand, Lattice):
        position_m[:, _AXES[shorthand.plane[0]]] = across * shorthand.column_spacing_m
        position_m[:, _AXES[shorthand.plane[1]]] = up * shorthand.row_spacing_m
        beam_deg = zero + sense * shorthand.beam_deg
    else:
        bearing_deg = sense * (shorthand.bearing_deg + 360 * face / faces)
        outward_m = shorthand.radius_m * np.exp(1j * np.deg2rad(bearing_deg))
        position_m = np.column_stack(
            [outward_m.real, outward_m.imag, up * (getattr(shorthand, "spacing_m", 0) or 0)]
        )
        beam_deg = bearing_deg + sense * shorthand.skew_deg
    tilt_deg, roll_deg = zero + shorthand.downtilt_deg, zero + shorthand.roll_deg
    number = np.arange(1, bay.size + 1)
    return Layout(
        number, bay + 1, face + 1, position_m, beam_deg, tilt_deg, roll_deg, zero + 1, zero, zero, zero
    )


def _counts(shorthand: Line | Lattice | Ring | Mast) -> tuple[int, int]:
    if isinstance(shorthand, Mast):
        return shorthand.bays, shorthand.faces
    if isinstance(shorthand, Lattice):
        return shorthand.rows, shorthand.columns
    upright = isinstance(shorthand, Line) and shorthand.axis == "z"
    return (shorthand.count, 1) if upright else (1, shorthand.count)


def _with_each(layout: Layout, each: PerBayOrFace | None, numbers: IndexArray, word: str) -> Layout:
    """Amplitudes multiply; phases, cables and tilts add."""
    distinct, index = np.unique(numbers, return_inverse=True)
    for name, values in each or ():
        if values is None:
            continue
        if len(values) != distinct.size:
            key = PerBayOrFace.model_fields[name].alias or name
            raise InputError(f"{word}.{key}: has {len(values)} values for {distinct.size} {word}")
        column = np.array(values)[index]
        if name in ("amplitude", "power"):
            layout = replace(
                layout, amplitude=layout.amplitude * (np.sqrt(column) if name == "power" else column)
            )
        else:
            layout = replace(layout, **{name: getattr(layout, name) + column})
    return layout
