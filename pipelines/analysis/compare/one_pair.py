"""One measurement against one other data set: everything that both can give, on common points."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np
import xarray as xr

from pipelines.analysis.common.further_axes import ANGLE_AXES, key_of, label_of_place
from pipelines.analysis.common.reflection import reference_impedance_ohm, reflection_of
from pipelines.analysis.common.sweeps.reflection_caveats import reflection_caveats, with_measured_s11
from pipelines.analysis.compare.caveats import (
    DIFFERENCE_FIGURES,
    CaveatLog,
    of_side,
    that_matter,
)
from pipelines.analysis.compare.common_gain_and_polarisation import (
    with_same_gain_kind,
    with_same_polarisation,
)
from pipelines.analysis.compare.common_grid import NoOverlap, at_points_of, on_common_points
from pipelines.analysis.compare.cut_deviation import CutPair, Rotation, pair_cuts
from pipelines.analysis.compare.efficiency import EfficiencyPair, efficiency_pair
from pipelines.analysis.gain.peak_gain import gain_uncertainty_db, peak_gain_dbi
from pipelines.analysis.match.deembedding import renormalise
from pipelines.analysis.pattern.cut.planes import CutChoice, contents_of, has_pattern
from pipelines.model.caveats import Caveat, caveats_of
from pipelines.model.dataset import has_phase, name_of
from pipelines.model.errors import InputError
from pipelines.model.option_names import option

T = TypeVar("T")

MAX_MEMBERS = 1000


@dataclass(frozen=True)
class GainPair:
    """``least_uncertainty_db`` is the known part of the measurement's uncertainty, whole or not."""

    measured_dbi: xr.DataArray
    other_dbi: xr.DataArray
    uncertainty_db: xr.DataArray
    least_uncertainty_db: xr.DataArray
    kind: str | None


@dataclass(frozen=True)
class MatchPair:
    """Reflections against one impedance: at the common points, and each on its own grid."""

    measured: xr.DataArray
    other: xr.DataArray
    own_grids: tuple[xr.DataArray, xr.DataArray]
    reference_ohm: float


@dataclass(frozen=True)
class Comparison:
    name: str
    cuts: list[CutPair] = field(default_factory=list)
    gain: GainPair | None = None
    match: MatchPair | None = None
    efficiency: EfficiencyPair | None = None


def compare_two(
    measured: xr.Dataset, other: xr.Dataset, choice: CutChoice, rotation: Rotation, log: CaveatLog
) -> Comparison:
    """A quantity without overlap is a warning; nothing at all to compare is an error."""
    failures: list[NoOverlap] = []

    def attempt(compare: Callable[[], T]) -> T | None:
        try:
            return compare()
        except NoOverlap as error:
            failures.append(error)
            return None

    as_given = measured, _at_reference_of(measured, other, log)
    measured, other = (_without_unmeasured_s11(data) for data in as_given)
    measured, other, kind = with_same_gain_kind(measured, other, log)
    choices = with_same_polarisation(measured, other, choice, log)
    patterns = has_pattern(measured) and has_pattern(other)
    cuts = (attempt(lambda: pair_cuts(measured, other, choices, rotation, log)) if patterns else None) or []
    gain = attempt(lambda: _gain_pair(measured, other, choices, cuts, kind, log))
    match = attempt(lambda: _match_pair(measured, other, log))
    efficiency = attempt(lambda: efficiency_pair(measured, other, log))
    if not (cuts or gain or match or efficiency):
        if not failures and all("s11" in data for data in as_given):
            for data in as_given:
                with_measured_s11(data)
        raise failures[0] if failures else NoOverlap(_nothing_alike(measured, other))
    log.caveats += [Caveat("not-compared", str(failure)) for failure in failures]
    for side, (before, data) in enumerate(zip(as_given, (measured, other), strict=True)):
        converted = data.attrs.get("gain_kind") != before.attrs.get("gain_kind")
        log.caveats += of_side(caveats_of(data), data, against=bool(side))
        if "s11" in before and (converted or all("s11" in each for each in as_given)):
            found = of_side(_of_reflection(before, converted), data, against=bool(side))
            log.caveats += that_matter(found, match.measured if match else before["s11"])
    if not cuts and (rotation.align or rotation.rotate_deg):
        log.caveats.append(
            Caveat("nothing-turned", f"no pattern of {name_of(other)} is compared, so nothing is turned")
        )
    return Comparison(name_of(other), cuts, gain, match, efficiency)


def _at_reference_of(measured: xr.Dataset, other: xr.Dataset, log: CaveatLog) -> xr.Dataset:
    """First of all, because realised gain depends on the reference impedance too."""
    ours_ohm, theirs_ohm = reference_impedance_ohm(measured), reference_impedance_ohm(other)
    if ours_ohm == theirs_ohm or not ("s11" in measured or "reference_impedance_ohm" in measured.attrs):
        return other
    if "s11" in other and has_phase(other["s11"]):
        log.assumptions.append(f"{name_of(other)} is converted from {theirs_ohm:g} Ω to {ours_ohm:g} Ω")
        return renormalise(other, ours_ohm)
    if "reference_impedance_ohm" in other.attrs and "gain" in measured and "gain" in other:
        said = (
            f"{name_of(measured)} refers to {ours_ohm:g} Ω and {name_of(other)} to {theirs_ohm:g} Ω, without "
            "the S11 that would convert its realised gain"
        )
        log.caveats.append(Caveat("references-differ", said, DIFFERENCE_FIGURES))
    return other


def _without_unmeasured_s11(data: xr.Dataset) -> xr.Dataset:
    return data.drop_vars("s11") if "s11" in data and not reflection_of(data).count() else data


def _of_reflection(data: xr.Dataset, converts_gain: bool) -> list[Caveat]:
    """Those that S11 gives cause for. An S11 that is wrong also spoils a gain that is converted with it."""
    found = [caveat for caveat in reflection_caveats(data) if caveat not in caveats_of(data)]
    return [
        replace(each, figures=(*each.figures, "gain_dbi"))
        if converts_gain and "mismatch_loss_db" in each.figures
        else each
        for each in found
    ]


def _nothing_alike(measured: xr.Dataset, other: xr.Dataset) -> str:
    def holds(data: xr.Dataset) -> str:
        return f"{name_of(data)} holds {contents_of(data)}"

    cure = (
        f"; {option('quantity')} and {option('unit')} say what a column without a title contains"
        if "value" in measured or "value" in other
        else ""
    )
    return f"the files have no pattern, gain or S11 in common: {holds(measured)}, {holds(other)}{cure}"


def _gain_pair(
    measured: xr.Dataset,
    other: xr.Dataset,
    choices: tuple[CutChoice, CutChoice],
    cuts: list[CutPair],
    kind: str | None,
    log: CaveatLog,
) -> GainPair | None:
    ours, theirs = (
        peak_gain_dbi(data, choice.polarisation, choice.co_angle_deg)
        for data, choice in zip((measured, other), choices, strict=True)
    )
    if ours is None or theirs is None:
        return None
    budgets_db = gain_uncertainty_db(measured, ours), gain_uncertainty_db(other, theirs)
    if cuts and cuts[0].measured.unit == cuts[0].other.unit == "dBi":
        ours, theirs = _peaks_of_same_cuts(cuts)
    else:
        names = name_of(measured), name_of(other)
        ours, theirs = on_common_points(ours, theirs, names, log)
        log.assumptions += [
            f"the gain of {name_of(data)} is taken in its strongest direction"
            for data in (measured, other)
            if has_pattern(data)
        ]
    whole_db, least_db = (
        _combined(at_points_of(own_db, ours), of_other_db)
        for own_db, of_other_db in zip(*budgets_db, strict=True)
    )
    return GainPair(ours, theirs, whole_db, least_db, kind)


def _combined(own_db: xr.DataArray, of_other_db: xr.DataArray) -> xr.DataArray:
    """The other side has an uncertainty too if it is a measurement."""
    if not of_other_db.count():
        return own_db
    further = [axis for axis in of_other_db.dims if axis not in own_db.dims or axis != "frequency"]
    return own_db.copy(
        data=np.hypot(
            own_db.values, at_points_of(of_other_db.fillna(0).max(further), own_db).fillna(0).values
        )
    )


def _peaks_of_same_cuts(cuts: list[CutPair]) -> tuple[xr.DataArray, xr.DataArray]:
    """Over the compared directions, so that a beam which was not measured does not count."""
    peaks = []
    for side in (0, 1):
        each = [pair.measured.over_places(pair.peaks_db[side]) for pair in cuts]
        peak = xr.concat(each, "cut", join="outer").max("cut")
        peaks.append(peak.mean("repeat") if "repeat" in peak.dims else peak)
    return peaks[0], peaks[1]


def _match_pair(measured: xr.Dataset, other: xr.Dataset, log: CaveatLog) -> MatchPair | None:
    if "s11" not in measured or "s11" not in other:
        return None
    names, reference_ohm = (name_of(measured), name_of(other)), reference_impedance_ohm(measured)
    theirs_ohm = reference_impedance_ohm(other)
    if theirs_ohm != reference_ohm:
        raise NoOverlap(
            f"VSWR is not compared: {names[0]} refers to {reference_ohm:g} Ω and {names[1]} to "
            f"{theirs_ohm:g} Ω, without the phase that would convert it"
        )
    own = reflection_of(measured), reflection_of(other)
    ours, theirs = on_common_points(*own, names, log, linear=True)
    return MatchPair(ours, theirs, own, reference_ohm)


def _feeds_are_alike(data: xr.Dataset) -> bool:
    """A symmetric array has one pattern and the same S11 at each feed, so it is a single case."""
    if [name for name in data if "feed" in data[name].dims] != ["s11"]:
        return False
    return bool((abs(data["s11"] - data["s11"].isel(feed=0, drop=True)) < 1e-3).all())


def members_of(other: xr.Dataset, measured: xr.Dataset) -> list[tuple[dict[str, object], xr.Dataset]]:
    """A family, one member for each point of the axes that the measurement lacks, with its place there."""
    own = {"frequency", "polarisation", *ANGLE_AXES, *measured.dims}
    if "feed" not in own and _feeds_are_alike(other):
        other = other.isel(feed=0, drop=True)
    axes = [str(axis) for axis in other.dims if axis not in own]
    count = int(np.prod([other.sizes[axis] for axis in axes]))
    if count > MAX_MEMBERS:
        raise InputError(
            f"{name_of(other)} contains {count:,} cases over {', '.join(axes)}; the limit is "
            f"{MAX_MEMBERS:,}, so narrow it with {option('select')}"
        )
    members = []
    for index in np.ndindex(*(other.sizes[axis] for axis in axes)):
        at = dict(zip(axes, index, strict=True))
        place = {key_of(other[axis]): other[axis].values[i : i + 1].tolist()[0] for axis, i in at.items()}
        name = f"{name_of(other)} ({label_of_place(place, '')})" if place else name_of(other)
        members.append((place, other.isel(at, drop=True).assign_attrs(source=name)))
    return members
