"""From a data set to the few sweeps that stand for an antenna's peak."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from pipelines.analysis.common.further_axes import SAME_ANTENNA_AXES
from pipelines.analysis.common.gaps import in_gap
from pipelines.analysis.common.sweeps.noise import bulk_turn_per_hz
from pipelines.analysis.gain.sweep.echoes import running_mean
from pipelines.model.dataset import FloatArray

_MOST_DIRECTIONS = 3
# Even steps across wide gaps may take this many times the points of the sweep.
_MOST_GROWTH = 16
_BRIDGED_STEPS = 4.5
_FREQUENCIES_COMPARED = 64
# Another direction is looked at where its power is this many times that of those already taken.
_STRONGER = 4.0


def is_even(frequency_hz: FloatArray) -> bool:
    even_hz, step_hz = np.linspace(frequency_hz[0], frequency_hz[-1], frequency_hz.size, retstep=True)
    return bool(np.abs(frequency_hz - even_hz).max() <= 0.02 * step_hz)


def on_even_steps(frequency_hz: FloatArray, trace: Any) -> tuple[FloatArray, Any]:
    """A sweep with lost points or uneven steps on its usual step, with NaN in its gaps."""
    if is_even(frequency_hz):
        return frequency_hz, trace
    from scipy.interpolate import CubicSpline

    steps = round(min(np.ptp(frequency_hz) / np.median(np.diff(frequency_hz)), _MOST_GROWTH * trace.size))
    even_hz = np.linspace(frequency_hz[0], frequency_hz[-1], steps + 1)
    # Without the delay of the direct path, the trace moves slowly enough to be interpolated.
    if turn_per_hz := bulk_turn_per_hz(frequency_hz, trace):
        trace = trace * np.exp(-1j * turn_per_hz * frequency_hz)
    # A few lost points in a row are still bridged, or they would cut the sweep into useless pieces.
    holes_hz = np.diff(frequency_hz)[np.searchsorted(frequency_hz, even_hz).clip(1, trace.size - 1) - 1]
    unknown = in_gap(frequency_hz, even_hz) & (holes_hz > _BRIDGED_STEPS * (even_hz[1] - even_hz[0]))
    return even_hz, np.where(unknown, np.nan, CubicSpline(frequency_hz, trace)(even_hz))


def series_first(values: xr.DataArray) -> xr.DataArray:
    last = (*(name for name in SAME_ANTENNA_AXES if name in values.dims), "frequency")
    return values if values.dims[-len(last) :] == last else values.transpose(..., *last)


def series_axes(values: xr.DataArray) -> list[str]:
    return [str(name) for name in values.dims if name not in (*SAME_ANTENNA_AXES, "frequency")]


def groups(values: xr.DataArray) -> Iterator[tuple[tuple[int, ...], Any]]:
    """For each point of the series, its sweeps as rows. ``values`` came from ``series_first``."""
    for index in np.ndindex(*(values.sizes[name] for name in series_axes(values))):
        yield index, values.values[index].reshape(-1, values.shape[-1])


def strongest_first(traces: Any) -> Any:
    """The numbers of the rows that are whole sweeps, in falling order of their energy."""
    parts = np.ascontiguousarray(traces, complex if np.iscomplexobj(traces) else float).view(float)
    energy = np.einsum("ij,ij->i", parts, parts)
    whole = np.flatnonzero(energy > 0)
    return whole[np.argsort(-energy[whole])]


def peak_traces(traces: Any, order: Any) -> tuple[Any, Any]:
    """The strongest sweep, and more if the beam moves with frequency; and which one holds each frequency.

    ``order`` came from ``strongest_first``.
    """
    count = traces.shape[1]
    power = np.abs(traces[:, :: max(count // _FREQUENCIES_COMPARED, 1)][order]) ** 2
    rows = [0]
    while len(rows) < _MOST_DIRECTIONS:
        missed = power.max(axis=0) > _STRONGER * power[rows].max(axis=0)
        if not missed.any():
            break
        rows.append(int(np.argmax((power[:, missed] / power[:, missed].max(axis=0)).sum(axis=1))))
    taken = traces[order[rows]]
    smooth = [running_mean(np.abs(trace) ** 2, count // _FREQUENCIES_COMPARED) for trace in taken]
    return taken, np.argmax(smooth, axis=0)
