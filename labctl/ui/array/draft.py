"""The array that is being edited: its text, its earlier states, and the file that it belongs to."""

import os
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

from labctl.ui.array.toml_text import TomlText, rows_of
from labctl.ui.folder import Folder
from labctl.ui.toml_tables import Place, Table, line_end_of, value_at
from pipelines.files.output import write_text
from pipelines.files.text import decode, read_bytes
from pipelines.model.errors import InputError

MAX_FILE_BYTES = 64 * 1024
_MOST_UNDONE = 200
_NEW = """frequency = "435 MHz"

[pattern]
model = "dipole"
polarisation = "vertical"

[[elements]]
x = "0 λ"
y = "0 λ"
"""


class Draft:
    """It outlives the browser's tab. ``version`` grows with each change."""

    def __init__(self) -> None:
        self.version = 0
        self.start_anew()

    def start_anew(self) -> None:
        self._start(TomlText(_NEW, "array"), None, "\n")

    def open(self, folder: Folder, name: str) -> None:
        content = read_bytes(folder.path(name), MAX_FILE_BYTES)
        toml = TomlText(decode(content, name), name)
        self._start(toml, folder.name_of(name), line_end_of(content))

    def _start(self, toml: TomlText, name: str | None, line_end: str) -> None:
        self.toml, self.name, self._line_end = toml, name, line_end
        self._stored_text = toml.text
        self._written: bytes | None = None
        self._earlier: deque[str] = deque(maxlen=_MOST_UNDONE)
        self._gesture: object = None
        self.version += 1

    @property
    def table(self) -> Table:
        return self.toml.table

    @property
    def unsaved(self) -> bool:
        return self.toml.text != self._stored_text

    @property
    def can_undo(self) -> bool:
        return bool(self._earlier)

    @property
    def home(self) -> str:
        """The folder from which the names of files in the text start."""
        return str(PurePosixPath(self.name or ".").parent)

    @contextmanager
    def changing(self, gesture: object = None) -> Iterator[TomlText]:
        """All of the block's changes, or none. One ``gesture``, such as a drag, is undone as a whole."""
        before = self.toml.text
        try:
            yield self.toml
        except Exception:
            self.toml = TomlText(before, "array")
            raise
        if self.toml.text != before:
            if gesture is None or gesture != self._gesture:
                self._earlier.append(before)
            self._gesture, self.version = gesture, self.version + 1

    def retype(self, text: str) -> None:
        if len(text.encode(errors="replace")) > MAX_FILE_BYTES:
            raise InputError(f"The editor takes at most {MAX_FILE_BYTES // 1024} kB; use a text editor.")
        with self.changing():
            self.toml = TomlText(text, self.name or "array")

    def undo(self) -> None:
        if self._earlier:
            self.toml = TomlText(self._earlier.pop(), "array")
            self._gesture, self.version = None, self.version + 1

    def would_overwrite(self, folder: Folder, name: str) -> bool:
        """Anything but what this editor has last saved there."""
        path = _path_to_save(folder, name)
        if not path.is_file():
            return False
        is_ours = folder.name_of(name) == self.name and path.stat().st_size == len(self._written or b"")
        return not (is_ours and path.read_bytes() == self._written)

    def save(self, folder: Folder, name: str, *, force: bool) -> None:
        path, name = _path_to_save(folder, name), folder.name_of(name)
        toml, home = TomlText(self.toml.text, name), str(PurePosixPath(name).parent)
        moved = _names_from(self.table, self.home, home)
        toml.put(moved)
        write_text(path, toml.text.replace("\n", self._line_end), force=force)
        if home != self.home:
            # The names of files in the earlier states start from the old folder.
            self._earlier.clear()
        self.toml, self.name, self._stored_text, self._written = toml, name, toml.text, path.read_bytes()
        self.version += 1

    def description(self) -> Table:
        """The dict that means to ``labctl.array`` what the text means as a file."""
        described: Table = _numbers_as_text(self.table)
        for place, name in _names_from(self.table, self.home, ".").items():
            value_at(described, place[:-1])[place[-1]] = name
        return described


def name_from(name: str, old_home: str, new_home: str) -> str:
    if old_home == new_home or Path(name).is_absolute():
        return name
    return Path(os.path.relpath(Path(old_home, name), new_home)).as_posix()


def _path_to_save(folder: Folder, name: str) -> Path:
    if Path(name).suffix.lower() != ".toml":
        raise InputError(f"'{name}' must end in .toml, as array.toml does")
    return folder.path(name)


def _numbers_as_text(given: Any) -> Any:
    """In a dict a bare number would be in metres or degrees, whereas a file with one is refused."""
    if isinstance(given, dict):
        return {key: value if key == "select" else _numbers_as_text(value) for key, value in given.items()}
    if isinstance(given, list):
        return [_numbers_as_text(value) for value in given]
    return str(given) if type(given) in (int, float) else given


def _names_from(table: Table, old_home: str, new_home: str) -> dict[Place, str]:
    """The names of files in the table, as they are written from another folder."""
    if old_home == new_home:
        return {}
    rows: list[Place] = [("elements",)]
    rows += [("elements", at) for at in range(len(rows_of(table, "elements")))]
    patterns = [(*owner, "pattern") for owner in [(), *rows]]
    patterns += [(*pattern, "vertical_pattern") for pattern in patterns]
    places: list[Place] = [("elements",), ("mask",), *((*row, "feed") for row in rows), *patterns]
    places += [(*pattern, key) for pattern in patterns for key in ("file", "fit")]
    for key in ("power", "loss", "distance"):
        # Each is a value with its unit, or a file.
        if Path(old_home, str(value_at(table, ("transmitter", key)))).is_file():
            places.append(("transmitter", key))
    names = {place: value_at(table, place) for place in places}
    return {at: name_from(name, old_home, new_home) for at, name in names.items() if isinstance(name, str)}
