"""What one quantity radiates over a sphere, and which caveats concern that."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import xarray as xr

from pipelines.analysis.common.angles import BoolArray
from pipelines.analysis.common.field_error import field_error_db, level_uncertainty_db
from pipelines.analysis.common.further_axes import highest_like, spread, where_flagged
from pipelines.analysis.common.mismatch import antenna_mismatch_db, knows_mismatch
from pipelines.analysis.common.reflection import reflection_of
from pipelines.analysis.common.sweeps.reflection_caveats import reflection_caveats, reflection_uncertainty
from pipelines.analysis.pattern.coverage import no_doubts
from pipelines.analysis.pattern.cut.planes import CutChoice, Pattern, pattern_of
from pipelines.analysis.pattern.figure_keys import (
    OVER_THE_AIR_FIGURES,
    RADIATION_EFFICIENCY_FIGURES,
    SPHERE_PEAK_FIGURES,
    TOTAL_EFFICIENCY_FIGURES,
    WHOLE_FIGURES,
)
from pipelines.analysis.pattern.over_the_air.percentiles import Coverage, best_of, coverage_of
from pipelines.analysis.pattern.polarisation.levels import pattern_variable
from pipelines.analysis.pattern.sphere.bounded import Bounded, bounded_mean
from pipelines.analysis.pattern.sphere.grid import Sphere
from pipelines.analysis.pattern.sphere.quadrature import WHOLE, WIDEST_STEP_DEG, Span, share_of
from pipelines.model.caveats import Caveat, caveat_attributes, caveats_of
from pipelines.model.dataset import FloatArray, name_of
from pipelines.model.decibels import DB_PER_NEPER, db_to_power, power_to_db
from pipelines.model.zones import Zone

INCOMPLETE, ONE_POLARISATION = "sphere-incomplete", "one-polarisation"
# A radio picks the best of the members of such an axis.
PORT_AXES = ("port", "beam", "element", "feed")

_OF_THE_MEAN = ("directivity_dbi", *OVER_THE_AIR_FIGURES)
# These concern the peak alone. What they mean for a mean is worked out here.
_OF_THE_PEAK = (
    "peak-on-rim",
    "beam-may-be-missed",
    "coarse-steps",
    "pattern-too-noisy",
    "header-gain-differs",
)
# The mean is still right on a grid that is too coarse for the peak, down to this many steps in the beam.
_STEPS_FOR_THE_MEAN = 2.0
# Solvers keep to their own balance of power about this well.
_STATED_WITHIN_DB = 0.3
_EFFICIENCY_KINDS = {"realised": "total", "gain": "radiation"}
_OF_KIND = {"total": TOTAL_EFFICIENCY_FIGURES, "radiation": RADIATION_EFFICIENCY_FIGURES}


@dataclass(frozen=True, eq=False)
class Radiation:
    """``pattern`` has a sphere. Means are those of the whole field, whichever polarisation it shows."""

    data: xr.Dataset
    pattern: Pattern

    @property
    def shown(self) -> Sphere:
        assert self.pattern.sphere is not None
        return self.pattern.sphere

    @property
    def whole(self) -> Sphere:
        return self.pattern.whole_sphere or self.shown

    @property
    def is_gain(self) -> bool:
        return self.pattern.levels.unit == "dBi" and self.data.attrs.get("gain_kind") != "directivity"

    @property
    def is_eirp(self) -> bool:
        return pattern_variable(self.data) == "eirp"

    @property
    def efficiency_kind(self) -> str | None:
        return _EFFICIENCY_KINDS.get(str(self.data.attrs.get("gain_kind"))) if self.is_gain else None

    @property
    def over_ground(self) -> bool:
        computed = self.data.attrs.get("origin") == "simulation" and self.whole.is_upper_half
        return not self.whole.rolled and (bool(self.data.attrs.get("ground")) or computed)

    @cached_property
    def mean(self) -> Bounded:
        return self._mean_in(WHOLE)

    def in_zone(self, zone: Zone) -> Bounded:
        return self._mean_in((zone.lowest_deg, zone.highest_deg))

    def _mean_in(self, zone_deg: Span) -> Bounded:
        found = bounded_mean(self.whole, zone_deg, over_ground=self.over_ground)
        level_db = found.least_db - power_to_db(share_of(zone_deg))
        return found.plus(0.0, level_uncertainty_db(self.field_error_db, level_db))

    @cached_property
    def field_error_db(self) -> FloatArray | None:
        return field_error_db(self.data, self.whole.places)

    @cached_property
    def coverage(self) -> Coverage:
        return coverage_of(self.shown, self.field_error_db, upper_half=self.over_ground)

    @cached_property
    def best_port(self) -> tuple[str, xr.DataArray, Coverage] | None:
        """The axis of the ports, what the rows then stand for, and the coverage of the best port."""
        places = self.shown.places
        if not (axis := next((name for name in PORT_AXES if places.sizes.get(name, 1) > 1), None)):
            return None
        rows = self.shaped(np.arange(places.size)).transpose(axis, ...)
        best = best_of([self.coverage.of_rows(each.ravel()) for each in rows.values])
        return axis, places.isel({axis: 0}, drop=True), best

    def efficiency(self, kind: str) -> Bounded | None:
        """ "total" includes the mismatch, and "radiation" does not. None if the data cannot give it."""
        if kind == self.efficiency_kind:
            return self.mean
        if self.efficiency_kind is None or self._mismatch is None:
            return None
        loss_db, uncertainty_db = self._mismatch
        return self.mean.plus(loss_db if kind == "radiation" else -loss_db, uncertainty_db)

    @cached_property
    def _mismatch(self) -> tuple[FloatArray, FloatArray] | None:
        """The loss in dB, and its uncertainty from the noise of S11."""
        places = self.whole.places
        if not knows_mismatch(self.data):
            return None
        loss_db = antenna_mismatch_db(self.data)
        if not set(loss_db.dims) <= set(places.dims):
            return None
        uncertainty_db = np.zeros(places.size)
        if "s11" in self.data and "frequency" in self.data["s11"].dims:
            size = spread(abs(reflection_of(self.data)), places).ravel()
            noise = np.nan_to_num(highest_like(reflection_uncertainty(self.data), places).values.ravel())
            uncertainty_db = DB_PER_NEPER * size * noise / (1 - size**2).clip(1e-9)
        return spread(loss_db, places).ravel(), uncertainty_db

    def shaped(self, values: np.ndarray) -> xr.DataArray:
        places = self.whole.places
        return places.copy(data=values.reshape(places.shape))

    def _flagged(self, rows: BoolArray, caveat: Caveat) -> list[Caveat]:
        return where_flagged(self.shaped(rows), caveat)

    @cached_property
    def beam_unseen(self) -> BoolArray:
        """Where a hole may hold the beam, so that its rim says nothing about it."""
        doubts = self.whole.doubts(self.data)
        return doubts.on_rim | doubts.missed

    def holes_matter(self, found: Bounded) -> BoolArray:
        return found.holes_matter | (found.has_hole & self.beam_unseen)

    @cached_property
    def caveats(self) -> list[Caveat]:
        """Those of a beam that was missed are the pattern's own, because they also concern its cuts."""
        found = [*self._step_caveats(), *self._hole_caveats()]
        if np.isfinite(self.mean.least_db).any():
            found += [*self._whole_field_caveats(), *self._mismatch_caveats(), *self._level_caveats()]
        return found

    def _step_caveats(self) -> list[Caveat]:
        sphere, name = self.shown, f"the sphere of {name_of(self.data)}"
        doubts = sphere.doubts(self.data)
        worse = np.isfinite(self.mean.least_db) & (
            doubts.scattered & ~doubts.coarse | (sphere.top.steps_in_beam < _STEPS_FOR_THE_MEAN)
        )
        found = []
        for rows, more in ((~worse, ()), (worse, OVER_THE_AIR_FIGURES)):
            some = replace(
                no_doubts(rows.size), coarse=doubts.coarse & rows, scattered=doubts.scattered & rows
            )
            found += some.caveats(sphere.places, name, (*SPHERE_PEAK_FIGURES, *more))
        return found

    def _hole_caveats(self) -> list[Caveat]:
        mean, name = self.mean, name_of(self.data)
        withheld, doubted = np.isnan(mean.value_db), self.holes_matter(mean)
        said = (
            f"directivity, efficiency and TRP need the whole sphere in steps of {WIDEST_STEP_DEG:g}° or "
            f"less; {name} is incomplete or too coarse"
        )
        if np.isfinite(mean.least_db[withheld]).any():
            said += (
                f", so only bounds are given, from the {_percent(1 - mean.missing[withheld])} that was "
                "measured"
            )
        found = self._flagged(withheld, Caveat(INCOMPLETE, said, _OF_THE_MEAN))
        for rows, figures, effect in (
            (doubted & ~withheld, _OF_THE_MEAN, "so they may be wrong; the lower bound is valid in any case"),
            (mean.has_hole & ~doubted, (), "and their uncertainty allows for that"),
        ):
            said = (
                f"{name} lacks {_percent(mean.missing[rows])} of the sphere; directivity, efficiency and TRP "
                f"assume that the missing directions are like their neighbours, {effect}"
            )
            found += self._flagged(rows, Caveat(INCOMPLETE, said, figures))
        return found

    @property
    def has_one_polarisation(self) -> bool:
        """One probe, which is what a received level comes from, sees one polarisation."""
        data = self.data
        received = any(each in data and "azimuth" in data[each].dims for each in ("s21", "level"))
        return self.pattern.whole_sphere is None and ("polarisation" in data.dims or received)

    def _whole_field_caveats(self) -> list[Caveat]:
        found, name = [], name_of(self.data)
        if self.over_ground and not self.data.attrs.get("ground"):
            said = (
                f"{name} ends at the horizon; directivity and efficiency assume that there is no field below "
                "it"
            )
            found.append(Caveat("upper-half-only", said, _OF_THE_MEAN))
        if self.has_one_polarisation:
            said = (
                f"{name} contains one polarisation only; if the antenna also radiates the other, its "
                f"directivity is lower and its {'TRP' if self.is_eirp else 'efficiency'} higher than shown"
            )
            found.append(Caveat(ONE_POLARISATION, said, (*_OF_THE_MEAN, *["peak_eirp_dbm"] * self.is_eirp)))
        return found

    def _mismatch_caveats(self) -> list[Caveat]:
        """What spoils S11 spoils the kind of efficiency that is worked out with it."""
        kind = {"total": "radiation", "radiation": "total"}.get(str(self.efficiency_kind))
        if kind is None or self._mismatch is None:
            return []
        of_s11 = (
            reflection_caveats(self.data) if "frequency" in getattr(self.data.get("s11"), "dims", ()) else []
        )
        keys = {"mismatch_loss_db", "ieee_gain_dbi" if kind == "radiation" else "realised_gain_dbi"}
        return [
            replace(caveat, figures=_OF_KIND[kind])
            for caveat in dict.fromkeys([*caveats_of(self.data), *of_s11])
            if keys & set(caveat.figures) and not {"gain_dbi", "efficiency_db"} & set(caveat.figures)
        ]

    def _level_caveats(self) -> list[Caveat]:
        name, mean_db = name_of(self.data), self.mean.value_db
        if self.pattern.levels.unit != "dBi":
            return []
        if not self.is_gain:
            worst_db = mean_db[np.nan_to_num(np.abs(mean_db)).argmax()]
            said = (
                f"the directivity stated in {name} (peak) is {worst_db:+.2f} dB from the directivity "
                "calculated from its pattern"
            )
            differs = np.abs(mean_db) > 0.05 + np.where(self.mean.has_hole, self.mean.uncertainty_db, 0)
            return self._flagged(differs, Caveat("directivity-differs", said))
        too_high = self._too_high(self.mean)
        found = self._impossible(self.mean, too_high, "an efficiency", OVER_THE_AIR_FIGURES)
        if self.efficiency_kind == "total" and (lossless := self.efficiency("radiation")):
            rows = self._too_high(lossless) & ~too_high
            found += self._impossible(lossless, rows, "a radiation efficiency", RADIATION_EFFICIENCY_FIGURES)
        return [*found, *self._against_stated_efficiency()]

    def _against_stated_efficiency(self) -> list[Caveat]:
        data, places = self.data, self.whole.places
        kind = data.attrs.get("efficiency_kind") if "efficiency" in data and not self.over_ground else None
        if (
            not kind
            or not set(data["efficiency"].dims) <= set(places.dims)
            or not (own := self.efficiency(kind))
        ):
            return []
        off_db = own.value_db - power_to_db(spread(data["efficiency"], places).ravel())
        said = (
            f"the pattern of {name_of(data)} adds up to a {kind} efficiency that is "
            f"{off_db[np.nan_to_num(np.abs(off_db)).argmax()]:+.2f} dB from the one that the file states"
        )
        differs = np.abs(off_db) > _STATED_WITHIN_DB + own.uncertainty_db
        return self._flagged(differs, Caveat("efficiency-differs", said))

    def _too_high(self, found: Bounded) -> BoolArray:
        allowed_db = np.where(self.whole.top.noisy, np.maximum(found.own_uncertainty_db, 0.1), 0.1)
        return np.asarray(found.least_db > allowed_db)

    def _impossible(self, found: Bounded, rows: BoolArray, what: str, figures: Sequence[str]) -> list[Caveat]:
        said = (
            f"the gain of {name_of(self.data)} integrates to {what} of "
            f"{100 * db_to_power(found.least_db[rows].max(initial=0)):.0f} %, which no antenna gives; check "
            "the range values, the model or the step"
        )
        return self._flagged(rows, Caveat("efficiency-impossible", said, tuple(figures)))


def _percent(shares: FloatArray) -> str:
    percent = 100 * shares.max(initial=0)
    return f"{percent:.0f} %" if percent >= 10 else f"{percent:.2g} %"


def radiation_of(data: xr.Dataset, pattern: Pattern) -> Radiation | None:
    return None if pattern.sphere is None or pattern.sphere.planes_only else Radiation(data, pattern)


def eirp_beside(radiation: Radiation, choice: CutChoice) -> Radiation | None:
    """That of the EIRP, also if the data holds gain too."""
    data = radiation.data
    if radiation.is_eirp or "eirp" not in data or "gain" not in data:
        return radiation if radiation.is_eirp else None
    if dict(data["eirp"].sizes) != dict(data["gain"].sizes):
        return None
    data = data.drop_vars("gain")
    return radiation_of(
        data, replace(pattern_of(data, choice), shown_bands_hz=radiation.pattern.shown_bands_hz)
    )


def with_inherited_doubts(data: xr.Dataset) -> xr.Dataset:
    """A caveat on the gain or the shape of a sphere also concerns all that is added up from it."""
    caveats = [
        replace(
            caveat, figures=tuple(dict.fromkeys([*caveat.figures, *OVER_THE_AIR_FIGURES, "peak_eirp_dbm"]))
        )
        if {"gain_dbi", "peak", "directivity_dbi"} & set(caveat.figures) and caveat.code not in _OF_THE_PEAK
        else replace(caveat, figures=tuple(dict.fromkeys([*caveat.figures, *WHOLE_FIGURES])))
        if "efficiency_db" in caveat.figures
        else caveat
        for caveat in caveats_of(data)
    ]
    return data.assign_attrs(caveat_attributes(caveats)) if caveats else data
