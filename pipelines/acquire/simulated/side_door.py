"""How a person's work on the range reaches the simulated range that ``labctl serve`` holds.

Nothing of this goes over an instrument's link. The server listens on a port of its own on 127.0.0.1, and
leaves a note in the user's state folder with that port and the resources that it serves. It holds a lock on
the note while it lives, so a note that was left behind leads nowhere.
"""

import json
import os
import re
import socket
import socketserver
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from instruments.simulated.wire.server import HOST, MAX_MESSAGE_BYTES
from pipelines.files.state_folder import state_folder
from pipelines.model.errors import InputError, InstrumentFault

Request = dict[str, Any]

_TIMEOUT_S = 30.0
_POLL_S = 0.02
_LOCAL_PORT = re.compile(r"(?:^|::|//)(?:127\.0\.0\.1|localhost):+(\d+)", re.IGNORECASE)
_DEVICE = re.compile(r"(?:ASRL)?(/[^:]+)(?:::INSTR)?", re.IGNORECASE)


@contextmanager
def side_door(resources: Iterable[str], obey: Callable[[Request], None]) -> Iterator[bool]:
    """Pass each request to ``obey``. It yields whether other programs can find the door."""

    class Handler(socketserver.StreamRequestHandler):
        timeout = _TIMEOUT_S

        def handle(self) -> None:
            with suppress(OSError):
                try:
                    obey(json.loads(self.rfile.readline(MAX_MESSAGE_BYTES)))
                    reply = ""
                except (InputError, ValueError, TypeError, LookupError, AttributeError) as error:
                    reply = str(error) or type(error).__name__
                self.wfile.write(f"{json.dumps(reply)}\n".encode())

    with socketserver.ThreadingTCPServer((HOST, 0), Handler) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, args=(_POLL_S,), daemon=True).start()
        try:
            with _note(server.server_address[1], resources) as written:
                yield written
        finally:
            server.shutdown()


def find_side_door(resources: Iterable[str]) -> int | None:
    """The port of the living server that serves any of these resources, if there is one."""
    if not (wanted := set(filter(None, map(_address, resources)))):
        return None
    with suppress(OSError, RuntimeError):
        for path in _folder().glob("*.json"):
            with suppress(OSError, ValueError, TypeError, LookupError):
                note = json.loads(path.read_bytes())
                if wanted & set(note["addresses"]) and _is_alive(path):
                    return int(note["port"])
    return None


def send(port: int, request: Request) -> None:
    """Return when the server has done it."""
    try:
        with socket.create_connection((HOST, port), _TIMEOUT_S) as link, link.makefile("rb") as replies:
            link.sendall(f"{json.dumps(request)}\n".encode())
            refusal = json.loads(replies.readline(MAX_MESSAGE_BYTES))
    except (OSError, ValueError):
        raise InstrumentFault("labctl serve no longer answers; start it again") from None
    if refusal:
        raise InputError(f"the range of labctl serve cannot follow: {refusal}")


@contextmanager
def _note(port: int, resources: Iterable[str]) -> Iterator[bool]:
    try:
        path = _folder() / f"{os.getpid()}-{port}.json"
        path.parent.mkdir(parents=True, exist_ok=True)
        for other in path.parent.glob("*.json"):
            _is_alive(other)
        lock = _lock_of(path)
        lock.acquire()
        path.write_text(json.dumps({"port": port, "addresses": list(map(_address, resources))}), "utf-8")
    except (OSError, RuntimeError):
        lock = None
    try:
        yield lock is not None
    finally:
        if lock:
            _remove(path, lock)


def _is_alive(path: Path) -> bool:
    """The note of a server that was killed is removed on the way."""
    lock = _lock_of(path)
    try:
        lock.acquire()
    except Timeout:
        return True
    _remove(path, lock)
    return False


def _remove(path: Path, lock: Any) -> None:
    with suppress(OSError):
        path.unlink()
    lock.release()
    with suppress(OSError):
        path.with_suffix(".lock").unlink()


def _lock_of(path: Path) -> Any:
    return FileLock(path.with_suffix(".lock"), timeout=0, thread_local=False)


def _folder() -> Path:
    return state_folder(sys.platform) / "served"


def _address(resource: str) -> str | None:
    """The same for all spellings of a port of this machine, and None for any other resource."""
    if port := _LOCAL_PORT.search(resource):
        return str(int(port[1]))
    device = _DEVICE.fullmatch(resource.strip())
    return os.path.realpath(device[1]) if device else None
