"""A NEC deck is a model, not data: it is recognised only to say how to run it."""

import re
from typing import NoReturn

from pipelines.formats.common.source import Hints, SourceFile
from pipelines.model.errors import InputError

NAME = "nec-deck"
MAX_DECK_BYTES = 5 * 1024**2

_GEOMETRY = re.compile(r"^[ \t]*G[WAH][ \t,]*[\w.+-]+(?:[ \t,]+[^\s,]+){5}", re.MULTILINE | re.IGNORECASE)
_FRAME = re.compile(r"^[ \t]*(?:CM|CE|GE|SY)\b", re.MULTILINE | re.IGNORECASE)
# MMANA-GAL: a line with one star, the frequency, a heading, the number of wires, and the first wire.
_MMANA = re.compile(
    r"^[ \t]*\*[ \t,;]*\n\s*[\d.]+[ \t,;]*\n\s*[^\d\s].*\n\s*\d.*\n\s*[-+\d.][^\n]*[,\t; ]", re.MULTILINE
)


def is_mmana(text: str) -> bool:
    return "*" in text[:1000] and bool(_MMANA.search(text[:2000].replace('"', "")))


def recognises(file: SourceFile) -> bool:
    return is_mmana(file.head) or bool(_FRAME.search(file.head) and _GEOMETRY.search(file.head))


def is_deck(file: SourceFile) -> bool:
    """Like ``recognises``, for a path that may be anything: binary, huge, a folder or absent."""
    try:
        return file.path.stat().st_size <= MAX_DECK_BYTES and recognises(file)
    except (OSError, InputError):
        return False


def read(file: SourceFile, hints: Hints) -> NoReturn:
    kind = "an MMANA-GAL model" if is_mmana(file.head) else "a NEC deck"
    raise file.error(
        f"is {kind}, which contains no results yet; run it first: labctl nec {file.path} -o model.h5"
    )
