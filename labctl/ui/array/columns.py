"""The columns of the two tables, and what a text that is typed into a cell becomes in the file."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from labctl.ui.toml_tables import Table
from pipelines.model.errors import InputError
from pipelines.model.units import split_quantity

LENGTH = "length"


@dataclass(frozen=True)
class Column:
    """A bare number gets ``unit``, which the title shows. ``default`` is shown in an empty cell."""

    key: str
    title: str
    unit: str = ""
    default: str = ""
    is_text: bool = False

    def unit_in(self, length_unit: str) -> str:
        return length_unit if self.unit == LENGTH else self.unit

    def value_of(self, typed: str, length_unit: str = "") -> Any:
        """Text that makes no sense goes into the file as it is, where labctl finds it and says why."""
        text = typed.strip()
        if self.is_text or not text:
            return text or None
        if unit := self.unit_in(length_unit):
            return f"{text} {unit}" if _is_bare(text) else text
        if re.fullmatch(r"-?[0-9]{1,15}", text):
            return int(text)
        return split_quantity(text)[0] if _is_bare(text) else text


def _is_bare(text: str) -> bool:
    try:
        return not split_quantity(text)[1]
    except InputError:
        return False


_ELEMENT = (
    Column("name", "Name", is_text=True),
    *(Column(axis, axis, LENGTH, "0") for axis in "xy"),
    Column("radius", "Radius", LENGTH, "0"),
    Column("bearing", "Bearing", "deg", "0"),
    Column("z", "z", LENGTH, "0"),
    Column("height", "Height", LENGTH, "0"),
    *(Column(key, key.capitalize(), "deg", "0") for key in ("beam", "downtilt", "roll")),
    Column("amplitude", "Amplitude", default="1"),
    Column("power", "Power"),
    Column("feed_phase", "Feed phase", "deg", "0"),
    Column("fixed_phase", "Fixed phase", "deg", "0"),
    Column("cable", "Cable", "m", "0"),
    Column("velocity_factor", "Velocity factor"),
    Column("feed", "Feed file", is_text=True),
    *(Column(key, key.capitalize()) for key in ("bay", "face")),
)
_USUAL = {"x", "y", "z", "beam", "downtilt", "amplitude", "feed_phase"}
_IN_PLACE_OF = {"radius": {"x", "y"}, "bearing": {"x", "y"}, "height": {"z"}, "power": {"amplitude"}}

MASK = (
    Column("start", "From", "deg"),
    Column("stop", "To", "deg"),
    Column("azimuth", "Or at azimuth", "deg"),
    Column("max", "At most", is_text=True),
    Column("min", "At least", is_text=True),
)


def element_columns(rows: Sequence[Table], every: bool) -> list[Column]:
    """The usual ones, and those that the file uses."""
    used = {key for row in rows for key in row}
    replaced = {key for other in used for key in _IN_PLACE_OF.get(other, ())}
    return [column for column in _ELEMENT if every or column.key in used | (_USUAL - replaced)]
