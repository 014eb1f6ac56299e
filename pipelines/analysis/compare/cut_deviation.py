"""Two patterns as pairs of cuts, turned to match."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from pipelines.analysis.compare.best_rotation import EXACT, WELL_ALIGNED_DEG, Fitter
from pipelines.analysis.compare.caveats import (
    DEVIATION_FIGURES,
    CaveatLog,
    of_side,
    that_matter,
)
from pipelines.analysis.compare.common_grid import NoOverlap, on_common_points
from pipelines.analysis.compare.cut_pairing import fixed_cuts, same_cuts, typical
from pipelines.analysis.compare.deviation import FEWEST_ANGLES
from pipelines.analysis.compare.deviation import CutPair as CutPair
from pipelines.analysis.pattern.caveats import cut_caveats
from pipelines.analysis.pattern.cut.planes import CutChoice, Cuts, horizontal_cut, pattern_of, vertical_cut
from pipelines.analysis.pattern.sphere.grid import Sphere
from pipelines.model.angles import signed_degrees
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import name_of
from pipelines.model.option_names import option

_OF_THE_ROTATION = ("mirror-image-fits", "rotation-fits-better", "rotation-in-doubt")


@dataclass(frozen=True)
class Rotation:
    """How the other pattern is turned: by an angle, and from there to the best fit if ``align``."""

    rotate_deg: float = 0.0
    align: bool = False


def pair_cuts(
    measured: xr.Dataset,
    other: xr.Dataset,
    choices: tuple[CutChoice, CutChoice],
    rotation: Rotation,
    log: CaveatLog,
) -> list[CutPair]:
    """A pair for each plane that both have. Two spheres turn about z; otherwise the first cut turns."""
    names = name_of(measured), name_of(other)
    ours, theirs = (
        pattern_of(data, replace(choice, elevation_deg=None, azimuth_deg=None))
        for data, choice in zip((measured, other), choices, strict=True)
    )
    for data, levels in ((measured, ours.levels), (other, theirs.levels)):
        log.caveats += of_side(levels.caveats, data, against=levels is theirs.levels)
        log.assumptions += levels.assumptions
    pairing = _Pairing((measured, other), rotation, log)
    if ours.sphere and theirs.sphere:
        cuts = fixed_cuts(ours.sphere, pattern_of(measured, choices[0]).cuts)
        pairs = pairing.of_spheres(cuts, ours.sphere, theirs.sphere, theirs.levels.unit)
    else:
        first, *rest = same_cuts((measured, other), (ours, theirs), choices, log)
        pairs = [pairing.turned(*first), *(pairing.plain(*cuts) for cuts in rest)]
    pairs = [pair for pair in pairs if not np.isnan(pair.levels_db[0]).all()]
    if not pairs:
        raise NoOverlap(
            f"{names[0]} and {names[1]} have fewer than {FEWEST_ANGLES} directions in common; "
            f"{option('rotate')} turns the second"
        )
    return pairs


@dataclass(frozen=True)
class _Pairing:
    both: tuple[xr.Dataset, xr.Dataset]
    rotation: Rotation
    log: CaveatLog

    @property
    def names(self) -> tuple[str, str]:
        return name_of(self.both[0]), name_of(self.both[1])

    def plain(self, measured: Cuts, other: Cuts) -> CutPair:
        ours_db, theirs_db = on_common_points(measured.db, other.db, self.names, self.log)
        for side, (cuts, data) in enumerate(zip((measured, other), self.both, strict=True)):
            self.log.caveats += that_matter(
                of_side(cut_caveats(cuts, data), data, against=bool(side)), ours_db
            )
        # A cut that is unchanged keeps the figures that have been worked out for it.
        ours, theirs = (
            c if db.equals(c.db) else replace(c, db=db) for c, db in ((measured, ours_db), (other, theirs_db))
        )
        return CutPair(ours, theirs)

    def turned(self, measured: Cuts, other: Cuts) -> CutPair:
        pair, given_deg = self.plain(measured, other), self.rotation.rotate_deg
        straight, mirror = (Fitter(pair.measured, pair.other, mirrored=flag) for flag in (False, True))
        as_given, best = straight.at(given_deg), straight.best(given_deg)
        used = best if self.rotation.align and np.isfinite(best.error) else as_given
        mirrored = mirror.best(given_deg).beats(best)
        ours, theirs = self.names
        if mirrored:
            self.log.caveats.append(
                Caveat(
                    "mirror-image-fits",
                    f"{ours} fits the mirror image of {theirs} far better, so the sense of rotation is "
                    f"probably reversed in one of them; {option('mirror', True)} reverses the first",
                )
            )
        elif (mirror_as_given := mirror.at(given_deg)).beats(as_given) and not best.beats(mirror_as_given):
            self.log.caveats.append(
                Caveat(
                    "mirror-image-fits",
                    f"{ours} fits {theirs} equally well when mirrored and when turned by "
                    f"{best.rotation_deg:g}°; check the sense of rotation ({option('mirror', True)} "
                    "reverses the first)",
                )
            )
        elif best.beats(used):
            self.log.caveats.append(
                Caveat(
                    "rotation-fits-better",
                    f"{theirs} would fit far better if turned by {best.rotation_deg:g}°; see "
                    f"{option('rotate')} and {option('align', True)}",
                )
            )
        within_deg = np.nan
        if used is best:
            within_deg, rival_deg = straight.uncertainty_deg(best), straight.rival_deg(best)
            if rival_deg is not None or (best.error > EXACT and not within_deg < WELL_ALIGNED_DEG):
                also = "" if rival_deg is None else f" ({rival_deg:g}° fits about as well)"
                said = (
                    f"the scan of {ours} is too short, too flat or too noisy to find the rotation{also}; "
                    f"give it with {option('rotate')}"
                )
                self.log.caveats.append(
                    Caveat("rotation-in-doubt", said, ("rotation_deg", *DEVIATION_FIGURES))
                )
        other = pair.other.with_angles(pair.other.angle_deg + used.rotation_deg)
        return CutPair(pair.measured, other, float(signed_degrees(used.rotation_deg)), mirrored, within_deg)

    def of_spheres(self, cuts: list[Cuts], measured: Sphere, other: Sphere, unit: str) -> list[CutPair]:
        pairs, rotation_deg, within_deg = [], self.rotation.rotate_deg, np.nan
        if cuts[0].plane == "horizontal":
            pairs.append(self.turned(cuts[0], horizontal_cut(other, cuts[0].fixed["elevation_deg"], unit)))
            rotation_deg, within_deg = pairs[0].rotation_deg, pairs[0].rotation_uncertainty_deg
        elif self.rotation.align:
            # A cone round a beam on the axis.
            cone_deg = np.clip(45 * np.sign(typical(measured.beam_deg[0])), *measured.latitude_deg[[1, -2]])
            cones = (horizontal_cut(sphere, cone_deg, unit) for sphere in (measured, other))
            # They only serve to find the rotation, so what limits their own figures does not matter.
            of_cones = CaveatLog()
            turned = replace(self, log=of_cones).turned(*cones)
            self.log.caveats += [each for each in of_cones.caveats if each.code in _OF_THE_ROTATION]
            rotation_deg, within_deg = turned.rotation_deg, turned.rotation_uncertainty_deg
        for ours in cuts[len(pairs) :]:
            theirs = vertical_cut(other, ours.fixed["azimuth_deg"] - rotation_deg, unit)
            pairs.append(
                replace(
                    self.plain(ours, theirs), rotation_deg=rotation_deg, rotation_uncertainty_deg=within_deg
                )
            )
        return pairs
