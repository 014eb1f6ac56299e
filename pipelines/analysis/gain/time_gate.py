"""Time gating: keeping the direct path of S21 and dropping the echoes."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from pipelines.analysis.gain.result.peak_table import SAVED_UNCERTAINTIES
from pipelines.analysis.gain.sweep.echoes import SURE_WAVES
from pipelines.analysis.gain.sweep.gate_effect import GateEffect
from pipelines.analysis.gain.sweep.own_signal import ladder_of, own_signal
from pipelines.analysis.gain.sweep.time_domain import Band, Gates, Profile, format_delay
from pipelines.analysis.gain.sweep.traces import (
    groups,
    is_even,
    peak_traces,
    series_axes,
    series_first,
    strongest_first,
)
from pipelines.model.caveats import Caveat, with_caveats
from pipelines.model.charts import Curve, Lines, Mark
from pipelines.model.dataset import ComplexArray, FloatArray, has_phase, name_of
from pipelines.model.decibels import DB_PER_NEPER
from pipelines.model.errors import InputError
from pipelines.model.figure_groups import GAIN_FIGURES
from pipelines.model.option_names import option
from pipelines.model.units import SPEED_OF_LIGHT_M_PER_S, format_frequency

MIN_POINTS = 8

_STRONGEST_TRACES = 4
_NOTICEABLE_ARRIVAL_DB = -25.0
# An earlier arrival of this strength may be the direct path, with the gate on a stronger echo.
_RIVAL_ARRIVAL_DB = -10.0
_MISSED_DB = -6.0
# What was worked out from the sweep before it was gated.
_OUTDATED = ("gain", "echo_ripple", *SAVED_UNCERTAINTIES.values())


@dataclass(frozen=True)
class _Gated:
    """The gate of one point of a series."""

    span_s: float
    centre_s: float
    error_db: FloatArray
    noise_db: FloatArray
    caveats: list[Caveat]


def gate(
    data: xr.Dataset, span_s: float | None, centre_s: float | None = None, *, distance_m: float | None = None
) -> xr.Dataset:
    """S21 without what arrives more than ``span_s / 2`` from the direct path, at all angles.

    Without a span, the one that leaves the least error is picked. The direct path is the strongest arrival
    in the strongest directions, unless ``centre_s`` gives its delay. Each point of a series is treated by
    itself. ``distance_m`` serves the caveats, in place of the recorded one.

    Three coordinates are added. ``gate_edge`` marks the frequencies near the ends of the band, for which a
    gate cannot vouch. ``gate_error`` is how far the gate may have moved the peak from the antenna's own
    level, and ``sweep_noise`` is the RMS noise that it lets through, both in dB.
    """
    band = _band_of(data)
    if span_s is not None and not 0 < span_s < band.period_s:
        raise InputError(
            f"{option('gate')}: {format_delay(span_s)} must be above zero and under the "
            f"{format_delay(band.period_s)} that the step of {format_frequency(band.step_hz)} in "
            f"{name_of(data)} can resolve; narrow the gate, or measure more points"
        )
    if distance_m is None and "distance" in data.coords:
        distance_m = float(data["distance"].max())
    flight_s = (distance_m or 0) / SPEED_OF_LIGHT_M_PER_S
    s21, ladder = series_first(data["s21"]), ladder_of(band)
    gated, gates = np.empty(s21.shape, complex), {}
    for index, traces in groups(s21):
        out = gated[index].reshape(traces.shape)
        if one := _gate_one_antenna(traces, ladder, span_s, centre_s, flight_s, out):
            gates[index] = one
    if not gates:
        raise InputError(f"{name_of(data)} has no complete sweep of S21 to gate")
    caveats = [caveat for one in gates.values() for caveat in one.caveats]
    if lost := int((~np.isnan(s21.values[np.isnan(gated[..., 0])])).any(axis=-1).sum()):
        message = f"{lost} sweeps have gaps, so they cannot be gated and are left out"
        caveats.append(Caveat("gate-skips-sweeps", message))
    coordinates = _coordinates(s21, band, gates)
    # All at once and as bare variables, because xarray takes long to merge and to compare axes.
    new = {"s21": s21.variable.copy(data=gated).transpose(*data["s21"].dims), **coordinates}
    changed = data.drop_vars(_OUTDATED, errors="ignore").assign(new).set_coords(coordinates)
    first = next(iter(gates.values()))
    record: dict[str, object] = {
        "span_s": first.span_s,
        "centre_s": first.centre_s,
        "period_s": band.period_s,
    }
    record["nearest_echo_s"] = SURE_WAVES / band.width_hz
    if span_s is None:
        record["picked_spans_s"] = sorted({one.span_s for one in gates.values()})
    return with_caveats(changed.assign_attrs(gate=record), *caveats)


def time_chart(before: xr.Dataset, after: xr.Dataset) -> Lines:
    """The strongest directions of the first point of a series, over delay. ``after`` came from ``gate``."""
    band = _band_of(before)
    span_s, centre_s = after.attrs["gate"]["span_s"], after.attrs["gate"]["centre_s"]
    pairs = zip(groups(series_first(before["s21"])), groups(series_first(after["s21"])), strict=True)
    orders = ((strongest_first(gated), measured, gated) for (_, measured), (_, gated) in pairs)
    order, *both = next(found for found in orders if found[0].size)
    measured, gated = (band.profile(traces[order[:_STRONGEST_TRACES]]) for traces in both)
    offset_s = gated.offset_s(centre_s)
    shown = np.flatnonzero((offset_s > -4 * span_s) & (offset_s < 16 * span_s))
    shown = shown[np.argsort(offset_s[shown])]
    curves = [
        Curve(label, centre_s + offset_s[shown], profile.relative_db[shown] + profile.peak_db)
        for label, profile in (("measured", measured), ("gated", gated))
    ]
    marks = [Mark("gate", centre_s - span_s / 2, centre_s + span_s / 2)]
    limits = (gated.peak_db - 55, gated.peak_db + 5)
    return Lines("Time domain", "Delay", "s", "S21", "dB", curves, marks, limits)


def _band_of(data: xr.Dataset) -> Band:
    name = name_of(data)
    if "s21" not in data or not has_phase(data["s21"]):
        raise InputError(f"{option('gate')} needs S21 with its phase, from a VNA, and {name} has none")
    if data["s21"].sizes.get("frequency", 0) < MIN_POINTS:
        raise InputError(
            f"{option('gate')} needs a sweep of at least {MIN_POINTS} frequencies, and {name} has fewer"
        )
    frequency_hz = data.variables["frequency"].values.astype(float)
    if not is_even(frequency_hz):
        raise InputError(f"{option('gate')} needs evenly spaced frequencies, and those of {name} are not")
    return Band(frequency_hz)


def _gate_one_antenna(
    traces: ComplexArray,
    ladder: Gates,
    span_s: float | None,
    given_centre_s: float | None,
    flight_s: float,
    out: ComplexArray,
) -> _Gated | None:
    band, order = ladder.band, strongest_first(traces)
    if not order.size:
        out[:] = np.nan
        return None
    profile = band.profile(traces[order[:_STRONGEST_TRACES]])
    centre_s = profile.strongest_s if given_centre_s is None else given_centre_s
    around_centre = np.abs(profile.offset_s(centre_s)) <= max((span_s or 0) / 2, band.resolution_s)
    on_strongest = bool(profile.relative_db[around_centre].max() == 0)
    at_peak, chosen = peak_traces(traces, order)
    flattened = at_peak * (band.slope / band.delayed(centre_s))
    signals = [own_signal(trace, ladder, strongest_is_direct=on_strongest) for trace in flattened]
    effect = GateEffect(ladder, signals, chosen)
    span_s = effect.best_span_s() if span_s is None else span_s
    if given_centre_s is None and centre_s > band.period_s - span_s / 2:
        # Slightly negative where a calibration has taken the path's delay out.
        centre_s -= band.period_s
    band.gate(traces, span_s, centre_s, out)
    error_db, caveats = effect.error_db(span_s), _sweep_caveats(band, span_s, flight_s)
    if not band.too_narrow(span_s):
        caveats += _arrival_caveats(profile, span_s, centre_s, flight_s, given_centre_s is not None)
        caveats += effect.caveats(span_s, error_db)
    # Half of the noise power is in phase with the signal.
    return _Gated(span_s, centre_s, error_db, DB_PER_NEPER * effect.noise(span_s) / np.sqrt(2), caveats)


def _coordinates(
    s21: xr.DataArray, band: Band, gates: dict[tuple[int, ...], _Gated]
) -> dict[str, xr.Variable]:
    axes = [*series_axes(s21), "frequency"]
    shape = [s21.sizes[name] for name in axes]
    error_db, noise_db, edge = np.full(shape, np.nan), np.full(shape, np.nan), np.zeros(shape, bool)
    for index, one in gates.items():
        error_db[index], noise_db[index], edge[index] = one.error_db, one.noise_db, band.edges(one.span_s)
    one_span = len({one.span_s for one in gates.values()}) == 1
    at_any_point = edge.reshape(-1, shape[-1]).any(axis=0)
    edge_axes, edges = (["frequency"], at_any_point) if one_span else (axes, edge)
    return {
        "gate_edge": xr.Variable(edge_axes, edges, {"units": "1"}),
        "gate_error": xr.Variable(axes, error_db, {"units": "dB"}),
        "sweep_noise": xr.Variable(axes, noise_db, {"units": "dB"}),
    }


def _sweep_caveats(band: Band, span_s: float, flight_s: float) -> list[Caveat]:
    caveats = []
    if band.too_narrow(span_s) or band.resolution_s > flight_s > 0:
        needed_hz = float(f"{2 * band.resolution_s * band.width_hz / span_s:.2g}")
        message = (
            f"a bandwidth of {format_frequency(band.width_hz)} cannot separate an echo that is less than "
            f"{format_delay(band.resolution_s)} ({band.resolution_s * SPEED_OF_LIGHT_M_PER_S:.3g} m) behind "
            "the direct path; "
            + (
                f"this gate needs {format_frequency(needed_hz)}"
                if band.too_narrow(span_s)
                else "widen the band"
            )
        )
        caveats.append(Caveat("gate-resolution", message, GAIN_FIGURES))
    # Echoes of several times the direct path's length are usual.
    if band.period_s < max(5 * span_s, 4 * flight_s) * (1 - 1e-9):
        message = (
            f"the step of {format_frequency(band.step_hz)} aliases an echo with a delay of "
            f"{format_delay(band.period_s)} onto the direct path, where no gate can remove it; measure more "
            "points"
        )
        caveats.append(Caveat("gate-aliasing", message))
    return caveats


def _arrival_caveats(
    profile: Profile, span_s: float, centre_s: float, flight_s: float, centre_is_given: bool
) -> list[Caveat]:
    offset_s, level_db, delay_s = profile.offset_s(centre_s), profile.relative_db, profile.delay_s
    if level_db[np.abs(offset_s) <= span_s / 2].max() < _MISSED_DB:
        message = (
            f"the gate at {format_delay(centre_s)} misses the strongest arrival, at "
            f"{format_delay(profile.strongest_s)}"
        )
        return [Caveat("gate-misses-arrival", message, GAIN_FIGURES)]
    peaks = (level_db > np.roll(level_db, 1)) & (level_db >= np.roll(level_db, -1))
    early = peaks & (level_db > _NOTICEABLE_ARRIVAL_DB) & (offset_s < -span_s / 2) & (delay_s < centre_s)
    if not early.any():
        return []
    n = np.flatnonzero(early)[np.argmax(level_db[early])]
    message = (
        f"an arrival at {format_delay(delay_s[n])} ({level_db[n]:.0f} dB) comes before the gate; it is "
        f"leakage, an echo that the step aliases, or the true direct path (see {option('gate_centre')})"
    )
    # Nothing that crossed the range arrives before light does.
    rival = not centre_is_given and level_db[n] > _RIVAL_ARRIVAL_DB and delay_s[n] > 0.9 * flight_s
    return [Caveat("gate-early-arrival", message, GAIN_FIGURES if rival else ())]
