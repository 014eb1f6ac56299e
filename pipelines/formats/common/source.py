"""What every format module is given: the file, and what the user has said about it."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from pipelines.files.confinement import reachable
from pipelines.files.text import decode, read_bytes
from pipelines.model.errors import InputError

# For the files of programs that labctl cannot recognise.
_EXPORT_A_TABLE = (
    "if it comes from a range's program, such as ORBIT/FR's MiDAS, export the pattern from there as "
    "text or a workbook, with a title above each column"
)

HEAD_CHARACTERS = 65_536
# The attribute in which a reader says what the user must supply before more than `info` can use the file.
LACKS = "lacks"
# The attribute that says how a table was read. Only `info` gets it.
HOW_READ = "how_read"
# In the title or a comment of a file that labctl writes from a simulated bench.
SIMULATED_MARK = "SIMULATED-BENCH"
UNCORRECTED_MARK = "VNA-UNCORRECTED"


@dataclass(frozen=True)
class Hints:
    """The reading flags that a reader needs while it parses; ``load`` applies the others afterwards."""

    quantity: str | None = None
    unit: str | None = None
    columns: str | None = None
    # Picks one of several sheets, tables or variables.
    sheet: str | None = None
    # The user gives the angles, so the file need have none.
    is_one_turn: bool = False
    # The user gives the angles of the rows and of the columns, so every column holds values.
    is_bare_matrix: bool = False
    # `info` asks, so a table reader records how it read the file.
    explains: bool = False
    # `farfield` asks, so of a file with a near and a far field the near one is read.
    wants_near_field: bool = False


class SourceFile:
    """A file that is read and decoded once, however many formats look at it."""

    def __init__(self, path: Path) -> None:
        self.path = reachable(path)

    @cached_property
    def text(self) -> str:
        return decode(read_bytes(self.path), str(self.path), f"; {_EXPORT_A_TABLE}")

    @cached_property
    def head(self) -> str:
        return self.text[:HEAD_CHARACTERS]

    @cached_property
    def lines(self) -> list[str]:
        """Line n of the file is ``lines[n - 1]``."""
        return self.text.removesuffix("\n").split("\n")

    @cached_property
    def first_bytes(self) -> bytes:
        """For binary formats, which must not be read whole to be recognised."""
        try:
            if not self.path.is_file():
                return b""
            with self.path.open("rb") as stream:
                return stream.read(1024)
        except OSError:
            return b""

    def starts_with(self, signature: bytes) -> bool:
        return self.first_bytes.startswith(signature)

    def last_number_is_short(self) -> bool:
        """The one sign of a file that was cut off inside its last number: no line break, and fewer digits."""
        if self.text.endswith("\n"):
            return False
        endings = (
            re.search(r"(?:[.,]\d*(?:[eE][-+]?\d*)?)?$", line[-40:].rstrip()) for line in self.lines[-9:]
        )
        *before, last = (len(ending[0]) if ending else 0 for ending in endings)
        return len(before) == 8 and len(set(before)) == 1 and last < before[0]

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(f"{self.path}{f', line {line}' if line else ''}: {cause}")
