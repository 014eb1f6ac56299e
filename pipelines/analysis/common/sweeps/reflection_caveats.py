"""What puts the figures from a reflection in doubt, and how much its noise moves them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from pipelines.analysis.common.gaps import FREQUENCY_GAP as FREQUENCY_GAP
from pipelines.analysis.common.gaps import (
    Spans,
    format_frequency_spans,
    gaps_in,
    joined_spans,
    runs_of,
    spans_around,
)
from pipelines.analysis.common.reflection import TOTAL_REFLECTION, reflection_of, vswr_of
from pipelines.analysis.common.sweeps.filler import FILLER, without_filler
from pipelines.analysis.common.sweeps.noise import former_rounding_db, most_noise_of_few, reflection_noise_of
from pipelines.analysis.common.sweeps.stretches import Stretch, stretches_in
from pipelines.model.caveats import Caveat, caveats_of
from pipelines.model.dataset import FloatArray, name_of
from pipelines.model.decibels import field_to_db
from pipelines.model.errors import InputError
from pipelines.model.figure_groups import MATCH_FIGURES, SEARCH_FIGURES

COARSE_STEPS = "coarse-frequency-steps"
TOTAL = "total-reflection"
# In |Γ|: a peak between two samples matters if it is this much above both.
_HIDDEN_PEAK = 0.005
# A sound calibration errs by less than this.
_ACTIVE = 1.05
# In standard deviations: nearer to 1 than this, |Γ| sets no useful upper limit on the VSWR.
_NEAR_TOTAL = 3.0
_LEAST_NOISE = 2e-5


def with_measured_s11(data: xr.Dataset) -> xr.Dataset:
    """The data with NaN in place of filler. It is an error if S11 is nothing but filler."""
    checked = without_filler(data, "s11", MATCH_FIGURES)
    for caveat in () if "s11" in checked else caveats_of(checked):
        if caveat.code == FILLER and caveat.doubts("vswr"):
            raise InputError(caveat.message)
    return checked


def reflection_caveats(data: xr.Dataset) -> list[Caveat]:
    """The data's own caveats, and all that its S11 gives cause for. Give it the whole sweep."""
    data = without_filler(data, "s11", MATCH_FIGURES)
    if "s11" not in data:
        return caveats_of(data)
    s11, stretches = reflection_of(data), []
    if "frequency" in s11.dims:
        stretches = [
            stretches_in(s11["frequency"].values, row, former_rounding_db(data))
            for row in _rows(s11)
            if np.isfinite(row).any()
        ]
    return [*caveats_of(data), *caveats_of_traces(data, s11, stretches)]


def caveats_of_traces(
    data: xr.Dataset, s11: xr.DataArray, stretches: Sequence[Sequence[Stretch]]
) -> list[Caveat]:
    """``s11`` has no filler, and ``stretches`` holds those of each of its traces that has points."""
    found = _calibration_caveats(data, s11)
    if "frequency" not in s11.dims:
        return found
    name, frequency_hz = name_of(data), s11["frequency"].values
    filled = [span for caveat in caveats_of(data) if caveat.code == FILLER for span in caveat.spans_hz]
    known = np.isfinite(_rows(s11))
    gaps = (
        joined_spans(
            gap for row in np.unique(known[known.any(axis=1)], axis=0) for gap in gaps_in(frequency_hz, row)
        )
        if not known.all()
        else gaps_in(frequency_hz)
    )
    if gaps_hz := tuple(gap for gap in gaps if gap not in filled):
        said = (
            f"{name} has no S11 from {format_frequency_spans(gaps_hz)}, so nothing is known there; a band, a "
            "resonance or a better match may lie in the gap"
        )
        found.append(Caveat(FREQUENCY_GAP, said, MATCH_FIGURES, gaps_hz))
    every = [stretch for trace in stretches for stretch in trace]
    if coarse_hz := joined_spans(
        span for each in every for span in _steps(each, np.flatnonzero(each.unresolved))
    ):
        said = (
            f"the steps of {name} are too coarse to follow S11 from {format_frequency_spans(coarse_hz)} (a "
            "narrow resonance, or a glitch); measure there in finer steps"
        )
        figures = ("vswr", "return_loss_db", "worst_vswr", "holds", *SEARCH_FIGURES)
        found.append(Caveat(COARSE_STEPS, said, figures, coarse_hz))
    if peaks_hz := joined_spans(span for each in every for span in _steps(each, _hidden_peaks(each))):
        said = (
            f"the VSWR of {name} peaks between the samples from {format_frequency_spans(peaks_hz)}, so they "
            "do not show its worst value; measure there in finer steps"
        )
        found.append(Caveat(COARSE_STEPS, said, ("vswr", "return_loss_db"), peaks_hz))
    near = [span for each in every for span in _nearly_total(each)]
    for row in _rows(s11):
        may_be_total = np.abs(row) + _NEAR_TOTAL * _noise_bound(data, frequency_hz, row) >= 1
        near += spans_around(frequency_hz, may_be_total) if may_be_total.any() else ()
    near_hz = joined_spans(near)
    return _with_nearly_total(found, name, near_hz) if near_hz else found


def _with_nearly_total(found: list[Caveat], name: str, near_hz: Spans) -> list[Caveat]:
    """If some points reach 1 already, their caveat grows to take these in."""
    if any(each.code == TOTAL for each in found):
        return [
            replace(each, spans_hz=joined_spans([*each.spans_hz, *near_hz]))
            if each.code == TOTAL and each.spans_hz
            else each
            for each in found
        ]
    said = (
        f"|S11| of {name} may be within its noise of 1 at {format_frequency_spans(near_hz)}, so the VSWR "
        "there may be far higher than it reads"
    )
    return [*found, Caveat(TOTAL, said, ("vswr", "worst_vswr"), near_hz)]


def _noise_bound(data: xr.Dataset, frequency_hz: FloatArray, trace: np.ndarray) -> FloatArray:
    """NaN unless this is a measurement with too few points to show its noise."""
    if data.attrs.get("origin") == "simulation":
        return np.full(trace.size, np.nan)
    bound = most_noise_of_few(frequency_hz, trace)
    return np.where(bound > _LEAST_NOISE, bound, np.nan)


def _rows(values: xr.DataArray) -> np.ndarray:
    ordered = values.transpose(..., "frequency", missing_dims="ignore")
    return ordered.values.reshape(-1, values.sizes.get("frequency", 1))


def _steps(stretch: Stretch, steps: Sequence[int] | np.ndarray) -> Spans:
    frequency_hz = stretch.points.frequency_hz
    return tuple((float(frequency_hz[step]), float(frequency_hz[step + 1])) for step in steps)


def _nearly_total(stretch: Stretch) -> Spans:
    """One span for each side of a band, because noise takes single points in and out."""
    points = stretch.points
    magnitude, noise = np.abs(points.values), points.rms * points.margin
    if not (near := (magnitude + _NEAR_TOTAL * noise >= 1) & (noise > _LEAST_NOISE)).any():
        return ()
    runs = (
        first + np.flatnonzero(near[first:after])
        for first, after in runs_of(magnitude + 3 * _NEAR_TOTAL * noise >= 1)
    )
    return tuple(
        (float(points.frequency_hz[run[0]]), float(points.frequency_hz[run[-1]])) for run in runs if run.size
    )


def _hidden_peaks(stretch: Stretch) -> list[int]:
    magnitude, rms = np.abs(stretch.points.values), stretch.points.rms
    return [
        step
        for step in stretch.inner
        if np.abs(stretch.within(step)[1]).max()
        > magnitude[step : step + 2].max() + _HIDDEN_PEAK + 3 * rms[step]
    ]


def _calibration_caveats(data: xr.Dataset, s11: xr.DataArray) -> list[Caveat]:
    found, name, magnitude = [], name_of(data), np.abs(_rows(s11))
    said_before = any(caveat.doubts("vswr") and not caveat.spans_hz for caveat in caveats_of(data))
    if data.attrs.get("correction") == "off" and not said_before:
        said = f"{name} was measured without a calibration, so its S11 includes the instrument's own errors"
        found.append(Caveat("uncalibrated", said, MATCH_FIGURES))
    total = magnitude >= TOTAL_REFLECTION
    if not total.any():
        return found
    said = f"|S11| is 1 or more at {total.sum()} of {s11.size} points, so VSWR is infinite there"
    # Noise lifts single points above 1. A wrong calibration lifts many, or lifts them far.
    lifted = (magnitude > _ACTIVE).sum() > 0.2 * total.sum()
    if lifted and data.attrs.get("origin") != "simulation":
        said += (
            f"; it reaches {np.nanmax(magnitude):.2f}, so the calibration is wrong, and no result is reliable"
        )
        return [*found, Caveat(TOTAL, said, MATCH_FIGURES)]
    spans_hz = spans_around(s11["frequency"].values, total.any(axis=0)) if "frequency" in s11.dims else ()
    figures = ("vswr", "return_loss_db", "mismatch_loss_db", "resistance_ohm", "worst_vswr")
    return [*found, Caveat(TOTAL, f"{said}; check the calibration", figures, spans_hz)]


def reflection_uncertainty(data: xr.Dataset) -> xr.DataArray:
    """Of |S11| at each point, from noise alone (k = 2), with the axes of ``worst_reflection_of``.

    A short sweep gives only an upper bound, and a few single points give NaN. The worst of many angles or
    repeats is raised by noise, and that is included.
    """
    s11 = reflection_of(data).transpose(..., "frequency", missing_dims="ignore")
    if "frequency" not in s11.dims:
        return xr.full_like(s11, np.nan, dtype=float)
    averaged = [axis for axis in data["s11"].dims if axis not in s11.dims]
    readings = data["s11"].transpose(*s11.dims[:-1], *averaged, "frequency").values
    readings = readings.reshape(len(_rows(s11)), -1, s11.sizes["frequency"])
    fullest = (traces[np.isfinite(traces).sum(axis=1).argmax()] for traces in readings)
    frequency_hz, rms = s11["frequency"].values, []
    for trace in fullest:
        noise = reflection_noise_of(frequency_hz, trace, former_rounding_db(data))
        rms.append(np.fmax(noise.rms * noise.margin, _noise_bound(data, frequency_hz, trace)))
    return s11.copy(data=coverage_of_worst(readings.shape[1]) * np.reshape(rms, s11.shape))


def coverage_of_worst(count: int) -> float:
    """In standard deviations: the highest of this many equal readings stays below it 95 times in 100."""
    return float(max(2.0, np.sqrt(2 * np.log(max(count, 1))) + 0.75))


def vswr_uncertainty(magnitude: FloatArray | float, uncertainty: FloatArray | float) -> FloatArray:
    """From that of |Γ|. It is the upper side, which is the wider; infinite if that reaches |Γ| = 1."""
    highest = vswr_of(magnitude + uncertainty)
    with np.errstate(invalid="ignore"):
        return np.where(np.isinf(highest), np.inf, highest - vswr_of(magnitude))


def return_loss_uncertainty_db(magnitude: FloatArray | float, uncertainty: FloatArray | float) -> FloatArray:
    """From that of |Γ|. It is the side towards a worse match, which is the one that a limit tests."""
    with np.errstate(invalid="ignore"):
        return np.asarray(field_to_db(magnitude + uncertainty) - field_to_db(magnitude))
