"""The elements as rows of the file and as places in the plan, and the way from each to the other."""

import cmath
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import labctl
from labctl.ui.toml_tables import Table
from pipelines.model.angles import signed_degrees, wrap_degrees
from pipelines.model.errors import InputError
from pipelines.model.units import SPEED_OF_LIGHT_M_PER_S, parse_positive, parse_quantity, wavelengths_in

# An edit holds up the server, and so the stop button, for as long as it takes.
MAX_ELEMENTS = 256
SHORTHANDS = ("line", "grid", "ring", "mast")
_PLACING_KEYS = ("x", "y", "z", "height", "radius", "bearing", "beam")
_LENGTHS = ("spacing", "row_spacing", "column_spacing", "radius")


@dataclass(frozen=True)
class Scale:
    """How the file counts. ``unit`` is "m" or "λ", and ``sense`` is −1 for compass bearings."""

    unit: str
    wavelength_m: float
    sense: int

    @classmethod
    def of(cls, table: Table, unit: str, found_hz: float) -> "Scale":
        """``found_hz`` is the frequency of the last pattern, which an element's file may have given."""
        with suppress(InputError):
            found_hz = parse_positive(table.get("nominal_frequency", table.get("frequency")), "frequency")
        return cls(unit, SPEED_OF_LIGHT_M_PER_S / found_hz, -1 if table.get("bearings") == "compass" else 1)

    def length(self, text: object) -> float:
        """In ``unit``."""
        count = wavelengths_in(text)
        length_m = parse_quantity(text, "length") if count is None else count * self.wavelength_m
        return length_m / self.wavelength_m if self.unit == "λ" else length_m

    def place(self, row: Table) -> dict[str, float] | None:
        """x, y, z and the beam's azimuth; None while a cell cannot be read."""
        place = _place_of(self, tuple((key, str(row[key])) for key in _PLACING_KEYS if key in row))
        return place and dict(place)

    def _place(self, row: Table) -> dict[str, float] | None:
        try:
            x, y, z, height, radius = (
                self.length(row.get(key, "0 m")) for key in ("x", "y", "z", "height", "radius")
            )
            bearing_deg, beam_deg = (
                self.sense * parse_quantity(row.get(key, "0 deg"), "angle") for key in ("bearing", "beam")
            )
        except InputError:
            return None
        across = complex(x, y) + cmath.rect(radius, math.radians(bearing_deg))
        place = {"x": across.real, "y": across.imag, "z": z + height, "beam": float(signed_degrees(beam_deg))}
        return place if all(map(math.isfinite, place.values())) else None

    def keys_for(self, row: Table, moved: Mapping[str, float]) -> Table:
        """The keys that put the row there. A row with a radius or a height keeps that form."""
        keys = {axis: _written(moved[axis], self.unit) for axis in "xyz" if axis in moved}
        if "beam" in moved:
            beam_deg = signed_degrees(moved["beam"]) if self.sense > 0 else wrap_degrees(-moved["beam"])
            keys["beam"] = _written(float(beam_deg), "deg")
        if "height" in row and "z" in keys:
            keys["height"] = keys.pop("z")
        if row.keys() & {"radius", "bearing"} and keys.keys() & {"x", "y"}:
            place = {"x": 0.0, "y": 0.0, **(self.place(row) or {}), **moved}
            radius, bearing_rad = cmath.polar(complex(place["x"], place["y"]))
            keys = {key: text for key, text in keys.items() if key not in ("x", "y")}
            keys["radius"] = _written(radius, self.unit)
            keys["bearing"] = _written(float(wrap_degrees(self.sense * math.degrees(bearing_rad))), "deg")
        return keys

    def beside(self, rows: list[Table], row: Table) -> dict[str, float]:
        """The first free place to the left of the row, in steps of half a wavelength."""
        taken = [[place[axis] for axis in "xyz"] for place in map(self.place, rows) if place]
        start = self.place(row) or dict.fromkeys("xyz", 0.0)
        step, y = float(f"{self.length('0.5 λ'):.3g}"), start["y"]
        for _ in rows:
            if any(math.dist(other, (start["x"], y, start["z"])) < step / 2 for other in taken):
                y += step
            else:
                break
        return {"x": start["x"], "y": y} | ({"z": start["z"]} if start["z"] else {})


@lru_cache(maxsize=4 * MAX_ELEMENTS)
def _place_of(scale: Scale, cells: tuple[tuple[str, str], ...]) -> dict[str, float] | None:
    """A drag changes one row, but all rows are drawn again."""
    return scale._place(dict(cells))


def clearest_side(places: Sequence[Mapping[str, float]]) -> str:
    """The side from which the fewest elements hide each other. From above, they can also be turned."""
    sides = {"top": "xy", "front": "yz", "side": "xz"}
    return max(
        sides, key=lambda side: len({tuple(round(at[axis], 4) for axis in sides[side]) for at in places})
    )


def unit_of(table: Table) -> str:
    """That of the first length of the layout."""
    layout: Any = next((table[key] for key in ("elements", *SHORTHANDS) if table.get(key)), None)
    first = layout[0] if isinstance(layout, list) else layout
    return "λ" if isinstance(first, dict) and any(map(_is_in_wavelengths, first.values())) else "m"


def listed(table: Table, key: str, layout: Any) -> list[Table]:
    """The rows that say the same as a shorthand such as [ring]. labctl itself places them."""
    lengths = [layout[name] for name in _LENGTHS if name in layout] if isinstance(layout, dict) else []
    unit = "λ" if lengths and all(map(_is_in_wavelengths, lengths)) else "m"
    scale = Scale.of(table, unit, SPEED_OF_LIGHT_M_PER_S)
    # At so low a frequency the pattern, which is not wanted here, takes no time.
    bare = {"frequency": "1 kHz", "pattern": {"model": "isotropic"}, key: layout}
    bare["nominal_frequency"] = SPEED_OF_LIGHT_M_PER_S / (1 if unit == "λ" else scale.wavelength_m)
    elements = labctl.array(bare | {"bearings": table.get("bearings")}, step="30 deg")["elements"]
    if len(elements) > MAX_ELEMENTS:
        raise InputError(
            f"The editor lists at most {MAX_ELEMENTS} elements, but this layout has {len(elements)}."
        )
    columns = {"x": "x_m", "y": "y_m", "z": "z_m", "beam": "azimuth_deg"}
    used = {key: name for key, name in columns.items() if key in "xy" or any(e[name] for e in elements)}
    rows = []
    for element in elements:
        row = scale.keys_for({}, {key: element[name] for key, name in used.items()})
        row |= {k: _written(element[f"{k}_deg"], "deg") for k in ("downtilt", "roll") if element[f"{k}_deg"]}
        if table.keys() & {"bays", "faces", "off"}:
            row |= {"bay": int(element["bay"]), "face": int(element["face"])}
        rows.append(row)
    return rows


def _is_in_wavelengths(given: object) -> bool:
    with suppress(InputError):
        return wavelengths_in(given) is not None
    return False


def _written(value: float, unit: str) -> str:
    return f"{f'{value:z.7f}'.rstrip('0').rstrip('.')} {unit}"
