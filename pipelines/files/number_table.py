"""Text that is nothing but rows of numbers, read quickly and rounded exactly as ``float`` rounds."""

import io
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipelines.model.dataset import FloatArray

try:
    from simdjson import Parser
except ImportError:
    # It is installed only where it comes as a wheel.
    Parser = None  # type: ignore[assignment, misc, unused-ignore]

Bytes = NDArray[np.uint8]

# In parts of this size, the working memory does not grow with the file.
_CHARACTERS_AT_ONCE = 1 << 20
_TAB, _LINE_BREAK, _SPACE, _PLUS, _COMMA, _ZERO = b"\t\n +,0"


def number_table(text: str, start: int = 0) -> FloatArray | None:
    """A row for each line from the character ``start`` on. Spaces or tabs stand between the numbers.

    None if there is anything else: a word, an empty line, or a row of another length.
    """
    blocks: list[FloatArray] = []
    while start < len(text):
        end = text.find("\n", start + _CHARACTERS_AT_ONCE) + 1 or len(text)
        lines = text[start:end].encode()
        lines += b"" if lines.endswith(b"\n") else b"\n"
        block = None if Parser is None else _as_json(lines)
        block = _by_numpy(lines) if block is None else block
        if block is None or (blocks and block.shape[1] != blocks[0].shape[1]):
            return None
        blocks.append(block)
        start = end
    return np.concatenate(blocks) if blocks else None


def _as_json(lines: bytes) -> FloatArray | None:
    """With a comma after each number, most tables are a JSON list, which is far quicker to parse."""
    # JSON would take these as structure. The parser itself refuses any word that is no number.
    if b"[" in lines or b"," in lines:
        return None
    listed = bytearray(b"[")
    listed += lines
    characters = np.frombuffer(listed, np.uint8)[1:]
    is_blank = characters <= _SPACE
    ends_word = (is_blank[1:] > is_blank[:-1]).view(np.uint8)
    if not (width := _words_in_each_line(characters, ends_word)):
        return None
    if _PLUS in lines:
        signs = np.flatnonzero(characters == _PLUS)
        characters[signs[is_blank[signs - 1] & (characters[signs + 1] >= _ZERO)]] = _SPACE
    characters[1:] += ends_word * (_COMMA - characters[1:])
    listed[listed.rindex(b",")] = ord("]")
    try:
        numbers: Any = Parser().parse(listed)
        return np.frombuffer(numbers.as_buffer(of_type="d")).reshape(-1, width)
    except (ValueError, TypeError, RuntimeError):
        return None


def _words_in_each_line(characters: Bytes, ends_word: Bytes) -> int:
    """0 if the lines differ, or if there is a control character."""
    breaks = np.flatnonzero(characters < _SPACE)
    breaks = breaks[characters[breaks] != _TAB]
    if (characters[breaks] != _LINE_BREAK).any() or not ends_word.size:
        return 0
    # Counting in bytes is quick. A count that overflows shows in the total.
    counts = np.add.reduceat(ends_word, np.append(0, breaks[:-1]), dtype=np.uint8)
    width = int(counts[0])
    return width if (counts == width).all() and np.count_nonzero(ends_word) == width * counts.size else 0


def _by_numpy(lines: bytes) -> FloatArray | None:
    """For the numbers that JSON lacks, such as .5 and 007."""
    if lines.translate(None, b"0123456789.+-eE \t\n") or lines.isspace():
        return None
    try:
        table = np.loadtxt(io.BytesIO(lines), ndmin=2)
    except ValueError:
        return None
    return table if len(table) == lines.count(b"\n") else None
