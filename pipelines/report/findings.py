"""All that the analyses found in one measurement, and the few figures that sum it up."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, cast

import xarray as xr

from pipelines.analysis.common.further_axes import SAME_ANTENNA_AXES, key_of
from pipelines.analysis.common.same_caveats import with_joined_figures
from pipelines.model.caveats import Caveat, caveats_of
from pipelines.model.result import Result
from pipelines.report.band_edges import BETWEEN, rows_at_edges
from pipelines.report.bands import WHOLE_SWEEP, ShownBand

# Each has a "min_" and a "max_" among the key figures: the result and its list, and the column.
KEY_FIGURES = {
    "gain_dbi": ("gain", "points"),
    "uncertainty_db": ("gain", "points"),
    "efficiency_percent": ("efficiency", "points"),
    "vswr": ("match", "points"),
    "beamwidth_deg": ("pattern", "cuts"),
    "front_to_back_db": ("pattern", "cuts"),
    "directivity_dbi": ("pattern", "spheres"),
    "mean_deviation_percent": ("comparison", "cuts"),
    "total_efficiency_percent": ("pattern", "spheres"),
    "radiation_efficiency_percent": ("pattern", "spheres"),
    "trp_dbm": ("pattern", "spheres"),
    "peak_eirp_dbm": ("pattern", "spheres"),
    "ecc": ("mimo", "pairs"),
}


@dataclass(frozen=True)
class Findings:
    """``results`` has those of "requirements", "pattern", "mimo", "gain", "efficiency", "match", "phase" and
    "comparison" that the data allows. ``omitted`` says why one that a reader might expect is absent.

    The key figures are those of the rows in ``band`` that have the values of ``place``.
    """

    data: xr.Dataset
    results: Mapping[str, Result]
    omitted: Sequence[Caveat] = ()
    bands: Sequence[ShownBand] = ()
    band: ShownBand = WHOLE_SWEEP
    place: Mapping[str, Any] = field(default_factory=dict)
    _rows: dict[tuple[str, str], list[dict[str, Any]]] = field(default_factory=dict, init=False, repr=False)

    def within(self, band: ShownBand) -> "Findings":
        return replace(self, band=band)

    def at(self, place: Mapping[str, Any]) -> "Findings":
        return replace(self, place=place) if place else self

    def places_of(self, key: str) -> list[dict[str, Any]]:
        """Each antenna, port or length that has this figure. Of a trimming series, only the best length."""
        rows = self.rows_behind(key)
        axes = (axis for axis in self.data.dims if axis not in ("frequency", *SAME_ANTENNA_AXES))
        known = dict.fromkeys([*(key_of(self.data[axis]) for axis in axes), "antenna", "pair"])
        names = [name for name in known if rows and name in rows[0]]
        found = dict.fromkeys(tuple(row[name] for name in names) for row in rows) if names else ()
        places = [dict(zip(names, values, strict=True)) for values in found]
        best = [place for place in places if place.get("length_m", math.nan) == self.best_length_m]
        return best or (places if len(places) > 1 else [{}])

    @property
    def best_length_m(self) -> float | None:
        return self.results["match"].get("best_length_m") if "match" in self.results else None

    @property
    def caveats(self) -> list[Caveat]:
        of_results = (caveat for result in self.results.values() for caveat in result.caveats)
        return with_joined_figures([*caveats_of(self.data), *of_results, *self.omitted])

    @property
    def simulated(self) -> bool:
        return bool(self.data.attrs.get("simulated")) or any(r.simulated for r in self.results.values())

    @property
    def verdict(self) -> str | None:
        return self.results["requirements"]["verdict"] if "requirements" in self.results else None

    @property
    def is_small(self) -> bool:
        """Whether the antenna is shown by how much it radiates, and not by its beam."""
        return "pattern" in self.results and self.results["pattern"]["layout"] == "small"

    def source_of(self, key: str) -> tuple[str, str]:
        """An efficiency that the file does not state comes from its sphere."""
        from_sphere = key == "efficiency_percent" and "efficiency" not in self.results
        return ("pattern", "spheres") if from_sphere else KEY_FIGURES[key]

    @property
    def efficiency_kind(self) -> str | None:
        if "efficiency" in self.results:
            return cast(str | None, self.results["efficiency"]["efficiency_kind"])
        return next((row["efficiency_kind"] for row in self.rows_behind("efficiency_percent")), None)

    def rows_behind(self, key: str) -> list[dict[str, Any]]:
        """Of several cuts the first plane, of several cases the best, and nothing at a gate's edge."""
        if (source := self.source_of(key)) not in self._rows:
            self._rows[source] = self._narrowed(self._rows_of(*source))
        return self._rows[source]

    def _narrowed(self, rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
        for name, value in self.place.items():
            rows = [row for row in rows if row.get(name, value) == value]
        if self.band == WHOLE_SWEEP:
            return rows
        low_hz, high_hz = self.band.span_hz
        inside = [row for row in rows if low_hz <= (row.get("frequency_hz") or 0) <= high_hz]
        if not inside or self.band.matched:
            return inside
        return [*inside, *rows_at_edges(rows, self.band, KEY_FIGURES)]

    def _rows_of(self, name: str, table: str) -> list[dict[str, Any]]:
        if (result := self.results.get(name)) is None:
            return []
        rows = [row for row in result[table] if not row.get("gate_edge")]
        if len({row.get("against") for row in rows}) > 1:
            rows = [row for row in rows if row["against"] == result["best"]]
        return [row for row in rows if row.get("plane") == rows[0].get("plane")]

    def span_of(self, key: str) -> tuple[float, float] | None:
        values = list(_values(self.rows_behind(key), key))
        if values and key == "vswr" and (worst := self._worst_vswr()):
            measured = _values((row for row in self.rows_behind(key) if BETWEEN not in row), key)
            return min(*values, worst), max(*measured, worst)
        return (min(values), max(values)) if values else None

    def _worst_vswr(self) -> float | None:
        """What the match analysis found in this band. Its fitted curve is better than a straight line."""
        match = self.results["match"]
        if len(match.get("series", ())) > 1 and not self.place:
            return None
        # A trimming series has rows for its best length alone, and they do not name it.
        worst = [
            row["worst_vswr"]
            for row in match.get("wanted_bands", ())
            if (row["start_hz"], row["stop_hz"]) == (self.band.start_hz, self.band.stop_hz)
            and all(row.get(name, self.best_length_m) == value for name, value in self.place.items())
        ]
        return max(worst) if worst and None not in worst else None

    def in_doubt(self, key: str) -> bool:
        """Whether a caveat names this key figure anywhere between the first and the last of its rows."""
        rows = (row for row in self.rows_behind(key) if row.get("frequency_hz"))
        frequencies_hz = [each for row in rows for each in row.get(BETWEEN, [row["frequency_hz"]])]
        span_hz = min(frequencies_hz, default=0.0), max(frequencies_hz, default=math.inf)
        caveats = [*caveats_of(self.data), *self.results[self.source_of(key)[0]].caveats]
        return any(caveat.doubts(key, *span_hz) for caveat in caveats)

    def key_figures(self) -> dict[str, Any]:
        spans = {key: self.span_of(key) or (None, None) for key in KEY_FIGURES}
        gain_kind = self.results["gain"]["gain_kind"] if "gain" in self.results else None
        ends = {
            f"{end}_{key}": value
            for key, span in spans.items()
            for end, value in zip(("min", "max"), span, strict=True)
        }
        return {"gain_kind": gain_kind, "efficiency_kind": self.efficiency_kind, **ends}


def _values(rows: Iterable[Mapping[str, Any]], key: str) -> Iterable[float]:
    for row in rows:
        if row[key] is not None:
            yield row[key]
        elif key == "vswr" and row["return_loss_db"] is not None:
            # A result holds infinity as None, and the worst point must not drop out.
            yield math.inf
