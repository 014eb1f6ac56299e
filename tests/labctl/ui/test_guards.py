"""The token, the Host and the Origin, tried on a server that the test starts on 127.0.0.1."""

import http.client
import re
from urllib.parse import urlsplit

import pytest

import labctl
from labctl.ui.guard import MAX_UPLOAD_BYTES
from labctl.ui.lab import Lab
from labctl.ui.server import serving

SOCKET = "/_nicegui_ws/socket.io/?EIO=4&transport="
UPGRADE = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"}
UPGRADE["Sec-WebSocket-Key"] = "AAAAAAAAAAAAAAAAAAAAAA=="


class Served:
    def __init__(self, lab, url):
        self.lab, self.port, self.token = lab, urlsplit(url).port, urlsplit(url).path.rstrip("/")

    def ask(self, path, method="GET", headers=None, body=None):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)
        try:
            connection.request(method, path, body, headers or {})
            reply = connection.getresponse()
            reply.text = "" if reply.status == 101 else reply.read().decode()
            return reply
        finally:
            connection.close()


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("guarded"))
    with serving(lab, 0) as url:
        yield Served(lab, url)
        lab.close()


def test_without_the_token_nothing_answers(served):
    (served.lab.folder.root / "secret.html").write_text("7.67 dBi")
    page = served.ask(f"{served.token}/explore").text
    script = re.search(r'src="[^"]*?(/_nicegui/[^"]+)"', page)[1]
    paths = ["/", "/explore", script, served.lab.publish("secret.html"), SOCKET + "polling"]
    near_misses = [
        "",
        served.token[:-1],
        f"{served.token}x",
        served.token.swapcase(),
        f"/x/..{served.token}",
        "/%C3%BC",
    ]
    for path in paths:
        assert served.ask(served.token + path).status in (200, 307), path
        for wrong in near_misses:
            reply = served.ask(wrong + path)
            assert (reply.status, reply.text[:22]) == (403, "Open the whole address"), wrong + path


def test_the_websocket_needs_the_token_and_the_own_origin(served):
    def status(token, origin):
        return served.ask(f"{token}{SOCKET}websocket", headers=UPGRADE | {"Origin": origin}).status

    own = f"http://127.0.0.1:{served.port}"
    assert status(served.token, own) == 101
    assert status("", own) == 403
    for other in ("http://pages.example", "null", f"http://127.0.0.1:{served.port + 1}", f"{own}.example"):
        assert status(served.token, other) == 403


def test_a_request_without_the_token_does_not_reach_the_bench(served):
    job = served.lab.start("Turning", lambda job: job.stop.wait())
    assert served.ask("/stop", "POST").status == 403
    assert served.ask(f"{served.token}/stop", "POST", {"Origin": "http://pages.example"}).status == 403
    assert not job.stop.is_set()
    assert "Stopped: Turning." in served.ask(f"{served.token}/stop", "POST").text
    assert not job.running


def test_the_stop_button_says_if_the_bench_may_be_unsafe(served):
    def work(job):
        job.stop.wait()
        raise labctl.RunInterrupted("interrupted\nTake care: RF may still be on.")

    served.lab.start("Measuring", work)
    reply = served.ask(f"{served.token}/stop", "POST").text
    assert "RF may still be on" in reply and '"failed":true' in reply


def test_an_upload_without_the_token_is_not_stored(served):
    # A page that is sent before its view has loaded does not have the upload yet.
    pages = (served.ask(f"{served.token}/explore").text for _ in range(600))
    address = next(filter(None, (re.search(r"/_nicegui/client/[\w-]+/upload/\d+", page) for page in pages)))[
        0
    ]
    body = '--b\r\nContent-Disposition: form-data; name="f"; filename="a.csv"\r\n\r\n1,2\r\n--b--\r\n'
    assert (
        served.ask(address, "POST", {"Content-Type": "multipart/form-data; boundary=b"}, body).status == 403
    )
    assert not (served.lab.folder.root / "dropped").exists()
    too_long = {"Content-Length": str(MAX_UPLOAD_BYTES + 1)}
    assert served.ask(served.token + address, "POST", too_long).status == 413
    assert served.ask(served.token + address, "POST", {"Transfer-Encoding": "chunked"}).status == 411


def test_only_the_own_names_are_answered(served):
    for host in (
        "pages.example",
        f"pages.example:{served.port}",
        f"127.0.0.1.example:{served.port}",
        "127.0.0.1",
    ):
        assert served.ask(f"{served.token}/", headers={"Host": host}).status == 403
    assert served.ask(served.token, headers={"Host": f"localhost:{served.port}"}).status == 307


def test_no_page_can_be_framed_and_none_sets_a_cookie(served):
    for path in (f"{served.token}/explore", f"{served.token}/nothing", "/"):
        headers = served.ask(path).headers
        assert headers["X-Frame-Options"] == "DENY"
        assert "frame-ancestors 'none'" in headers["Content-Security-Policy"]
        assert "Set-Cookie" not in headers


def test_only_published_files_are_served_and_in_a_sandbox(served, tmp_path):
    report = served.lab.folder.root / "report.html"
    report.write_text("<p>a report")
    address = served.token + served.lab.publish("report.html")
    reply = served.ask(address)
    assert reply.text == "<p>a report"
    assert "sandbox allow-scripts" in reply.headers["Content-Security-Policy"]
    assert served.ask(f"{served.token}/file/report.html").status == 404
    report.unlink()
    (tmp_path / "outside.html").write_text("outside")
    report.symlink_to(tmp_path / "outside.html")
    assert served.ask(address).status == 404


def test_it_listens_on_loopback_only(served):
    psutil = pytest.importorskip("psutil")
    listening = [c.laddr for c in psutil.Process().net_connections() if c.status == psutil.CONN_LISTEN]
    assert [address.ip for address in listening if address.port == served.port] == ["127.0.0.1"]


def test_one_program_serves_one_lab(served):
    with pytest.raises(labctl.InputError, match="already running"):
        labctl.ui(duration="0 s")
