"""What a run that is still going looks like now."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from pipelines.analysis.common.further_axes import SAME_ANTENNA_AXES, a_few, key_of, label_of_place
from pipelines.analysis.gain.conversion import can_give_gain, to_gain
from pipelines.analysis.match.latest_sweep import latest_match
from pipelines.analysis.pattern.charts import (
    CUTS_IN_PLOT,
    cartesian_chart,
    cut_curve,
    label_of_row,
    marks_of,
    polar_chart,
)
from pipelines.analysis.pattern.cut.planes import cuts_of, has_pattern
from pipelines.model.caveats import caveats_in
from pipelines.model.charts import Chart, Curve, Lines
from pipelines.model.decibels import field_to_db
from pipelines.model.result import Result
from pipelines.model.selection import select_frequencies
from pipelines.options.match import USUAL_VSWR_LIMIT
from pipelines.report.markup import pictures_of, render
from pipelines.report.setup_section import notes_of
from pipelines.store.reader import read_axes, read_run, read_summary

_EARLIER_CURVES = 5
_SWEEPS = {"s11": ("S11", "dB"), "s21": ("S21", "dB"), "level": ("Level", "dBm")}


class LiveView:
    """Reads only the cut in progress at a few frequencies, so a large run costs no more than a small one."""

    def __init__(self, path: Path, frequency: Sequence[str]) -> None:
        self._path = path
        axes = read_axes(path)
        every_hz = axes["frequency"].values
        shown_hz = select_frequencies(axes, frequency)["frequency"].values if frequency else every_hz
        shown_hz = np.array(a_few(shown_hz.tolist(), 8 if frequency else CUTS_IN_PLOT))
        self._frequencies = np.flatnonzero(np.isin(every_hz, shown_hz)).tolist()

    def page(self) -> str:
        title = read_summary(self._path).get("name") or self._path.name
        return render("watch.html", "watch.js", title=title)

    def stamp(self) -> object:
        """Changes when there is something new to show."""
        summary = read_summary(self._path)
        return summary["points_done"], summary["finished"], len(summary["events"])

    def fragment(self) -> str:
        state = self.state()
        return render(
            "live.html",
            summary=state,
            stopped=state["stopped"],
            pictures=pictures_of(state.charts, state.simulated, "live"),
            reading=state["reading"],
            notes=state["notes"],
        )

    def state(self) -> Result:
        """What the page of ``watch`` shows, and the lab in a browser too."""
        summary, axes = read_summary(self._path), read_axes(self._path)
        charts: list[Chart] = []
        notes: list[str] = []
        reading: list[str] = []
        if summary["points_done"]:
            times = axes["time"].fillna(0)
            latest = dict(
                zip(map(str, times.dims), np.unravel_index(times.values.argmax(), times.shape), strict=True)
            )
            point = {axis: [int(at)] for axis, at in latest.items() if axis != "frequency"}
            sweep = read_run(self._path, point)
            charts, notes = [*self._cut_charts(axes, point), *_sweep_charts(sweep)], notes_of(sweep)
            if "s11" in sweep:
                series = [axis for axis in point if axis not in SAME_ANTENNA_AXES]
                earlier = [read_run(self._path, point | at) for at in _earlier_places(times, point, series)]
                vswr, reading = latest_match([sweep, *earlier], series, USUAL_VSWR_LIMIT)
                charts.insert(0 if len(charts) == 1 else len(charts), vswr)
        last = summary["events"][-1] if summary["events"] else {"kind": ""}
        figures = {key: summary[key] for key in ("points_done", "points_total", "finished")}
        figures["stopped"] = last["text"] if last["kind"] == "stopped" else None
        return Result(
            summary.get("name") or self._path.name,
            figures | {"reading": reading, "notes": notes},
            simulated=summary["simulated"],
            charts=charts,
            caveats=caveats_in(summary),
        )

    def _cut_charts(self, axes: xr.Dataset, point: dict[str, list[int]]) -> list[Chart]:
        turning = next((axis for axis in ("azimuth", "elevation") if axes.sizes.get(axis, 0) > 1), None)
        fixed = {axis: at for axis, at in point.items() if axis != turning}
        data = read_run(self._path, fixed | {"frequency": self._frequencies})
        if not has_pattern(data) or not data["done"].any():
            return []
        data = to_gain(data) if can_give_gain(data) else data
        title = _with_place("Pattern so far", data, list(fixed))
        cuts = cuts_of(data.squeeze(list(fixed), drop=True))[0]
        curves = [cut_curve(cuts, row, label_of_row(cuts.places, row)) for row in range(cuts.places.size)]
        marks = marks_of(data, cuts)
        return [polar_chart(title, cuts, curves, marks, None), cartesian_chart(title, cuts, curves, marks)]


def _earlier_places(
    times: xr.DataArray, point: Mapping[str, Sequence[int]], series: Sequence[str]
) -> list[dict[str, list[int]]]:
    """The steps of the series before this one, the latest first, in the same direction."""
    times = times.isel({axis: at[0] for axis, at in point.items() if axis not in series})
    times = times.max([axis for axis in times.dims if axis not in series]).transpose(*series)
    newest = np.argsort(-times.values.ravel())[1 : 1 + _EARLIER_CURVES]
    return [
        {axis: [int(at)] for axis, at in zip(series, np.unravel_index(n, times.shape), strict=True)}
        for n in newest
        if times.values.ravel()[n] > 0
    ]


def _sweep_charts(data: xr.Dataset) -> list[Chart]:
    charts: list[Chart] = []
    for name in _SWEEPS.keys() & data.keys():
        (label, unit), values = _SWEEPS[name], data[name].values.ravel()
        values_db = values if name == "level" else field_to_db(values)
        title = _with_place(f"Latest {label}", data, [str(axis) for axis in data.dims if axis != "frequency"])
        curve = Curve(label, data["frequency"].values, values_db)
        charts.append(Lines(title, "Frequency", "Hz", label, unit, [curve]))
    return sorted(charts, key=lambda chart: chart.title)


def _with_place(title: str, data: xr.Dataset, axes: Sequence[str]) -> str:
    place = label_of_place({key_of(data[axis]): data[axis].item() for axis in axes}, "")
    return f"{title}, {place}" if place else title
