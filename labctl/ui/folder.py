"""The folder in which the lab was started. No file outside it is listed, read or written."""

import os
import re
from collections.abc import Collection
from dataclasses import dataclass
from itertools import count
from pathlib import Path, PureWindowsPath

from pipelines.files.confinement import confined_to, is_below, reachable
from pipelines.model.errors import InputError

DROPPED = "dropped"

# What Windows forbids in a name, so that a folder can be taken to any system.
_NOT_IN_NAMES = re.compile(r'[\x00-\x1f<>:"|?*]')
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)
_LONGEST_NAME_BYTES = 200


@dataclass(frozen=True)
class Entry:
    """``name`` starts from the lab's folder."""

    name: str
    is_folder: bool
    size_bytes: int
    changed_s: float


class Folder:
    def __init__(self, root: Path) -> None:
        self.root = Path(os.path.realpath(root))

    def path(self, name: str | os.PathLike[str]) -> Path:
        """The full path, or an ``InputError`` if it leads outside. The file need not exist."""
        with confined_to(self.root):
            return reachable(self.root / name)

    def name_of(self, path: str | os.PathLike[str]) -> str:
        """As it is written in a command that is typed in this folder."""
        name = Path(os.path.realpath(self.path(path))).relative_to(self.root).as_posix()
        return f"./{name}" if name.startswith("-") else name

    def entries(self, name: str = ".", suffixes: Collection[str] = ()) -> list[Entry]:
        """Folders first. Hidden files, and links that lead outside or nowhere, are left out."""
        found = []
        for path in self.path(name).iterdir():
            if path.name.startswith(".") or not is_below(path, self.root):
                continue
            if path.is_dir() or (path.is_file() and (not suffixes or path.suffix.lower() in suffixes)):
                status = path.stat()
                found.append(Entry(self.name_of(path), path.is_dir(), status.st_size, status.st_mtime))
        return sorted(found, key=lambda entry: (not entry.is_folder, entry.name.casefold()))

    def free_name(self, name: str) -> str:
        """The name itself, or if that is taken "run-2.h5", "run-3.h5", …"""
        wanted = Path(name)
        names = (wanted.with_stem(f"{wanted.stem}-{n}") if n > 1 else wanted for n in count(1))
        return self.name_of(next(each for each in names if not os.path.lexists(self.root / each)))

    def name_for_upload(self, sent_name: str, folder: str = DROPPED) -> str:
        """A free name in that folder. Only the last part of the sent name counts."""
        name = _NOT_IN_NAMES.sub("_", PureWindowsPath(sent_name).name).strip(". ")
        if not name or len(name.encode(errors="replace")) > _LONGEST_NAME_BYTES:
            raise InputError(f"'{sent_name[:60]}' cannot be the name of a file; rename it, and drop it again")
        return self.free_name(f"{folder}/{'_' if _DEVICES.match(name) else ''}{name}")
