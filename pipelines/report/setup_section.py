"""How a measurement was made, as far as its file says."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from pipelines.analysis.common.through import IN_WORDS
from pipelines.formats.summary import describe
from pipelines.model.result import Result
from pipelines.model.tables import format_value

_RANGE = {
    "distance": ("distance", "m"),
    "tx_power": ("source power", "dBm"),
    "tx_gain": ("range antenna gain", "dBi"),
    "tx_loss": ("cable loss, transmit side", "dB"),
    "rx_loss": ("cable loss, receive side", "dB"),
    "tx_loss_in_through": ("transmit loss included in the through", "dB"),
    "rx_loss_in_through": ("receive loss included in the through", "dB"),
    "noise_floor": ("noise floor", None),
    "drift": ("drift during the run", "dB"),
}
_CORRECTIONS = {
    "on": "on",
    "interpolated": "interpolated from other frequencies",
    "off": "OFF: the data is uncorrected",
    "unknown": "unknown: the instrument does not report it",
}


def set_up_of(data: xr.Dataset) -> Result:
    attrs, described = data.attrs, describe(data)
    events = attrs.get("events", [])
    figures = {
        "format": attrs.get("format"),
        "origin": "simulated bench" if attrs.get("simulated") else attrs.get("origin"),
        "started": _moment(events[0]) if events else None,
        "last_event": _moment(events[-1]) if events else None,
        "points": f"{attrs['points_done']} of {attrs['points_total']}" if "points_total" in attrs else None,
        **{label: _span(data, name, unit) for name, (label, unit) in _RANGE.items() if name in data.coords},
        "motion": "continuous: swept while turning" if "continuous" in attrs else None,
        "angle_uncertainty_deg": attrs.get("angle_uncertainty_deg"),
        "VNA calibration": _CORRECTIONS.get(attrs.get("correction", "")),
        "calibrated": IN_WORDS.get(attrs.get("through", "")),
        "range calibration": attrs.get("range_calibration"),
        "axes": [{key: row[key] for key in ("axis", "points", "covers")} for row in described["ranges"]],
        "instruments": [_instrument(name, entry) for name, entry in attrs.get("instruments", {}).items()],
        "events": [
            {"time": _moment(event), "event": event["kind"], "text": event["text"]}
            for event in events
            if event["kind"] not in ("started", "finished", "warning")
        ],
    }
    return Result("Set-up", figures)


def day_measured(data: xr.Dataset) -> str:
    """Or the first and the last day, in UTC. It is empty if the file does not say."""
    days = [event["time"][:10] for event in data.attrs.get("events", ())]
    return " to ".join(dict.fromkeys(days[:1] + days[-1:]))


def notes_of(data: xr.Dataset) -> list[str]:
    """The operator's, each with the place at which it was taken."""

    def place(axis: str, value: object) -> str:
        unit = data[axis].attrs.get("units", "1") if axis in data.coords else "1"
        text = f"{value:g}" if isinstance(value, float) else str(value)
        return f"{axis} {text}" + {"deg": "°", "1": ""}.get(unit, f" {unit}")

    return [
        ": ".join(filter(None, (", ".join(place(*at) for at in note.get("at", {}).items()), note["text"])))
        for note in data.attrs.get("notes", ())
    ]


def _moment(event: Mapping[str, str]) -> str:
    return f"{event['time'][:19].replace('T', ' ')} UTC"


def _span(data: xr.Dataset, name: str, unit: str | None) -> str | None:
    values = np.atleast_1d(data[name].values)
    values = values[np.isfinite(values)]
    if not values.size:
        return None
    decimals = 1 if name == "noise_floor" else 3
    ends = " to ".join(dict.fromkeys(f"{round(end, decimals):zg}" for end in (values.min(), values.max())))
    return f"{ends} {unit or data[name].attrs['units']}"


def _instrument(name: str, entry: Mapping[str, Any]) -> dict[str, Any]:
    settings = {key: value for key, value in entry.get("settings", {}).items() if value is not None}
    return {
        "name": name,
        "driver": entry.get("driver"),
        "identity": entry.get("identity"),
        "settings read back": format_value("settings", settings),
    }
