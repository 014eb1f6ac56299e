"""The near electric field in a NEC-2 listing (card NE), on a sphere round the origin or on a plane.

``field`` is E·√(2π/(Z₀·P)) for the input power P. Its unit is 1/m, and far away |r·field|² is the gain.
"""

import math
import re
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pipelines.formats.common.far_field import FREE_SPACE_OHM
from pipelines.formats.common.source import Hints, SourceFile
from pipelines.formats.common.sphere_grid import grid_from_rows
from pipelines.formats.solvers.nec_listing import NearFieldPlace, parse_listing, printed_numbers
from pipelines.model.caveats import Caveat, caveat_attributes
from pipelines.model.dataset import ComplexArray, FloatArray, check_size, make_dataset

NAME = "nec-near-field"

_HEADING = "NEAR ELECTRIC FIELDS"
_FIRST_ROW = re.compile(r"^[ \t]*-?\d*\.\d+[ \t-]", re.MULTILINE)
_AFTER_ROWS = re.compile(r"\n(?!\s*-?\d*\.\d)")
# Positions are printed with four decimals.
_PRINTED_M = 1.5e-4
# For each side on which a plane can lie: the model's axes that become x, y and z.
_FRAMES = {
    "+z": ("+x", "+y", "+z"),
    "-z": ("+x", "-y", "-z"),
    "+x": ("+y", "+z", "+x"),
    "-x": ("-y", "+z", "-x"),
    "+y": ("-x", "+z", "+y"),
    "-y": ("+x", "+z", "-y"),
}


@dataclass(frozen=True)
class _Rows:
    """Points of one surface. ``places`` holds θ and φ in degrees, or x and y in metres."""

    # "sphere", or the side on which the plane lies.
    surface: str
    distance_m: float
    places: FloatArray
    field: ComplexArray


def recognises(file: SourceFile) -> bool:
    return _HEADING in file.text


def read(file: SourceFile, hints: Hints) -> xr.Dataset:
    listing = parse_listing(file.text, str(file.path))
    if not listing.near_fields:
        raise file.error("the listing has no near electric field; the deck needs an NE card")
    is_absolute = all((place.input_power_w or 0) > 0 for place in listing.near_fields)
    found: dict[tuple[str, float], dict[float, list[_Rows]]] = {}
    for place in listing.near_fields:
        if not place.frequency_hz:
            raise file.error("the near field has no frequency; paste the listing from its start")
        watts = place.input_power_w if is_absolute else None
        scale = math.sqrt(2 * math.pi / (FREE_SPACE_OHM * watts)) if watts else 1.0
        for rows in _surfaces(file, place):
            same = found.setdefault((rows.surface, round(rows.distance_m, 4)), {})
            same.setdefault(place.frequency_hz, []).append(replace(rows, field=rows.field * scale))
    chosen = max(found, key=lambda key: (sum(r.field.size for at in found[key].values() for r in at), key[1]))
    data = _dataset(file, found[chosen], "1/m" if is_absolute else "1")
    if is_absolute:
        watts_at = {place.frequency_hz: place.input_power_w for place in listing.near_fields}
        fed_w = [watts_at[frequency_hz] for frequency_hz in data["frequency"].values]
        data = data.assign_coords(input_power=("frequency", fed_w, {"units": "W"}))
        data.attrs["gain_kind"] = "gain"
    return listing.described(data).assign_attrs(caveat_attributes(_remarks(file, chosen, len(found))))


def _remarks(file: SourceFile, chosen: tuple[str, float], surfaces: int) -> list[Caveat]:
    surface, distance_m = chosen
    remarks = []
    if surfaces > 1:
        said = (
            f"{file.path} contains near fields on {surfaces} surfaces; only the "
            f"{'sphere' if surface == 'sphere' else 'plane'} at {distance_m:g} m is read"
        )
        remarks.append(Caveat("part-not-read", said))
    if surface not in ("sphere", "+z"):
        x, y, z = _FRAMES[surface]
        said = f"a planar scan looks along +z, so x, y and z here are the model's {x}, {y} and {z}"
        remarks.append(Caveat("axes-turned", said))
    return remarks


def _line_at(file: SourceFile, position: int) -> int:
    return file.text.count("\n", 0, position) + 1


def _numbers(file: SourceFile, place: NearFieldPlace) -> FloatArray:
    first = _FIRST_ROW.search(file.text, place.position, place.position + 1000)
    if first is None:
        raise file.error("the near field has no rows; is the file cut off?", _line_at(file, place.position))
    after = _AFTER_ROWS.search(file.text, first.start())
    rows = []
    for offset, line in enumerate(file.text[first.start() : after.start() if after else None].split("\n")):
        numbers = printed_numbers(line)
        if numbers == []:
            continue
        # Some engines add the peak of the total field.
        if not numbers or len(numbers) not in (9, 10) or not all(map(math.isfinite, numbers)):
            raise file.error(
                f"a row of the near field needs 9 numbers but reads '{' '.join(line.split())[:80]}'; "
                "is the file cut off, or did the engine fail?",
                _line_at(file, first.start()) + offset,
            )
        rows.append(numbers[:9])
    return np.array(rows)


def _surfaces(file: SourceFile, place: NearFieldPlace) -> list[_Rows]:
    numbers = _numbers(file, place)
    position_m = numbers[:, :3]
    field = np.asarray(numbers[:, 3::2] * np.exp(1j * np.radians(numbers[:, 4::2])), dtype=complex)
    asked = _asked_points(place.card, len(numbers))
    is_spherical = bool(place.card and place.card[0] == 1)
    if asked is not None:
        asked_m = asked[:, :1] * _unit_vectors(asked[:, 2], asked[:, 1])[0] if is_spherical else asked
    if asked is None or not np.allclose(asked_m, position_m, rtol=1e-4, atol=_PRINTED_M):
        raise file.error(
            "the rows of the near field are not those that the echo of the NE card asks for; "
            "labctl needs the whole listing, as the engine wrote it",
            _line_at(file, place.position),
        )
    # The card has more digits than the rows, and only it gives φ at a pole.
    if is_spherical:
        return _spheres(asked, field)
    if not (planes := _planes(asked, field)):
        raise file.error(
            "the near field lies on a line or in a point; ask for a plane (NE 0) or a sphere (NE 1)",
            _line_at(file, place.position),
        )
    return planes


def _asked_points(card: list[float] | None, count: int) -> FloatArray | None:
    """Rows of x, y and z, or of r, φ and θ. The first of each runs fastest."""
    if card is None or len(card) < 10 or not np.isfinite(card).all():
        return None
    counts = [max(int(number), 1) for number in card[1:4]]
    if math.prod(counts) != count:
        return None
    steps = np.stack(np.unravel_index(np.arange(count), counts, order="F"), axis=1)
    return np.asarray(np.round(np.array(card[4:7]) + steps * np.array(card[7:10]), 9) + 0.0)


def _unit_vectors(theta_deg: FloatArray, phi_deg: FloatArray) -> FloatArray:
    """Those of r, θ and φ, as (vector, point, x y z)."""
    theta, phi = np.radians(theta_deg), np.radians(phi_deg)
    vectors = [
        [np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)],
        [np.cos(theta) * np.cos(phi), np.cos(theta) * np.sin(phi), -np.sin(theta)],
        [-np.sin(phi), np.cos(phi), np.zeros_like(phi)],
    ]
    return np.array(vectors).transpose(0, 2, 1)


def _layers(distance_m: FloatArray) -> list[NDArray[np.intp]]:
    order = np.argsort(distance_m, kind="stable")
    return list(np.split(order, np.flatnonzero(np.diff(distance_m[order])) + 1))


def _spheres(asked: FloatArray, field: ComplexArray) -> list[_Rows]:
    radius_m, phi_deg, theta_deg = asked.T
    tangential = np.einsum("cpk,pk->cp", _unit_vectors(theta_deg, phi_deg)[1:], field)
    angles_deg = np.array([theta_deg, phi_deg])
    return [
        _Rows("sphere", float(radius_m[rows[0]]), angles_deg[:, rows], tangential[:, rows])
        for rows in _layers(radius_m)
    ]


def _planes(position_m: FloatArray, field: ComplexArray) -> list[_Rows]:
    """Of a block of points, the planes are those across its thinnest side."""
    counts = [np.unique(along).size for along in position_m.T]
    normal = min((2, 0, 1), key=lambda axis: counts[axis])
    if sorted(counts)[1] < 2:
        return []
    planes = []
    for rows in _layers(position_m[:, normal]):
        side = ("-" if position_m[rows[0], normal] < 0 else "+") + "xyz"[normal]
        turn = np.array([np.eye(3)["xyz".index(way[1])] * int(f"{way[0]}1") for way in _FRAMES[side]])
        turned_m = turn @ position_m[rows].T + 0.0
        planes.append(_Rows(side, float(turned_m[2, 0]), turned_m[:2], turn[:2] @ field[rows].T))
    return planes


def _dataset(file: SourceFile, by_frequency: dict[float, list[_Rows]], unit: str) -> xr.Dataset:
    grids = [_gridded(file, tables) for tables in by_frequency.values()]
    sizes = [len({value for grid in grids for value in grid[axis].values}) for axis in grids[0].dims]
    check_size(math.prod(sizes) * len(grids), f"{file.path}: the near field")
    field = xr.concat(grids, xr.DataArray(list(by_frequency), dims="frequency"), join="outer")
    data = make_dataset(
        {"field": (list(map(str, field.dims)), field.values)},
        {str(name): field[name].values for name in field.dims},
        units={"x": "m", "y": "m", "field": unit},
        origin="simulation",
    )
    distance_m = next(iter(by_frequency.values()))[0].distance_m
    return data.assign_coords(distance=("frequency", np.full(len(grids), distance_m), {"units": "m"}))


def _gridded(file: SourceFile, tables: list[_Rows]) -> xr.DataArray:
    """Several cards may each give a part of the surface."""
    places, field = (np.hstack([getattr(rows, name) for rows in tables]) for name in ("places", "field"))
    _, first, same = np.unique(places, axis=1, return_index=True, return_inverse=True)
    if not np.allclose(field, field[:, first[same.ravel()]], rtol=0, atol=1e-3 * np.abs(field).max()):
        raise file.error(
            "contains several near fields for one frequency and place; solve one model at a time"
        )
    if tables[0].surface == "sphere":
        grid = grid_from_rows(places[0], places[1], str(file.path))
        values = grid.place(field, theta_phi_component=True)
        return xr.DataArray(values, {"polarisation": ["theta", "phi"], **grid.axes})
    (x_m, column), (y_m, row) = (np.unique(along, return_inverse=True) for along in places)
    check_size(2 * x_m.size * y_m.size, f"{file.path}: the near field")
    values = np.full((2, y_m.size, x_m.size), np.nan, dtype=complex)
    values[:, row, column] = field
    return xr.DataArray(values, {"polarisation": ["x", "y"], "y": y_m, "x": x_m})
