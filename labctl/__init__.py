"""Measure antennas, analyse the data, and compare it with simulation.

Each command is one function here. They load on first use, so that start-up stays quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from labctl import views
from pipelines.model.caveats import Caveat
from pipelines.model.errors import InputError, InstrumentFault, LabctlError, RunInterrupted
from pipelines.model.result import Result
from pipelines.version import __version__

if TYPE_CHECKING:
    from labctl.api import calc, design
    from labctl.api.array import array
    from labctl.api.calibrate import calibrate
    from labctl.api.check import check
    from labctl.api.compare import compare
    from labctl.api.demo import demo
    from labctl.api.drivers import drivers
    from labctl.api.export import export
    from labctl.api.farfield import farfield
    from labctl.api.gain import gain
    from labctl.api.import_files import import_files
    from labctl.api.info import info
    from labctl.api.init import init
    from labctl.api.match import match
    from labctl.api.mimo import mimo
    from labctl.api.move import move
    from labctl.api.nec import nec
    from labctl.api.pattern import pattern
    from labctl.api.phase import phase
    from labctl.api.plot import plot
    from labctl.api.ports import ports
    from labctl.api.process import process
    from labctl.api.read import read
    from labctl.api.report import report
    from labctl.api.resume import resume
    from labctl.api.run import run
    from labctl.api.serve import serve
    from labctl.api.sweep import sweep
    from labctl.api.to_dataframe import to_dataframe
    from labctl.api.to_network import to_network
    from labctl.api.ui import ui
    from labctl.api.verify import verify
    from labctl.api.watch import watch

__all__ = [
    "Caveat",
    "InputError",
    "InstrumentFault",
    "LabctlError",
    "Result",
    "RunInterrupted",
    "__version__",
    "array",
    "calc",
    "calibrate",
    "check",
    "compare",
    "demo",
    "design",
    "drivers",
    "export",
    "farfield",
    "gain",
    "import_files",
    "info",
    "init",
    "match",
    "mimo",
    "move",
    "nec",
    "pattern",
    "phase",
    "plot",
    "ports",
    "process",
    "read",
    "report",
    "resume",
    "run",
    "serve",
    "sweep",
    "to_dataframe",
    "to_network",
    "ui",
    "verify",
    "watch",
]

Result.views = views

_NAMESPACES = ("calc", "design")

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in __all__:
            raise AttributeError(f"module 'labctl' has no attribute '{name}'")
        module = import_module(f"labctl.api.{name}")
        return module if name in _NAMESPACES else getattr(module, name)

    def __dir__() -> list[str]:
        return __all__
