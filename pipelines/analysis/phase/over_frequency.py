"""The part of a phase result that looks along the sweep: phase, group delay and the length of a line."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pipelines.analysis.common.frequency_resampling import format_span
from pipelines.analysis.common.further_axes import (
    ANGLE_AXES,
    SAME_ANTENNA_AXES,
    Section,
    a_few,
    label_of_place,
    traces,
)
from pipelines.analysis.common.gaps import FREQUENCY_GAP, broken_at_gaps, format_frequency_spans, gaps_in
from pipelines.analysis.match.deembedding import checked_velocity_factor
from pipelines.analysis.pattern.peak import strongest
from pipelines.analysis.phase.delay import SweepPhase, sweep_phase
from pipelines.model.caveats import Caveat, touches
from pipelines.model.charts import Curve, Lines
from pipelines.model.dataset import FloatArray, name_of
from pipelines.model.decibels import field_to_db
from pipelines.model.result import rows_from_columns
from pipelines.model.tables import label_of
from pipelines.model.units import SPEED_OF_LIGHT_M_PER_S, format_frequency

LENGTH_FIGURES = ("electrical_length_m", "electrical_length_deg", "line_length_m", "velocity_factor")
DELAY_FIGURES = ("delay_s", "round_trip_delay_s", "group_delay_s", *LENGTH_FIGURES)
# An open line returns more than this, unless it loses over 6 dB each way.
_OPEN_END = 0.25
_STRAIGHT_DEG = 10.0


@dataclass(frozen=True)
class KnownLine:
    """Either of these gives the other."""

    length_m: float | None = None
    velocity_factor: float | None = None


def over_frequency(
    values: xr.DataArray,
    data: xr.Dataset,
    name: str,
    line: KnownLine,
    listed_hz: FloatArray | None,
    within_hz: tuple[float, float],
) -> Section:
    """``values`` are those of the parameter ``name``. The delay is that of the points ``within_hz``."""
    if "frequency" not in values.dims:
        return Section()
    reflection = bool(re.fullmatch(r"s(\d)\1", name))
    frequency_hz = values["frequency"].values.astype(float)
    within = (frequency_hz >= within_hz[0]) & (frequency_hz <= within_hz[1])
    listed = within if listed_hz is None else np.isin(frequency_hz, listed_hz)
    too_coarse = _too_coarse_for_the_range(data) if name == "s21" else []
    summaries, points, caveats, phases, delays = [], [], [*too_coarse], [], []
    for place, block in traces(values, data, keep=SAME_ANTENNA_AXES):
        trace, direction = strongest(block, data)
        sweep = sweep_phase(frequency_hz, trace.values, within)
        sweep = sweep.without_delay() if too_coarse else sweep
        summaries.append(place | direction | _summary(sweep, reflection, line))
        columns = {
            "frequency_hz": frequency_hz,
            "magnitude_db": field_to_db(trace.values),
            "phase_deg": sweep.phase_deg,
            "group_delay_s": sweep.group_delay_s,
            "group_delay_uncertainty_s": sweep.group_delay_uncertainty_s,
            "electrical_length_deg": sweep.total_lag_deg(reflection) / (2 if reflection else 1),
        }
        points += [
            place | row for row in rows_from_columns(**{key: all_[listed] for key, all_ in columns.items()})
        ]
        caveats += _unwrapping_caveats(sweep, frequency_hz, within, name_of(data))
        caveats += _line_caveats(sweep, frequency_hz[within], trace.values[within], reflection, summaries[-1])
        label = label_of_place(place, label_of(name))
        phases.append(_curve(label, frequency_hz, sweep.phase_deg, within_hz))
        delays.append(_curve(label, frequency_hz, sweep.group_delay_s, within_hz))
    figures = {**(summaries[0] if len(summaries) == 1 else {"series": summaries}), "points": points}
    if frequency_hz.size < 2:
        return Section(figures)
    assumptions = [
        f"the path's delay is under {0.5e9 / np.diff(frequency_hz).min():.4g} ns; a longer delay needs finer "
        "frequency steps"
    ]
    if reflection:
        assumptions.append(
            "the line's end is open or shorted; delay and lengths are one way, phase and group delay are "
            "round trip"
        )
    if set(values.dims) & set(ANGLE_AXES):
        assumptions.append(
            "the delay is that of the strongest direction, with all cables that were not calibrated out"
        )
    charts = [
        Lines("Unwrapped phase", "Frequency", "Hz", "Phase", "deg", a_few(phases)),
        Lines("Group delay", "Frequency", "Hz", "Group delay", "s", a_few(delays)),
    ]
    caveats = [caveat for caveat in caveats if touches(caveat, within_hz)]
    return Section(figures, charts=charts, assumptions=assumptions, caveats=caveats)


def _curve(label: str, frequency_hz: FloatArray, values: FloatArray, within_hz: tuple[float, float]) -> Curve:
    x_hz, y = broken_at_gaps(frequency_hz, values)
    shown = (x_hz >= within_hz[0]) & (x_hz <= within_hz[1])
    return Curve(label, x_hz[shown], y[shown])


def _too_coarse_for_the_range(data: xr.Dataset) -> list[Caveat]:
    if "distance" not in data.coords or data.sizes["frequency"] < 2:
        return []
    distance_m = float(data["distance"].max())
    widest_hz = SPEED_OF_LIGHT_M_PER_S / distance_m / 2
    if not np.diff(data["frequency"].values).min() > widest_hz:
        return []
    said = (
        f"no delay is given: over {distance_m:g} m the phase can be unwrapped only in steps well under "
        f"{format_frequency(float(f'{widest_hz:.2g}'))}"
    )
    return [Caveat("phase-aliased", said, ("phase_deg", *DELAY_FIGURES))]


def _summary(sweep: SweepPhase, reflection: bool, line: KnownLine) -> dict[str, Any]:
    delay_s, within_s = (
        each / (2 if reflection else 1) for each in (sweep.delay_s, sweep.delay_uncertainty_s)
    )
    in_air_m = delay_s * SPEED_OF_LIGHT_M_PER_S
    summary = {"delay_s": delay_s, "delay_uncertainty_s": within_s}
    summary |= {"round_trip_delay_s": sweep.delay_s} if reflection else {}
    summary |= {"electrical_length_m": in_air_m, "residual_deg": sweep.residual_deg}
    if line.velocity_factor is not None:
        summary["line_length_m"] = in_air_m * checked_velocity_factor(line.velocity_factor)
    if line.length_m is not None:
        summary["velocity_factor"] = line.length_m / in_air_m if in_air_m > 0 else np.nan
    return summary


def _unwrapping_caveats(
    sweep: SweepPhase, frequency_hz: FloatArray, within: NDArray[np.bool_], name: str
) -> list[Caveat]:
    """A turn that is lost at one frequency is missing at all the higher ones."""
    found = []

    def add(code: str, said: str, flagged: NDArray[np.bool_]) -> None:
        figures = ("phase_deg", *(DELAY_FIGURES if (flagged & within).any() else ()))
        found.append(
            Caveat(code, said, figures, ((float(frequency_hz[flagged][0]), float(frequency_hz[-1])),))
        )

    if sweep.doubtful.any():
        said = (
            f"the phase steps by nearly 180° at {format_span(frequency_hz[sweep.doubtful])} (a null, or too "
            "coarse a sweep), so the unwrapped phase may be wrong by a multiple of 360°"
        )
        add("phase-step-ambiguous", said, sweep.doubtful)
    if sweep.in_noise.any():
        said = (
            "the signal is lost in noise, or turns too quickly to follow, at "
            f"{format_span(frequency_hz[sweep.in_noise])}, so the unwrapped phase may be wrong by a multiple "
            "of 360°"
        )
        add("phase-in-noise", said, sweep.in_noise)
    if len(sweep.stretches) > 1:
        gaps_hz = gaps_in(frequency_hz, np.isfinite(sweep.phase_deg))
        said = (
            f"{name} has no phase from {format_frequency_spans(gaps_hz)}, so the whole turns across the gap "
            "are unknown; the delay comes from the slope on either side"
        )
        after_hz = (float(frequency_hz[sweep.stretches[0].stop - 1]) * (1 + 2e-6), float(frequency_hz[-1]))
        found.append(Caveat(FREQUENCY_GAP, said, ("phase_deg",), (after_hz,)))
    return found


def _line_caveats(
    sweep: SweepPhase, frequency_hz: FloatArray, values: np.ndarray, reflection: bool, summary: dict[str, Any]
) -> list[Caveat]:
    if not np.isfinite(sweep.delay_s):
        return []
    found = []
    if sweep.delay_s * np.ptp(frequency_hz) * 360 < -_STRAIGHT_DEG:
        said = (
            "the delay is negative: the step is too coarse for this path, or a calibration removed too much "
            "delay"
        )
        found.append(Caveat("negative-delay", said, DELAY_FIGURES))
    if reflection and (np.nanmedian(np.abs(values)) < _OPEN_END or sweep.residual_deg > _STRAIGHT_DEG):
        said = (
            "this reflection does not look like that of an open or shorted line, so its delay does not give "
            "a length"
        )
        found.append(Caveat("not-a-line", said, LENGTH_FIGURES))
    if summary.get("velocity_factor", 0) > 1.01:
        said = "the velocity factor is above 1: the length is wrong, or the frequency step is too coarse"
        found.append(Caveat("faster-than-light", said, ("velocity_factor",)))
    return found
