"""Which runs this user has started or agreed to on this machine.

Nothing in a run file can prove that, because its author can write anything there. So the proof is a list of
fingerprints in the user's own folder. A run whose plan, bench or files have changed has another fingerprint.
"""

import hashlib
import json
import socket
import sys
from contextlib import suppress
from pathlib import Path

from pipelines.files.state_folder import state_folder
from pipelines.store.layout import Record


def fingerprint_of(record: Record, started: str) -> str:
    """``started`` is the time of the run's first event, which tells runs of the same plan apart."""
    files = {name: hashlib.sha256(content).hexdigest() for name, content in record.files.items()}
    # The host's name only tells apart machines that share a home folder.
    facts = [socket.gethostname(), started, record.plan, record.bench, record.simulate, files]
    return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()


def remember(fingerprint: str) -> None:
    """If the list cannot be written, the only harm is a question at the next resume."""
    with suppress(OSError, RuntimeError):
        path = _list_path()
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("ab") as file:
            file.write(f"{fingerprint}\n".encode())


def is_remembered(fingerprint: str) -> bool:
    try:
        return fingerprint.encode() in _list_path().read_bytes()
    except (OSError, RuntimeError):
        return False


def _list_path() -> Path:
    return state_folder(sys.platform) / "own-runs"
