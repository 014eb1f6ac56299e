"""The horizontal pattern against a limit mask."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from pipelines.analysis.common.angles import highest
from pipelines.analysis.common.further_axes import Section
from pipelines.analysis.pattern.charts import cut_curve
from pipelines.analysis.pattern.cut.mask import Limit, mask_curves, mask_margins, sector_limit, table_limit
from pipelines.analysis.pattern.cut.planes import Cuts
from pipelines.arrays.definition.schema import MaskRow
from pipelines.arrays.maths.directions import Grid, even_angles_deg
from pipelines.arrays.results.peak_and_tilt import power_of
from pipelines.arrays.summing.array import Antenna
from pipelines.model.angles import wrap_degrees
from pipelines.model.caveats import Caveat
from pipelines.model.charts import Polar
from pipelines.model.dataset import FloatArray
from pipelines.model.decibels import power_to_db
from pipelines.model.errors import InputError
from pipelines.model.option_names import option
from pipelines.model.units import DIPOLE_GAIN_DBI, format_frequency

# With 16 samples a lobe, its top is missed by under 0.02 dB.
_SAMPLES_IN_LOBE = 16
_WIDEST_STEP_DEG = 0.25
_FINEST_STEP_DEG = 0.005
# A peak of exactly 0 dB meets a limit of 0 dB.
_ROUNDING_DB = 1e-6


def check_mask(
    antenna: Antenna,
    mask: Sequence[MaskRow],
    sense: int,
    elevation_deg: float,
    gain_scale: FloatArray,
    fed_dbm: FloatArray,
) -> Section:
    """On a cut fine enough for the array, whatever the output's step. ``fed_dbm`` is the power fed."""
    kinds = {level[1] for row in mask for level in (row.min, row.max) if level}
    if kinds != {"decibel"} and np.isnan(gain_scale).any():
        raise InputError(
            'mask: a limit in dBi or as ERP needs the gain; give the element\'s gain, as in gain = "11 dBi"'
        )
    if "power" in kinds and np.isnan(fed_dbm).any():
        raise InputError(
            f"mask: a limit on ERP needs the power; give {option('tx_power')}, or power under [transmitter]"
        )
    rows: list[dict[str, Any]] = []
    for index, frequency_hz in enumerate(antenna.frequency_hz):
        cuts = _fine_cut(antenna, index, elevation_deg, gain_scale[index])
        limits = _limits(mask, sense, DIPOLE_GAIN_DBI - fed_dbm[index])
        found = mask_margins(cuts, limits)
        margin_db = found.margin_db[0]
        status = "fail" if margin_db < -_ROUNDING_DB else "pass" if found.covered[0] else "incomplete"
        worst = {"margin_db": margin_db, "azimuth_deg": found.angle_deg[0], "elevation_deg": elevation_deg}
        compass = {"bearing_deg": wrap_degrees(-found.angle_deg[0])} if sense < 0 else {}
        if not any(row["margin_db"] <= margin_db for row in rows):
            curves = [cut_curve(cuts, 0, "pattern"), *mask_curves(limits, float(highest(cuts.values_db)[0]))]
            chart = Polar(f"Pattern and mask, {format_frequency(frequency_hz)}", cuts.unit, curves)
        rows.append({"frequency_hz": frequency_hz, "status": status, **worst, **compass})
    verdict = next(
        status for status in ("fail", "incomplete", "pass") if any(row["status"] == status for row in rows)
    )
    return Section({"verdict": verdict, "masks": rows}, charts=[chart])


def with_mask_in_doubt(caveat: Caveat, mask: Sequence[MaskRow]) -> Caveat:
    """The caveat, also naming the mask's result if it doubts what the mask limits."""
    kinds = {level[1] for row in mask for level in (row.min, row.max) if level}
    if (kinds and caveat.doubts("ripple_db")) or (kinds - {"decibel"} and caveat.doubts("gain_dbi")):
        return replace(caveat, figures=(*caveat.figures, "margin_db", "verdict"))
    return caveat


def _fine_cut(antenna: Antenna, index: int, elevation_deg: float, gain_scale: float) -> Cuts:
    step_deg = np.clip(
        antenna.resolving_steps_deg(index)[1] / _SAMPLES_IN_LOBE, _FINEST_STEP_DEG, _WIDEST_STEP_DEG
    )
    grid = Grid.of(elevation_deg, even_angles_deg(0, 360, 1 / np.ceil(1 / step_deg))[:-1])
    power = power_of(antenna.radiators(index).field(grid))[0] * np.nan_to_num(gain_scale, nan=1)
    level_db = xr.DataArray(power_to_db(power), {"angle": grid.azimuth_deg})
    return Cuts("horizontal", level_db, "dB" if np.isnan(gain_scale) else "dBi")


def _limits(mask: Sequence[MaskRow], sense: int, erp_to_gain_db: float) -> list[Limit]:
    limits = []
    lines: dict[tuple[bool, bool], list[tuple[float, float]]] = {}
    for row in mask:
        for level, upper in ((row.min, False), (row.max, True)):
            if level is None:
                continue
            level_db, relative = (
                level[0] + (erp_to_gain_db if level[1] == "power" else 0),
                level[1] == "decibel",
            )
            if row.azimuth_deg is not None:
                lines.setdefault((upper, relative), []).append((sense * row.azimuth_deg, level_db))
            else:
                start_deg, stop_deg = (sense * (end or 0.0) for end in (row.start_deg, row.stop_deg)[::sense])
                limits.append(sector_limit(start_deg, stop_deg, level_db, upper=upper, relative=relative))
    for (upper, relative), points in lines.items():
        if len(points) < 2 or (upper, not relative) in lines:
            raise InputError(
                "mask: a limit line needs two or more points, and cannot mix relative levels (dB) with "
                "absolute levels; for a sector give start and stop"
            )
        angle_deg, levels_db = np.array(points).T
        limits.append(table_limit(angle_deg, levels_db, upper=upper, relative=relative))
    return limits
