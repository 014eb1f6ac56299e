"""Unwrapped phase, delay, electrical length, phase centre and balance as one result."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from pipelines.analysis.common.further_axes import Section
from pipelines.analysis.common.sweeps.filler import filler_in, is_constant, is_ideal, without_filler
from pipelines.analysis.phase.around_cut import CENTRE_FIGURES, around_the_cut
from pipelines.analysis.phase.balance import BALANCE_FIGURES, balance, outputs_of
from pipelines.analysis.phase.over_frequency import DELAY_FIGURES, KnownLine, over_frequency
from pipelines.model.caveats import caveats_of
from pipelines.model.dataset import FloatArray, has_phase, name_of
from pipelines.model.errors import InputError, suggest
from pipelines.model.option_names import option
from pipelines.model.result import Result, result_of

_NO_DELAY = {"delay_s": None, "electrical_length_m": None}
_FIGURES = ("magnitude_db", "phase_deg", *DELAY_FIGURES, *CENTRE_FIGURES, *BALANCE_FIGURES)


def analyse_phase(
    data: xr.Dataset,
    other_outputs: Sequence[xr.Dataset] = (),
    *,
    parameter: str | None = None,
    line: KnownLine | None = None,
    sector_deg: float | None = None,
    listed_hz: FloatArray | None = None,
    within_hz: tuple[float, float] = (0.0, np.inf),
) -> Result:
    """``listed_hz`` keeps the tables to these frequencies. ``within_hz`` keeps the delay to a range too."""
    name = _parameter(data, parameter)
    used = [name] if parameter else [name, *(key for key in map(str, data) if re.fullmatch(r"s[3-9]1", key))]
    for key in dict.fromkeys(used):
        data = _checked(data, key, needed=key == name)
    other_outputs = [_checked(other, name, needed=True) for other in other_outputs]
    values = data[name].reset_coords(drop=True)
    outputs = outputs_of(data, other_outputs, parameter and name)
    swept = values if outputs is None else outputs
    sections = [
        over_frequency(swept, data, name, line or KnownLine(), listed_hz, within_hz),
        around_the_cut(values, data, listed_hz, within_hz, sector_deg),
        Section() if outputs is None else balance(outputs, data, listed_hz, within_hz),
    ]
    figures: dict[str, Any] = {
        "parameter": name,
        "method": "the delay is the slope of a straight line fitted to the unwrapped phase",
    }
    figures |= _NO_DELAY | {key: value for section in sections for key, value in section.figures.items()}
    figures["assumptions"] = [text for section in sections for text in section.assumptions]
    hidden = ["points"] if "cuts" in figures or "balance" in figures else []
    if len(figures.get("cuts", ())) > 1:
        hidden.append("angles")
    of_others = [caveat for other in other_outputs for caveat in caveats_of(other)]
    return result_of(
        data,
        f"Phase of {name_of(data)}",
        figures,
        caveats=[*of_others, *(caveat for section in sections for caveat in section.caveats)],
        simulated=any(other.attrs.get("simulated") for other in other_outputs),
        charts=[chart for section in sections for chart in section.charts],
        columns=dict.fromkeys(hidden, ()),
    )


def _checked(data: xr.Dataset, name: str, *, needed: bool) -> xr.Dataset:
    """Without the filler of that parameter. If it is ``needed``, it must not be all filler."""
    if not _is_s_parameter(name):
        return data
    checked = without_filler(data, name, _FIGURES if needed else BALANCE_FIGURES)
    if needed and name in data and name not in checked:
        raise InputError(caveats_of(checked)[-1].message)
    return checked


def _is_s_parameter(name: str) -> bool:
    return bool(re.fullmatch(r"s[\d_]+", name))


def _parameter(data: xr.Dataset, wanted: str | None) -> str:
    usable = [
        str(name)
        for name, values in data.data_vars.items()
        if has_phase(values) and (np.abs(values.values) > 0).any()
    ]
    if not usable:
        raise InputError(f"{name_of(data)} contains no phase, only {', '.join(map(str, data.data_vars))}")
    if wanted is None:
        in_order = [*(name for name in ("s21", "field", "s11") if name in usable), *usable]
        return next((name for name in in_order if _was_measured(data, name)), in_order[0])
    if wanted.lower() not in usable:
        raise InputError(
            f"{option('parameter')}: {name_of(data)} has no phase of '{wanted}'; {suggest(wanted, usable)}"
        )
    return wanted.lower()


def _was_measured(data: xr.Dataset, name: str) -> bool:
    if not _is_s_parameter(name):
        return True
    return not (filler_in(data, name).values.all() or (is_constant(data[name]) and not is_ideal(data)))
