"""A live view for a browser on this machine."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

from pipelines.model.errors import InputError, describe_error
from pipelines.model.option_names import option
from pipelines.report.live import LiveView

HOST = "127.0.0.1"
# After drawing, rest for so many times as long: the run must not have to wait for a core.
_REST = 3.0


class _Server(ThreadingHTTPServer):
    # On Windows this would let a second server take a port that is in use.
    allow_reuse_address = False

    def __init__(self, view: LiveView, port: int) -> None:
        super().__init__((HOST, port), _Handler)
        self.view, self._drawing = view, threading.Lock()
        self._stamp: object = None
        self._fragment, self._rested_s = "", 0.0

    def fragment(self) -> str:
        with self._drawing:
            start_s = time.monotonic()
            if start_s >= self._rested_s and (stamp := self.view.stamp()) != self._stamp:
                self._fragment, self._stamp = self.view.fragment(), stamp
                self._rested_s = start_s + (1 + _REST) * (time.monotonic() - start_s)
            return self._fragment


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = 10

    def do_GET(self) -> None:
        pages = {"/": self.server.view.page, "/live": self.server.fragment}
        # Under another name, a page from elsewhere could read the data through the user's browser.
        if self.headers.get("Host", "").partition(":")[0] not in (HOST, "localhost"):
            self._send(HTTPStatus.FORBIDDEN, f"use {HOST}")
        elif self.path not in pages:
            self._send(HTTPStatus.NOT_FOUND, "no such page")
        else:
            try:
                self._send(HTTPStatus.OK, pages[self.path](), "text/html")
            except Exception as error:
                self._send(HTTPStatus.INTERNAL_SERVER_ERROR, describe_error(error))

    def _send(self, status: HTTPStatus, text: str, kind: str = "text/plain") -> None:
        body = text.encode(errors="replace")
        with suppress(OSError):
            self.send_response(status)
            self.send_header("Content-Type", f"{kind}; charset=utf-8")
            self.send_header("Content-Length", str(len(body)))
            self.send_header("Cache-Control", "no-store")
            self.send_header("X-Content-Type-Options", "nosniff")
            self.end_headers()
            self.wfile.write(body)

    def log_message(self, format: str, *args: Any) -> None:
        """A line each second would bury the address."""


@contextmanager
def serving(view: LiveView, port: int) -> Iterator[str]:
    """Gives the page's address."""
    try:
        server = _Server(view, port)
    except (OSError, OverflowError) as error:
        raise InputError(
            f"{option('port')}: cannot listen on {port}: {error}; give 0 to use any free port"
        ) from None
    with server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield f"http://{HOST}:{server.server_port}/"
        finally:
            server.shutdown()
