"""The over-the-air figures that a requirement can ask for: efficiency, TRP, EIRP, coverage and ECC."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import xarray as xr

from pipelines.analysis.common.further_axes import ANGLE_AXES
from pipelines.analysis.common.mismatch import antenna_mismatch_db, knows_mismatch
from pipelines.analysis.common.sweeps.reflection_caveats import reflection_caveats
from pipelines.analysis.compare.caveats import CaveatLog
from pipelines.analysis.efficiency import efficiency_caveats
from pipelines.analysis.gain.peak_gain import gain_uncertainty_db
from pipelines.analysis.mimo.correlation import correlation_of_patterns
from pipelines.analysis.mimo.ports import axis_of_ports, check_pairs, ports_of
from pipelines.analysis.mimo.s_parameters import FROM_S, correlation_of_s_parameters, port_count
from pipelines.analysis.pattern.cut.planes import CutChoice, has_pattern, pattern_of
from pipelines.analysis.pattern.over_the_air.radiation import (
    INCOMPLETE,
    Radiation,
    eirp_beside,
    radiation_of,
    with_inherited_doubts,
)
from pipelines.analysis.pattern.peak import find_peak
from pipelines.analysis.pattern.polarisation.levels import levels_of
from pipelines.analysis.pattern.sphere.bounded import Bounded
from pipelines.analysis.verify.figure import Doubt, Figure, NotTested, doubts_about
from pipelines.model.caveats import Caveat, caveats_of
from pipelines.model.decibels import power_to_db
from pipelines.model.errors import InputError
from pipelines.model.option_names import option
from pipelines.model.requirements import RequiredBand

# Each figure with its JSON key.
KEYS = {
    "efficiency": "efficiency_db",
    "total_efficiency": "total_efficiency_db",
    "radiation_efficiency": "radiation_efficiency_db",
    "partial_efficiency": "partial_efficiency_db",
    "trp": "trp_dbm",
    "partial_trp": "partial_trp_dbm",
    "eirp": "peak_eirp_dbm",
    "coverage_gain": "coverage_gain_dbi",
    "coverage_eirp": "coverage_eirp_dbm",
    "ecc": "ecc",
}


class OverTheAir:
    """``log`` collects the caveats and assumptions of what was used."""

    def __init__(self, data: xr.Dataset, choice: CutChoice, log: CaveatLog) -> None:
        self._data, self._choice, self._log = with_inherited_doubts(data), choice, log

    def figure(self, name: str, band: RequiredBand) -> Figure:
        """Raises NotTested."""
        if name == "ecc":
            return self._ecc()
        if name == "eirp":
            return self._peak_eirp()
        if name == "efficiency":
            return self._efficiency_as_held()
        if name in ("total_efficiency", "radiation_efficiency"):
            return self._efficiency(name.partition("_")[0])
        radiation = self._of_gain() if name in ("partial_efficiency", "coverage_gain") else self._of_eirp()
        if name == "trp":
            return self._bounded(name, radiation, radiation.mean)
        if name.startswith("partial"):
            assert band.zone is not None
            kind = radiation.efficiency_kind and f"{radiation.efficiency_kind} efficiency"
            return replace(self._bounded(name, radiation, radiation.in_zone(band.zone)), basis=kind)
        assert band.percentile is not None
        axis, places, coverage = radiation.best_port or (None, None, radiation.coverage)
        if radiation.over_ground:
            self._log.assumptions.append("coverage counts only the directions above the ground")
        found = self._bounded(name, radiation, coverage.at([band.percentile])[0], places)
        return replace(found, basis=axis and f"best {axis}")

    @cached_property
    def _radiation(self) -> Radiation | None:
        return (
            radiation_of(self._data, pattern_of(self._data, self._choice))
            if has_pattern(self._data)
            else None
        )

    def _of_gain(self) -> Radiation:
        if self._radiation is None:
            raise NotTested("no sphere")
        if not self._radiation.is_gain:
            raise NotTested(
                f"no gain; give {option('distance')}, {option('tx_gain')} and {option('tx_power')} to "
                "compute it"
            )
        return self._radiation

    def _require_eirp(self) -> None:
        if "eirp" not in self._data:
            cure = f"; for an active device, give {option('distance')} and {option('tx_gain')} to compute it"
            raise NotTested("no EIRP" + (cure if "level" in self._data else ""))

    @cached_property
    def _eirp(self) -> Radiation | None:
        return self._radiation and eirp_beside(self._radiation, self._choice)

    def _of_eirp(self) -> Radiation:
        self._require_eirp()
        if self._eirp is None:
            raise NotTested("no sphere")
        return self._eirp

    def _doubts(self, key: str, caveats: Sequence[Caveat]) -> list[Doubt]:
        every = [*caveats_of(self._data), *caveats]
        self._log.caveats += [caveat for caveat in every if key in caveat.figures]
        return doubts_about(key, every)

    def _bounded(
        self, name: str, radiation: Radiation, found: Bounded, places: xr.DataArray | None = None
    ) -> Figure:
        """Where holes matter, the lower bound is judged: it can pass a lower limit and fail an upper one."""
        unsure = radiation.holes_matter(found) if places is None else found.has_hole
        like = radiation.whole.places if places is None else places
        values, of_data, where = (
            like.copy(data=each.reshape(like.shape))
            for each in (
                np.where(unsure, found.least_db, found.value_db),
                np.where(unsure, found.own_uncertainty_db, found.uncertainty_db),
                unsure,
            )
        )
        doubts = self._doubts(KEYS[name], [each for each in radiation.caveats if each.code != INCOMPLETE])
        self._log.caveats += [
            each for each in radiation.caveats if each.code == INCOMPLETE and found.has_hole.any()
        ]
        if radiation.pattern.whole_sphere is None and not radiation.has_one_polarisation:
            self._log.assumptions.append(
                "the pattern is taken as the whole field, of both polarisations together"
            )
        said = "part of these directions was not measured, so the data gives only a lower bound"
        doubts.append(Doubt(said, lower=False, where=where, code=INCOMPLETE))
        whole_db, least_db = gain_uncertainty_db(self._data, values)
        # The budget is that of realised gain, so it lacks the terms of the mismatch.
        whole = np.nan if name == "radiation_efficiency" or radiation.is_eirp else whole_db
        return Figure(values, doubts, whole, least_db.where(whole_db.notnull()), of_data)

    def _efficiency_as_held(self) -> Figure:
        """Of whichever kind the data holds, which the row then names."""
        radiation = self._radiation
        has_own = radiation and radiation.is_gain and np.isfinite(radiation.mean.value_db).any()
        if "efficiency" in self._data and not has_own:
            kind, found = (
                self._data.attrs.get("efficiency_kind"),
                self._stated_efficiency("", converted=False),
            )
        else:
            radiation = self._of_gain()
            kind, found = radiation.efficiency_kind, self._bounded("efficiency", radiation, radiation.mean)
        return replace(found, basis=f"{kind} efficiency" if kind else "efficiency of unstated kind")

    def _efficiency(self, kind: str) -> Figure:
        radiation, data = self._radiation, self._data
        found = radiation.efficiency(kind) if radiation else None
        stated = data.attrs.get("efficiency_kind") if "efficiency" in data else None
        if radiation and found and not (stated and np.isnan(found.value_db).all()):
            return self._bounded(f"{kind}_efficiency", radiation, found)
        if stated == kind or (stated and knows_mismatch(data)):
            return self._stated_efficiency(kind, converted=stated != kind)
        if not (stated if "efficiency" in data else self._of_gain().efficiency_kind):
            raise NotTested("the file does not say whether it includes the mismatch; use min_efficiency")
        raise NotTested(f"{kind} efficiency needs the antenna's S11 here; give it with {option('s11')}")

    def _stated_efficiency(self, kind: str, *, converted: bool) -> Figure:
        data, efficiency = self._data, self._data["efficiency"].reset_coords(drop=True)
        values_db = efficiency.copy(data=power_to_db(efficiency.values))
        doubts = self._doubts("efficiency_db", efficiency_caveats(data))
        if converted:
            values_db = values_db + antenna_mismatch_db(data) * (1 if kind == "radiation" else -1)
            doubts += self._doubts("mismatch_loss_db", reflection_caveats(data) if "s11" in data else ())
        return Figure(values_db, doubts, basis="as the file states it")

    def _peak_eirp(self) -> Figure:
        self._require_eirp()
        data, key = self._data, KEYS["eirp"]
        levels = levels_of(data, "eirp", self._choice.polarisation, self._choice.co_angle_deg)
        peak = find_peak(levels.db)
        doubts = self._doubts(key, peak.caveats(data, (key,)))
        if sum(data["eirp"].sizes.get(axis, 1) > 1 for axis in ANGLE_AXES) == 1:
            doubts.append(Doubt("only one cut was measured, and the peak may lie outside it", lower=False))
        one = levels.polarisation != "total" and ("polarisation" in data.dims or "level" in data)
        if one and not self._choice.polarisation:
            doubts.append(
                Doubt(
                    "only one polarisation was measured, and the other polarisation adds to the result",
                    lower=False,
                    code="one-polarisation",
                )
            )
        return Figure(peak.value_db, doubts, np.nan, peak.uncertainty_db, peak.proven_uncertainty_db)

    def _ecc(self) -> Figure:
        data = self._data
        try:
            if has_pattern(data) and axis_of_ports(data):
                ports = ports_of([data])
                check_pairs(len(ports), data.sizes.get("frequency", 1))
                found, key, basis = correlation_of_patterns(ports), "ecc", "patterns"
            elif not has_pattern(data) and port_count(data) > 1:
                found = correlation_of_s_parameters(data, range(1, port_count(data) + 1))[0]
                key, basis = FROM_S, "S-parameters"
            else:
                raise NotTested(
                    "one port only; `labctl mimo FILE FILE -o ports.h5` puts several into one file"
                )
        except InputError as error:
            raise NotTested(str(error)) from None
        return Figure(
            found.ecc, self._doubts(key, found.caveats), data_uncertainty=found.uncertainty, basis=basis
        )
