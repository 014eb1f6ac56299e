"""The size of a text, worked out from its letters. Measuring would need the font, and is slow."""

import unicodedata

POINTS_PER_IN = 72
# All of these are shares of the font's size, for DejaVu Sans. Most other fonts are narrower.
LINE_HEIGHT = 1.2
_USUAL_WIDTH = 0.64
_WIDTHS = {
    letter: width
    for letters, width in (
        ("ijlIJ'", 0.29),
        (" .,:;/|·\\", 0.33),
        ("frt()[]-!", 0.39),
        ('°"*_sz', 0.51),
        ("ckvxyFLPT", 0.58),
        ("aeoYE", 0.62),
        ("ABCKRUVXZ", 0.69),
        ("DGHNOQΩ&", 0.77),
        ("wM+−=<>±×≤≥#~^", 0.84),
        ("mW%@…—\ufffd", 1.0),
    )
    for letter in letters
}


def width_in(line: str, size_pt: float) -> float:
    return sum(map(_width, line)) * size_pt / POINTS_PER_IN


def size_in(text: str, size_pt: float) -> tuple[float, float]:
    """The width and the height that a text needs, with a little to spare."""
    lines = text.split("\n")
    width, height = max(width_in(line, size_pt) for line in lines), LINE_HEIGHT * size_pt * len(lines)
    return 1.04 * width, 1.04 * height / POINTS_PER_IN


def _width(letter: str) -> float:
    if letter in _WIDTHS:
        return _WIDTHS[letter]
    if unicodedata.east_asian_width(letter) in "WF":
        return 1.0
    return 0.75 if letter.isupper() and not letter.isascii() else _USUAL_WIDTH
