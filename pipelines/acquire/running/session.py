"""Starting and resuming a run, and leaving the bench safe however it ends."""

import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from instruments.base.stopping import stopping_on
from instruments.wire.wire_trace import REPLAY
from pipelines.acquire.definition.bench_files import load_bench_file, recorded_bench_file
from pipelines.acquire.definition.job import Job, make_job
from pipelines.acquire.dialogue import Dialogue, Display, UserInterface, require_operator
from pipelines.acquire.errors import translated
from pipelines.acquire.hardware.preparation import PreparedStation, layout_of, prepare, read_stated
from pipelines.acquire.hardware.station import Station
from pipelines.acquire.running.changes import caveats_found_since, changes_since
from pipelines.acquire.running.consent import announce_and_confirm, refuse_what_the_run_names
from pipelines.acquire.running.continuous.preparing import require_possible, with_flight_log
from pipelines.acquire.running.last_resort import make_safe_at_once
from pipelines.acquire.running.own_runs import fingerprint_of, is_remembered, remember
from pipelines.acquire.running.runner import Runner
from pipelines.acquire.running.signals import StopSignals
from pipelines.files.output import check_free, check_not_input
from pipelines.files.quoting import quoted
from pipelines.files.toml_from_dict import PathOrDict
from pipelines.model.caveats import Caveat, caveats_in, caveats_of
from pipelines.model.errors import InputError, LabctlError, RunInterrupted
from pipelines.model.figure_groups import ALL_FIGURES
from pipelines.model.option_names import option
from pipelines.model.result import Result
from pipelines.store.layout import Record, lay_out
from pipelines.store.lock import sole_writer
from pipelines.store.reader import read_axes, read_record, read_summary
from pipelines.store.writer import RunWriter


def start_run(job: Job, output: Path, force: bool, interface: UserInterface) -> Result:
    _require_person(job, interface)
    stated, dialogue = read_stated(job), Dialogue(interface.operator)
    with sole_writer(output):
        _check_output(output, force)
        check_outputs(job, output, interface.trace)
        with shutting_down_safely(Station(job, dialogue, interface.trace), interface.stop) as shutdown:
            prepared = prepare(shutdown.station, dialogue)
            layout = with_flight_log(layout_of(prepared, stated, prepared.meter.types()), prepared)
            if shutdown.station.simulation:
                shutdown.station.simulation.inject_faults()
            _keep_named_files(job, output)
            lay_out(output, layout, force)
            shutdown.writer = writer = shutdown.closing.enter_context(RunWriter(output))
            writer.log("started", f"{layout.points} points")
            remember(_fingerprint(layout.record, read_summary(output)))
            for caveat in caveats_of(layout.known):
                interface.display.warn(caveat.message)
            return _measure(prepared, writer, dialogue, interface.display)


def resume_run(path: Path, bench: PathOrDict | None, allow_changes: bool, interface: UserInterface) -> Result:
    record = read_record(path)
    if read_summary(path)["finished"]:
        return _result(path, "Already finished", {})
    with sole_writer(path), ExitStack() as stack:
        summary = read_summary(path)
        if summary["finished"]:
            return _result(path, "Already finished", {})
        recorded = recorded_bench_file(record.bench, record.files, f"{path} (its bench)")
        bench_file = stack.enter_context(recorded) if bench is None else load_bench_file(bench)
        axes = {str(name): axis.values for name, axis in read_axes(path).indexes.items()}
        job = make_job(record.plan, f"{path} (its plan)", bench_file, record.simulate, axes)
        fingerprint = _fingerprint(record, summary)
        if bench is None:
            refuse_what_the_run_names(job, is_remembered(fingerprint))
        _require_person(job, interface)
        check_outputs(job, None, interface.trace)
        check_not_input(interface.trace, [path], "is an input file, not a trace")
        announce_and_confirm(job, path, fingerprint, interface)
        dialogue = Dialogue(interface.operator)
        with shutting_down_safely(
            Station(job, dialogue, interface.trace, seed_offset=len(summary["events"])), interface.stop
        ) as shutdown:
            prepared = prepare(shutdown.station, dialogue)
            if job.plan.continuous:
                require_possible(prepared)
            writer = shutdown.closing.enter_context(RunWriter(path))
            changes = changes_since(record.instruments, prepared, writer, allow_changes)
            shutdown.writer = writer
            writer.log(
                "resumed", f"at {summary['points_done']} points" + (f", with {bench}" if bench else "")
            )
            if shutdown.station.simulated and not summary["simulated"]:
                writer.log("simulated", "a simulated instrument takes part from here on")
            for change in changes:
                message = f"resumed after {summary['points_done']} points although {change}"
                writer.log_caveat(Caveat("resumed-with-changes", message, ALL_FIGURES))
            for caveat in caveats_found_since(record.instruments, prepared):
                if caveat.code not in {known.code for known in caveats_in(summary)}:
                    writer.log_caveat(caveat)
            if bench and shutdown.station.simulation:
                shutdown.station.simulation.inject_faults()
            return _measure(prepared, writer, dialogue, interface.display)


@dataclass
class Shutdown:
    """``writer`` is set once there is a file to log the end in, and to resume."""

    station: Station
    closing: ExitStack
    writer: RunWriter | None = None


@contextmanager
def shutting_down_safely(station: Station, stop: threading.Event | None = None) -> Iterator[Shutdown]:
    """If the block is cut short, RF goes off, the rotators stop, and the error says how to go on."""
    with StopSignals(lambda: make_safe_at_once(station)) as signals, ExitStack() as closing:
        shutdown = Shutdown(station, closing)
        try:
            with translated(f"{station.job.source} on {station.job.bench_file.source}"), stopping_on(stop):
                closing.enter_context(station)
                yield shutdown
        except BaseException as error:
            signals.hold()
            explained = _explained(error, station.make_safe(), shutdown.writer)
            if explained is None:
                raise
            raise explained from error


def _explained(error: BaseException, risks: list[str], writer: RunWriter | None) -> LabctlError | None:
    kind: type[LabctlError] | None = None
    cause = f"{type(error).__name__}: {error}"
    if isinstance(error, LabctlError):
        kind, cause = type(error), str(error)
    elif isinstance(error, KeyboardInterrupt):
        kind, cause = RunInterrupted, "interrupted"
    elif isinstance(error, OSError) and writer:
        kind, cause = (
            InputError,
            f"{error.filename or writer.path}: cannot be written: {error.strerror or error}",
        )
    advice = [f"Take care: {' and '.join(risks)}."] if risks else []
    if writer and writer.awaits("finished"):
        with suppress(OSError):
            writer.log("stopped", "; ".join([cause, *risks]))
        name = quoted(writer.path)
        # While a trimming run follows the advice, nobody knows how many points it will have.
        is_open = "length" in writer.point_axes and np.isnan(writer.lengths_m).any()
        count = f"{writer.done.sum()}" + ("" if is_open else f" of {writer.done.size}")
        advice.append(f"{count} points are stored. Go on with: labctl resume {name}")
    return kind("\n".join(filter(None, [cause, " ".join(advice)]))) if kind else None


def _require_person(job: Job, interface: UserInterface) -> None:
    if job.scan.hand_axes:
        require_operator(
            interface.operator, job.simulate, f"{job.source}: stepping {job.scan.hand_axes[0].name}"
        )


def _check_output(output: Path, force: bool) -> None:
    require_hdf5_name(output)
    if not force and _is_unfinished(output):
        raise InputError(
            f"{output}: is an unfinished run; go on with labctl resume, or overwrite it with "
            f"{option('force', True)}"
        )
    check_free(output, force)


def _is_unfinished(path: Path) -> bool:
    try:
        return not read_summary(path)["finished"]
    except InputError:
        return False


def require_hdf5_name(output: Path) -> None:
    if output.suffix.lower() not in (".h5", ".hdf5"):
        raise InputError(f"{output}: must end in .h5; labctl export converts the file afterwards")


def check_outputs(job: Job, output: Path | None, trace: Path | None) -> None:
    """Neither may be the plan, the bench, a trace that is played back, or the other."""
    resources = [entry.resource.strip() for entry in job.bench_file.bench.instruments.present().values()]
    replayed = [text[len(REPLAY) :] for text in resources if text.upper().startswith(REPLAY)]
    check_not_input(output, [job.source, job.bench_file.source, *replayed])
    check_not_input(trace, [job.source, job.bench_file.source], "is an input file, not a trace")
    check_not_input(trace, replayed)
    check_not_input(trace, [output], "is also the output")


def _keep_named_files(job: Job, output: Path) -> None:
    """Only a cable sweep may renew one of them: the file that the bench names for a cable."""
    bench_file, stated = job.bench_file, job.bench_file.bench.range
    renewable = (stated.tx_loss, stated.rx_loss) if job.plan.cable else ()
    needed = [path for name, path in bench_file.files.items() if name not in renewable]
    check_not_input(output, needed, f"{bench_file.source} needs that file")


def _fingerprint(record: Record, summary: dict[str, Any]) -> str:
    return fingerprint_of(record, summary["events"][0]["time"] if summary["events"] else "")


def _measure(prepared: PreparedStation, writer: RunWriter, dialogue: Dialogue, display: Display) -> Result:
    start_s = time.perf_counter()
    runner = _runner_of(prepared, writer, dialogue, display)
    runner.run()
    writer.finish()
    drift_db = writer.check("drift")
    figures = {
        "duration_s": time.perf_counter() - start_s,
        "retries": runner.retries,
        "drift_db": None if np.isnan(drift_db).all() else drift_db[np.nanargmax(np.abs(drift_db))],
    }
    return _result(writer.path, "Finished", figures)


def _runner_of(prepared: PreparedStation, writer: RunWriter, dialogue: Dialogue, display: Display) -> Runner:
    if not prepared.station.job.plan.continuous:
        return Runner(prepared.station, prepared.meter, prepared.motion, writer, dialogue, display)
    # Its fits need parts of scipy that a stepped run does not load.
    from pipelines.acquire.running.continuous.runner import ContinuousRunner

    return ContinuousRunner(prepared, writer, dialogue, display)


def _result(path: Path, title: str, figures: dict[str, Any]) -> Result:
    summary = read_summary(path)
    counts = {key: summary[key] for key in ("points_done", "points_total")}
    if "continuous" in summary:
        figures = (
            figures | summary["continuous"] | {"angle_uncertainty_deg": summary.get("angle_uncertainty_deg")}
        )
    return Result(
        f"{title}: {summary.get('name') or path}",
        {"output": path, **counts, "duration_s": None, "retries": 0, "drift_db": None, **figures},
        caveats=caveats_in(summary),
        simulated=summary["simulated"],
    )
