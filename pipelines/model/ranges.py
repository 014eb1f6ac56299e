"""How a range is typed: its two ends, with two dots between them."""

import re

from pipelines.model.errors import InputError

_ELLIPSIS = re.compile(r"\.{3,}|…")
_WITH_A_DASH = re.compile(r"\s*([\d.,]{1,30}) ?([kMG]?Hz)? ?(?:-|–|to) ?([\d.,]{1,30}) ?([kMG]?Hz)\s*", re.I)


def checked_range(given: object, name: str = "") -> str:
    """The text of one value or of a range, unless something else stands for the two dots.

    A third dot would pass for a decimal point, and make 0.44 MHz of the end of "430 MHz...440 MHz".
    """
    text, start = str(given), f"{name}: " if name else ""
    if _ELLIPSIS.search(text):
        right = _ELLIPSIS.sub("..", text)
        raise InputError(f"{start}'{text}' has too many dots; write a range with two, as in \"{right}\"")
    if band := _WITH_A_DASH.fullmatch(text):
        low, low_unit, high, unit = band.groups()
        raise InputError(
            f'{start}write a band with two dots, as in "{low} {low_unit or unit}..{high} {unit}"'
        )
    return text
