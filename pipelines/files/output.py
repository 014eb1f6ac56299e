"""Writing files so that nothing is lost: whole or not at all, and never over another without leave."""

import hashlib
import os
import secrets
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pipelines.files.confinement import reachable
from pipelines.files.held_files import ADVICE, is_held, once_released
from pipelines.files.syncing import sync_file
from pipelines.model.errors import InputError
from pipelines.model.option_names import option

_NEVER_READ = (".html", ".pdf", ".png", ".svg")
_RESULTS = (".csv", ".h5", ".hdf5", ".xlsx")


def check_free(path: Path, force: bool) -> None:
    """Fail before the work is done, not after."""
    if reachable(path).is_dir():
        raise InputError(f"{path}: is a folder; name a file to write")
    if path.exists() and not force:
        raise InputError(
            f"{path}: exists already; choose another name, or overwrite it with {option('force', True)}"
        )


def check_not_input(output: Path | None, inputs: Iterable[object], cause: str = "is also an input") -> None:
    """Refuse to write to a file that the job reads, under whatever name or link.

    An input is a file, or a folder of files. Whatever is no path, such as a data set or None, is passed over.
    """
    if output is None:
        return
    for source in (Path(given) for given in inputs if isinstance(given, str | os.PathLike)):
        if any(_same_file(output, file) for file in _files_read_from(source)):
            raise InputError(f"{output}: {cause}, and it would be lost; choose another name")


def _same_file(first: Path, second: Path) -> bool:
    try:
        return first.samefile(second)
    except OSError:
        # One of them is still to be written.
        return os.path.realpath(first) == os.path.realpath(second)
    except ValueError:
        return False


def _files_read_from(source: Path) -> list[Path]:
    """Of a folder, all files but pictures, pages and an earlier result that lies beside the series."""
    try:
        files = [file for file in source.iterdir() if file.suffix.lower() not in _NEVER_READ]
    except (OSError, ValueError):
        return [source]
    counts = Counter(file.suffix.lower() for file in files)
    # The files of a series are of one kind, so the only table or HDF5 file beside them is none of them.
    has_series = max(counts.values(), default=0) > 1
    results = {suffix for suffix in _RESULTS if has_series and counts[suffix] == 1}
    return [file for file in files if file.suffix.lower() not in results]


@contextmanager
def writing(path: Path, force: bool) -> Iterator[Path]:
    """A temporary path, with the same extension, that becomes ``path`` if the block succeeds."""
    check_free(path, force)
    temporary = path.with_name(f".{secrets.token_hex(6)}.part{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield temporary
            with once_released(lambda: temporary.open("rb+")) as file:
                sync_file(file.fileno())
            check_free(path, force)
            once_released(lambda: temporary.replace(path))
        finally:
            # A failure here would hide the cause of the first one.
            with suppress(OSError):
                temporary.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {reason_of(error)}") from None


def reason_of(error: OSError) -> str:
    """The system's own few words, without what a library has wrapped round them."""
    reason = os.strerror(error.errno) if error.errno and error.errno > 0 else str(error)
    return f"{reason}; {ADVICE}" if is_held(error) else reason


def write_text(path: Path, text: str, force: bool) -> None:
    with writing(path, force) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="")


def sha256_of(path: Path) -> str:
    """Of a file's bytes, or of the names and bytes of a folder's files."""
    if reachable(path).is_dir():
        files = sorted(file for file in path.iterdir() if file.is_file())
        return hashlib.sha256("".join(f"{sha256_of(f)}  {f.name}\n" for f in files).encode()).hexdigest()
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
