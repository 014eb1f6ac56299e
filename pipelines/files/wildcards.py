"""Stars in file names, which neither Python nor the shells of Windows expand."""

import glob
import os
from collections.abc import Sequence
from pathlib import Path
from typing import cast

from pipelines.model.errors import InputError


def expanded(given: str | os.PathLike[str] | Sequence[str | os.PathLike[str]]) -> list[Path]:
    """A pattern that matches nothing is kept, so that its reader can say that it is missing."""
    paths = []
    # A data set and a DataFrame would pass for lists of their names.
    is_one = isinstance(given, str | os.PathLike) or hasattr(given, "attrs")
    for each in [given] if is_one else cast(Sequence[object], given):
        if not isinstance(each, str | os.PathLike):
            raise InputError(f"a file is needed here, not a {type(each).__name__}; labctl.export saves data")
        text = os.fspath(each)
        pattern = "*".join(map(glob.escape, text.split("*")))
        found = glob.glob(pattern) if "*" in text else []  # noqa: PTH207
        paths += [Path(name) for name in sorted(found) or [text]]
    return paths
