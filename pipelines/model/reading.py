"""What a user can say about a file while reading it."""

from collections.abc import Mapping, Sequence
from typing import TypedDict


class Reading(TypedDict, total=False):
    """Keyword arguments of every function that reads a data file; the flags have the same names."""

    frequency: str | Sequence[str] | None
    select: Mapping[str, object] | None
    quantity: str | None
    unit: str | None
    columns: str | None
    sheet: str | None
    name_pattern: str | None
    read_as: str | None
    mirror: bool
