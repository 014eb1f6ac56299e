"""Paths in commands that a message offers for pasting."""

import os
import shlex
import subprocess
from pathlib import Path


def quoted(path: Path) -> str:
    return subprocess.list2cmdline([path]) if os.name == "nt" else shlex.quote(str(path))
