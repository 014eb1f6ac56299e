"""Text files as people save them: any common encoding and line ending."""

import codecs
from pathlib import Path

from pipelines.files.confinement import reachable
from pipelines.model.errors import InputError

MAX_TEXT_BYTES = 1024**3

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, max_bytes: int = MAX_TEXT_BYTES) -> bytes:
    reachable(path)
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: is {'a folder, ' if path.is_dir() else ''}not a file")
        if (size := path.stat().st_size) > max_bytes:
            raise InputError(f"{path}: has {size:,} bytes; the limit for such a file is {max_bytes:,}")
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def read_text(path: Path, max_bytes: int = MAX_TEXT_BYTES) -> str:
    return decode(read_bytes(path, max_bytes), str(path))


def decode(content: bytes, name: str, if_binary: str = "") -> str:
    """The text, with "\\n" as its only line ending."""
    encoding = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)
    encoding = encoding or _unmarked_utf16(content[:400])
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"{name}: broken {encoding} text at byte {error.start}; is it cut off?"
            ) from None
        text = content.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError(f"{name}: contains binary data where text is expected{if_binary}")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # Ctrl-Z ends files from DOS programs.
    return text.lstrip("\ufeff").rstrip("\x1a")


def _unmarked_utf16(head: bytes) -> str | None:
    for zeros, letters, encoding in ((1, 0, "utf-16-le"), (0, 1, "utf-16-be")):
        if head[zeros::2].count(0) > len(head) * 0.4 and 0 not in head[letters::2]:
            return encoding
    return None
