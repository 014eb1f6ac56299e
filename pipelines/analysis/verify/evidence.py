"""Works out the figures that requirements ask for, and how far the data can vouch for each."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import xarray as xr

from pipelines.analysis.common.angles import highest
from pipelines.analysis.common.reflection import reference_impedance_ohm, vswr_of, worst_reflection_of
from pipelines.analysis.common.sweeps.reflection_caveats import (
    reflection_caveats,
    reflection_uncertainty,
    return_loss_uncertainty_db,
    vswr_uncertainty,
)
from pipelines.analysis.compare.caveats import CaveatLog, of_side
from pipelines.analysis.compare.common_gain_and_polarisation import with_same_polarisation
from pipelines.analysis.compare.common_grid import NoOverlap
from pipelines.analysis.compare.cut_deviation import Rotation, pair_cuts
from pipelines.analysis.compare.deviation import CutPair
from pipelines.analysis.compare.one_pair import members_of
from pipelines.analysis.gain.peak_gain import data_uncertainty_db, gain_uncertainty_db, peak_gain_dbi
from pipelines.analysis.gain.realised_and_ieee import KIND_NAMES, to_kind
from pipelines.analysis.pattern.caveats import cut_caveats
from pipelines.analysis.pattern.cut.mask import (
    Limit,
    MaskMargins,
    loss_between_samples_db,
    mask_margins,
    sector_limit,
)
from pipelines.analysis.pattern.cut.planes import CutChoice, Cuts, Pattern, has_pattern, pattern_of
from pipelines.analysis.pattern.for_requirements import (
    Estimate,
    axial_ratio_at_peak,
    beam_direction,
    front_to_rear,
)
from pipelines.analysis.pattern.peak import proven
from pipelines.analysis.verify.figure import MATCH_LIMITS, Doubt, Figure, NotTested, doubts_about
from pipelines.analysis.verify.over_the_air import KEYS, OverTheAir
from pipelines.model.angles import signed_degrees
from pipelines.model.caveats import Caveat, caveats_of
from pipelines.model.dataset import FloatArray, name_of
from pipelines.model.decibels import field_to_db
from pipelines.model.errors import InputError
from pipelines.model.option_names import option
from pipelines.model.requirements import RequiredBand

# A figure of a cut: its JSON key, and the key of its uncertainty.
_OF_A_CUT = {
    "beamwidth": ("beamwidth_deg", "beamwidth_uncertainty_deg"),
    "side_lobe_suppression": ("side_lobe_db", "side_lobe_uncertainty_db"),
    "ripple": ("ripple_db", "ripple_uncertainty_db"),
}
# A beamwidth that is uncertain by this share has a shoulder near the half-power level. A small dip in that
# moves the beam's edge by a whole step or more, so all of the uncertainty counts, for both edges at once.
_SHOULDER_SHARE = 0.25


def limits_of(band: RequiredBand) -> list[Limit]:
    return [
        sector_limit(s.start_deg, s.stop_deg, s.level_db, upper=s.upper, relative=s.relative)
        for s in band.mask
    ]


def _mask_uncertainty_db(cuts: Cuts, margins: MaskMargins, *, from_peak: bool) -> FloatArray:
    """That of the level at the worst angle, and of the highest sample if the mask counts from it."""
    found = cuts.figures
    nearest = np.abs(signed_degrees(cuts.angle_deg - np.nan_to_num(margins.angle_deg)[:, None])).argmin(
        axis=1
    )
    level_db = np.nan_to_num(found.level_uncertainty_db[np.arange(nearest.size), nearest])
    peak_db = found.peak_uncertainty_db + np.abs(highest(cuts.values_db) - found.peak)
    return np.asarray(np.hypot(level_db, peak_db * from_peak))


def _is_noisy(cuts: Cuts) -> xr.DataArray:
    """False also for a scan that is too coarse to tell noise from the true shape."""
    return cuts.over_places(np.isfinite(cuts.figures.noise_db))


class Evidence:
    """``matched`` holds the antenna's S11. ``log`` collects the caveats and assumptions of what was used."""

    def __init__(
        self,
        data: xr.Dataset,
        matched: xr.Dataset,
        against: xr.Dataset | None,
        choice: CutChoice,
        rotation: Rotation,
    ) -> None:
        self.data, self.matched, self.log = data, matched, CaveatLog()
        self._against, self._choice, self._rotation = against, choice, rotation
        self._of_pairs, self._over_the_air = CaveatLog(), OverTheAir(data, choice, self.log)
        self._figures: dict[tuple[object, ...], Figure] = {}

    def figure(self, name: str, band: RequiredBand) -> Figure:
        """Raises NotTested. The figure "mask" is the margin to the band's mask."""
        # Many bands may ask for one figure, and it does not depend on their frequencies.
        key = (
            name,
            band.plane,
            band.gain_kind,
            band.beam_direction_deg,
            band.rear_sector_deg,
            band.zone,
            band.percentile,
            *band.mask,
        )
        if key not in self._figures:
            self._figures[key] = self._worked_out(name, band)
        return self._figures[key]

    def _worked_out(self, name: str, band: RequiredBand) -> Figure:
        if name in KEYS:
            return self._over_the_air.figure(name, band)
        if name == "gain":
            return self._gain(band)
        if name in MATCH_LIMITS:
            return self._match(name)
        if name in ("mean_deviation", "deviation"):
            return self._deviation("mean" if name == "mean_deviation" else "max", band)
        if name == "axial_ratio":
            return self._axial_ratio()
        return self._mask(band) if name == "mask" else self._of_cut(name, band)

    def _doubts(self, key: str, caveats: Sequence[Caveat], data: xr.Dataset | None = None) -> list[Doubt]:
        """From these caveats and those of the data. Only those that concern the figure are passed on."""
        every = [*caveats_of(self.data if data is None else data), *caveats]
        self.log.caveats += [caveat for caveat in every if key in caveat.figures]
        return doubts_about(key, every)

    def _cuts(self, band: RequiredBand) -> Cuts:
        cuts = next((cuts for cuts in self._pattern.cuts if band.plane in (None, cuts.plane)), None)
        if cuts is None:
            raise NotTested(f"no {band.plane} cut")
        return cuts

    @cached_property
    def _pattern(self) -> Pattern:
        if not has_pattern(self.data):
            raise NotTested("no pattern")
        pattern = pattern_of(self.data, self._choice)
        self.log.caveats += pattern.caveats
        self.log.assumptions += pattern.levels.assumptions
        return pattern

    def _with_gain_of(self, band: RequiredBand) -> xr.Dataset:
        data = self.data
        if "gain" not in data and "gain_vertical" not in data:
            levels = "level" in data or "s21" in data
            raise NotTested(
                "no gain"
                + (
                    f"; {option('distance')}, {option('tx_gain')} and the other range options are needed to "
                    "compute it"
                    if levels
                    else ""
                )
            )
        if data.attrs.get("gain_kind") == "directivity":
            raise NotTested("the file contains directivity, which does not include losses")
        try:
            return to_kind(data, band.gain_kind) if band.gain_kind else data
        except InputError:
            raise NotTested(f"the file cannot give {KIND_NAMES[str(band.gain_kind)]}") from None

    def _gain(self, band: RequiredBand) -> Figure:
        data = self._with_gain_of(band)
        gain_dbi = peak_gain_dbi(data, self._choice.polarisation, self._choice.co_angle_deg)
        assert gain_dbi is not None
        whole_db, least_db = gain_uncertainty_db(data, gain_dbi)
        if data is not self.data:
            least_db = gain_uncertainty_db(self.data, gain_dbi)[1]
        kind = KIND_NAMES.get(str(data.attrs.get("gain_kind")), "gain of unstated kind")
        doubts = self._doubts("gain_dbi", (), data)
        # A file of an earlier release marks the gate's edges, but has no caveat for them.
        if "gate_edge" in data.coords:
            edge = data["gate_edge"].reset_coords(drop=True).astype(bool)
            doubts.append(
                Doubt(
                    "the band reaches the edge of the sweep, where the time gate is not reliable", where=edge
                )
            )
        return Figure(gain_dbi, doubts, whole_db, least_db, data_uncertainty_db(data, gain_dbi), kind)

    @cached_property
    def _reflection(self) -> Estimate:
        """|S11| at the angle or repeat where it is worst."""
        if "s11" not in self.matched:
            raise NotTested("no S11")
        magnitude, caveats = worst_reflection_of(self.matched), reflection_caveats(self.matched)
        if not magnitude.count():
            reasons = (doubt.reason for doubt in self._doubts("vswr", caveats, self.matched))
            raise NotTested(next(reasons, "no point of S11 is measured"))
        return Estimate(magnitude, reflection_uncertainty(self.matched).transpose(*magnitude.dims), caveats)

    def _match(self, name: str) -> Figure:
        found = self._reflection
        magnitude, noise = found.values.values, found.uncertainty.values
        if name == "vswr":
            key, values, spread = "vswr", vswr_of(magnitude), vswr_uncertainty(magnitude, noise)
        else:
            key, values = "return_loss_db", -field_to_db(magnitude)
            spread = return_loss_uncertainty_db(magnitude, noise)
        return Figure(
            found.values.copy(data=values),
            self._doubts(key, found.caveats, self.matched),
            data_uncertainty=found.values.copy(data=spread),
            basis=f"{reference_impedance_ohm(self.matched):g} Ω",
        )

    def _of_cut(self, name: str, band: RequiredBand) -> Figure:
        cuts, angle_deg = self._cuts(band), xr.DataArray(np.nan)
        if name == "front_to_back":
            key, found = "front_to_back_db", front_to_rear(cuts, self.data, band.rear_sector_deg / 2)
        elif name == "beam_offset":
            key, found = "peak_angle_deg", beam_direction(cuts, self.data)
            angle_deg = found.values
            offset_deg = np.abs(signed_degrees(angle_deg.values - band.beam_direction_deg))
            found = replace(found, values=angle_deg.copy(data=offset_deg))
        else:
            key = _OF_A_CUT[name][0]
            values, spread = (cuts.over_places(getattr(cuts.figures, each)) for each in _OF_A_CUT[name])
            found = Estimate(values, spread, cut_caveats(cuts, self.data))
        doubts = self._doubts(key, [*self._pattern.caveats, *found.caveats])
        of_data = proven(found.uncertainty, noisy=_is_noisy(cuts))
        if name == "beamwidth":
            has_shoulder = found.uncertainty > _SHOULDER_SHARE * found.values
            of_data = of_data.where(~has_shoulder, np.sqrt(2) * found.uncertainty)
        return Figure(found.values, doubts, np.nan, found.uncertainty, of_data, cuts.plane, angle_deg)

    def _axial_ratio(self) -> Figure:
        found = axial_ratio_at_peak(self.data, self._choice)
        if found is None:
            raise NotTested("an axial ratio needs two polarisations with their phase, or RHCP and LHCP")
        doubts = self._doubts("axial_ratio_db", found.caveats)
        return Figure(found.values, doubts, data_uncertainty=found.uncertainty)

    def mask_cuts(self, band: RequiredBand) -> Cuts:
        cuts = self._cuts(band)
        if all(sector.relative for sector in band.mask):
            return cuts
        data = self._with_gain_of(band)
        if cuts.unit != "dBi":
            raise NotTested("the pattern is only relative")
        return (
            cuts
            if data is self.data
            else next(c for c in pattern_of(data, self._choice).cuts if c.plane == cuts.plane)
        )

    def _mask(self, band: RequiredBand) -> Figure:
        cuts = self.mask_cuts(band)
        margins, of_cut = mask_margins(cuts, limits_of(band)), cut_caveats(cuts, self.data)
        margin_db, angle_deg = cuts.over_places(margins.margin_db), cuts.over_places(margins.angle_deg)
        uncovered = cuts.over_places(~margins.covered)
        doubts = self._doubts("margin_db", of_cut)
        doubts.append(Doubt("the scan does not cover the mask", higher=False, where=uncovered))
        relative = [sector.relative for sector in band.mask]
        if any(relative):
            # Such a mask hangs from the peak.
            doubts += self._doubts("peak_angle_deg", of_cut)
        spread_db = cuts.over_places(_mask_uncertainty_db(cuts, margins, from_peak=any(relative)))
        between_db = cuts.over_places(loss_between_samples_db(cuts, limits_of(band), margins))
        of_data_db = spread_db.where(_is_noisy(cuts)).fillna(0) + between_db
        figure = Figure(
            margin_db, doubts, np.nan, spread_db, of_data_db.where(of_data_db > 0), cuts.plane, angle_deg
        )
        if all(relative):
            return figure
        of_gain = self._doubts("gain_dbi", (), self._with_gain_of(band))
        # A beam that the scan may have missed does not change the gain in the directions that were measured.
        doubts += [replace(each, lower=True) for each in of_gain if each.lower or each.code == "coarse-steps"]
        whole_db, least_db = gain_uncertainty_db(self.data, margin_db)
        return replace(
            figure, doubts=doubts, uncertainty=whole_db, least_uncertainty=least_db.fillna(spread_db)
        )

    @cached_property
    def _pairs(self) -> list[CutPair]:
        if self._against is None:
            raise NotTested(f"no simulation; name it with {option('against')}")
        if not (has_pattern(self.data) and has_pattern(self._against)):
            raise NotTested("the two files have no pattern in common")
        members = members_of(self._against, self.data)
        if len(members) > 1:
            raise InputError(
                f"{option('against')}: {name_of(self._against)} contains {len(members)} cases; pick one "
                f"with {option('select')}"
            )
        other = members[0][1]
        self._of_pairs.caveats += of_side(caveats_of(other), other, against=True)
        choices = with_same_polarisation(self.data, other, self._choice, self._of_pairs)
        try:
            pairs = pair_cuts(self.data, other, choices, self._rotation, self._of_pairs)
        except NoOverlap as error:
            raise NotTested(str(error)) from None
        self.log.caveats += self._of_pairs.caveats
        self.log.assumptions += self._of_pairs.assumptions
        self.log.assumptions.append(
            f"the deviation is measured from {name_of(other)}, turned by {pairs[0].rotation_deg:g}°"
        )
        return pairs

    def _deviation(self, which: str, band: RequiredBand) -> Figure:
        pair = next((pair for pair in self._pairs if band.plane in (None, pair.measured.plane)), None)
        if pair is None:
            raise NotTested(f"the two files have no {band.plane} cut in common")
        cuts, found, key = pair.measured, pair.deviations(), f"{which}_deviation_percent"
        left_out = cuts.over_places(found["angles"] < (~np.isnan(cuts.values_db)).sum(axis=1))
        doubts = self._doubts(key, self._of_pairs.caveats)
        doubts.append(Doubt("only part of the scan can be compared", where=left_out))
        angle_deg = cuts.over_places(found["max_deviation_angle_deg"]) if which == "max" else np.nan
        spread = cuts.over_places(found[f"{which}_deviation_uncertainty_percent"])
        return Figure(
            cuts.over_places(found[key]),
            doubts,
            np.nan,
            spread,
            proven(spread, noisy=_is_noisy(cuts)),
            cuts.plane,
            angle_deg,
        )
