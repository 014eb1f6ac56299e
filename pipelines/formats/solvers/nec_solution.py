"""What a NEC-2 engine finds at one frequency, and a series of such solutions as a data set."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr

from pipelines.formats.common.sphere_grid import grid_from_rows
from pipelines.model.angles import signed_degrees
from pipelines.model.caveats import Caveat, caveat_attributes
from pipelines.model.dataset import ComplexArray, FloatArray, check_size, make_dataset
from pipelines.model.decibels import db_to_power, power_to_db
from pipelines.model.errors import InputError

# NEC prints −999.99 for no field, and rounding noise from about here down.
NO_FIELD_DB = -200.0


@dataclass(frozen=True)
class PatternTable:
    """One RP card's rows. ``field`` holds Eθ and Eφ, in any scale; ``gain_kind`` is None if unknown."""

    theta_deg: FloatArray
    phi_deg: FloatArray
    gain_db: FloatArray
    field: ComplexArray
    gain_kind: str | None = "gain"


@dataclass
class Solution:
    frequency_hz: float | None
    impedances_ohm: list[complex] = field(default_factory=list)
    efficiency: float | None = None
    tables: list[PatternTable] = field(default_factory=list)


def dataset_of(
    solutions: Sequence[Solution], source: str, reference_impedance_ohm: float = 50.0, **attrs: Any
) -> xr.Dataset:
    """Solutions that differ at one frequency lie along the axis ``case``; several sources along ``feed``."""
    placed = _number_cases(solutions)
    frequencies_hz = sorted({solution.frequency_hz or 0.0 for _, solution in placed})
    column = {frequency_hz: index for index, frequency_hz in enumerate(frequencies_hz)}
    cells = {(case, column[solution.frequency_hz or 0.0]): solution for case, solution in placed}
    shape = (max(case for case, _ in placed) + 1, len(frequencies_hz))
    check_size(shape[0] * shape[1], f"{source}: the result")
    caveats: list[Caveat] = list(attrs.pop("caveats", ()))
    variables, axes = _patterns(cells, shape, source, attrs, caveats)
    feeds = max(len(solution.impedances_ohm) for solution in cells.values())
    if feeds:
        variables["s11"] = (("case", "feed", "frequency"), _s11(cells, shape, feeds, reference_impedance_ohm))
        axes["feed"] = np.arange(1, feeds + 1)
        attrs["reference_impedance_ohm"] = reference_impedance_ohm
    if any(solution.efficiency is not None for solution in cells.values()):
        efficiency = np.full(shape, np.nan)
        for cell, solution in cells.items():
            efficiency[cell] = np.nan if solution.efficiency is None else solution.efficiency
        variables["efficiency"] = (("case", "frequency"), efficiency)
        attrs["efficiency_kind"] = "radiation"
    if feeds > 1:
        caveats.append(
            Caveat(
                "extra-axis",
                f"the model has {feeds} sources; S11 of each source (axis 'feed') is the value with all "
                "sources driven",
            )
        )
    if shape[0] > 1:
        caveats.append(
            Caveat(
                "extra-axis",
                f"{source} contains {shape[0]} results for one frequency; they form the axis 'case'",
            )
        )
    axes |= {"case": np.arange(1, shape[0] + 1), "frequency": frequencies_hz}
    data = make_dataset(variables, axes, origin="simulation", **caveat_attributes(caveats), **attrs)
    needless = [name for name in ("case", "feed") if data.sizes.get(name) == 1]
    return data.squeeze([*needless, *(["frequency"] if frequencies_hz == [0.0] else [])], drop=True)


def _number_cases(solutions: Sequence[Solution]) -> list[tuple[int, Solution]]:
    """The same model solved again, for a further pattern, is the same case."""
    by_model: dict[object, tuple[int, Solution]] = {}
    cases: Counter[float | None] = Counter()
    for index, solution in enumerate(solutions):
        model = (solution.frequency_hz, solution.efficiency, *(solution.impedances_ohm or [index]))
        if model in by_model and not _contradicts(by_model[model][1].tables, solution.tables):
            by_model[model][1].tables.extend(solution.tables)
            continue
        copy = replace(solution, tables=list(solution.tables))
        by_model[index if model in by_model else model] = (cases[solution.frequency_hz], copy)
        cases[solution.frequency_hz] += 1
    return list(by_model.values())


def _contradicts(known: Sequence[PatternTable], tables: Sequence[PatternTable]) -> bool:
    return any(
        _angles_key(old) == _angles_key(new)
        and old.gain_kind == new.gain_kind
        and not np.array_equal(old.gain_db, new.gain_db)
        for old in known
        for new in tables
    )


def _s11(
    cells: dict[tuple[int, int], Solution], shape: tuple[int, int], feeds: int, reference_ohm: float
) -> ComplexArray:
    s11 = np.full((shape[0], feeds, shape[1]), np.nan, dtype=complex)
    for (case, column), solution in cells.items():
        impedance_ohm = np.array(solution.impedances_ohm, dtype=complex)
        with np.errstate(invalid="ignore", divide="ignore"):
            reflection = (impedance_ohm - reference_ohm) / (impedance_ohm + reference_ohm)
        s11[case, : impedance_ohm.size, column] = reflection
    return s11


def _angles_key(table: PatternTable) -> bytes:
    return table.theta_deg.tobytes() + table.phi_deg.tobytes()


def _patterns(
    cells: dict[tuple[int, int], Solution],
    shape: tuple[int, int],
    source: str,
    attrs: dict[str, Any],
    caveats: list[Caveat],
) -> tuple[dict[str, Any], dict[str, Any]]:
    kinds = {table.gain_kind for solution in cells.values() for table in solution.tables}
    if not kinds:
        return {}, {}
    if kinds != {None}:
        attrs["gain_kind"] = "directivity" if kinds == {"directivity"} else "gain"
    layouts = {_angles_key(table): table for solution in cells.values() for table in solution.tables}
    main, vertical = _arrange(list(layouts.values()), source, caveats)
    axes, gain_db, fields = _on_grid(cells, shape, main, source, attrs.get("gain_kind"))
    axes["polarisation"] = ["theta", "phi"]
    if vertical is None:
        return {
            "gain": (("case", "frequency", "elevation", "azimuth"), gain_db),
            "field": (("case", "frequency", "polarisation", "elevation", "azimuth"), fields),
        }, axes
    plane, vertical_db, _ = _on_grid(cells, shape, [vertical], source, attrs.get("gain_kind"))
    axes["elevation"], vertical_db = _round_the_circle(plane, vertical_db, float(vertical.phi_deg[0]))
    return {
        "gain": (("case", "frequency", "azimuth"), gain_db[..., 0, :]),
        "field": (("case", "frequency", "polarisation", "azimuth"), fields[..., 0, :]),
        "gain_vertical": (("case", "frequency", "elevation"), vertical_db),
    }, axes


def _arrange(
    layouts: list[PatternTable], source: str, caveats: list[Caveat]
) -> tuple[list[PatternTable], PatternTable | None]:
    """The tables that share one grid, and a vertical cut that crosses a horizontal one."""
    if len(layouts) == 1 or _filled_share(layouts, source) > 0.45:
        return layouts, None
    horizontal = [table for table in layouts if np.ptp(table.theta_deg) == 0]
    vertical = [table for table in layouts if np.ptp(table.phi_deg) == 0 < np.ptp(table.theta_deg)]
    by_size = sorted(layouts, key=lambda table: -table.theta_deg.size)
    cuts_only = horizontal and vertical and len(horizontal) + len(vertical) == len(layouts)
    main, crossing = (horizontal[0], vertical[0]) if cuts_only else (by_size[0], None)
    if crossing is not None:
        caveats.append(
            Caveat(
                "two-cuts",
                f"{source} contains two cuts: the horizontal one lies at elevation "
                f"{90 - abs(main.theta_deg[0]):g}°, the vertical one at azimuth {crossing.phi_deg[0]:g}°",
            )
        )
    caveats += [
        Caveat(
            "part-not-read",
            f"{source}: the pattern over θ {table.theta_deg.min():g}…{table.theta_deg.max():g}°, φ "
            f"{table.phi_deg.min():g}…{table.phi_deg.max():g}° does not fit the grid of the other patterns "
            "and is left out",
        )
        for table in layouts
        if table is not main and table is not crossing
    ]
    return [main], crossing


def _angles_of(layouts: Sequence[PatternTable]) -> tuple[FloatArray, FloatArray]:
    return np.concatenate([t.theta_deg for t in layouts]), np.concatenate([t.phi_deg for t in layouts])


def _filled_share(layouts: Sequence[PatternTable], source: str) -> float:
    theta_deg, phi_deg = _angles_of(layouts)
    try:
        grid = grid_from_rows(theta_deg, phi_deg, source)
    except InputError:
        return 0.0
    return float(np.isfinite(grid.place(theta_deg)).mean())


def _on_grid(
    cells: dict[tuple[int, int], Solution],
    shape: tuple[int, int],
    layouts: Sequence[PatternTable],
    source: str,
    gain_kind: str | None,
) -> tuple[dict[str, Any], FloatArray, ComplexArray]:
    whole = grid_from_rows(*_angles_of(layouts), source)
    directions = (whole.elevation_deg.size, whole.azimuth_deg.size)
    check_size(2.0 * shape[0] * shape[1] * directions[0] * directions[1], f"{source}: the pattern")
    gain_db = np.full((*shape, *directions), np.nan)
    fields = np.full((*shape, 2, *directions), np.nan, dtype=complex)
    grids = {_angles_key(table): grid_from_rows(table.theta_deg, table.phi_deg, source) for table in layouts}
    for cell, solution in cells.items():
        for table in solution.tables:
            if (grid := grids.get(_angles_key(table))) is None:
                continue
            rows = np.searchsorted(whole.elevation_deg, grid.elevation_deg)[:, None]
            columns = np.searchsorted(whole.azimuth_deg, grid.azimuth_deg)
            table_db = np.where(table.gain_db <= NO_FIELD_DB, -np.inf, table.gain_db)
            if table.gain_kind == "directivity" != gain_kind:
                table_db = table_db + power_to_db(solution.efficiency or np.nan)
            for target, values in (
                (gain_db[cell], grid.place(table_db)),
                (fields[cell], grid.place(_scaled_to_gain(table.field, table_db), theta_phi_component=True)),
            ):
                target[..., rows, columns] = np.where(np.isnan(values), target[..., rows, columns], values)
    return dict(whole.axes), gain_db, fields


def _scaled_to_gain(fields: ComplexArray, gain_db: FloatArray) -> ComplexArray:
    """|Eθ|² + |Eφ|² becomes the gain, so that neither the drive nor the range shows in the field."""
    power, gain = np.nansum(np.abs(fields) ** 2), np.nansum(db_to_power(gain_db))
    return np.asarray(fields * np.sqrt(gain / power)) if power > 0 else fields


def _round_the_circle(
    plane: dict[str, Any], gain_db: FloatArray, front_deg: float
) -> tuple[FloatArray, FloatArray]:
    """Both halves of a vertical cut over one angle, with 180° at the rear horizon."""
    is_front = np.abs(signed_degrees(plane["azimuth"] - front_deg)) < 90
    elevation_deg = plane["elevation"][:, None]
    angle_deg = np.where(is_front, elevation_deg, 180 - elevation_deg)
    angle_deg = np.where(angle_deg > 180, angle_deg - 360, angle_deg)
    present = ~np.isnan(gain_db).all(axis=(0, 1))
    angles_deg, first = np.unique(angle_deg[present], return_index=True)
    return angles_deg, gain_db[..., present][..., first]
