"""The web server, on 127.0.0.1 only. It runs in a thread, so that Ctrl-C reaches the caller."""

import asyncio
import functools
import math
import socket
import threading
from collections.abc import Iterator
from contextlib import AsyncExitStack, contextmanager

import uvicorn
from fastapi import FastAPI
from nicegui import Client, binding, ui
from starlette.types import Receive, Scope, Send

from labctl.ui import routes
from labctl.ui.guard import HOST, Guard
from labctl.ui.lab import Lab
from pipelines.model.errors import InputError
from pipelines.model.option_names import option

_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32"><rect width="32" height="32" rx="6" '
    'fill="#1b2430"/><path d="M16 23C5 12 11 4 16 4s11 8 0 19c4 5-4 5 0 0" fill="#56b4e9"/></svg>'
)
# A browser that is busy drawing, or a machine that is busy measuring, must not lose its page.
_RECONNECT_S = 30.0
_IN_USE = threading.Lock()
_STARTED = AsyncExitStack()


@functools.cache
def _application() -> tuple[FastAPI, asyncio.AbstractEventLoop]:
    """NiceGUI can be started only once in a process, so it and its loop stay for a later call."""
    app = FastAPI(openapi_url=None)
    routes.add_to(app)
    # On a busy computer NiceGUI would print warnings that mean nothing to the user.
    binding.MAX_PROPAGATION_TIME = math.inf
    ui.run_with(
        app,
        title="labctl",
        favicon=_ICON,
        language="en-US",
        reconnect_timeout=_RECONNECT_S,
        message_history_length=100,
        gzip_middleware_factory=None,
        show_welcome_message=False,
    )
    loop = asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, name="pages", daemon=True).start()
    starting = _STARTED.enter_async_context(app.router.lifespan_context(app))
    asyncio.run_coroutine_threadsafe(starting, loop).result()
    return app, loop


@contextmanager
def serving(lab: Lab, port: int) -> Iterator[str]:
    """Gives the address, with its token."""
    if not _IN_USE.acquire(blocking=False):
        raise InputError("this program is already running labctl.ui(); end that call first")
    try:
        with _listening(port) as listener:
            app, loop = _application()

            async def with_lab(scope: Scope, receive: Receive, send: Send) -> None:
                await app({**scope, "lab": lab}, receive, send)

            guard = Guard(with_lab, listener.getsockname()[1])
            config = uvicorn.Config(
                guard,
                lifespan="off",
                log_config=None,
                access_log=False,
                proxy_headers=False,
                server_header=False,
                ws="wsproto",
                ws_per_message_deflate=False,
                timeout_graceful_shutdown=2,
            )
            server = uvicorn.Server(config)
            served = asyncio.run_coroutine_threadsafe(_serve(server, listener), loop)
            try:
                yield guard.url
            finally:
                server.should_exit = True
                served.result()
    finally:
        _IN_USE.release()


async def _serve(server: uvicorn.Server, listener: socket.socket) -> None:
    await server.serve([listener])
    for client in list(Client.instances.values()):
        client.delete()


def _listening(port: int) -> socket.socket:
    try:
        return socket.create_server((HOST, port))
    except (OSError, OverflowError) as error:
        raise InputError(
            f"{option('port')}: cannot listen on {port}: {error}; use 0 to get a free port"
        ) from None
