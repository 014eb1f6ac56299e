"""For a caller that may touch only the files below one folder, whatever a plan, a bench or an array names.

Code that opens a file whose name came from the user calls ``reachable`` first. Outside ``confined_to`` that
does nothing.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from pipelines.model.errors import InputError

_FOLDERS: ContextVar[tuple[Path, ...]] = ContextVar("folders", default=())


@contextmanager
def confined_to(folder: Path) -> Iterator[None]:
    with _allowing((Path(os.path.realpath(folder)),)):
        yield


@contextmanager
def also_reaching(folder: Path) -> Iterator[None]:
    """For a temporary folder that labctl has made and filled itself."""
    folders = _FOLDERS.get()
    with _allowing(folders and (*folders, Path(os.path.realpath(folder)))):
        yield


@contextmanager
def _allowing(folders: tuple[Path, ...]) -> Iterator[None]:
    token = _FOLDERS.set(folders)
    try:
        yield
    finally:
        _FOLDERS.reset(token)


def reachable(path: Path) -> Path:
    """The same path, unless it leads outside, by ".." or through a link. It need not exist."""
    folders = _FOLDERS.get()
    if folders and not any(is_below(path, folder) for folder in folders):
        raise InputError(
            f"{path}: lies outside {folders[0]}, the folder in which labctl ui was started; copy the file "
            "into that folder, or start labctl ui in a folder that contains both"
        )
    return path


def is_below(path: Path, real_folder: Path) -> bool:
    try:
        # On Windows, merely resolving the path of another computer would log in to that computer.
        if path.drive.startswith("\\\\") and path.drive.lower() != real_folder.drive.lower():
            return False
        # The system follows a link before a ".." that comes after it, but some libraries cancel the two.
        readings = path, os.path.abspath(path)  # noqa: PTH100
        return all(Path(os.path.realpath(each)).is_relative_to(real_folder) for each in readings)
    except (OSError, ValueError):
        return False
