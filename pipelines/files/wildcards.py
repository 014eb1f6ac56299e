"""Stars in file names, which neither Python nor the shells of Windows expand."""

import glob
import os
from collections.abc import Sequence
from pathlib import Path


def expanded(given: str | os.PathLike[str] | Sequence[str | os.PathLike[str]]) -> list[Path]:
    """A pattern that matches nothing is kept, so that its reader can say that it is missing."""
    paths = []
    for each in [given] if isinstance(given, str | os.PathLike) else given:
        text = os.fspath(each)
        pattern = "*".join(map(glob.escape, text.split("*")))
        found = glob.glob(pattern) if "*" in text else []  # noqa: PTH207
        paths += [Path(name) for name in sorted(found) or [text]]
    return paths
