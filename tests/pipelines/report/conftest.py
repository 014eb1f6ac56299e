import pytest

from tests.pipelines.acquire.labs import Folder


@pytest.fixture
def page(browser):
    """``page.requests`` are the addresses that it asked for. A script error or a dialog fails the test."""
    page, trouble = browser.new_page(), []
    page.requests = []
    page.on("request", lambda request: page.requests.append(request.url))
    page.on("pageerror", lambda event: trouble.append(event))
    page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
    page.on("console", lambda message: "Content Security" in message.text and trouble.append(message.text))
    yield page
    page.close()
    assert trouble == []


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)
