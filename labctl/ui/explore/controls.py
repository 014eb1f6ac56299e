"""The row above the charts: the frequency slider, further axes, and markers."""

from collections.abc import Callable

import numpy as np
import xarray as xr
from nicegui import ui

from labctl.ui.explore.choices import Choices
from labctl.ui.explore.markers import MOST_MARKERS
from labctl.ui.explore.tabs import ANGLES, FILE, SPHERE, Tab
from labctl.ui.parts.calls import Problem
from labctl.ui.parts.layout import capitalised, line
from pipelines.model.angles import signed_degrees
from pipelines.model.dataset import is_planar_scan
from pipelines.model.errors import InputError
from pipelines.model.tables import label_of
from pipelines.model.units import find_unit, format_frequency, parse_quantity, split_quantity

_ALL = "all"
_MOST_CHOICES = 500


class Controls(ui.element):
    def __init__(self, choices: Choices, data: xr.Dataset, changed: Callable[[], object]) -> None:
        super().__init__()
        self._choices, self._changed = choices, changed
        self.data = data
        self._tab: Tab | None = None
        self._axis_hz = data["frequency"].values if "frequency" in data.dims else np.zeros(0)
        is_sweep = self._axis_hz.size > 1
        self._has_choice = is_sweep or bool(_further_axes(data))
        start_hz = parse_quantity(choices.frequency, "frequency") if choices.frequency else None
        start = self._axis_hz.size // 2 if start_hz is None or not is_sweep else self._nearest(start_hz)
        choices.frequency = self._name_of(start) if is_sweep else None
        with self.classes("stack"):
            with line().classes("controls"):
                self._typed = ui.input("Frequency", value=choices.frequency or "").classes("w-36")
                self._typed.on("keydown.enter", self._take_typed).on("blur", self._take_typed)
                self._slider = ui.slider(min=0, max=max(self._axis_hz.size - 1, 1), value=start)
                self._slider.on_value_change(self._slid).props('aria-label="Frequency slider"')
                self._whole = ui.checkbox("All frequencies").bind_value(choices, "all_frequencies")
                self._whole.on_value_change(changed)
                self._typed.visible = self._slider.visible = is_sweep
                for axis in _further_axes(data):
                    self._selector(axis)
                self._marker = marker = ui.input("Add a marker", placeholder="or click a curve").classes(
                    "w-36"
                )
                marker.on("keydown.enter", lambda: self._take_marker(marker))
                self._clear = ui.button("Clear markers", on_click=self._clear_markers).props("flat dense")
            self._problem = Problem()

    @property
    def frequency_hz(self) -> float | None:
        return float(self._axis_hz[int(self._slider.value)]) if self._axis_hz.size > 1 else None

    def fit(self, tab: Tab) -> None:
        if tab is not self._tab:
            self._tab = tab
            self._problem.show(None)
        self.visible = tab is not FILE and (tab is not SPHERE or self._has_choice)
        self._marker.visible = tab is not SPHERE
        self._whole.visible = tab.at_one_frequency and self._axis_hz.size > 1
        self._clear.visible = tab is not SPHERE and any(self._choices.markers.values())
        for control in (self._typed, self._slider):
            control.enabled = not (tab.at_one_frequency and self._choices.all_frequencies)

    def move_to(self, frequency_hz: float) -> None:
        if self._axis_hz.size > 1:
            self._slider.value = self._nearest(frequency_hz)

    def add_marker(self, axis: str, place: float) -> object:
        """One too many takes the place of the oldest."""
        place = float(signed_degrees(place)) if axis == "°" else place
        self._choices.markers[axis] = [*self._choices.markers.get(axis, ()), place][-MOST_MARKERS:]
        return self._changed()

    def _nearest(self, frequency_hz: float) -> int:
        return int(np.abs(self._axis_hz - frequency_hz).argmin())

    def _name_of(self, at: int) -> str:
        """With more digits where the usual ones would name a neighbour."""
        usual = format_frequency(self._axis_hz[at])
        return (
            usual
            if self._nearest(parse_quantity(usual, "frequency")) == at
            else f"{self._axis_hz[at]:.15g} Hz"
        )

    def _slid(self) -> object:
        self._typed.value = self._choices.frequency = self._name_of(int(self._slider.value))
        self._problem.show(None)
        return self._changed()

    def _take_typed(self) -> None:
        with self._problem.catching():
            frequency_hz = parse_quantity(self._typed.value, "frequency", "Frequency")
            if not self._axis_hz.min() * (1 - 1e-6) <= frequency_hz <= self._axis_hz.max() * (1 + 1e-6):
                covered = " to ".join(map(format_frequency, self._axis_hz[[0, -1]]))
                raise InputError(f"The file has no data at {self._typed.value}. It covers {covered}.")
            self.move_to(frequency_hz)
        self._typed.value = self._choices.frequency

    def _take_marker(self, field: ui.input) -> object:
        with self._problem.catching():
            unit = find_unit(split_quantity(field.value)[1]) if any(map(str.isdigit, field.value)) else None
            if unit is None or unit.kind not in ("angle", "frequency"):
                raise InputError('Type an angle or a frequency with its unit, such as "30 deg" or "145 MHz".')
            place, field.value = parse_quantity(field.value, unit.kind), ""
            return self.add_marker("°" if unit.kind == "angle" else "Hz", place)
        return None

    def _clear_markers(self) -> object:
        self._choices.markers.clear()
        return self._changed()

    def _selector(self, axis: xr.DataArray) -> None:
        name, unit = str(axis.name), axis.attrs.get("units", "1")
        unit = unit if find_unit(unit) else ""
        texts = [f"{v:.10g} {unit}".strip() if axis.dtype.kind in "iuf" else str(v) for v in axis.values]

        def chosen() -> object:
            self._choices.select.pop(name, None)
            self._choices.select |= {name: texts[field.value]} if field.value >= 0 else {}
            return self._changed()

        if self._choices.select.get(name) not in texts[:_MOST_CHOICES]:
            self._choices.select.pop(name, None)
        start = texts.index(self._choices.select[name]) if name in self._choices.select else -1
        options = {-1: _ALL, **dict(enumerate(texts[:_MOST_CHOICES]))}
        field = ui.select(options, label=capitalised(label_of(name)), value=start, on_change=chosen)
        field.classes("min-w-28").props("options-dense")


def _further_axes(data: xr.Dataset) -> list[xr.DataArray]:
    own = {"frequency", "polarisation", *ANGLES, *(("x", "y") if is_planar_scan(data) else ())}
    return [data[name] for name, size in data.sizes.items() if size > 1 and name not in own]
