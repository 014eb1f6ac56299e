"""Which over-the-air figures are worth showing, as columns and as charts. The JSON always has them all."""

from dataclasses import dataclass

import numpy as np

from pipelines.analysis.common.further_axes import key_of
from pipelines.analysis.pattern.charts import sphere_charts
from pipelines.analysis.pattern.over_the_air.charts import (
    charts_over_frequency,
    coverage_charts,
    elevation_chart,
    plane_charts,
    rows_to_show,
)
from pipelines.analysis.pattern.over_the_air.figures import OverTheAirChoice
from pipelines.analysis.pattern.over_the_air.radiation import Radiation
from pipelines.model.charts import Chart

SHOWN_OF_COVERAGE = (
    *("percentile", "coverage_gain_dbi", "coverage_gain_uncertainty_db", "coverage_gain_at_least_dbi"),
    *("coverage_eirp_dbm", "coverage_eirp_uncertainty_db", "coverage_eirp_at_least_dbm"),
)
_OF_ZONE = (
    *("zone", "share_percent", "partial_efficiency_db", "partial_efficiency_at_least_db"),
    *("partial_trp_dbm", "partial_trp_uncertainty_db", "partial_trp_at_least_dbm"),
)
_OF_PEAK = ("peak", "unit", "elevation_deg", "azimuth_deg", "directivity_dbi", "directivity_at_most_dbi")
_OF_TRP = ("trp_dbm", "trp_uncertainty_db", "trp_at_least_dbm")
_OF_EFFICIENCY = ("efficiency_percent", "efficiency_db", "efficiency_at_least_db")

# Below the first directivity an antenna counts as small. Up to the second it does if it has no clear back.
_SMALL_DBI, _MAYBE_SMALL_DBI, _CLEAR_BACK_DB = 5.5, 8.0, 10.0
# A scan that lacks more of the sphere was meant for a beam.
_LARGEST_HOLE = 0.4


@dataclass(frozen=True)
class Layout:
    """``eirp`` is the radiation of the EIRP, where the data holds it."""

    radiation: Radiation
    eirp: Radiation | None
    wanted: OverTheAirChoice
    small: bool

    @property
    def _is_absolute(self) -> bool:
        return self.radiation.is_gain or self.eirp is not None

    @property
    def _shows_zones(self) -> bool:
        return self._is_absolute and (self.small or bool(self.eirp or self.wanted.zones))

    @property
    def _shows_coverage(self) -> bool:
        return self._is_absolute and (self.small or bool(self.eirp or self.wanted.percentiles))

    @property
    def assumptions(self) -> list[str]:
        said = "the uncertainties cover the noise, the steps and any holes, but not the range's calibration"
        return [said] if self._shows_zones or self._shows_coverage else []

    @property
    def columns(self) -> dict[str, list[str]]:
        template, kind = self.radiation.shown.places, self.radiation.efficiency_kind
        places = [key_of(template[name]) for name in template.dims]
        kinds = [f"{each}_{key}" for each in ("total", "radiation") for key in _OF_EFFICIENCY]
        if self.small:
            of_sphere = [*_OF_TRP, *(kinds if kind else _OF_EFFICIENCY), *_OF_PEAK]
        else:
            other = [key for key in kinds if not key.startswith(str(kind)) and key.endswith("percent")]
            of_sphere = [*_OF_PEAK, "directivity_uncertainty_db", *_OF_EFFICIENCY, "efficiency_kind"]
            of_sphere += [*other, *_OF_TRP]
        return {
            "spheres": [*places, *of_sphere],
            "zones": [*places, *_OF_ZONE] if self._shows_zones else [],
            "coverage": [*places, *SHOWN_OF_COVERAGE] if self._shows_coverage else [],
        }

    def charts(self, *, alone: bool) -> list[Chart]:
        """``alone`` says that there are no charts of the beam, so that these show the sphere too."""
        radiation, eirp = self.radiation, self.eirp
        rows = rows_to_show(radiation) if self.small else []
        charts = charts_over_frequency(radiation, eirp) if self.small or eirp else []
        charts += [chart for row in rows[: None if alone else 1] for chart in plane_charts(radiation, row)]
        if alone and rows:
            charts += sphere_charts(radiation.shown, rows[0], radiation.pattern.levels.unit)
        charts += coverage_charts(eirp or radiation) if self._shows_coverage else []
        return charts + (elevation_chart(eirp or radiation) if self._shows_zones else [])


def is_small(radiation: Radiation) -> bool:
    """A small antenna has no beam to speak of, so what counts is how much it radiates."""
    if not (radiation.is_gain or radiation.is_eirp):
        return False
    directivity_dbi = radiation.whole.top.level_db - radiation.mean.least_db
    known = np.isfinite(directivity_dbi) & (radiation.mean.missing < _LARGEST_HOLE)
    if not known.any():
        return radiation.is_eirp
    back_db = np.nan_to_num(radiation.pattern.cuts[0].figures.front_to_back_db, nan=100, posinf=100)
    limit_dbi = _MAYBE_SMALL_DBI if np.median(back_db) < _CLEAR_BACK_DB else _SMALL_DBI
    return bool(np.median(directivity_dbi[known]) < limit_dbi)
