"""The user's own folder for what labctl must remember outside any run."""

import os
from pathlib import Path

_USUAL_FOLDERS = {"win32": "AppData/Local", "darwin": "Library/Application Support"}


def state_folder(platform: str) -> Path:
    """It may not exist yet. For a user without a home folder this raises ``RuntimeError``."""
    names = ("XDG_STATE_HOME", "LOCALAPPDATA") if platform == "win32" else ("XDG_STATE_HOME",)
    # A relative folder could lie beside someone else's run.
    stated = [folder for name in names if (folder := Path(os.environ.get(name, ""))).is_absolute()]
    base = stated[0] if stated else Path.home() / _USUAL_FOLDERS.get(platform, ".local/state")
    return base / "labctl"
