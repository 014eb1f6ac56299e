"""One browser and one server for all tests of the views. Mark a test that uses them as slow.

``page`` is a fresh tab; ``visit(page, server, "explore")`` opens a view in it. The server's state outlives
the tab, and so the test. For an empty folder and a fresh state, use ``with Server(folder) as server``.
"""

import pytest
from playwright.sync_api import expect

from tests.labctl.ui.harness import LAPTOP, PATIENCE_MS, Server


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """It starts in an empty folder, ``server.folder``. Give each test a folder of its own there."""
    with Server(tmp_path_factory.mktemp("lab")) as started:
        yield started
    assert "Traceback" not in started.log.read_text(), started.log.read_text()


@pytest.fixture(scope="session")
def tabs(browser):
    """They share a cache, so Plotly is fetched and compiled once."""
    expect.set_options(timeout=PATIENCE_MS)
    context = browser.new_context(viewport=LAPTOP)
    context.set_default_timeout(PATIENCE_MS)
    yield context
    context.close()


@pytest.fixture
def page(tabs):
    """A script error, a dialog, or a request to anywhere but 127.0.0.1 fails the test."""
    page, trouble = tabs.new_page(), []
    local = ("http://127.0.0.1:", "ws://127.0.0.1:", "data:", "blob:")
    for event in ("request", "websocket"):
        page.on(event, lambda request: request.url.startswith(local) or trouble.append(request.url))
    page.on("pageerror", lambda event: trouble.append(event))
    page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
    page.on("console", lambda message: "Content Security" in message.text and trouble.append(message.text))
    yield page
    page.close()
    assert trouble == []
