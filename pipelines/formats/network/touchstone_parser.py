"""The text of a Touchstone file: its option line, its keywords, and one row of numbers for each frequency."""

import re
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from pipelines.files.number_table import number_table
from pipelines.formats.common.source import SourceFile
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import FloatArray
from pipelines.model.figure_groups import ALL_FIGURES

MAX_PORTS = 100
HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}

Lines = NDArray[np.int64]

_HASH_LINE = re.compile(r"#([^!\n]{0,2000})")
_OPTIONS_AND_COMMENTS = re.compile(r"(.*)\n?(?:[ \t]*+(?:!.*)?\n)*+")
_WORD = re.compile(r"[a-z]+|[-+\d.,][-+\d.,e]*|\S")
_OPTIONS = {*HERTZ, *"syzgh", "ri", "ma", "db", "r", "ohm", "ohms"}
_KEYWORD = re.compile(r"\[([^\]]{1,40})\](.*)")
_PORT_IMPEDANCE = re.compile(r"^! ?Port Impedance.*(?:\n![ \t]*[-+\d][-+\d.eE \t]*$)*", re.M | re.I)
_NOISE_WIDTH = 5


NUMBER_CUT_OFF = "number-cut-off"


@dataclass
class Header:
    # 0 if only the rows can tell.
    ports: int
    unit: str = "ghz"
    parameter: str = "s"
    format: str = "ma"
    reference_ohm: list[float] = field(default_factory=lambda: [50.0])
    keywords: dict[str, str] = field(default_factory=dict)
    # HFSS gives the port impedances at each frequency in comments; the first says which waves it means.
    port_comments: list[str] = field(default_factory=list)
    caveats: list[Caveat] = field(default_factory=list)

    @property
    def version(self) -> int:
        return 2 if "number of ports" in self.keywords else 1

    @property
    def matrix(self) -> str:
        return self.keywords.get("matrix format", "full")

    @property
    def row_width(self) -> int:
        return 1 + (2 * self.ports**2 if self.matrix == "full" else self.ports * (self.ports + 1))

    @property
    def is_plain(self) -> bool:
        return self.parameter == "s" and not self.keywords and not self.port_comments


def ports_in_extension(suffix: str) -> int:
    match = re.fullmatch(r"\.[syzgh](\d{1,4})p", suffix.lower())
    return int(match[1]) if match else 0


def find_option_line(file: SourceFile) -> int | None:
    """Its index. A table's comment may also start with #, so without the extension the words must fit."""
    named = bool(ports_in_extension(file.path.suffix)) or file.path.suffix.lower() == ".ts"
    text, doubtful = file.text if named else file.head, None
    for _, match in zip(range(1000), _HASH_LINE.finditer(text), strict=False):
        if text[max(0, match.start() - 200) : match.start()].rpartition("\n")[2].strip():
            continue
        words = {word for word in _WORD.findall(match[1].lower()) if word.isalpha()}
        whole = len(words) >= 3 and words & {"ri", "ma", "db"} and not re.search(r"s\d", match[1].lower())
        if words and words <= _OPTIONS and (named or whole):
            return text.count("\n", 0, match.start())
        if named and doubtful is None and (not words or ("s" in words and len(words - _OPTIONS) == 1)):
            doubtful = text.count("\n", 0, match.start())
    return doubtful


def read_rows(file: SourceFile) -> tuple[Header, FloatArray, Lines]:
    """The header, a row for each frequency, and the line that each row starts on."""
    option = find_option_line(file)
    if option is None:
        raise file.error("has no Touchstone option line, such as '# MHz S RI R 50'")
    header = Header(ports_in_extension(file.path.suffix))
    # The usual file is never split into lines, which would take as long as to parse its numbers.
    start = 0
    for _ in range(option):
        start = file.text.index("\n", start) + 1
    head = _OPTIONS_AND_COMMENTS.match(file.text, start)
    assert head is not None
    _read_options(file, header, head[1], option)
    quick = number_table(file.text, head.end()) if header.ports in (1, 2) else None
    if quick is not None:
        rows, lines = quick, np.arange(len(quick)) + option + head[0].count("\n") + 1
    else:
        rows, lines = _irregular_rows(file, header, option)
    if header.ports > MAX_PORTS:
        raise file.error(f"has {header.ports} ports; the limit is {MAX_PORTS}")
    _warn_if_cut_off(file, header, lines)
    return header, rows, lines


def _read_options(file: SourceFile, header: Header, line: str, index: int) -> None:
    words, numbers = _WORD.findall(line.partition("!")[0].strip()[1:].lower()), []
    for word in words:
        if word in HERTZ:
            header.unit = word
        elif word in ("s", "y", "z", "g", "h"):
            header.parameter = word
        elif word in ("ri", "ma", "db"):
            header.format = word
        elif word not in _OPTIONS and word != ",":
            numbers.append(word)
    header.reference_ohm = _impedances(file, numbers, index + 1) or header.reference_ohm


def _impedances(file: SourceFile, words: list[str], line: int | None) -> list[float]:
    for word in words:
        if not re.fullmatch(r"\+?\d{1,9}([.,]\d*)?(e[-+]?0*\d)?", word) or not float(word.replace(",", ".")):
            raise file.error(
                f"'{word[:20]}' is neither a Touchstone option nor an impedance above zero", line
            )
    return [float(word.replace(",", ".")) for word in words]


def _irregular_rows(file: SourceFile, header: Header, option: int) -> tuple[FloatArray, Lines]:
    numbers, widths, lines = _read_body(file, header, option)
    if not widths:
        raise file.error("has no rows of numbers; is it cut off?", len(file.lines))
    _apply_keywords(file, header)
    if comments := _PORT_IMPEDANCE.findall(file.text):
        waves = re.search(r"S-parameter uses the \w+ definition", file.head)
        header.port_comments = [f"! {waves[0] if waves else ''}", *comments]
    starts = np.cumsum([0, *widths])
    count = _network_lines(header, numbers, widths, starts)
    width = _row_width(header, widths[:count])
    # Each frequency starts a line.
    row_starts = np.arange(0, starts[count], width)
    first_lines = np.searchsorted(starts, row_starts, side="right") - 1
    broken = np.flatnonzero(starts[first_lines] != row_starts)
    if (
        width == widths[0]
        and (odd := [i for i in range(count) if widths[i] != width])
        and header.version == 1
    ):
        raise file.error(f"has {widths[odd[0]]} numbers where the first row has {width}", lines[odd[0]])
    if broken.size or starts[count] % width:
        line = lines[first_lines[broken[0] - 1 if broken.size else -1]]
        raise file.error(f"the row that starts here does not have {width} numbers; is it cut off?", line)
    rows = np.array(numbers[: starts[count]]).reshape(-1, width)
    declared = header.keywords.get("number of frequencies", str(len(rows)))
    if declared.lstrip("0") != str(len(rows)):
        cause = f"[Number of Frequencies] is {declared[:20]}, but {len(rows)} are there; is it cut off?"
        raise file.error(cause, lines[-1])
    return rows, np.array(lines)[first_lines]


def _read_body(file: SourceFile, header: Header, option: int) -> tuple[list[float], list[int], list[int]]:
    """All numbers, and for each line of them its count and its place. Keywords go to the header."""
    numbers: list[float] = []
    widths: list[int] = []
    lines: list[int] = []
    keyword = ""
    for index in range(option + 1, len(file.lines)):
        text = file.lines[index].partition("!")[0].strip()
        if not text:
            continue
        if match := text[0] == "[" and _KEYWORD.match(text):
            keyword = " ".join(match[1].lower().split())
            if keyword in ("end", "noise data"):
                break
            header.keywords[keyword] = match[2].strip().lower()
        elif keyword == "begin information":
            continue
        elif keyword == "reference" and str(len(header.keywords[keyword].split())) != header.keywords.get(
            "number of ports"
        ):
            header.keywords[keyword] += f" {text.lower()}"
        elif text[0] == "#":
            if lines and "hz" in text.lower() and text.split() != file.lines[option].split():
                raise file.error(
                    "a second option line differs from the first; are two files joined?", index + 1
                )
        elif (row := _numbers_of(text)) is not None:
            numbers += row
            widths.append(len(row))
            lines.append(index + 1)
        elif lines and text.upper().rstrip(",;") == "END" and not "".join(file.lines[index + 1 :]).strip():
            # Some instruments frame their reply to a remote query with BEGIN and END.
            break
        elif lines or text[0].isdigit():
            raise file.error(f"'{text[:50]}' is not a row of numbers", index + 1)
    return numbers, widths, lines


def _numbers_of(text: str) -> list[float] | None:
    if "," in text or ";" in text:
        decimal_commas = "." not in text and not re.search(r",\s|,[^\s;]*,", text)
        text = text.replace(",", "." if decimal_commas else " ").replace(";", " ")
    try:
        return list(map(float, text.replace("−", "-").split())) or None
    except ValueError:
        return None


def _apply_keywords(file: SourceFile, header: Header) -> None:
    keywords = header.keywords
    if "number of ports" in keywords:
        if not re.fullmatch(r"[1-9]\d{0,8}", keywords["number of ports"]):
            raise file.error("[Number of Ports] must be a whole number above zero")
        header.ports = int(keywords["number of ports"])
    if header.ports > MAX_PORTS:
        raise file.error(f"has {header.ports} ports; the limit is {MAX_PORTS}")
    if header.matrix not in ("full", "lower", "upper"):
        raise file.error(f"[Matrix Format] is '{header.matrix[:20]}', not Full, Lower or Upper")
    header.reference_ohm = (
        _impedances(file, keywords.get("reference", "").split(), None) or header.reference_ohm
    )


def _network_lines(header: Header, numbers: list[float], widths: list[int], starts: Lines) -> int:
    """Without the noise parameters of a two-port: shorter rows at the end, whose frequency steps back."""
    count = len(widths)
    if header.version == 2 or widths[0] != 9:
        return count
    while widths[count - 1] == _NOISE_WIDTH:
        count -= 1
    if count == len(widths) or numbers[starts[count]] > numbers[starts[count - 1]]:
        return len(widths)
    header.caveats.append(Caveat("part-not-read", "its noise parameters are left out"))
    return count


def _row_width(header: Header, widths: list[int]) -> int:
    if header.version == 2:
        return header.row_width
    if header.ports in (1, 2) and widths[0] >= header.row_width and widths[:4] != [9, 8, 8, 8]:
        return widths[0]
    # A line that continues a row has no frequency, and so an even count.
    more = next((index for index, width in enumerate(widths) if index and width % 2), len(widths))
    width = sum(widths[:more]) if widths[0] % 2 else widths[0]
    return header.row_width if header.ports > 2 and width > widths[0] else width


def _warn_if_cut_off(file: SourceFile, header: Header, lines: Lines) -> None:
    if file.last_number_is_short() and lines[-1] == len(file.lines):
        header.caveats.append(
            Caveat(
                NUMBER_CUT_OFF,
                f"line {lines[-1]}: the last number has fewer digits than the others; is the file cut off?",
                ALL_FIGURES,
            )
        )
