"""What every request must pass before anything else sees it: the token, the Host and the Origin.

The token is the first part of every path. A cookie would also be sent to all other servers on this machine,
because cookies do not tell ports apart.
"""

import secrets

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from pipelines.files.text import MAX_TEXT_BYTES

HOST = "127.0.0.1"
MAX_UPLOAD_BYTES = MAX_TEXT_BYTES

_NO_TOKEN = "Open the whole address that labctl ui printed. The address is different after each start."
# Vue compiles its templates, and Plotly its shaders, with eval.
_POLICY = (
    "default-src 'self' data: blob:; script-src 'self' 'unsafe-inline' 'unsafe-eval' blob:; "
    "style-src 'self' 'unsafe-inline'; connect-src 'self' ws://{host} data: blob:; object-src 'none'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_HEADERS = {
    "X-Frame-Options": "DENY",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
}


class Guard:
    def __init__(self, app: ASGIApp, port: int) -> None:
        self._app, self._prefix = app, f"/{secrets.token_urlsafe(24)}"
        self._hosts = [f"{name}:{port}".removesuffix(":80") for name in (HOST, "localhost")]
        self.url = f"http://{HOST}:{port}{self._prefix}/"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers = Headers(scope=scope)

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                sent = MutableHeaders(scope=message)
                sent.update(_HEADERS)
                host = headers["host"] if headers.get("host") in self._hosts else self._hosts[0]
                sent.append("Content-Security-Policy", _POLICY.format(host=host))
            await send(message)

        if (refusal := self._refusal(scope, headers)) is None:
            path = scope["path"] + "/" * (scope["path"] == self._prefix)
            await self._app({**scope, "path": path, "root_path": self._prefix}, receive, send_with_headers)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        else:
            await refusal(scope, receive, send_with_headers)

    def _refusal(self, scope: Scope, headers: Headers) -> PlainTextResponse | None:
        # Under another name, a page from elsewhere could reach this server through the user's browser.
        if headers.get("host") not in self._hosts:
            return PlainTextResponse(f"Use the address {self._hosts[0]}.", 403)
        if headers.getlist("origin") not in ([], [f"http://{headers['host']}"]):
            return PlainTextResponse("Requests from other pages are refused.", 403)
        first = "/".join(scope["path"].split("/")[:2])
        if not secrets.compare_digest(first.encode(errors="replace"), self._prefix.encode()):
            return PlainTextResponse(_NO_TOKEN, 403)
        if "transfer-encoding" in headers:
            return PlainTextResponse("A request must state its length.", 411)
        if int(headers.get("content-length", 0)) > MAX_UPLOAD_BYTES:
            return PlainTextResponse(f"The limit for a dropped file is {MAX_UPLOAD_BYTES:,} bytes.", 413)
        return None
