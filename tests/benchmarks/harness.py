"""What the benchmarks share. Each module bench_*.py has ``measure() -> list[Ratio]``."""

import subprocess
import sys
import time
from dataclasses import dataclass


@dataclass(frozen=True)
class Ratio:
    """``ours`` against a peer or limit from the same run: peer / ours if ``at_least``, else ours / peer.

    ``at_least=0`` shows a speed-up that has no target.
    """

    name: str
    ours: float
    peer: float
    unit: str
    peer_name: str
    at_least: float | None = None
    at_most: float | None = None

    @property
    def value(self):
        return self.peer / self.ours if self.at_least is not None else self.ours / self.peer

    @property
    def met(self):
        if self.at_least is not None:
            return self.value >= self.at_least
        return self.at_most is None or self.value <= self.at_most

    def row(self):
        ours, peer = (f"{value:.3g} {self.unit}".strip() for value in (self.ours, self.peer))
        ratio = f"{self.value:.3g} ×" + (" as fast" if self.at_least is not None else "")
        target = (
            f"≥ {self.at_least:g}" if self.at_least else f"≤ {self.at_most:g}" if self.at_most else "none"
        )
        missed = "" if self.met else ", **missed**"
        return f"| {self.name} | {ours} | {self.peer_name}: {peer} | {ratio} | {target}{missed} |"


def best_time_s(function, repeats=3):
    times_s = []
    for _ in range(repeats):
        start_s = time.perf_counter()
        function()
        times_s.append(time.perf_counter() - start_s)
    return min(times_s)


def best_times_s(*functions, rounds):
    """Taking turns, so that a busy moment hits all alike."""
    times_s = [[best_time_s(function, repeats=1) for function in functions] for _ in range(rounds)]
    return [min(column) for column in zip(*times_s, strict=True)]


def peak_memory_mb(code):
    """The peak resident memory of a fresh Python process that runs ``code``. Linux only."""
    # ru_maxrss would count the parent's memory at the fork.
    report = "\nprint(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    output = subprocess.run([sys.executable, "-c", code + report], check=True, capture_output=True, text=True)
    return int(output.stdout.split()[-1]) / 1024
