"""Where a model breaks the rules within which NEC-2 can be trusted."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pipelines.model.caveats import Caveat
from pipelines.model.dataset import FloatArray
from pipelines.model.errors import InputError
from pipelines.model.figure_groups import ALL_FIGURES, LEVEL_FIGURES, MATCH_FIGURES
from pipelines.model.units import SPEED_OF_LIGHT_M_PER_S, format_frequency
from pipelines.nec.deck.program import Model, Request
from pipelines.nec.deck.structure import Structure

LONGEST_SEGMENT_WAVELENGTHS = 0.1
SHORTEST_SEGMENT_WAVELENGTHS = 0.001
# Length over radius. NEC's manual asks for 8 (2 with EK) for errors under 1 %.
SLIMNESS, SLIMNESS_WITH_EK = 8.0, 2.0
NEIGHBOUR_RATIO = 2.0
LARGEST_PATCH_SQUARE_WAVELENGTHS = 0.04
MAX_TOUCHING_PAIRS = 1_000_000
# NEC joins ends that lie within this share of a segment's length.
_JOINED = 1e-3
# Neighbours that differ by this many times the allowed ratio spoil the impedance.
_SERIOUS_EXCESS = 2.5
_BLOCK = 64


def check_model(model: Model, request: Request) -> list[Caveat]:
    """Caveats, each with its worst place. What cannot be solved at all is an error."""
    name, structure = model.deck.name, model.structure
    found = [*_ground(name, structure, request), *_sizes(structure, request), *_neighbours(name, structure)]
    return [replace(caveat, message=f"{name}: {caveat.message}") for caveat in found]


def _worst(structure: Structure, breaks: np.ndarray, badness: FloatArray) -> tuple[int, str]:
    index = int(np.argmax(np.where(breaks, badness, -np.inf)))
    others = np.unique(structure.segments[["tag", "line"]][breaks]).size - 1
    return index, structure.label(index) + (f" and {others} more" if others else "")


def _sizes(structure: Structure, request: Request) -> Iterator[Caveat]:
    lengths_m, radii_m = structure.lengths_m, structure.segments["radius_m"]
    low_hz, high_hz = min(request.frequencies_hz), max(request.frequencies_hz)
    shortest_m, longest_m = SPEED_OF_LIGHT_M_PER_S / high_hz, SPEED_OF_LIGHT_M_PER_S / low_hz
    if (breaks := lengths_m > LONGEST_SEGMENT_WAVELENGTHS * shortest_m).any():
        index, where = _worst(structure, breaks, lengths_m)
        from_hz = LONGEST_SEGMENT_WAVELENGTHS * SPEED_OF_LIGHT_M_PER_S / float(lengths_m[index])
        yield Caveat(
            "nec-segments-too-long",
            f"{where}: segments are up to {lengths_m[index] / shortest_m:.3g} λ long at "
            f"{format_frequency(high_hz)}; NEC needs under {LONGEST_SEGMENT_WAVELENGTHS} λ, so use more "
            "segments",
            ALL_FIGURES,
            ((max(from_hz, low_hz), high_hz),),
        )
    if (breaks := lengths_m < SHORTEST_SEGMENT_WAVELENGTHS * longest_m).any():
        index, where = _worst(structure, breaks, -lengths_m)
        up_to_hz = SHORTEST_SEGMENT_WAVELENGTHS * SPEED_OF_LIGHT_M_PER_S / float(lengths_m[index])
        yield Caveat(
            "nec-segments-too-short",
            f"{where}: segments are only {lengths_m[index] / longest_m:.2g} λ long at "
            f"{format_frequency(low_hz)}; NEC needs over {SHORTEST_SEGMENT_WAVELENGTHS} λ, so use fewer "
            "segments",
            MATCH_FIGURES,
            ((low_hz, min(up_to_hz, high_hz)),),
        )
    extended = request.setup.extended_kernel
    if (breaks := lengths_m < (limit := SLIMNESS_WITH_EK if extended else SLIMNESS) * radii_m).any():
        index, where = _worst(structure, breaks, radii_m / lengths_m)
        cure = "use fewer segments" + (
            "" if extended else f", or add an EK card, which allows {SLIMNESS_WITH_EK:g}"
        )
        # Between the two limits the error is a few percent at most.
        serious = lengths_m[index] < SLIMNESS_WITH_EK * radii_m[index]
        yield Caveat(
            "nec-segments-too-thick",
            f"{where}: segments are only {lengths_m[index] / radii_m[index]:.2g} times as long as the "
            f"wire's radius; NEC needs {limit:g}, so {cure}",
            MATCH_FIGURES if serious else (),
        )
    if (breaks := radii_m > shortest_m / 30).any():
        index, where = _worst(structure, breaks, radii_m)
        yield Caveat(
            "nec-wire-too-thick",
            f"{where}: a radius of {radii_m[index] / shortest_m:.2g} λ is too thick; is it in metres?",
            ALL_FIGURES,
        )
    outlines_m = [patch.outline_m() for patch in structure.patches]
    areas_m2 = [np.linalg.norm(np.cross(o[2] - o[0], o[-1] - o[1])) / 2 for o in outlines_m]
    if (largest := max(areas_m2, default=0) / shortest_m**2) > LARGEST_PATCH_SQUARE_WAVELENGTHS:
        yield Caveat(
            "nec-patches-too-large",
            f"patches reach {largest:.2g} λ²; NEC needs under {LARGEST_PATCH_SQUARE_WAVELENGTHS} λ²",
            ALL_FIGURES,
        )


def _ground(name: str, structure: Structure, request: Request) -> Iterator[Caveat]:
    ground, touching = request.setup.ground, structure.touching_ground()
    heights_m, lengths_m = structure.ends_m[..., 2], structure.lengths_m
    if ground is None:
        if structure.ground_flag > 0 and touching.any():
            yield Caveat(
                "nec-ground-missing",
                "GE asks for a ground but no GN card gives one; the model is solved in free space",
                ALL_FIGURES,
            )
        return
    if (
        buried := (heights_m.min(axis=1) < -_JOINED * lengths_m)
        | (heights_m.max(axis=1) < _JOINED * lengths_m)
    ).any():
        raise InputError(
            f"{name}: {_worst(structure, buried, -heights_m.min(axis=1))[1]}: lies in or below the ground "
            "(z = 0), which NEC-2 cannot model; raise it"
        )
    if touching.any():
        where = _worst(structure, touching, lengths_m)[1]
        if structure.ground_flag <= 0:
            yield Caveat(
                "nec-ground-contact",
                f"{where}: ends on the ground but is not connected to it; write GE 1 to connect it",
                (*MATCH_FIGURES, *LEVEL_FIGURES),
            )
        elif ground[0] in (0, 2) and not ground[1]:
            yield Caveat(
                "nec-ground-contact",
                f"{where}: touches a real ground, where NEC-2's impedance is unreliable; try GN 3",
                (*MATCH_FIGURES, *LEVEL_FIGURES),
            )
    longest_m = SPEED_OF_LIGHT_M_PER_S / min(request.frequencies_hz)
    if ground[0] == 0 and not touching.any() and heights_m.min() < 0.1 * longest_m:
        yield Caveat(
            "nec-ground-too-near",
            f"GN 0 is not accurate for a wire only {heights_m.min() / longest_m:.2g} λ above ground; use GN "
            "2",
            (*MATCH_FIGURES, *LEVEL_FIGURES),
        )


def _near_pairs(structure: Structure) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """In blocks, the pairs of segments that lie near enough to touch."""
    centres_m = structure.ends_m.mean(axis=1)
    reach_m = structure.lengths_m * (0.5 + _JOINED) + structure.segments["radius_m"]
    for start in range(0, len(centres_m), _BLOCK):
        block = slice(start, start + _BLOCK)
        squares = sum((centres_m[block, None, axis] - centres_m[start:, axis]) ** 2 for axis in range(3))
        first, second = np.nonzero(squares <= (reach_m[block, None] + reach_m[start:]) ** 2)
        yield start + first[first < second], start + second[first < second]


def _neighbours(name: str, structure: Structure) -> Iterator[Caveat]:
    lengths_m, radii_m, ends_m = structure.lengths_m, structure.segments["radius_m"], structure.ends_m
    worst: dict[str, tuple[float, int, int]] = {}
    pairs = 0
    for first, second in _near_pairs(structure):
        if (pairs := pairs + first.size) > MAX_TOUCHING_PAIRS:
            raise InputError(
                f"{name}: over {MAX_TOUCHING_PAIRS:,} pairs of segments touch, the limit; "
                "are the radii in metres?"
            )
        gaps_m = np.linalg.norm(ends_m[first][:, :, None] - ends_m[second][:, None], axis=-1).reshape(-1, 4)
        shared = (gaps_m <= _JOINED * np.maximum(lengths_m[first], lengths_m[second])[:, None]).sum(axis=1)
        if (twice := shared > 1).any():
            one, other = (structure.label(index[twice][0]) for index in (first, second))
            raise InputError(f"{name}: {one} and {other} lie in the same place; remove one")
        clearance_m, on_axes_m = radii_m[first] + radii_m[second], _distances_m(ends_m[first], ends_m[second])
        # The two neighbours of a short, thick segment come close without touching.
        lone = np.minimum(lengths_m[first], lengths_m[second]) * 0.5
        inside = np.minimum(
            *(_centre_to_segment_m(ends_m[a], ends_m[b]) for a, b in ((first, second), (second, first)))
        )
        measures = {
            "length": np.where(shared, _ratio(lengths_m, first, second) / NEIGHBOUR_RATIO, 0),
            "radius": np.where(shared, _ratio(radii_m, first, second) / NEIGHBOUR_RATIO, 0),
            "cross": np.where(shared, 0, np.minimum(clearance_m, lone) / (on_axes_m + 1e-12)),
            "angle": np.where(shared, np.minimum(clearance_m / 2, 0.9 * lone) / (inside + 1e-12), 0),
        }
        for rule, measure in measures.items():
            if measure.size and measure.max() > worst.get(rule, (1.001,))[0]:
                index = int(np.argmax(measure))
                worst[rule] = (float(measure[index]), int(first[index]), int(second[index]))
    for rule, (excess, one_index, other_index) in worst.items():
        pair = " and ".join(dict.fromkeys(map(structure.label, (one_index, other_index))))
        ratio = f"{excess * NEIGHBOUR_RATIO:.3g} to 1; keep it under {NEIGHBOUR_RATIO:g}"
        if rule in ("length", "radius"):
            said = f"{pair}: neighbouring segments are unequal in {rule}, {ratio}"
            yield Caveat("nec-unequal-segments", said, MATCH_FIGURES if excess > _SERIOUS_EXCESS else ())
        elif rule == "cross":
            said = f"{pair}: cross or touch without a junction; NEC joins wires only at segment ends"
            yield Caveat("nec-wires-overlap", said, ALL_FIGURES)
        else:
            said = f"{pair}: meet at so sharp an angle that one runs inside the other"
            yield Caveat("nec-wires-overlap", said, ALL_FIGURES)


def _ratio(values: FloatArray, first: np.ndarray, second: np.ndarray) -> FloatArray:
    return np.asarray(np.maximum(values[first] / values[second], values[second] / values[first]))


def _dot(one: FloatArray, other: FloatArray) -> FloatArray:
    return np.asarray(np.einsum("ij,ij->i", one, other))


def _share_along(ends_m: FloatArray, points_m: FloatArray) -> FloatArray:
    along_m = ends_m[:, 1] - ends_m[:, 0]
    return np.clip(_dot(points_m - ends_m[:, 0], along_m) / _dot(along_m, along_m), 0, 1)


def _nearest_on(ends_m: FloatArray, points_m: FloatArray) -> FloatArray:
    return np.asarray(ends_m[:, 0] + _share_along(ends_m, points_m)[:, None] * (ends_m[:, 1] - ends_m[:, 0]))


def _centre_to_segment_m(one_m: FloatArray, other_m: FloatArray) -> FloatArray:
    centres_m = one_m.mean(axis=1)
    return np.asarray(np.linalg.norm(centres_m - _nearest_on(other_m, centres_m), axis=1))


def _distances_m(one_m: FloatArray, other_m: FloatArray) -> FloatArray:
    """The least distance between the axes of each pair of segments."""
    u, v, w = one_m[:, 1] - one_m[:, 0], other_m[:, 1] - other_m[:, 0], one_m[:, 0] - other_m[:, 0]
    skew = _dot(u, u) * _dot(v, v) - _dot(u, v) ** 2
    share = (_dot(u, v) * _dot(v, w) - _dot(v, v) * _dot(u, w)) / np.where(skew > 0, skew, np.inf)
    on_other_m = _nearest_on(other_m, one_m[:, 0] + np.clip(share, 0, 1)[:, None] * u)
    return np.asarray(np.linalg.norm(on_other_m - _nearest_on(one_m, on_other_m), axis=1))
