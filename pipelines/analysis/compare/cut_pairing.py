"""Which cut of one pattern answers to a cut of another."""

from dataclasses import replace

import numpy as np
import xarray as xr

from pipelines.analysis.common.angles import highest
from pipelines.analysis.compare.caveats import (
    PATTERN_FIGURES,
    CaveatLog,
)
from pipelines.analysis.pattern.cut.planes import (
    CutChoice,
    Cuts,
    Pattern,
    horizontal_cut,
    is_steep,
    pattern_of,
    rolled_cuts,
    vertical_cut,
)
from pipelines.analysis.pattern.sphere.grid import Sphere
from pipelines.model.angles import signed_degrees, wrap_degrees
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import FloatArray, name_of
from pipelines.model.option_names import option

# A horizon this far below the beam, as over ground, is not what a turntable was set up to measure.
WEAK_HORIZON_DB = 20.0


def typical(angle_deg: FloatArray) -> float:
    """The middle of some angles, and one of them."""
    return float(np.sort(signed_degrees(angle_deg))[angle_deg.size // 2])


def fixed_cuts(sphere: Sphere, cuts: list[Cuts]) -> list[Cuts]:
    """Like ``cuts``, which follow the beam, but the same plane at each frequency."""
    return [
        horizontal_cut(sphere, typical(each.fixed["elevation_deg"]), each.unit)
        if each.plane == "horizontal"
        else vertical_cut(
            sphere, typical(each.fixed["azimuth_deg"]) + 90 * (each.plane != "vertical"), each.unit
        )
        for each in cuts
    ]


def same_cuts(
    both: tuple[xr.Dataset, xr.Dataset],
    patterns: tuple[Pattern, Pattern],
    choices: tuple[CutChoice, CutChoice],
    log: CaveatLog,
) -> list[tuple[Cuts, Cuts]]:
    """Of two patterns of which at most one is a sphere."""
    for side, pattern in enumerate(patterns):
        if pattern.sphere:
            lone = patterns[1 - side].cuts
            cutter = _Cutter(
                pattern.sphere, pattern.levels.unit, both[side], both[1 - side], choices[side], log
            )
            pairs = [(cutter.like(cuts), cuts) for cuts in lone]
            return [(theirs, ours) for ours, theirs in pairs] if side else pairs
    ours, theirs = (pattern_of(data, choice).cuts for data, choice in zip(both, choices, strict=True))
    pairs = [(one, other) for one in ours for other in theirs if one.plane == other.plane]
    pairs = pairs or [(ours[0], replace(theirs[0], plane=ours[0].plane, fixed={}))]
    one, other = pairs[0]
    names = [name_of(data) for data in both]
    if ours[0].plane != theirs[0].plane and len(ours) == len(theirs) == 1:
        log.caveats.append(
            Caveat(
                "cuts-differ",
                _other_plane(names[0], ours[0].plane, names[1], theirs[0].plane),
                PATTERN_FIGURES,
            )
        )
    if _is_rolled(one) != _is_rolled(other):
        log.caveats.append(
            Caveat(
                "cuts-differ",
                f"only one of {names[0]} and {names[1]} is rolled, so their planes differ",
                PATTERN_FIGURES,
            )
        )
    elevations_deg = [cuts.fixed["elevation_deg"][0] for cuts in pairs[0] if "elevation_deg" in cuts.fixed]
    if one.plane == "horizontal" and (
        np.ptp(elevations_deg) if len(elevations_deg) == 2 else any(elevations_deg)
    ):
        places = [f"{c.fixed['elevation_deg'][0]:g}°" if c.fixed else "unstated" for c in (one, other)]
        log.caveats.append(
            Caveat(
                "cuts-differ",
                f"the cuts' elevations differ: {places[0]} in {names[0]}, {places[1]} in {names[1]}",
                PATTERN_FIGURES,
            )
        )
    return pairs


def _is_rolled(cuts: Cuts) -> bool:
    return "roll" in cuts.places.dims and bool(cuts.places["roll"].any())


def _other_plane(name: str, plane: str, other_name: str, other_plane: str) -> str:
    return (
        f"{name} contains a {plane} cut and {other_name} a {other_plane} cut; they are compared anyway, "
        "which is right only if the antenna lay on its side"
    )


class _Cutter:
    """Takes from a sphere the cuts that another file holds."""

    def __init__(
        self,
        sphere: Sphere,
        unit: str,
        data: xr.Dataset,
        lone: xr.Dataset,
        choice: CutChoice,
        log: CaveatLog,
    ) -> None:
        self._sphere, self._unit, self._choice, self._log = sphere, unit, choice, log
        self._data, self._lone, self._name = data, lone, name_of(data)

    def like(self, cuts: Cuts) -> Cuts:
        if cuts.plane == "vertical":
            return self._vertical(cuts.fixed.get("azimuth_deg"))
        if _is_rolled(cuts):
            self._log.assumptions.append(f"{self._name} is rolled about its x axis, as the antenna was")
            return rolled_cuts(self._sphere, cuts.places["roll"], self._unit)
        stated_deg, asked_deg = cuts.fixed.get("elevation_deg"), self._choice.elevation_deg
        if asked_deg is not None:
            if stated_deg is not None and stated_deg[0] != asked_deg:
                self._log.caveats.append(
                    Caveat(
                        "cuts-differ",
                        f"{name_of(self._lone)} is at elevation {stated_deg[0]:g}°, not {asked_deg:g}°",
                        PATTERN_FIGURES,
                    )
                )
            return pattern_of(self._data, self._choice).cuts[0]
        if self._sphere.planes_only and not is_steep(self._sphere.beam_deg[0]):
            self._log.caveats.append(
                Caveat(
                    "cuts-differ",
                    _other_plane(name_of(self._lone), "horizontal", self._name, "vertical"),
                    PATTERN_FIGURES,
                )
            )
            return self._as_horizontal(self._vertical(None), 0, 1)
        if stated_deg is not None:
            return horizontal_cut(self._sphere, stated_deg, self._unit)
        return self._across_axis() if is_steep(self._sphere.beam_deg[0]) else self._horizon_or_cone()

    def _vertical(self, stated_deg: FloatArray | None) -> Cuts:
        azimuth_deg = self._choice.azimuth_deg
        if azimuth_deg is None:
            azimuth_deg = typical(self._sphere.beam_deg[1] if stated_deg is None else stated_deg)
        self._log.assumptions.append(
            f"{self._name} is cut vertically at azimuth {wrap_degrees(azimuth_deg):g}°"
        )
        return vertical_cut(self._sphere, azimuth_deg, self._unit)

    def _across_axis(self) -> Cuts:
        """A turntable's 0° is the boresight, which a solver puts on the z axis."""
        pole_deg, cuts = 90 * np.sign(typical(self._sphere.beam_deg[0])), self._vertical(None)
        if self._choice.azimuth_deg is None:
            self._log.caveats.append(
                Caveat(
                    "cut-assumed",
                    f"the beam of {self._name} is on the z axis, and {name_of(self._lone)} does not name its "
                    f"plane; it is compared with φ = {cuts.fixed['azimuth_deg'][0]:g}° ({option('azimuth')} "
                    "picks another)",
                )
            )
        self._log.assumptions.append(f"the angle of {name_of(self._lone)} counts from the z axis")
        return self._as_horizontal(cuts, pole_deg, -np.sign(pole_deg))

    @staticmethod
    def _as_horizontal(cuts: Cuts, zero_deg: float, sense: float) -> Cuts:
        return replace(cuts, plane="horizontal").with_angles(sense * (cuts.angle_deg - zero_deg))

    def _horizon_or_cone(self) -> Cuts:
        beam_deg, horizon = typical(self._sphere.beam_deg[0]), horizontal_cut(self._sphere, 0.0, self._unit)
        if beam_deg == 0:
            return horizon
        # Makers publish the cone through a tilted beam.
        strong = (highest(horizon.values_db) > self._sphere.peak_db - WEAK_HORIZON_DB).any()
        used_deg = 0.0 if strong and self._lone.attrs.get("origin") != "maker" else beam_deg
        self._log.caveats.append(
            Caveat(
                "cut-assumed",
                f"the beam of {self._name} is at elevation {beam_deg:g}°, and {name_of(self._lone)} "
                f"states no elevation; they are compared at {used_deg:g}° ({option('elevation')} "
                "picks another)",
            )
        )
        return horizontal_cut(self._sphere, used_deg, self._unit)
