"""Which levels of a table are EIRP, and not what a receiver read."""

import re

from pipelines.formats.tables.table import Table
from pipelines.formats.tables.titles.headings import read_heading
from pipelines.formats.tables.titles.vocabulary import BESIDE_POL

_EIRP = re.compile(r"(?<![a-z])e\.?i\.?r\.?p(?![a-z])|[a-z]EIRP", re.IGNORECASE)
_MOST_WORDS_IN_CAPTION = 6


def names_eirp(text: str) -> bool:
    """That of the range antenna is a setting, and no measurement."""
    return bool(_EIRP.search(text[:400])) and not read_heading(text).aside and "range" not in text.lower()


def captioned_as_eirp(table: Table) -> bool:
    short = (note for note in table.notes if len(note.split()) <= _MOST_WORDS_IN_CAPTION)
    return table.caption is not None and any(map(names_eirp, short))


def polarisation_beside_eirp(title: str) -> dict[str, float | str]:
    """As in "EIRP H". Each of these would otherwise count as the whole field."""
    labels = {BESIDE_POL.get(word) for word in re.findall(r"[a-z]+", title.lower())} & {
        "horizontal",
        "vertical",
    }
    return {"polarisation": str(labels.pop())} if len(labels) == 1 else {}
