"""NEC-2's program cards: what is connected to the structure, and what is to be computed."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from pipelines.model.caveats import Caveat
from pipelines.model.errors import InputError
from pipelines.nec.deck.cards import GEOMETRY_CARDS, Card, Deck
from pipelines.nec.deck.geometry import build_structure
from pipelines.nec.deck.structure import Structure

MAX_FREQUENCIES = 20_001
MAX_DIRECTIONS = 1_000_000
MAX_SETUPS = 100

_GROUPS = {"LD": "loads", "EX": "sources", "TL": "networks", "NT": "networks"}


@dataclass(frozen=True)
class Grid:
    """The angles of an RP card."""

    thetas: int
    phis: int
    theta_deg: float
    phi_deg: float
    theta_step_deg: float
    phi_step_deg: float

    def rows_deg(self) -> tuple[np.ndarray, np.ndarray]:
        """θ and φ of each direction, θ fastest."""
        theta_deg = self.theta_deg + self.theta_step_deg * np.arange(self.thetas)
        phi_deg = self.phi_deg + self.phi_step_deg * np.arange(self.phis)
        return np.tile(theta_deg, self.phis), np.repeat(phi_deg, self.thetas)


@dataclass(frozen=True)
class Attachment:
    """An LD, EX, TL or NT card, with its segments as ranges of indices into the structure."""

    card: Card = field(compare=False)
    kind: int | str
    ranges: tuple[range, ...]
    values: tuple[float, ...]


@dataclass(frozen=True)
class Setup:
    """All that decides the currents and the ground. ``ground`` and ``cliff`` are the fields of GN and GD."""

    loads: tuple[Attachment, ...] = ()
    sources: tuple[Attachment, ...] = ()
    networks: tuple[Attachment, ...] = ()
    ground: tuple[float, ...] | None = None
    cliff: tuple[float, ...] | None = None
    extended_kernel: bool = False
    interaction_range: float | None = None

    @property
    def ground_name(self) -> str | None:
        if self.ground is None:
            return None
        return "perfect" if self.ground[0] == 1 and not self.cliff else "real"


@dataclass
class Request:
    """``mode`` is the first field of RP, which says how the ground reflects; None without an RP card."""

    setup: Setup
    frequencies_hz: list[float] = field(default_factory=list)
    grids: list[Grid] = field(default_factory=list)
    mode: int | None = None
    directive: bool = False


@dataclass(frozen=True)
class Model:
    deck: Deck
    structure: Structure
    requests: list[Request]
    # Where 4nec2 works out the loss of a trap: the deck's first frequency.
    design_frequency_hz: float | None


def build_model(deck: Deck) -> Model:
    structure, cards = build_structure(deck)
    program = _Program(deck, structure, any(card.name == "FR" for card in cards))
    for card in cards:
        program.take(card)
    return Model(deck, structure, program.finish(), program.first_frequency_hz)


class _Program:
    def __init__(self, deck: Deck, structure: Structure, has_frequency: bool) -> None:
        self.deck, self.structure, self.has_frequency = deck, structure, has_frequency
        self.setup = Setup()
        self.groups: dict[str, list[Attachment]] = {group: [] for group in _GROUPS.values()}
        self.frequencies_hz: list[float] = []
        self.first_frequency_hz: float | None = None
        self.requests: dict[Setup, Request] = {}
        self.patterns: list[tuple[Grid, int, bool]] = []
        self.previous_group: str | None = None
        self.unused: set[str] = set()

    def take(self, card: Card) -> None:
        group = _GROUPS.get(card.name)
        if card.name in GEOMETRY_CARDS:
            raise self.deck.error(card, "comes after the GE card that ends the geometry")
        if group:
            self._attach(card, group)
        elif card.name == "FR":
            self._set_frequencies(card)
        elif card.name in ("RP", "XQ", "NE", "NH"):
            self._ask_for_pattern(card)
            # 4nec2 does not mind a pattern card above the source or the frequency.
            if self.groups["sources"] and (self.frequencies_hz or not self.has_frequency):
                self._execute()
        else:
            self._set_option(card)
        self.previous_group = group

    def finish(self) -> list[Request]:
        if self.groups["sources"] and (self.unused - {"GD"} or not self.requests):
            self._execute()
        if not self.requests:
            raise InputError(
                f"{self.deck.name}: the deck has no source; add a card like EX 0 TAG SEGMENT 0 1"
            )
        return list(self.requests.values())

    def _execute(self) -> None:
        groups = {name: tuple(group) for name, group in self.groups.items()}
        setup = replace(
            self.setup, loads=groups["loads"], sources=groups["sources"], networks=groups["networks"]
        )
        request = self.requests.setdefault(setup, Request(setup))
        if len(self.requests) > MAX_SETUPS:
            raise InputError(f"{self.deck.name}: the deck solves more than {MAX_SETUPS} set-ups, the limit")
        request.frequencies_hz = sorted({*request.frequencies_hz, *self.frequencies_hz})
        if len(request.frequencies_hz) > MAX_FREQUENCIES:
            raise InputError(f"{self.deck.name}: more than {MAX_FREQUENCIES:,} frequencies, the limit")
        for grid, mode, directive in self.patterns:
            if request.mode not in (None, mode):
                raise InputError(
                    f"{self.deck.name}: the RP cards treat the ground differently; keep one kind"
                )
            request.directive = directive and (request.directive or not request.grids)
            request.grids.append(grid)
            request.mode = mode
        self.patterns, self.unused = [], set()

    def _set_frequencies(self, card: Card) -> None:
        count = max(self.deck.whole(card, 1), 1)
        if count > MAX_FREQUENCIES:
            raise self.deck.error(card, f"asks for {count:,} frequencies; the limit is {MAX_FREQUENCIES:,}")
        first_mhz, step = card.fields[4:6]
        with np.errstate(all="ignore"):
            steps = np.arange(float(count))
            megahertz = first_mhz * step**steps if card.fields[0] == 1 else first_mhz + step * steps
        if not np.all((megahertz > 1e-6) & (megahertz < 1e7)):
            raise self.deck.error(card, "the fifth field is the frequency in MHz, from 1 Hz to 10 THz")
        if "FR" in self.unused:
            self.deck.warn(
                card, Caveat("nec-card-replaced", "replaces the FR card above, which was never used")
            )
        self.frequencies_hz = np.round(megahertz * 1e6, 3).tolist()
        self.first_frequency_hz = self.first_frequency_hz or self.frequencies_hz[0]
        self.unused.add("FR")

    def _ask_for_pattern(self, card: Card) -> None:
        mode = self.deck.whole(card, 0)
        if card.name == "XQ" and mode in (1, 2, 3):
            self.patterns.append((Grid(91, 1 + (mode == 3), 0, 90 * (mode == 2), 1, 90), 0, False))
        if card.name != "RP":
            return
        if mode == 1:
            self.deck.warn(
                card, Caveat("nec-card-not-applied", "not applied; the ground wave is not computed")
            )
            return
        thetas, phis = (max(self.deck.whole(card, index), 1) for index in (1, 2))
        if not 0 <= mode <= 6 or max(map(abs, card.fields[4:8])) > 720:
            raise self.deck.error(card, "needs a mode from 0 to 6, two counts, XNDA, then angles in degrees")
        if thetas * phis > MAX_DIRECTIONS:
            raise self.deck.error(
                card, f"asks for {thetas * phis:,} directions; the limit is {MAX_DIRECTIONS:,}"
            )
        directive = self.deck.whole(card, 3) // 10 % 10 != 0
        self.patterns.append((Grid(thetas, phis, *card.fields[4:8]), mode, directive))

    def _set_option(self, card: Card) -> None:
        self.unused.add(card.name)
        if card.name == "EK":
            self.setup = replace(self.setup, extended_kernel=card.fields[0] != -1)
        elif card.name == "KH":
            self.setup = replace(self.setup, interaction_range=card.fields[4])
        elif card.name == "GD":
            self.setup = replace(self.setup, cliff=card.fields[4:8])
        else:
            self.setup = replace(self.setup, ground=self._ground(card))

    def _ground(self, card: Card) -> tuple[float, ...] | None:
        kind, radials = self.deck.whole(card, 0), self.deck.whole(card, 1)
        if not -1 <= kind <= 3:
            raise self.deck.error(card, f"there is no ground of type {kind}")
        if kind in (0, 2, 3) and card.fields[4] < 1:
            raise self.deck.error(card, "a real ground needs its permittivity (1 or more) in the fifth field")
        if kind in (2, 3) and radials:
            raise self.deck.error(card, "NEC-2 has a screen of radials only with GN 0; draw them as wires")
        return None if kind == -1 else (kind, max(radials, 0), 0, 0, *card.fields[4:])

    def _attach(self, card: Card, group: str) -> None:
        cancels = card.fields[0] == -1 if card.name == "LD" else group == "networks" and card.fields[1] == -1
        attached = self.groups[group]
        if self.previous_group != group or cancels:
            if attached and group in self.unused and not cancels:
                self.deck.warn(
                    card,
                    Caveat(
                        "nec-card-replaced",
                        f"replaces the {group} from line {attached[0].card.line}, because another card "
                        "comes between them",
                    ),
                )
            attached.clear()
        self.unused.add(group)
        if not cancels:
            reader = {"loads": self._load, "sources": self._source, "networks": self._network}[group]
            attached.append(reader(card))

    def _load(self, card: Card) -> Attachment:
        kind, values = self.deck.whole(card, 0), card.fields[4:7]
        if not 0 <= kind <= 7:
            raise self.deck.error(card, f"there is no load of type {kind}")
        if kind in (5, 7) and values[0] <= 0:
            raise self.deck.error(card, "the conductivity or permittivity must be above zero")
        if (kind in (1, 3) and not any(values)) or (kind == 6 and values[1] <= 0):
            raise self.deck.error(card, "the parallel circuit lacks its values")
        members = self._tagged(card, 1)
        if card.fields[2] or card.percent:
            first = self._position(card, 2, len(members))
            last = self._position(card, 3, len(members)) if card.fields[3] else first
            if last < first:
                raise self.deck.error(card, "the last segment lies before the first")
            members = members[first : last + 1]
        return Attachment(card, kind, ranges_of(members), values)

    def _source(self, card: Card) -> Attachment:
        kind = self.deck.whole(card, 0)
        if kind not in (0, 5, 6):
            raise self.deck.error(card, f"type {kind} is not supported; feed the antenna with type 0, 5 or 6")
        segment = self._segment(card, 1)
        if any(source.ranges == (segment,) for source in self.groups["sources"]):
            raise self.deck.error(card, "that segment has a source already")
        # To NEC, a source without a value has 1 V.
        return Attachment(card, kind, (segment,), card.fields[4:6] if any(card.fields[4:6]) else (1.0, 0.0))

    def _network(self, card: Card) -> Attachment:
        if card.name == "TL" and not card.fields[4]:
            raise self.deck.error(card, "the fifth field is the line's impedance, and cannot be zero")
        return Attachment(card, card.name, (self._segment(card, 0), self._segment(card, 2)), card.fields[4:])

    def _segment(self, card: Card, index: int) -> range:
        members = self._tagged(card, index)
        segment = int(members[self._position(card, index + 1, len(members))])
        return range(segment, segment + 1)

    def _tagged(self, card: Card, index: int) -> np.ndarray:
        """The segments of the tag in that field; tag 0 counts through the whole structure."""
        tag, tags = self.deck.whole(card, index), self.structure.segments["tag"]
        members = np.flatnonzero(tags == tag) if tag else np.arange(len(tags))
        if not members.size:
            raise self.deck.error(card, f"no wire has the tag {tag}")
        return members

    def _position(self, card: Card, index: int, count: int) -> int:
        if index not in card.percent:
            number = self.deck.whole(card, index)
            if not 1 <= number <= count:
                raise self.deck.error(card, f"there is no segment {number}; that tag has {count}")
            return number - 1
        if not 0 <= (percent := card.fields[index]) <= 100:
            raise self.deck.error(card, f"{percent:g}% lies outside the wire")
        reach = round(percent / 100 * count, 9)
        number = max(math.ceil(reach), 1)
        if reach == number < count:
            self.deck.warn(
                card,
                Caveat(
                    "nec-count-rounded",
                    f"{percent:g}% lies between two of {count} segments; number {number} is used",
                ),
            )
        return number - 1


def ranges_of(indices: np.ndarray) -> tuple[range, ...]:
    runs = np.split(indices, np.flatnonzero(np.diff(indices) != 1) + 1)
    return tuple(range(int(run[0]), int(run[-1]) + 1) for run in runs if run.size)
