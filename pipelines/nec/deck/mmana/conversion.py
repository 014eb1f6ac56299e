"""An MMANA-GAL model as a deck of NEC-2 cards. Each card keeps the line of the model that it comes from."""

import cmath
import math
from collections import Counter
from itertools import pairwise

import numpy as np

from pipelines.model.caveats import Caveat
from pipelines.model.dataset import FloatArray
from pipelines.model.errors import InputError
from pipelines.model.figure_groups import ALL_FIGURES, LEVEL_FIGURES, MATCH_FIGURES
from pipelines.model.units import SPEED_OF_LIGHT_M_PER_S
from pipelines.nec.deck.cards import GEOMETRY_CARDS, Card, Deck
from pipelines.nec.deck.geometry import MAX_SEGMENTS
from pipelines.nec.deck.mmana.mesh import Piece, joint_at, segment_edges, split_around
from pipelines.nec.deck.mmana.parser import MmanaModel, Placed, Row, parse_mmana

# By MMANA-GAL's number: wire and pipe of copper, aluminium and iron. NEC-2 knows no permeability, so that
# of iron (150) divides its conductivity, which gives the same surface impedance.
_SIEMENS_PER_M = {1: 5.8e7, 2: 5.8e7, 3: 3.5e7, 4: 3.5e7, 5: 1e7 / 150, 6: 1e7 / 150}
_SOIL_PERMITTIVITY, _SOIL_SIEMENS_PER_M = 13.0, 0.005
_FREE_SPACE, _PERFECT_GROUND, _REAL_GROUND = 0, 1, 2
_NEC_MININEC_GROUND = 3


def read_mmana(text: str, name: str) -> Deck:
    return _Converter(parse_mmana(text, name), name).convert()


class _Converter:
    def __init__(self, model: MmanaModel, name: str) -> None:
        self.model, self.deck = model, Deck(name, title=model.title)
        self.megahertz = model.frequency.numbers[0]
        if not 1e-6 < self.megahertz < 1e7:
            raise self.error(model.frequency, "the frequency in MHz must be from 1 Hz to 10 THz")
        self.wavelength_m = SPEED_OF_LIGHT_M_PER_S / (self.megahertz * 1e6)
        self.ground, height_m = model.surroundings.numbers[:2]
        if self.ground not in (_FREE_SPACE, _PERFECT_GROUND, _REAL_GROUND):
            raise self.error(model.surroundings, f"there is no ground of type {self.ground:g}")
        lift_m = np.array([0, 0, height_m if self.ground else 0])
        self.ends_m = [np.reshape(wire.numbers[:6], (2, 3)) + lift_m for wire in model.wires]
        self.wires_at = Counter(joint_at(point_m) for ends_m in self.ends_m for point_m in ends_m)
        self.usual_segment_m = self.wavelength_m / min(max(model.segmentation.numbers[1], 20), 100)
        # For each wire, the middles of its segments.
        self.middles_m: dict[int, list[FloatArray]] = {}

    def error(self, row: Row, cause: str) -> InputError:
        return InputError(f"{self.deck.name}, line {row.line}: {cause}")

    def warn(self, row: Row, caveat: Caveat) -> None:
        self.deck.caveats.append(caveat.about(f"{self.deck.name}, line {row.line}"))

    def add(self, name: str, line: int, *fields: float) -> None:
        zeros = [0.0] * ((9 if name in GEOMETRY_CARDS else 10) - len(fields))
        self.deck.cards.append(Card(name, (*map(float, fields), *zeros), line))

    def convert(self) -> Deck:
        model = self.model
        if not model.sources or not model.wires:
            raise self.error(model.frequency, "the model needs a wire and a source")
        loads = model.loads if model.loads_are_on else []
        points_m = {placed: self.point_of(placed) for placed in (*model.sources, *loads)}
        self.add_wires(points_m)
        self.add_ground_and_material()
        for load in loads:
            self.add_load(load, self.segment_near(load, points_m[load]))
        if model.loads and not loads:
            self.warn(model.loads[0], Caveat("nec-card-not-applied", "the model has its loads switched off"))
        for source in model.sources:
            volts = cmath.rect(source.numbers[1], math.radians(source.numbers[0]))
            if not volts:
                raise self.error(source, "this source has no voltage; remove it")
            segment = self.segment_near(source, points_m[source])
            self.add("EX", source.line, 0, source.wire, segment, 0, volts.real, volts.imag)
        self.add("FR", model.frequency.line, 0, 1, 0, 0, self.megahertz)
        if model.surroundings.numbers[3] > 0:
            self.deck.reference_impedance_ohm = model.surroundings.numbers[3]
        said = (
            f"{self.deck.name} is an MMANA-GAL model. Its wires are divided anew and solved with NEC-2, "
            "so the results differ a little from those of MMANA-GAL"
        )
        self.deck.caveats.append(Caveat("nec-model-converted", said))
        return self.deck

    def point_of(self, placed: Placed) -> FloatArray:
        if not 1 <= placed.wire <= len(self.ends_m):
            raise self.error(placed, f"there is no wire {placed.wire}; the model has {len(self.ends_m)}")
        start_m, end_m = self.ends_m[placed.wire - 1]
        if not (length_m := math.dist(start_m, end_m)):
            raise self.error(self.model.wires[placed.wire - 1], "this wire has no length")
        shift = self.offset_m(placed, length_m) / length_m
        part = {"b": shift, "c": 0.5 + shift, "e": 1 - shift}[placed.anchor]
        if not 0 <= part <= 1:
            raise self.error(placed, f"this place lies beyond the end of wire {placed.wire}")
        point_m = np.asarray(start_m + part * (end_m - start_m))
        is_grounded = self.ground and abs(point_m[2]) < 1e-6
        if part in (0, 1) and self.wires_at[joint_at(point_m)] < 2 and not is_grounded:
            raise self.error(placed, f"this end of wire {placed.wire} is free, so no current flows there")
        return point_m

    def offset_m(self, placed: Placed, length_m: float) -> float:
        """The offset counts MMANA-GAL's segments, which are known only if the model gives their number."""
        count = self.model.wires[placed.wire - 1].numbers[7]
        if count > 0 or not placed.offset:
            return placed.offset * length_m / max(count, 1)
        said = "this place is counted in MMANA-GAL's automatic segments, so it is only estimated"
        self.warn(placed, Caveat("nec-place-estimated", said, (*MATCH_FIGURES, *LEVEL_FIGURES)))
        finest, coarsest, growth = (max(number, 1) for number in self.model.segmentation.numbers[:3])
        longest_m = self.wavelength_m / coarsest
        # -1 has short segments at both ends, -2 at the beginning, and -3 at the end.
        if (placed.anchor, count) not in (("b", -1), ("e", -1), ("b", -2), ("e", -3)):
            return placed.offset * min(longest_m, length_m / 2)
        with np.errstate(over="ignore"):
            steps_m = self.wavelength_m / finest * growth ** np.arange(float(abs(placed.offset)))
        return math.copysign(np.minimum(steps_m, longest_m).sum(), placed.offset)

    def add_wires(self, fed_at_m: dict[Placed, FloatArray]) -> None:
        by_wire = {number: self.pieces_of(number) for number in range(1, len(self.ends_m) + 1)}
        # A wire's centre comes last, because another place on that wire moves the centres of its pieces.
        for placed in sorted(fed_at_m, key=lambda placed: (placed.anchor, placed.offset) == ("c", 0)):
            by_wire[placed.wire] = [
                part
                for piece in by_wire[placed.wire]
                for part in split_around(piece, fed_at_m[placed], self.usual_segment_m)
            ]
        pieces = [piece for of_wire in by_wire.values() for piece in of_wire]
        fed = set(map(joint_at, fed_at_m.values()))
        wavelengths = sum(piece.length_m for piece in pieces) / self.wavelength_m
        if max(12 * wavelengths, len(pieces)) > MAX_SEGMENTS:
            raise InputError(f"{self.deck.name}: needs more segments than the limit of {MAX_SEGMENTS:,}")
        all_edges = segment_edges(pieces, self.usual_segment_m, self.wavelength_m, fed)
        if (count := sum(edges.size - 1 for edges in all_edges)) > MAX_SEGMENTS:
            raise InputError(f"{self.deck.name}: needs {count:,} segments; the limit is {MAX_SEGMENTS:,}")
        for piece, edges in zip(pieces, all_edges, strict=True):
            points_m = piece.start_m + edges[:, None] * (piece.end_m - piece.start_m)
            self.middles_m.setdefault(piece.wire, []).extend((points_m[1:] + points_m[:-1]) / 2)
            # One card for each run of equal segments.
            changes = np.flatnonzero(np.abs(np.diff(edges, 2)) > 1e-9) + 1
            for first, last in pairwise([0, *changes, edges.size - 1]):
                ends_m = (*points_m[first], *points_m[last])
                self.add("GW", piece.line, piece.wire, last - first, *ends_m, piece.radius_m)

    def pieces_of(self, number: int) -> list[Piece]:
        wire, (start_m, end_m) = self.model.wires[number - 1], self.ends_m[number - 1]
        radius_m, length_m = wire.numbers[6], math.dist(start_m, end_m)
        if length_m < 1e-4:
            raise self.error(wire, "this wire has no length")
        if radius_m > 0:
            return [Piece(number, wire.line, start_m, end_m, radius_m)]
        if radius_m not in self.model.tapers:
            cause = (
                "an insulator, which is not read"
                if not radius_m
                else "a stepped wire that the model does not define"
            )
            raise self.error(wire, f"the radius {radius_m:g} stands for {cause}")
        direction = (end_m - start_m) / length_m
        return [
            Piece(number, wire.line, start_m + near_m * direction, start_m + far_m * direction, radius_m)
            for near_m, far_m, radius_m in self.steps_of(self.model.tapers[radius_m], length_m)
        ]

    def steps_of(self, taper: Row, length_m: float) -> list[tuple[float, float, float]]:
        """From where to where each radius holds. Type 0 steps from the centre, and 1 from the start."""
        kind, lengths_m, radii_m = taper.numbers[1], taper.numbers[2::2], taper.numbers[3::2]
        if kind not in (0, 1) or len(lengths_m) != len(radii_m) or min(*lengths_m, *radii_m) <= 0:
            raise self.error(
                taper, "a stepped wire needs the type <> or ->, and lengths and radii above zero"
            )
        origin_m = length_m / 2 if kind == 0 else 0.0
        reach_m = np.cumsum(lengths_m) - (lengths_m[0] / 2 if kind == 0 else 0)
        edges_m = [
            origin_m,
            *(origin_m + m for m in reach_m[:-1] if origin_m + m < length_m - 1e-4),
            length_m,
        ]
        steps = [(near, far, radius) for (near, far), radius in zip(pairwise(edges_m), radii_m, strict=False)]
        if kind == 1:
            return steps
        (_, far_m, radius_m), *outer = steps
        mirrored = [(length_m - far, length_m - near, radius) for near, far, radius in reversed(outer)]
        return [*mirrored, (length_m - far_m, far_m, radius_m), *outer]

    def segment_near(self, placed: Placed, point_m: FloatArray) -> int:
        return 1 + int(np.linalg.norm(self.middles_m[placed.wire] - point_m, axis=1).argmin())

    def add_ground_and_material(self) -> None:
        row = self.model.surroundings
        self.add("GE", row.line, self.ground != _FREE_SPACE)
        if self.ground == _PERFECT_GROUND:
            self.add("GN", row.line, 1)
        elif self.ground == _REAL_GROUND:
            self.add("GN", row.line, _NEC_MININEC_GROUND, 0, 0, 0, _SOIL_PERMITTIVITY, _SOIL_SIEMENS_PER_M)
            said = (
                "the model does not store its soil, so average ground is assumed: a permittivity of "
                f"{_SOIL_PERMITTIVITY:g} and {1000 * _SOIL_SIEMENS_PER_M:g} mS/m"
            )
            self.warn(row, Caveat("nec-value-assumed", said, LEVEL_FIGURES))
        if (material := row.numbers[2]) in _SIEMENS_PER_M:
            self.add("LD", row.line, 5, 0, 0, 0, _SIEMENS_PER_M[int(material)])
        elif material:
            said = (
                "the model does not store its user-defined material, so the wires are assumed to have no loss"
            )
            self.warn(row, Caveat("nec-value-assumed", said, ALL_FIGURES))

    def add_load(self, load: Placed, segment: int) -> None:
        """Type 0 has µH, pF and Q, and is a trap if it has both L and C. Type 1 has R and X."""
        kind, first, second, quality = (*load.numbers, 0.0)[:4]
        place = (load.wire, segment, segment)
        if kind == 1:
            self.add("LD", load.line, 4, *place, first, second)
            return
        if kind != 0 or min(first, second, quality) < 0:
            raise self.error(load, "only loads of L, C and Q, or of R and X, are read; enter it in that form")
        henry, farad, radians_per_s = first * 1e-6, second * 1e-12, 2e6 * math.pi * self.megahertz
        if henry and farad:
            self.add("LD", load.line, 1, *place, quality * radians_per_s * henry, henry, farad)
        elif henry or farad:
            reactance_ohm = radians_per_s * henry if henry else 1 / (radians_per_s * farad)
            self.add("LD", load.line, 0, *place, reactance_ohm / quality if quality else 0, henry, farad)
