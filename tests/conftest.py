import gc
import json
import os
import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

import labctl
from labctl.cli import main
from pipelines.model.option_names import as_flag, naming_options

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent
FIXTURES = ROOT / "fixtures"

needs_terminal = pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than there are cores, because many tests wait for instruments."""
    return min((os.cpu_count() or 1) + 1, 8)


def pytest_collection_finish():
    """All that is loaded by now stays, so the garbage collector need not go through it again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


def absent(reason):
    """A missing peer skips a user's test run, and fails CI's."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def need_program(name, package):
    return shutil.which(name) or absent(f"{name} is not installed (Debian: apt-get install {package})")


@pytest.fixture(scope="session")
def browser():
    """One for all tests: Playwright cannot be started twice in a thread."""
    from playwright.sync_api import sync_playwright

    quiet = [f"--disable-{name}" for name in ("background-networking", "component-update", "sync", "quic")]
    path = need_program("chromium", "chromium")
    with sync_playwright() as playwright:
        # Without a graphics card, 3-D charts need the software renderer.
        yield playwright.chromium.launch(executable_path=path, args=[*quiet, "--enable-unsafe-swiftshader"])


@pytest.fixture(scope="session", autouse=True)
def own_state_folder(tmp_path_factory):
    """The tests' runs stay out of the user's list of own runs."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))
        yield


@pytest.fixture(scope="session")
def public_files():
    folder = os.environ.get("LABCTL_PUBLIC_FILES")
    if not folder:
        pytest.skip("LABCTL_PUBLIC_FILES does not name a folder of third-party sample files")
    return Path(folder).resolve()


@pytest.fixture
def range_files(public_files):
    """Real exports of ranges and instruments, in a folder beside the public files."""
    folder = public_files.parent / "range-files"
    return folder if folder.is_dir() else pytest.skip(f"there is no folder {folder}")


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code in (0, 1), self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Runs a command in this process, which is much quicker than starting one."""

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        outcome = Outcome(stop.value.code or 0, *capsys.readouterr())
        assert "This is a bug" not in outcome.err, outcome.err
        return outcome

    return run


@pytest.fixture
def named_as_flags():
    """Messages name options as on the command line, although the test calls Python."""
    with naming_options(as_flag):
        yield


@pytest.fixture(scope="session")
def demo_folder(tmp_path_factory):
    """What ``labctl demo`` leaves. Tests only read it."""
    folder = tmp_path_factory.mktemp("demo")
    labctl.demo(folder)
    return folder
