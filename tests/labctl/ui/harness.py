"""``labctl ui`` as a user starts it, and a browser tab on it."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

from tests.conftest import ROOT

LAPTOP, TABLET = {"width": 1366, "height": 768}, {"width": 820, "height": 1180}
# Long, because the machine may be busy. A test that passes does not wait for it.
PATIENCE_MS = 90_000
# For ``page.evaluate(DROP, {name: text})``.
DROP = """(files) => {
  const dataTransfer = new DataTransfer();
  for (const [name, text] of Object.entries(files)) dataTransfer.items.add(new File([text], name));
  document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
}"""


class Server:
    """``url`` ends with the token and a slash. ``log`` holds what it wrote to standard error."""

    def __init__(self, folder, *arguments):
        self.folder, self.log = Path(folder), Path(f"{folder}.log")
        # NiceGUI behaves otherwise if it believes that it runs under pytest.
        environment = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST")}
        command = [sys.executable, "-m", "labctl", "ui", "--json", "--no-browser", *arguments]
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                command,
                cwd=folder,
                env=environment | {"PYTHONPATH": str(ROOT)},
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
                # A job in the background inherits that Ctrl-C is ignored.
                preexec_fn=(lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
                if os.name == "posix"
                else None,
            )
        printed = ""
        for line in self.process.stdout:
            printed += line
            if line.startswith("}"):
                break
        assert printed, self.log.read_text()
        self.url = json.loads(printed)["url"]
        self.origin = self.url.rsplit("/", 2)[0]

    def end(self):
        """By Ctrl-C. Gives the exit code."""
        if self.process.poll() is None:
            self.process.send_signal(signal.SIGINT if os.name == "posix" else signal.SIGTERM)
        try:
            return self.process.wait(60)
        finally:
            self.process.kill()
            self.process.stdout.close()

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.end()


def visit(page, server, view):
    """Opens a view, and waits until it takes clicks."""
    page.goto(server.url + view)
    page.wait_for_function("window.did_handshake === true")
    if view == "explore":
        # On the first visit it loads after the handshake, and a drop does not wait as a click does.
        page.locator(".drops").wait_for(state="attached")
    return page


def press(page, caption):
    page.get_by_role("button", name=caption, exact=True).click()


def enter(field, text):
    field.fill(text)
    field.press("Enter")


def fold_with(page, label):
    """The title of the fold that has this option."""
    return (
        page.locator(".q-expansion-item", has=page.get_by_label(label, exact=True)).locator(".q-item").first
    )


def pick(page, *names):
    """In the open file picker: each folder, and then the file."""
    for name in names:
        page.locator(".picker").get_by_text(name, exact=True).click()
    page.locator(".picker").wait_for(state="detached")


def settled(page):
    """Waits until the Explore view shows what belongs to the last click."""
    page.wait_for_timeout(300)
    page.locator('[aria-busy="false"]').wait_for()


def traces_of(chart):
    """What Plotly draws in the chart with this locator."""
    plot = chart.locator(".js-plotly-plot")
    plot.locator(".main-svg").first.wait_for()
    return plot.evaluate("plot => JSON.parse(JSON.stringify(plot.data))")
