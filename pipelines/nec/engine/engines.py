"""Finding a NEC-2 engine and running it in other processes, under one time limit."""

import importlib.util
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextvars import copy_context
from dataclasses import astuple, dataclass, replace
from pathlib import Path

import numpy as np

from pipelines.files.confinement import also_reaching
from pipelines.files.text import read_text
from pipelines.formats.solvers.nec_listing import parse_listing
from pipelines.formats.solvers.nec_solution import PatternTable, Solution
from pipelines.model.errors import InputError
from pipelines.model.option_names import option
from pipelines.nec.engine.plain_deck import Job, deck_text

DEFAULT_TIMEOUT_S = 600.0
MATRIX_MEMORY_BYTES = 4e9

# 4nec2 ships one program for each largest number of segments.
_FORTRAN_ENGINES = ("nec2dxs11k", "nec2dxs8k0", "nec2dxs5k0", "nec2dxs3k0", "nec2dxs1k5", "nec2dxs500")
_FOLDERS_OF_4NEC2 = (r"C:\4nec2\exe", r"C:\Program Files (x86)\4nec2\exe", r"C:\Program Files\4nec2\exe")
# Less work than this (in products of matrix elements and directions) is not worth another process.
_WORK_PER_PROCESS = 1e6


@dataclass(frozen=True)
class Engine:
    """PyNEC if ``program`` is None. ``jobs`` is the most processes at once; None is one for each core."""

    program: Path | None
    timeout_s: float = DEFAULT_TIMEOUT_S
    jobs: int | None = None

    @property
    def name(self) -> str:
        return self.program.stem if self.program else "pynec"


def find_engine(
    wanted: str | os.PathLike[str] | None = None, timeout_s: float | None = None, jobs: int | None = None
) -> Engine:
    if jobs is not None and jobs < 1:
        raise InputError(f"{option('jobs')}: must be 1 or more")
    wanted = os.fspath(wanted or "")
    has_pynec = importlib.util.find_spec("PyNEC") is not None
    if has_pynec and (wanted or "pynec").lower() == "pynec":
        return Engine(None, timeout_s or DEFAULT_TIMEOUT_S, jobs)
    folders = os.pathsep.join([os.environ.get("PATH", ""), *(_FOLDERS_OF_4NEC2 if os.name == "nt" else ())])
    for name in [wanted] if wanted else ["nec2c", *_FORTRAN_ENGINES]:
        if found := shutil.which(name, path=folders):
            return Engine(Path(found).absolute(), timeout_s or DEFAULT_TIMEOUT_S, jobs)
    missing = f"{option('engine')}: '{wanted}' is not installed" if wanted else "no NEC-2 engine is installed"
    raise InputError(
        f"{missing}\nTo get one: pip install PyNEC, or install nec2c (Debian: apt-get install nec2c); "
        rf"on Windows install 4nec2, and name its exe\nec2dxs1k5.exe with {option('engine')} "
        r"if it is not in C:\4nec2"
    )


def solve(engine: Engine, jobs: Sequence[Job]) -> list[list[Solution]]:
    """For each job, a solution for each frequency, with all directions in one table."""
    processes = _process_count(engine, jobs)
    shares = -(-processes // len(jobs))
    pieces = [
        (index, replace(job, frequencies_hz=part.tolist()))
        for index, job in enumerate(jobs)
        for part in np.array_split(np.array(job.frequencies_hz), min(shares, len(job.frequencies_hz)))
    ]
    # Python starts slowly, so PyNEC takes many pieces in one process.
    count = len(pieces) if engine.program else min(processes, len(pieces))
    batches = [[pieces[i] for i in part] for part in np.array_split(np.arange(len(pieces)), count)]
    runner = _Runner(engine)
    with ThreadPoolExecutor(processes) as pool:
        try:
            # A thread gets a copy of the context, so that its messages name options as the caller's do.
            futures = [
                pool.submit(copy_context().run, runner.solve, [job for _, job in batch]) for batch in batches
            ]
            # In short waits, which Ctrl-C can interrupt on Windows too.
            while (state := wait(futures, 0.5, FIRST_EXCEPTION)).not_done:
                for future in state.done:
                    future.result()
        finally:
            runner.stop()
    solutions: list[list[Solution]] = [[] for _ in jobs]
    for batch, future in zip(batches, futures, strict=True):
        for (index, job), found in zip(batch, future.result(), strict=True):
            solutions[index] += [_checked(solution, job) for solution in found]
    return solutions


def _process_count(engine: Engine, jobs: Sequence[Job]) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    work = sum(
        len(job.frequencies_hz) * job.unknowns * (job.unknowns + sum(g.thetas * g.phis for g in job.grids))
        for job in jobs
    )
    fit = MATRIX_MEMORY_BYTES // (32 * max(job.unknowns for job in jobs) ** 2)
    return int(max(min(engine.jobs or min(cores, work // _WORK_PER_PROCESS), fit), 1))


def _checked(solution: Solution, job: Job) -> Solution:
    found_ohm = solution.impedances_ohm
    whole = len(found_ohm) == len(job.order) and not any(np.isnan(t.gain_db).any() for t in solution.tables)
    if not (whole and np.isfinite(found_ohm).all() and all(found_ohm)):
        raise InputError(f"{job.name}: the engine found no solution; look for wires that overlap")
    found_ohm = [
        1 / value if inverted else value for value, inverted in zip(found_ohm, job.inverted, strict=True)
    ]
    return replace(solution, impedances_ohm=[found_ohm[index] for index in job.order])


class _Runner:
    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self.deadline_s = time.monotonic() + engine.timeout_s
        self.stopped = threading.Event()

    def stop(self) -> None:
        self.stopped.set()

    def solve(self, jobs: Sequence[Job]) -> list[list[Solution]]:
        if self.stopped.is_set():
            return []
        with tempfile.TemporaryDirectory(prefix="labctl-nec-") as folder, also_reaching(Path(folder)):
            if self.engine.program:
                return [self._with_program(self.engine.program, job, Path(folder)) for job in jobs]
            return self._with_pynec(jobs, Path(folder))

    def _run(self, command: Sequence[str], folder: Path, job: Job, answers: str = "") -> int:
        (folder / "answers").write_text(answers, encoding="ascii")
        with (folder / "answers").open("rb") as typed, (folder / "said").open("wb") as said:
            try:
                process = subprocess.Popen(command, cwd=folder, stdin=typed, stdout=said, stderr=said)
            except OSError as error:
                raise InputError(
                    f"{option('engine')}: {command[0]} does not start: {error.strerror}"
                ) from None
        try:
            while not self.stopped.is_set() and time.monotonic() < self.deadline_s:
                try:
                    return process.wait(0.05)
                except subprocess.TimeoutExpired:
                    pass
        finally:
            process.kill()
            process.wait()
        raise InputError(
            f"{job.name}: {self.engine.name} was stopped after {self.engine.timeout_s:g} s; allow more "
            f"with {option('timeout')}, or ask for fewer frequencies or angles"
        )

    def _failure(self, job: Job, code: int, *outputs: Path) -> InputError:
        text = "".join(path.read_bytes()[-2000:].decode("latin-1") for path in outputs if path.exists())
        last = " ".join(text.strip().rsplit("\n", 1)[-1].split())[:200]
        how = "crashed" if code < 0 else "gave up"
        return InputError(f"{job.name}: {self.engine.name} {how}: {last or f'exit code {code}'}")

    def _with_pynec(self, jobs: Sequence[Job], folder: Path) -> list[list[Solution]]:
        asked = [{**vars(job), "grids": [astuple(grid) for grid in job.grids]} for job in jobs]
        (folder / "jobs.json").write_text(json.dumps(asked), encoding="utf-8")
        worker = Path(__file__).with_name("pynec_worker.py")
        if code := self._run(
            [sys.executable, "-P", str(worker), "jobs.json", "results.npz"], folder, jobs[0]
        ):
            raise self._failure(jobs[0], code, folder / "said")
        with np.load(folder / "results.npz", allow_pickle=False) as results:
            return [
                _solutions(job, *(results[f"{key}{index}"] for key in ("impedances", "efficiency", "rows")))
                for index, job in enumerate(jobs)
            ]

    def _with_program(self, program: Path, job: Job, folder: Path) -> list[Solution]:
        # The Fortran engines read 80 columns, and ask for the names of their files.
        takes_flags = re.search(r"nec2(c|\+\+)", program.name.lower()) is not None
        (folder / "model.nec").write_text(deck_text(job, 130 if takes_flags else 80), encoding="ascii")
        flags = ["-i", "model.nec", "-o", "model.out"] if takes_flags else []
        code = self._run([str(program), *flags], folder, job, "model.nec\nmodel.out\n")
        listing = folder / "model.out"
        if code or not listing.exists():
            raise self._failure(job, code, folder / "said", listing)
        found = parse_listing(read_text(listing), f"{job.name}: the output of {self.engine.name}").solutions
        if len(found) != len(job.frequencies_hz):
            raise self._failure(job, code, listing)
        return [
            replace(solution, frequency_hz=frequency_hz, tables=_joined(job, solution.tables))
            for solution, frequency_hz in zip(found, job.frequencies_hz, strict=True)
        ]


def _table(job: Job, gain_db: np.ndarray, fields: np.ndarray) -> list[PatternTable]:
    """With the angles that were asked for, which a listing rounds to 0.01°."""
    if not job.grids:
        return []
    theta_deg, phi_deg = np.hstack([grid.rows_deg() for grid in job.grids])
    if gain_db.size != theta_deg.size:
        raise InputError(f"{job.name}: the engine gave {gain_db.size} of {theta_deg.size} directions")
    return [PatternTable(theta_deg, phi_deg, gain_db, fields, "directivity" if job.directive else "gain")]


def _joined(job: Job, tables: Sequence[PatternTable]) -> list[PatternTable]:
    gain_db = np.hstack([np.zeros(0), *(table.gain_db for table in tables)])
    return _table(job, gain_db, np.hstack([np.zeros((2, 0)), *(table.field for table in tables)]))


def _solutions(job: Job, impedances: np.ndarray, efficiency: np.ndarray, rows: np.ndarray) -> list[Solution]:
    return [
        Solution(
            frequency_hz,
            impedances[i].tolist(),
            float(efficiency[i]),
            _table(job, rows[i, 0].real, rows[i, 1:]),
        )
        for i, frequency_hz in enumerate(job.frequencies_hz)
    ]
