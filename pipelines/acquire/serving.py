"""The simulated bench, served to other programs."""

import time
from collections.abc import Callable
from pathlib import Path

from pipelines.acquire.bench import role_of
from pipelines.acquire.lab import load_lab
from pipelines.acquire.simulation import SimulatedRange
from pipelines.model.errors import InputError
from pipelines.model.result import Result

# Short sleeps let Ctrl-C through on every system.
_NAP_S = 0.2


def serve_bench(
    path: Path, port: int, serial: bool, duration_s: float, ready: Callable[[Result], object] | None
) -> Result:
    lab = load_lab(path)
    entries = {name: entry for name, entry in lab.bench.instruments.present().items() if not entry.by_hand}
    if not entries:
        raise InputError(f"{path}: has no instrument to serve; add one under [instruments]")
    if not 0 <= port <= 65536 - len(entries):
        raise InputError(f"--port: must be from 1 to {65536 - len(entries)}, or 0 for any free ones")
    if serial and port:
        raise InputError("--serial serves pseudo-terminals, which have no --port; leave one of them out")
    simulated = SimulatedRange(lab)
    with simulated.bench:
        resources = simulated.add(entries, port=port, serial=serial)
        simulated.inject_faults()
        rows = [
            {"name": name, "role": role_of(name), "driver": entry.driver, "resource": resources[name]}
            for name, entry in entries.items()
        ]
        figures = {"timing": lab.bench.simulation.timing, "instruments": rows}
        result = Result("Serving the simulated bench; Ctrl-C stops it", figures, simulated=True)
        if ready:
            ready(result)
        end_s = time.monotonic() + duration_s
        while (left_s := end_s - time.monotonic()) > 0:
            time.sleep(min(left_s, _NAP_S))
    return result
