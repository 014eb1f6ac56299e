"""Amplitude and phase balance between the outputs of a splitter."""

import re
from collections.abc import Sequence

import numpy as np
import xarray as xr

from pipelines.analysis.common.frequency_resampling import at_measured_frequencies
from pipelines.analysis.common.further_axes import Section, a_few, rows_over
from pipelines.analysis.common.gaps import FREQUENCY_GAP, broken_at_gaps, format_frequency_spans, gaps_in
from pipelines.model.angles import signed_degrees
from pipelines.model.caveats import Caveat, touches
from pipelines.model.charts import Curve, Lines
from pipelines.model.dataset import FloatArray, has_phase, name_of, require_frequency
from pipelines.model.decibels import field_to_db
from pipelines.model.errors import InputError
from pipelines.model.option_names import option

BALANCE_FIGURES = (
    "amplitude_balance_db",
    "phase_balance_deg",
    "max_amplitude_balance_db",
    "max_phase_balance_deg",
)


def outputs_of(data: xr.Dataset, others: Sequence[xr.Dataset], parameter: str | None) -> xr.DataArray | None:
    """Transmission over (output, frequency): from files, a multiport, or a series named ``output``."""
    name = parameter or "s21"
    if others:
        frequency_hz = require_frequency(data, "a balance")
        sweeps = [_one_sweep(one, name) for one in (data, *others)]
        labels = [name_of(one) for one in (data, *others)]
        sweeps = [
            at_measured_frequencies(sweep, frequency_hz, label)
            for sweep, label in zip(sweeps, labels, strict=True)
        ]
        if len(set(labels)) < len(labels):
            labels = [str(number + 1) for number in range(len(labels))]
    elif name in data and set(data[name].dims) == {"output", "frequency"} and data.sizes["output"] > 1:
        return data[name].reset_coords(drop=True)
    else:
        names = [key for key in map(str, data.data_vars) if re.fullmatch(r"s[2-9]1", key)]
        if parameter or len(names) < 2 or any(data[key].dims != ("frequency",) for key in names):
            return None
        sweeps, labels = (
            [_one_sweep(data, key) for key in sorted(names)],
            [key.upper() for key in sorted(names)],
        )
    return xr.DataArray(
        np.stack([sweep.values for sweep in sweeps]),
        {"output": labels, "frequency": data["frequency"].values},
    )


def balance(
    outputs: xr.DataArray, data: xr.Dataset, listed_hz: FloatArray | None, within_hz: tuple[float, float]
) -> Section:
    """Each output against the first."""
    level_db, phase_deg = field_to_db(outputs.values), np.angle(outputs.values, deg=True)
    dead = ~np.isfinite(level_db)
    level_db, phase_deg = np.where(dead, np.nan, level_db), np.where(dead, np.nan, phase_deg)
    rest = outputs[1:]
    table = xr.Dataset(
        {
            "amplitude_balance_db": rest.copy(data=level_db[1:] - level_db[0]),
            "phase_balance_deg": rest.copy(data=signed_degrees(phase_deg[1:] - phase_deg[0])),
        }
    )
    gaps_hz = gaps_in(outputs["frequency"].values, ~dead.any(axis=0))
    said = f"an output has no data from {format_frequency_spans(gaps_hz)}, so the balance may be worse there"
    gap = Caveat(FREQUENCY_GAP, said, BALANCE_FIGURES, gaps_hz)
    table = table.sel(frequency=slice(*within_hz))
    listed = table if listed_hz is None else table.sel(frequency=listed_hz)
    worst = {f"max_{key}": np.fmax.reduce(np.abs(listed[key].values), axis=None) for key in listed.data_vars}

    def chart(key: str, title: str, unit: str) -> Lines:
        curves = [
            Curve(str(row["output"].item()), *broken_at_gaps(row["frequency"].values, row))
            for row in table[key]
        ]
        return Lines(title, "Frequency", "Hz", title, unit, a_few(curves))

    columns = {str(key): values for key, values in listed.data_vars.items()}
    return Section(
        {**worst, "balance": rows_over(listed["phase_balance_deg"], data, columns)},
        charts=[
            chart("amplitude_balance_db", "Amplitude balance", "dB"),
            chart("phase_balance_deg", "Phase balance", "deg"),
        ],
        caveats=[gap] if gaps_hz and touches(gap, within_hz) else [],
        assumptions=[
            f"each output is compared with the first output, {outputs['output'].values[0]}; a positive phase "
            "leads"
        ],
    )


def _one_sweep(data: xr.Dataset, name: str) -> xr.DataArray:
    if name not in data or not has_phase(data[name]):
        raise InputError(f"{name_of(data)} has no {name.upper()} with its phase, which a balance needs")
    require_frequency(data, "a balance")
    if data[name].size > data.sizes["frequency"]:
        raise InputError(f"{name_of(data)} contains several sweeps; pick one with {option('select')}")
    return data[name].squeeze([axis for axis in data[name].dims if axis != "frequency"], drop=True)
