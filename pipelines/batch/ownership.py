"""A folder whose record says which of its files labctl wrote. Only those are replaced without leave."""

import json
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from pipelines.files.held_files import once_released
from pipelines.files.output import sha256_of, write_text
from pipelines.model.errors import InputError
from pipelines.model.option_names import option
from pipelines.store.lock import sole_writer

RECORD = "record.json"
RECORD_FORMAT = {"format": "labctl-record", "format_version": 1}

_STAGING = ".staging"


class OwnedFolder:
    """``record["outputs"]`` gives each file's SHA-256, or None while the file is being put in place."""

    def __init__(self, path: Path, force: bool) -> None:
        self.path, self._force = path, force
        self.record = self._read_record()

    def _read_record(self) -> dict[str, Any]:
        path = self.path / RECORD
        if not path.exists():
            return {}
        try:
            record = json.loads(path.read_bytes())
            if RECORD_FORMAT.items() <= record.items() and all(
                map(self._is_inside, record["outputs"].keys())
            ):
                return dict(record)
        except (ValueError, KeyError, AttributeError, RecursionError):
            pass
        if self._force:
            return {}
        raise InputError(
            f"{path}: is not a record that this version of labctl can read; overwrite it with "
            f"{option('force', True)}"
        )

    def _is_inside(self, name: str) -> bool:
        return self.path.resolve() in (self.path / name).resolve().parents

    def is_whole(self) -> bool:
        outputs = self.record.get("outputs", {})
        return bool(outputs) and all(outputs[name] and self._is_as_written(name) for name in outputs)

    def _is_as_written(self, name: str) -> bool:
        path, outputs = self.path / name, self.record.get("outputs", {})
        return name in outputs and path.is_file() and outputs[name] in (None, sha256_of(path))

    def check_replaceable(self, names: Iterable[str]) -> None:
        for name in () if self._force else names:
            if (self.path / name).exists() and not self._is_as_written(name):
                raise InputError(
                    f"{self.path / name}: was changed, or was not written by labctl; move it, or use "
                    f"{option('force', True)}"
                )

    @contextmanager
    def staging(self) -> Iterator[Path]:
        """An empty folder to make the files in."""
        folder = self.path / _STAGING
        folder.mkdir()
        try:
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)

    def publish(self, facts: Mapping[str, Any]) -> None:
        """Move the staged files in, and remove those that an earlier recipe made and this one does not."""
        staged = self.path / _STAGING
        made = {
            path.relative_to(staged).as_posix(): sha256_of(path)
            for path in sorted(staged.rglob("*"))
            if path.is_file() and not path.name.startswith(".")
        }
        self.check_replaceable(made)
        stale = [name for name in self.record.get("outputs", {}).keys() - made if self._is_as_written(name)]
        self._write_record({"outputs": dict.fromkeys([*made, *stale])})
        for name in made:
            (self.path / name).parent.mkdir(exist_ok=True)
            once_released(partial((staged / name).replace, self.path / name))
        for name in stale:
            once_released((self.path / name).unlink)
        self._write_record({**facts, "outputs": made})

    def _write_record(self, record: Mapping[str, Any]) -> None:
        self.record = {**RECORD_FORMAT, **record}
        write_text(self.path / RECORD, json.dumps(self.record, indent=2, allow_nan=False), force=True)


@contextmanager
def owned_folder(path: Path, force: bool) -> Iterator[OwnedFolder]:
    """A folder that stays empty is not left behind."""
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be made a folder: {error.strerror or error}") from None
    try:
        with sole_writer(path / RECORD):
            # A killed process leaves it behind, even if its results are whole.
            shutil.rmtree(path / _STAGING, ignore_errors=True)
            yield OwnedFolder(path, force)
    finally:
        if not any(path.iterdir()):
            path.rmdir()
