"""A deck's text as cards of plain numbers: comments gone, symbols and expressions worked out."""

import itertools
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from pipelines.model.caveats import Caveat
from pipelines.model.errors import InputError, suggest
from pipelines.model.option_names import option
from pipelines.nec.deck.expressions import NAME, UNITS, evaluate

MAX_LINE_CHARACTERS = 2000
MAX_CARDS = 25_000

GEOMETRY_CARDS = frozenset(("GA", "GC", "GE", "GH", "GM", "GR", "GS", "GW", "GX", "SC", "SM", "SP"))
PROGRAM_CARDS = frozenset(("EK", "EX", "FR", "GD", "GN", "KH", "LD", "NE", "NH", "NT", "RP", "TL", "XQ"))
# These change no result that labctl gives.
_NOT_APPLIED = {
    "CP": "coupling is not computed",
    "NE": "near fields are not computed",
    "NH": "near fields are not computed",
    "PL": "no plot file is written",
    "PQ": "charges are not listed",
    "PT": "currents are not listed",
    "WG": "no Green's function file is written",
}
# xnec2c's card for the reference impedance, in both of its spellings.
_REFERENCE_CARDS = ("Z0", "ZO")
_UNSUPPORTED = {
    "GF": "put the cards of the Green's function file's structure into this deck",
    "NX": "give each structure a deck of its own",
    **dict.fromkeys(("CW", "IS", "JN", "LE", "LH", "MX", "PS", "UM", "VC"), "it belongs to NEC-4"),
}

_COMMENT = re.compile("['!‘’´`]")
_PLAIN_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,2})?")
_ASSIGNMENT = re.compile(rf"\s*({NAME})\s*=(.*)")
_DECIMAL_COMMAS = re.compile(r"\s*[^\s,.]+\s+[^\s,.]+(?:\s+[^\s,.]+(?:,[0-9][^\s,.]*)?)+\s*")
_INT_CALL = re.compile(r"\bint\s*\(", re.IGNORECASE)
_GROUND_FILE = re.compile(r"[\s,]+(?:NOFILE|[A-Z][\w-]*\.[A-Z]\w*)\s*$", re.IGNORECASE)


@dataclass(frozen=True)
class Card:
    """``percent`` holds the indices of the fields that were written like 50%."""

    name: str
    fields: tuple[float, ...]
    line: int
    percent: frozenset[int] = frozenset()
    text: str = ""


@dataclass
class Deck:
    name: str
    cards: list[Card] = field(default_factory=list)
    title: str = ""
    # By lower-case name: the name as written, and the expression of its first assignment.
    definitions: dict[str, tuple[str, str]] = field(default_factory=dict)
    caveats: list[Caveat] = field(default_factory=list)
    reference_impedance_ohm: float | None = None

    def error(self, card: Card, cause: str) -> InputError:
        return InputError(f"{self.name}, line {card.line}: {card.name}: {cause}")

    def warn(self, card: Card, caveat: Caveat) -> None:
        """Keeps the caveat, with the card's place before its message."""
        place = f"{self.name}, line {card.line}: {card.name}"
        self.caveats.append(replace(caveat, message=f"{place}: {caveat.message}"))

    def whole(self, card: Card, index: int) -> int:
        """A field that counts something."""
        value = card.fields[index]
        if abs(value) > 1e9:
            raise self.error(card, f"field {index + 1} is {value:g}, which is too large")
        nearest = int((value + 0.5) // 1)
        if abs(value - nearest) > 1e-6:
            self.warn(
                card,
                Caveat(
                    "nec-count-rounded",
                    f"field {index + 1} must be a whole number; {value:g} is taken as {nearest}",
                ),
            )
        return nearest


def read_deck(text: str, name: str, overrides: Mapping[str, float] | None = None) -> Deck:
    """``overrides`` replace the first assignment of symbols, given by their lower-case names."""
    reader = _Reader(Deck(name), overrides or {})
    for number, line in enumerate(text.split("\n"), 1):
        try:
            if not reader.take(line.replace("\u00a0", " ").replace("−", "-").strip(), number):
                return reader.deck
        except InputError as error:
            raise InputError(f"{name}, line {number}: {error}") from None
    if not reader.deck.cards:
        raise InputError(f"{name}: contains no NEC cards")
    reader.deck.caveats.append(Caveat("nec-no-end-card", f"{name}: the deck has no EN card; is it cut off?"))
    return reader.deck


class _Reader:
    def __init__(self, deck: Deck, overrides: Mapping[str, float]) -> None:
        self.deck, self.overrides = deck, overrides
        self.symbols: dict[str, float] = {}
        self.number = 0

    def take(self, line: str, number: int) -> bool:
        """False at the end of the deck."""
        name, self.number = line[:2].upper(), number
        if name in ("CM", "CE"):
            self.deck.title = self.deck.title or " ".join(line[2:].split())[:200]
            return True
        line = _COMMENT.split(line, 1)[0].rstrip()
        if not line or line[0] in "#*":
            return True
        if len(line) > MAX_LINE_CHARACTERS:
            raise InputError(f"has {len(line):,} characters; the limit is {MAX_LINE_CHARACTERS:,}")
        if len(self.deck.cards) >= MAX_CARDS:
            raise InputError(f"the deck has more than {MAX_CARDS:,} cards, the limit")
        if name in _UNSUPPORTED and not line[2:3].isalpha():
            raise InputError(f"the {name} card is not supported; {_UNSUPPORTED[name]}")
        if name in _REFERENCE_CARDS and not line[2:3].isalpha():
            self._set_reference(name, line)
            return True
        known = name in GEOMETRY_CARDS or name in PROGRAM_CARDS or name in (*_NOT_APPLIED, "SY", "EN")
        if not known or (line[2:3].isalpha() and line.upper() != "END"):
            raise InputError(f"'{line.split()[0][:20]}' is not a NEC-2 card; start a comment with CM or '")
        if name in _NOT_APPLIED:
            reason = _NOT_APPLIED[name]
            self.deck.warn(Card(name, (), number), Caveat("nec-card-not-applied", f"not applied; {reason}"))
        try:
            if name == "SY":
                self._assign(line[2:])
            elif name in GEOMETRY_CARDS or name in PROGRAM_CARDS:
                self.deck.cards.append(self._card(name, line, number))
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        return name != "EN"

    def _set_reference(self, name: str, line: str) -> None:
        words = self._words(line[2:])
        if words and (impedance_ohm := self._value(words[0])) > 0:
            self.deck.reference_impedance_ohm = impedance_ohm
            return
        said = (
            f"not applied, because its first field is not an impedance; give one with {option('impedance')}"
        )
        self.deck.warn(Card(name, (), self.number), Caveat("nec-card-not-applied", said))

    def _assign(self, text: str) -> None:
        for part in filter(str.strip, _split_outside_brackets(text, ",")):
            if (match := _ASSIGNMENT.fullmatch(part)) is None:
                cure = "; write decimals with a point" if part[0].isdigit() else ""
                raise InputError(f"'{part.strip()[:40]}' must have the form NAME=VALUE{cure}")
            key = match[1].lower()
            is_first = key not in self.deck.definitions
            self.deck.definitions.setdefault(key, (match[1], match[2].strip()))
            overridden = is_first and key in self.overrides
            self.symbols[key] = self.overrides[key] if overridden else self._value(match[2])

    def _card(self, name: str, line: str, number: int) -> Card:
        integers, count = (2, 9) if name in GEOMETRY_CARDS else (4, 10)
        text = _GROUND_FILE.sub("", line[2:]) if name == "GN" else line[2:]
        if "," in text and "(" not in text and _DECIMAL_COMMAS.fullmatch(text):
            raise InputError("the commas look like decimal commas, but NEC splits fields there; use points")
        words = self._words(text)
        if _misplaced(words, integers):
            words = _by_columns(line, integers, count) or words
        for word in words[count:]:
            if not _PLAIN_NUMBER.fullmatch(word):
                break  # a remark after the last field
            if float(word):
                raise InputError(
                    f"has more than {count} fields; write decimals with a point, comments start with '"
                )
        words = words[:count]
        percent = frozenset(index for index, word in enumerate(words) if word.endswith("%"))
        if percent - {"EX": {2}, "LD": {2, 3}, "TL": {1, 3}, "NT": {1, 3}}.get(name, set()):
            raise InputError("only a segment's number can be given in percent")
        values = [
            float(word)
            if _PLAIN_NUMBER.fullmatch(word[:40]) and len(word) <= 40
            else self._value(word.removesuffix("%"))
            for word in words
        ]
        return Card(name, (*values, *[0.0] * (count - len(values))), number, percent, line)

    def _value(self, text: str) -> float:
        value = evaluate(text, self.symbols)
        truncating, uses_int = _INT_CALL.subn("fix(", text)
        if uses_int and not _gives(truncating, self.symbols, value):
            self.deck.caveats.append(
                Caveat(
                    "nec-dialects-differ",
                    f"{self.deck.name}, line {self.number}: int() rounds to the nearest whole number here, "
                    "but some programs drop the decimals; fix() always drops them",
                )
            )
        return value

    def _words(self, text: str) -> list[str]:
        """Fields part at blanks and commas, but "a + b" and "68 ft" are one field each."""
        words: list[str] = []
        for column in _split_outside_brackets(text, "\t,"):
            for index, word in enumerate(filter(None, _split_outside_brackets(column, " "))):
                is_unit = word.lower() in UNITS and word.lower() not in self.symbols
                continues = word[0] in "*/^" or word in ("+", "-", "%")
                # In "GS 0 0 mm" the unit is the scale.
                if index and (words[-1][-1] in "+-*/^" or continues or (is_unit and len(words) > 2)):
                    words[-1] += " " + word
                else:
                    words.append(word)
        return words


def _gives(text: str, symbols: Mapping[str, float], value: float) -> bool:
    try:
        return evaluate(text, symbols) == value
    except InputError:
        return False


def unknown_symbol(deck: Deck, name: str) -> InputError:
    return InputError(
        f"{option('set')}: {deck.name} has no symbol '{name}'; {suggest(name, deck.definitions)}"
    )


def _split_outside_brackets(text: str, separators: str) -> list[str]:
    if "(" not in text:
        return re.split(f"[{separators}]", text)
    parts, depth = [""], 0
    for character in text:
        depth += (character == "(") - (character == ")")
        if character in separators and depth <= 0:
            parts.append("")
        else:
            parts[-1] += character
    return parts


def _misplaced(words: list[str], integers: int) -> bool:
    """Signs of a punched card, on which a blank field is zero and numbers may touch."""
    return any("." in word for word in words[:integers]) or any(
        re.fullmatch(r"-?[0-9]*\.[0-9]*(?:-?[0-9]*\.[0-9]+)+", word)
        for word in words[integers:]
        if len(word) < 72
    )


def _by_columns(line: str, integers: int, count: int) -> list[str] | None:
    edges = [2, *range(5, 5 * integers + 1, 5), *range(5 * integers + 10, 81, 10)]
    cells = [line[start:end] for start, end in itertools.pairwise(edges[: count + 1])]
    counts_fit = all(re.fullmatch(r" *(?:-?[0-9]+)?", cell) for cell in cells[:integers])
    words = [cell.strip() or "0" for cell in cells]
    reals_fit = all(
        _PLAIN_NUMBER.fullmatch(word) and ("." in word or word == "0") for word in words[integers:]
    )
    return words if counts_fit and reals_fit and len(line) <= 80 else None
