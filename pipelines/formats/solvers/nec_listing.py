"""NEC-2 listings, as nec2c and the Fortran engines print them, and pattern rows pasted from one."""

from __future__ import annotations

import io
import re
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from pipelines.formats.solvers.nec_solution import PatternTable, Solution, dataset_of
from pipelines.model.caveats import Caveat
from pipelines.model.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

    from pipelines.formats.common.source import Hints, SourceFile
    from pipelines.model.dataset import FloatArray

NAME = "nec-listing"

_ANGLE = r"-?\d{0,4}\.\d\d"
_EXPONENTIAL = r"-?\d?\.\d+(?:[ED][+-]\d{2,3}|[+-]\d{3})"
_ROW = re.compile(
    rf"^[ \t]*(?:{_ANGLE}[ \t]*){{5}}\d?\.\d+[ \t]*{_ANGLE}[ \t]*(?:LINEAR|RIGHT|LEFT)?"
    rf"(?:[ \t]*{_EXPONENTIAL}[ \t]*{_ANGLE}){{2}}[ \t]*$",
    re.MULTILINE,
)
_SIGNATURE = re.compile(
    r"NUMERICAL ELECTROMAGNETICS CODE|- (?:RADIATION PATTERNS|ANTENNA INPUT PARAMETERS) -"
)
_MARK = re.compile(
    r"^[ \t*]*(?:"
    r"-[- ]* (?P<heading>COMMENTS|ANTENNA INPUT PARAMETERS|RADIATION PATTERNS|ANTENNA ENVIRONMENT"
    r"|RADIATED FIELDS NEAR GROUND|NEAR ELECTRIC FIELDS|NEAR MAGNETIC FIELDS|EXCITATION) -.*"
    r"|FREQUENCY *[:=] *(?P<megahertz>\d*\.\d+E[+-]\d+) *(?i:MHz).*"
    rf"|INPUT POWER *= *(?P<fed>{_EXPONENTIAL}).*\s*RADIATED POWER *= *(?P<radiated>{_EXPONENTIAL}).*"
    r"|(?:DATA CARD N[Oo][.:]|INPUT LINE) *\d+ +(?P<card>[A-Z]{2})(?P<fields>.*)"
    r"|(?P<end>(?:TOTAL )?RUN TIME).*"
    r")$",
    re.MULTILINE,
)
_FIRST_ROW = re.compile(rf"^[ \t]*{_ANGLE}[ \t-]", re.MULTILINE)
_AFTER_ROWS = re.compile(rf"\n(?!\s*{_ANGLE})")
_SENSE = re.compile("LINEAR|RIGHT|LEFT")
# Fortran lets a minus sign touch the number before it, and drops the E of a three-digit exponent.
_TOUCHING_MINUS = re.compile(r"-(?<=\d-)(?=\d*\.)")
_BARE_EXPONENT = re.compile(r"(?<=\d)(?=[+-]\d{3}\b(?!\.))")
_FEED_ROW = re.compile(r"[ \t]*\d+[ \t*]+\d+(.*)")
_PATTERN_COLUMNS = 11


def recognises(file: SourceFile) -> bool:
    return bool(_SIGNATURE.search(file.head) or _ROW.search(file.head))


def read(file: SourceFile, hints: Hints) -> xr.Dataset:
    listing = parse_listing(file.text, str(file.path))
    return listing.described(dataset_of(listing.solutions, str(file.path), caveats=listing.caveats))


@dataclass(frozen=True)
class NearFieldPlace:
    """Where in the text the rows of a near electric field follow, and what the listing says about them."""

    position: int
    card: list[float] | None
    frequency_hz: float | None
    input_power_w: float | None


@dataclass
class Listing:
    solutions: list[Solution] = field(default_factory=list)
    near_fields: list[NearFieldPlace] = field(default_factory=list)
    title: str = ""
    ground: str | None = None
    caveats: list[Caveat] = field(default_factory=list)

    def described(self, data: xr.Dataset) -> xr.Dataset:
        known = {"name": self.title, "ground": self.ground}
        return data.assign_attrs({key: value for key, value in known.items() if value})


def parse_listing(text: str, name: str) -> Listing:
    return _Parser(text, name).parse()


class _Parser:
    def __init__(self, text: str, name: str) -> None:
        self.text, self.name = text, name
        self.listing = Listing()
        self.position = 0
        self.frequency_hz: float | None = None
        self.started_frequency = False
        # What the echoed cards still promise. FR also has one digit more than the frequency's heading.
        self.frequency_card: tuple[bool, int, float, float] | None = None
        self.frequencies_seen = 0
        self.pattern_card: list[float] | None = None
        self.near_field_card: list[float] | None = None
        self.input_power_w: float | None = None
        self.pattern_complete = False
        self.must_end = "NUMERICAL ELECTROMAGNETICS CODE" in text[:2000]

    def parse(self) -> Listing:
        while mark := _MARK.search(self.text, self.position):
            self.position = mark.end()
            self._take(mark)
        if not self.listing.solutions:
            self._read_pasted_rows()
        if self.must_end and not self._all_done():
            last = self.text.rstrip()
            said = " ".join(last[last.rfind("\n") + 1 :].split())[:80]
            raise self._error(
                f"the listing stops early, at '{said}'; the file is cut off or the engine gave up", len(last)
            )
        self.listing.solutions = [s for s in self.listing.solutions if s.impedances_ohm or s.tables]
        if not self.listing.solutions:
            raise InputError(
                f"{self.name}: the listing has neither input impedance nor pattern; the deck needs EX and RP"
            )
        return self.listing

    def _take(self, mark: re.Match[str]) -> None:
        heading = mark["heading"]
        if mark["megahertz"]:
            self._start_frequency(float(mark["megahertz"]))
        elif mark["fed"]:
            # The printed efficiency has too few digits for a small loop.
            fed_w, radiated_w = printed_numbers(f"{mark['fed']} {mark['radiated']}") or (0, 0)
            self._current().efficiency = radiated_w / fed_w if fed_w else None
            self.input_power_w = fed_w
        elif mark["card"]:
            self._take_card(mark["card"], mark["fields"])
        elif mark["end"]:
            self.must_end = False
        elif heading == "COMMENTS":
            self._read_comments()
        elif heading == "ANTENNA INPUT PARAMETERS":
            self._read_feeds()
        elif heading == "RADIATION PATTERNS":
            self._read_pattern()
        elif heading == "ANTENNA ENVIRONMENT":
            said = self.text[self.position : self.position + 200].lstrip()
            is_free = said.startswith("FREE SPACE")
            self.listing.ground = None if is_free else "perfect" if said.startswith("PERFECT") else "real"
        elif heading == "EXCITATION":
            raise self._error(
                "the model is excited by a plane wave or a current element, so it has no antenna gain"
            )
        else:
            said = f"{self.name}: the {heading.lower()} are not read"
            if heading == "NEAR ELECTRIC FIELDS":
                said += "; `labctl farfield` transforms them"
                self.listing.near_fields.append(
                    NearFieldPlace(self.position, self.near_field_card, self.frequency_hz, self.input_power_w)
                )
            self.listing.caveats.append(Caveat("part-not-read", said))

    def _error(self, cause: str, position: int | None = None) -> InputError:
        line = self.text.count("\n", 0, self.position if position is None else position) + 1
        return InputError(f"{self.name}, line {line}: {cause}")

    def _current(self, fresh: bool = False) -> Solution:
        solutions = self.listing.solutions
        if fresh or self.started_frequency or not solutions:
            if solutions and (solutions[0].frequency_hz is None) != (self.frequency_hz is None):
                raise self._error("the results above have no frequency; paste the listing from its start")
            solutions.append(Solution(self.frequency_hz))
        self.started_frequency = False
        return solutions[-1]

    def _read_comments(self) -> None:
        end = self.text.find("STRUCTURE SPECIFICATION", self.position)
        if end >= 0:
            lines = self.text[self.position : end].strip().split("\n")[:-1]
            self.listing.title = self.listing.title or (lines[0].strip() if lines else "")
            self.position = end

    def _take_card(self, card: str, fields: str) -> None:
        self.must_end = card != "EN"
        if card == "NE":
            self.near_field_card = printed_numbers(fields)
        if card not in ("FR", "RP"):
            return
        numbers = printed_numbers(fields)
        if numbers is None or len(numbers) < 8 or not np.isfinite(numbers).all():
            raise self._error(f"the echo of the {card} card is broken; is the file cut off?")
        if card == "FR":
            self.frequency_card = (numbers[0] == 1, max(int(numbers[1]), 1), numbers[4], numbers[5])
            self.frequencies_seen = 0
        else:
            self.pattern_card, self.pattern_complete = numbers, False

    def _start_frequency(self, printed_mhz: float) -> None:
        frequency_mhz = printed_mhz
        if self.frequency_card:
            multiplies, count, first_mhz, step = self.frequency_card
            index = min(self.frequencies_seen, count - 1)
            with np.errstate(over="ignore", invalid="ignore"):
                asked_mhz = first_mhz * np.float64(step) ** index if multiplies else first_mhz + step * index
            if abs(asked_mhz - printed_mhz) <= 0.51e-4 * 10 ** np.floor(np.log10(printed_mhz or 1)):
                frequency_mhz = float(asked_mhz)
        self.frequencies_seen += 1
        self.input_power_w = None
        self.frequency_hz = round(frequency_mhz * 1e6, 3)
        self.started_frequency, self.pattern_complete = True, False

    def _all_done(self) -> bool:
        """Whether a listing without its last lines still holds all that its cards asked for."""
        return self.pattern_complete and self.frequencies_seen >= (self.frequency_card or (0, 1))[1]

    def _read_feeds(self) -> None:
        solution = self._current(fresh=True)
        lines_without_row = 0
        while lines_without_row < 8 and self.position < len(self.text):
            start = self.position + 1
            end = self.text.find("\n", start)
            end = len(self.text) if end < 0 else end
            row = _FEED_ROW.fullmatch(self.text, start, end)
            if row is None and solution.impedances_ohm and self.text[start:end].strip():
                return
            self.position = end
            if row is None:
                lines_without_row += 1
                continue
            numbers = printed_numbers(row[1])
            if numbers is None or len(numbers) < 9 or not np.isfinite(numbers).all():
                raise self._error("the input impedance is incomplete or not a number; is the file cut off?")
            solution.impedances_ohm.append(complex(*numbers[-5:-3]))
            lines_without_row = 0

    def _read_pattern(self) -> None:
        limit = self.position + 1500
        first = _FIRST_ROW.search(self.text, self.position, limit)
        if first is None or _MARK.search(self.text, self.position, first.start()):
            self.listing.caveats.append(
                Caveat("values-missing", f"{self.name}: a pattern has no rows (all below the ground?)")
            )
            return
        kind = "directivity" if "DIRECTIVE" in self.text[self.position : first.start()] else "gain"
        rows = self._read_rows(first.start())
        if not self.started_frequency and self.frequency_hz is None:
            self._current(fresh=bool(self.listing.solutions and self.listing.solutions[-1].tables))
        self._current().tables.append(_table(rows, kind))
        self.pattern_complete = self.pattern_card is not None and len(rows) >= self._rows_asked()

    def _rows_asked(self) -> int:
        assert self.pattern_card is not None
        _, thetas, phis, _, first_deg, _, step_deg = self.pattern_card[:7]
        theta_deg = first_deg + step_deg * np.arange(min(max(thetas, 1), 1e6))
        return int(np.sum(theta_deg <= (90.01 if self.listing.ground else np.inf)) * max(phis, 1))

    def _read_pasted_rows(self) -> None:
        self.position = 0
        while first := _FIRST_ROW.search(self.text, self.position) if not self.must_end else None:
            rows = self._read_rows(first.start())
            # Where the first direction comes again, another pattern starts.
            starts = np.flatnonzero((rows[:, :2] == rows[0, :2]).all(axis=1))
            for part in np.split(rows, starts[1:]):
                self.listing.solutions.append(Solution(self.frequency_hz, tables=[_table(part, None)]))

    def _read_rows(self, start: int) -> FloatArray:
        after = _AFTER_ROWS.search(self.text, start)
        self.position = after.start() if after else len(self.text)
        block = self.text[start : self.position]
        is_last = not self.text[self.position : self.position + 200].strip()
        if is_last and not re.search(r"\.\d\d\s*$", block[-200:]):
            raise self._error("the last pattern row is incomplete; the file is cut off")
        block = _TOUCHING_MINUS.sub(" -", _SENSE.sub(" ", block))
        try:
            rows = np.loadtxt(io.StringIO(block), ndmin=2, comments=None)
            if rows.shape[1] == _PATTERN_COLUMNS and np.isfinite(rows).all():
                return rows
        except ValueError:
            pass
        return self._read_rows_one_by_one(block, start)

    def _read_rows_one_by_one(self, block: str, start: int) -> FloatArray:
        rows = []
        for offset, line in enumerate(block.split("\n")):
            numbers = printed_numbers(line)
            if numbers == []:
                continue
            # The axial ratio and the tilt are not used, and may be undefined in a null.
            if (
                not numbers
                or len(numbers) != _PATTERN_COLUMNS
                or not np.isfinite(np.delete(numbers, [5, 6])).all()
            ):
                number = self.text.count("\n", 0, start) + 1 + offset
                raise InputError(
                    f"{self.name}, line {number}: a pattern row needs {_PATTERN_COLUMNS} numbers "
                    f"but reads '{' '.join(line.split())[:80]}'; is the file cut off, or did the engine fail?"
                )
            rows.append(numbers)
        return np.array(rows)


def printed_numbers(text: str) -> list[float] | None:
    try:
        return [float(word) for word in _BARE_EXPONENT.sub("E", _TOUCHING_MINUS.sub(" -", text)).split()]
    except ValueError:
        return None


def _table(rows: FloatArray, gain_kind: str | None) -> PatternTable:
    fields = np.asarray(rows[:, [7, 9]] * np.exp(1j * np.radians(rows[:, [8, 10]])), dtype=complex)
    return PatternTable(rows[:, 0].copy(), rows[:, 1].copy(), rows[:, 4].copy(), fields.T, gain_kind)
