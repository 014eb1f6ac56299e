"""How long a command takes to start."""

import compileall
import subprocess
import sys

from tests.benchmarks.harness import Ratio, best_times_s
from tests.conftest import FIXTURES, ROOT

SMALL_FILE = FIXTURES / "match" / "whip.s1p"
BARE_TYPER = """import typer
app = typer.Typer(add_completion=False)
for name in ("one", "two"):
    app.command(name, help="A command.")(lambda: None)
app(["--help"])"""
LIBRARIES = "import numpy, skrf.io.touchstone, typer, xarray"


def times_s(*commands, rounds=15):
    runs = [
        lambda c=c: subprocess.run([sys.executable, *c], check=True, capture_output=True) for c in commands
    ]
    return best_times_s(*runs, rounds=rounds)


def compile_packages():
    # pip has compiled the peers, but does not compile a checkout.
    for package in ("labctl", "pipelines", "instruments"):
        compileall.compile_dir(ROOT / package, quiet=1)


def measure():
    compile_packages()
    help_s = times_s(["-m", "labctl", "--help"], ["-c", BARE_TYPER])
    match_s = times_s(["-m", "labctl", "match", SMALL_FILE], ["-c", LIBRARIES])
    return [
        Ratio("labctl --help", *help_s, "s", "a bare typer program", at_most=1.5),
        Ratio("labctl match, small file", *match_s, "s", "importing its libraries", at_most=1.3),
    ]
