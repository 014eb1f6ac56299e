"""What every view stands in: the header with the navigation, the bench's state and the stop button."""

import functools
import inspect
from importlib import import_module
from pathlib import Path

from nicegui import ui

from labctl.ui.lab import Lab, log_if_a_bug
from labctl.ui.parts.calls import Problem, in_thread
from labctl.ui.parts.files import DROP_ANYWHERE, FileField
from pipelines.model.errors import describe_error

VIEWS = {"bench": "Bench", "measure": "Measure", "explore": "Explore", "array": "Array"}

_HERE = Path(__file__).parent
_STOP = """async () => {
  const tell = (message, failed) => Quasar.Notify.create(failed
    ? {message, position: "top", color: "negative", timeout: 0, closeBtn: "Close"}
    : {message, position: "top", color: "dark", timeout: 4000, classes: "no-pointer-events"});
  try {
    const reply = await (await fetch(window.path_prefix + "/stop", {method: "POST"})).json();
    tell(reply.message, reply.failed);
  } catch {
    tell("labctl does not answer. If anything still moves or transmits, switch it off by hand.", true);
  }
}"""
# NiceGUI asks Plotly to resize a chart that has just been hidden, which is harmless.
_QUIET_RESIZE = """<script>addEventListener("unhandledrejection", (event) => {
  if (event.reason?.message?.startsWith("Resize must be passed")) event.preventDefault();
});</script>"""


@functools.cache
def views() -> list[str]:
    return [name for name in VIEWS if (_HERE / name / "view.py").is_file()]


async def show(lab: Lab, name: str) -> None:
    _set_the_look(name)
    _header(lab, name)
    ui.on_exception(_tell)
    with Problem().catching():
        # A view's libraries take a while to load, and the stop button must work meanwhile.
        waiting = ui.spinner(size="lg", color="secondary").classes("self-center mt-24")
        view = await in_thread(import_module, f"labctl.ui.{name}.view")
        waiting.delete()
        if inspect.isawaitable(shown := view.show(lab)):
            await shown


def _set_the_look(name: str) -> None:
    ui.colors(primary="#005a9c", secondary="#566170", negative="#b3261e", positive="#00714f", dark="#1b2430")
    for sheet in (_HERE / "style.css", _HERE / name / "style.css"):
        if sheet.is_file():
            ui.add_head_html(f"<style>{sheet.read_text('utf-8')}</style>")
    # A script that is added later, when a slow view has loaded, would not run.
    ui.add_head_html(_QUIET_RESIZE + DROP_ANYWHERE)
    for field in (ui.input, FileField, ui.number, ui.select, ui.textarea):
        field.default_props("outlined dense stack-label hide-bottom-space")
    for typed in (ui.input, FileField):
        typed.default_props("spellcheck=false autocomplete=off")
    ui.button.default_props("unelevated no-caps")
    ui.toggle.default_props("unelevated no-caps")
    ui.tabs.default_props("dense no-caps align=left")
    for small in (ui.checkbox, ui.switch, ui.expansion):
        small.default_props("dense")


def _header(lab: Lab, shown: str) -> None:
    with ui.header(wrap=False).classes("lab-header"):
        ui.label("labctl").classes("lab-name")
        with ui.element("nav"):
            for name in views():
                link = ui.link(VIEWS[name], f"/{name}")
                if name == shown:
                    link.props("aria-current=page")
        ui.label(lab.folder.root.name).classes("lab-folder").tooltip(str(lab.folder.root))
        status = ui.label().classes("lab-status").props("role=status")
        stop = ui.button("Stop", icon="stop", color=None).classes("lab-stop").props("id=stop")
        stop.on("click", js_handler=_STOP).tooltip("Stops the rotators, and switches RF off")

    def refresh() -> None:
        job = lab.job if lab.busy else None
        status.text = "Bench idle" if job is None else "Stopping…" if job.stop.is_set() else job.title
        status.classes(replace="lab-status busy" if job else "lab-status")
        stop.classes(replace="lab-stop" if job else "lab-stop idle")

    refresh()
    ui.timer(0.25, refresh)


def _tell(error: Exception) -> None:
    """For an error that no view has caught."""
    log_if_a_bug(error)
    ui.notify(describe_error(error), color="negative", multi_line=True, close_button="Close", timeout=0)
