"""The part of a phase result that looks round a cut."""

from typing import Any

import numpy as np
import xarray as xr

from pipelines.analysis.common.free_space import wavelength_m
from pipelines.analysis.common.further_axes import (
    SAME_ANTENNA_AXES,
    Section,
    a_few,
    key_of,
    label_of_place,
    traces,
)
from pipelines.analysis.common.gaps import Spans, broken_at_gaps, spans_around
from pipelines.analysis.pattern.peak import strongest
from pipelines.analysis.phase.centre import MAIN_BEAM_DB, cut_phase, phase_centre
from pipelines.model.caveats import Caveat
from pipelines.model.charts import Chart, Curve, Lines
from pipelines.model.dataset import FloatArray
from pipelines.model.option_names import option

CENTRE_FIGURES = tuple(f"phase_centre_{axis}_m" for axis in ("x", "y", "ahead", "z"))

# Unless frequencies are named, phase at every angle is listed for this many of them.
_LISTED_FREQUENCIES = 3
# Nearer to a pole, a circle of azimuth is too small to locate anything.
_STEEPEST_DEG = 60.0
# A sixteenth of a wavelength, as in the far-field condition.
_SPHERICAL_DEG = 22.5


def around_the_cut(
    values: xr.DataArray,
    data: xr.Dataset,
    listed_hz: FloatArray | None,
    within_hz: tuple[float, float],
    sector_deg: float | None,
) -> Section:
    """The azimuth cut through the strongest direction, or the vertical cut if there is no other."""
    along = next((name for name in ("azimuth", "elevation") if values.sizes.get(name, 0) > 1), None)
    if along is None:
        return Section()
    picked: dict[str, Any]
    if "frequency" not in values.dims:
        values = values.expand_dims(frequency=[np.nan])
        picked = {}
    else:
        picked = {"frequency": slice(*within_hz) if listed_hz is None else listed_hz}
    count = values["frequency"].sel(picked).size
    in_full = a_few(range(count), _LISTED_FREQUENCIES if listed_hz is None else count)
    cuts, angles, curves, doubtful_deg, steep, gapped = [], [], [], [], False, False
    for place, block in traces(values, data, keep=SAME_ANTENNA_AXES):
        block, where = strongest(block, data, keep=along)
        # Only now, so that the cut is the same whichever frequencies are picked.
        block = block.sel(picked)
        elevation_deg = where.get("elevation_deg", 0.0)
        steep |= abs(elevation_deg) > _STEEPEST_DEG
        scale = np.nan if abs(elevation_deg) > _STEEPEST_DEG else 1 / np.cos(np.radians(elevation_deg))
        angle_deg, rows = block[along].values, block.transpose("frequency", along).values
        for index, (frequency_hz, row) in enumerate(zip(block["frequency"].values, rows, strict=True)):
            if np.count_nonzero(np.abs(row) > 0) < 2:
                continue
            cut, head = cut_phase(angle_deg, row), place | where | {"frequency_hz": frequency_hz}
            centre, metres = phase_centre(cut, sector_deg), scale * wavelength_m(frequency_hz or np.nan)
            ahead, across = ("x", "y") if along == "azimuth" else ("ahead", "z")
            cuts.append(
                head
                | {
                    f"phase_centre_{ahead}_m": centre.ahead * metres,
                    f"phase_centre_{across}_m": centre.across * metres,
                    f"phase_centre_{ahead}_uncertainty_m": centre.ahead_uncertainty * metres,
                    f"phase_centre_{across}_uncertainty_m": centre.across_uncertainty * metres,
                    "sector_deg": centre.sector_deg,
                    "residual_deg": centre.residual_deg,
                    "turns": cut.turns,
                }
            )
            doubtful_deg += cut.doubtful_deg.tolist()
            gapped |= bool(cut.after_gaps.size)
            if index in in_full:
                key = key_of(data[along])
                angles += [
                    head | {key: a, "phase_deg": p} for a, p in zip(cut.angle_deg, cut.phase_deg, strict=True)
                ]
                named = place | ({} if np.isnan(frequency_hz) else {"frequency_hz": frequency_hz})
                broken = (np.insert(v * 1.0, cut.after_gaps, np.nan) for v in (cut.angle_deg, cut.phase_deg))
                curves.append(Curve(label_of_place(named, "phase"), next(broken), next(broken)))
    if not cuts:
        return Section()
    fitted = (
        f"the main beam down to {MAIN_BEAM_DB:g} dB"
        if sector_deg is None
        else f"{sector_deg:g}° around the peak"
    )
    charts = [Lines("Phase around the cut", along.title(), "deg", "Unwrapped phase", "deg", a_few(curves))]
    return Section(
        {"cuts": cuts, "angles": angles},
        charts=[*charts, *_centre_charts(cuts)],
        assumptions=[f"the phase centre is fitted over {fitted}, and is measured from the axis of rotation"],
        caveats=[
            *_unwrapping_caveats(doubtful_deg, gapped),
            *_centre_caveats(cuts, steep, "frequency" in data.dims),
        ],
    )


def _unwrapping_caveats(doubtful_deg: list[float], gapped: bool) -> list[Caveat]:
    found = []
    if angles_deg := sorted(set(doubtful_deg)):
        some = ", ".join(f"{angle:g}°" for angle in angles_deg[:4]) + (", …" if angles_deg[4:] else "")
        said = (
            f"the phase steps by nearly 180° after {some} (a null, or too coarse steps); beyond that angle, "
            "it may be wrong by a multiple of 360°"
        )
        found.append(Caveat("phase-step-ambiguous", said, ("phase_deg", "turns")))
    if gapped:
        said = "the cut has a gap in its angles; beyond the gap, the phase may be wrong by a multiple of 360°"
        found.append(Caveat("phase-across-gap", said, ("phase_deg",)))
    return found


def _centre_caveats(cuts: list[dict[str, Any]], steep: bool, has_frequency: bool) -> list[Caveat]:
    if steep:
        vertical = option("select", {"azimuth": "0 deg"})
        said = f"the beam is too steep for a phase centre in azimuth; try {vertical}"
        return [Caveat("no-phase-centre", said, CENTRE_FIGURES)]
    found = []
    if not has_frequency:
        said = f"the phase centre needs the frequency; give it with {option('frequency')}"
        found.append(Caveat("no-phase-centre", said, CENTRE_FIGURES))
    if few := [row for row in cuts if np.isnan(row["residual_deg"])]:
        said = f"the beam contains too few angles for a phase centre; widen the fit with {option('sector')}"
        found.append(Caveat("no-phase-centre", said, CENTRE_FIGURES, _spans_of(few, cuts)))
    if bent := [row for row in cuts if row["residual_deg"] > _SPHERICAL_DEG]:
        said = "the wave front is far from a sphere (see the residual), so the phase centre is not reliable"
        found.append(Caveat("front-not-spherical", said, CENTRE_FIGURES, _spans_of(bent, cuts)))
    return found


def _spans_of(rows: list[dict[str, Any]], cuts: list[dict[str, Any]]) -> Spans:
    """Empty if all frequencies are concerned, as a caveat has it."""
    every_hz = np.unique([row["frequency_hz"] for row in cuts])
    flagged = np.isin(every_hz, [row["frequency_hz"] for row in rows])
    return () if flagged.all() else spans_around(every_hz, flagged)


def _centre_charts(cuts: list[dict[str, Any]]) -> list[Chart]:
    frequency_hz = np.array([row["frequency_hz"] for row in cuts])
    if len(cuts) < 2 or not (np.diff(frequency_hz) > 0).all():
        return []
    keys = [key for key in cuts[0] if key in CENTRE_FIGURES]
    curves = [
        Curve(key.split("_")[2], *broken_at_gaps(frequency_hz, [row[key] for row in cuts])) for key in keys
    ]
    return [Lines("Phase centre", "Frequency", "Hz", "From the axis", "m", curves)]
