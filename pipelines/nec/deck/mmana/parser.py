"""The text of an MMANA-GAL model. Blocks are found by their order, as their headings get translated."""

import math
import re
from dataclasses import dataclass

from pipelines.model.errors import InputError

MAX_WIRES = 5000

# Russian models write the "c" for centre in Cyrillic, which reads as "ñ" in a Western code page.
_PLACE = re.compile(r"w(\d{1,6})([bec\u0441ñ])([+-]?\d{1,6})?", re.IGNORECASE)


@dataclass(frozen=True)
class Row:
    line: int
    numbers: tuple[float, ...]


@dataclass(frozen=True)
class Placed(Row):
    """A source or load. It is ``offset`` segments from the beginning (b), centre (c) or end (e)."""

    wire: int
    anchor: str
    offset: int


@dataclass(frozen=True)
class MmanaModel:
    title: str
    frequency: Row
    wires: list[Row]
    sources: list[Placed]
    loads: list[Placed]
    loads_are_on: bool
    segmentation: Row
    surroundings: Row
    # By the negative radius that stands for each in the table of wires.
    tapers: dict[float, Row]


def parse_mmana(text: str, name: str) -> MmanaModel:
    lines = _Lines(text, name)
    title = []
    while (line := lines.take("the line with one star")[1]) != "*":
        title.append(line)
    frequency = lines.row("the frequency in MHz", 1)
    counts = lines.block("wires")
    if math.prod(counts.numbers[1:3]) > 1:
        raise lines.error("is a stack of antennas, which is not read; draw each antenna of it as wires")
    wires = [lines.row("a wire", 8) for _ in range(int(counts.numbers[0]))]
    sources = [lines.placed("a source", 2) for _ in range(int(lines.block("sources").numbers[0]))]
    counts = lines.block("loads")
    loads = [lines.placed("a load", 3) for _ in range(int(counts.numbers[0]))]
    lines.heading("the segmentation")
    segmentation = lines.row("the segmentation", 4)
    lines.heading("the ground")
    surroundings = lines.row("the ground, height, material and impedance", 4)
    tapers = []
    if lines.next_starts_with("$"):
        tapers = [lines.row("a stepped wire", 4) for _ in range(int(lines.block("stepped wires").numbers[0]))]
    return MmanaModel(
        " ".join(" ".join(title).split())[:200],
        frequency,
        wires,
        sources,
        loads,
        counts.numbers[1:2] != (0,),
        segmentation,
        surroundings,
        {taper.numbers[0]: taper for taper in tapers},
    )


class _Lines:
    def __init__(self, text: str, name: str) -> None:
        plain = (line.strip(" \t\u00a0,;") for line in text.replace("−", "-").replace('"', "").split("\n"))
        self._waiting = [(number, line) for number, line in enumerate(plain, 1) if line][::-1]
        self._name, self._number = name, 1

    def error(self, cause: str) -> InputError:
        return InputError(f"{self._name}, line {self._number}: {cause}")

    def next_starts_with(self, start: str) -> bool:
        return bool(self._waiting) and self._waiting[-1][1].startswith(start)

    def take(self, what: str) -> tuple[int, str]:
        if not self._waiting:
            raise self.error(f"the MMANA-GAL model ends before {what}; is it cut off?")
        self._number, line = self._waiting.pop()
        return self._number, line

    def heading(self, what: str) -> None:
        line = self.take(what)[1]
        if line[0] in "+-.0123456789" or _PLACE.match(line):
            raise self.error(
                f"the heading of {what} is expected here; is the count of the rows above too low?"
            )

    def block(self, what: str) -> Row:
        """A heading, and the line that says how many rows follow."""
        self.heading(f"the {what}")
        counts = self.row(f"the number of {what}", 1)
        if counts.numbers[0] % 1 or not 0 <= counts.numbers[0] <= MAX_WIRES:
            raise self.error(f"has {counts.numbers[0]:g} {what}; the limit is {MAX_WIRES:,}")
        return counts

    def row(self, what: str, least: int) -> Row:
        number, line = self.take(what)
        return Row(number, self._numbers(line, what, least))

    def placed(self, what: str, least: int) -> Placed:
        number, line = self.take(what)
        if not (place := _PLACE.match(line)):
            raise self.error(f"{what} needs a place such as w1c, not '{line[:30]}'")
        anchor = place[2].lower() if place[2].lower() in "be" else "c"
        numbers = self._numbers(line[place.end() :], what, least)
        return Placed(number, numbers, int(place[1]), anchor, int(place[3] or 0))

    def _numbers(self, text: str, what: str, least: int) -> tuple[float, ...]:
        try:
            numbers = tuple(float(word) for word in re.split(r"[\s,;]+", text) if word)
        except ValueError:
            numbers = ()
        if len(numbers) < least or not all(abs(number) < 1e12 for number in numbers):
            raise self.error(f"{what} is expected, with {least} numbers or more, not '{text[:60]}'")
        if what == "a wire" and len(numbers) > least:
            raise self.error(f"a wire has {least} numbers, not {len(numbers)}; write decimals with a point")
        return numbers
