"""The addresses: a page for each view, the stop button's own request, and the files that labctl wrote."""

from fastapi import FastAPI, Request
from nicegui import ui
from starlette.responses import FileResponse, PlainTextResponse, RedirectResponse, Response

from labctl.ui import frame
from labctl.ui.lab import LONGEST_STOP_S, Lab, not_ended
from labctl.ui.parts.calls import in_thread
from pipelines.model.errors import InputError, InstrumentFault

# A report may run its own script, but as a stranger to the lab's pages.
_SANDBOX = {"Content-Security-Policy": "sandbox allow-scripts allow-modals", "Cache-Control": "no-store"}
_IDLE = "Nothing is running here. This button cannot stop what another program has started."


def add_to(app: FastAPI) -> None:
    app.get("/")(_first_view)
    app.post("/stop")(_stop)
    app.get("/file/{key}")(_file)
    for name in frame.views():
        _add_page(name)


def _add_page(name: str) -> None:
    @ui.page(f"/{name}", title=f"{frame.VIEWS[name]} · labctl", response_timeout=60)
    async def page(request: Request) -> None:
        await frame.show(request.scope["lab"], name)


async def _first_view(request: Request) -> Response:
    lab: Lab = request.scope["lab"]
    name = "explore" if lab.to_explore else frame.views()[0]
    return RedirectResponse(f"{request.scope['root_path']}/{name}")


async def _stop(request: Request) -> dict[str, object]:
    """It is no message on the websocket, where it could wait behind a large chart or a broken connection."""
    lab: Lab = request.scope["lab"]
    job = lab.job if lab.busy else None
    problems = await in_thread(lab.stop)
    if job and not await in_thread(job.ended.wait, LONGEST_STOP_S):
        problems.append(not_ended(job))
    elif job and job.error and (isinstance(job.error, InstrumentFault) or "Take care" in str(job.error)):
        problems.append(str(job.error))
    done = f"Stopped: {job.title}." if job else _IDLE
    return {"message": " ".join(problems) or done, "failed": bool(problems)}


async def _file(request: Request, key: str) -> Response:
    lab: Lab = request.scope["lab"]
    try:
        if (path := lab.folder.path(lab.published[key])).is_file():
            return FileResponse(path, headers=_SANDBOX, filename=path.name, content_disposition_type="inline")
    except (KeyError, InputError):
        pass
    return PlainTextResponse("There is no such file.", 404)
