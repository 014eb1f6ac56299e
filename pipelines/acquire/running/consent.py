"""What ``resume`` settles before it connects, since the run, its plan and its bench may be anyone's."""

import re
from pathlib import Path

from instruments.wire.installed_visa import is_installed_visa
from instruments.wire.wire_trace import REPLAY
from pipelines.acquire.definition.instrument_tables import Drive, Instrument
from pipelines.acquire.definition.job import Job
from pipelines.acquire.dialogue import UserInterface
from pipelines.acquire.running.own_runs import is_remembered, remember
from pipelines.model.errors import InputError, RunInterrupted
from pipelines.model.option_names import option

# pyserial takes the start of a URL as the name of a module, and one of those writes to any file.
_SERIAL_HANDLER = re.compile(r"(?<!ASRLsocket)(?<!ASRLrfc2217)://", re.IGNORECASE)


def refuse_what_the_run_names(job: Job, is_own: bool) -> None:
    """For a bench that comes from the run file: it may name instruments, but no code and no local file."""
    for name, entry in _real_instruments(job).items():
        if entry.visa_library and not is_installed_visa(entry.visa_library):
            cause = f"the VISA library {entry.visa_library!r}, and a run file may not choose a library"
        elif _SERIAL_HANDLER.search(entry.resource):
            cause = f"{entry.resource!r}, and a run file may not choose a handler for a serial port"
        elif entry.resource.strip().upper().startswith(REPLAY) and not is_own:
            cause = f"{entry.resource!r}, and a run from elsewhere may not choose a file to read"
        elif isinstance(entry, Drive) and entry.commands and not is_own:
            cause = "commands of its own, and a run from elsewhere may not choose what is sent"
        else:
            continue
        raise InputError(
            f"{job.bench_file.source}: instruments.{name} names {cause}\n"
            f"Give a bench file that you trust with {option('bench')}."
        )


def _real_instruments(job: Job) -> dict[str, Instrument]:
    present = job.bench_file.bench.instruments.present()
    used = {name: present[name] for name in job.instrument_names if not job.simulate}
    return {name: entry for name, entry in used.items() if not entry.simulated and not entry.by_hand}


def announce_and_confirm(job: Job, run: Path, fingerprint: str, interface: UserInterface) -> None:
    """Show what will be driven. A person at a terminal is asked about a run from elsewhere, once."""
    notice = "\n".join([f"Resuming {run} with:", *_setup_lines(job)])
    if interface.confirm is None or is_remembered(fingerprint):
        interface.display.inform(notice)
        return
    question = "labctl has no record that this run was made on this machine. Connect to these instruments?"
    if not interface.confirm(f"{notice}\n{question}"):
        raise RunInterrupted(
            f"{run}: not resumed, and nothing was connected; {option('bench')} names other instruments"
        )
    remember(fingerprint)


def _setup_lines(job: Job) -> list[str]:
    bench, real, lines = job.bench_file.bench, _real_instruments(job), []
    for name in job.instrument_names:
        entry = bench.instruments.present()[name]
        facts = [entry.driver + (f" at {entry.resource}" if entry.resource else "")]
        if name in real and entry.visa_library:
            facts.append(f"through {entry.visa_library}")
        if job.simulate:
            facts.append("replaced by a simulated one")
        if name == job.source_name:
            power_dbm, limit_dbm = job.plan.source.power_dbm, bench.power_limit_dbm(entry)
            facts.append("power as it is set" if power_dbm is None else f"power {power_dbm:g} dBm")
            facts.append("no power limit" if limit_dbm is None else f"power limit {limit_dbm:g} dBm")
        if isinstance(entry, Drive):
            limits = entry.limits_text()
            facts.append(f"limits {limits}" if limits else "no limits stated")
        # One line each, so that the file's text cannot pose as another instrument.
        lines.append("  " + " ".join(f"{name}: {', '.join(facts)}".split()))
    return lines
