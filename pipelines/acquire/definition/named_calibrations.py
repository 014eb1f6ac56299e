"""The two calibration files that a bench may name: that of the VNA, and that of the range."""

from dataclasses import dataclass

import xarray as xr

from pipelines.acquire.definition.job import Job
from pipelines.analysis.gain.methods import REFERENCE_LABEL, has_reference
from pipelines.analysis.gain.transmission import holds_transmission
from pipelines.files.quoting import quoted
from pipelines.files.toml_from_dict import name_of_dict
from pipelines.model.caveats import Caveat
from pipelines.model.errors import InputError
from pipelines.model.option_names import as_flag
from pipelines.store.reader import read_calibration, read_run, read_stored_terms

VNA_KEY, RANGE_KEY = "instruments.vna.calibration", "range.calibration"


@dataclass(frozen=True)
class Calibrations:
    """``to_be_made`` has a caveat under the key of each file that is named but not there yet."""

    of_vna: xr.Dataset | None
    of_range: xr.Dataset | None
    to_be_made: dict[str, Caveat]


def load_calibrations(job: Job, may_lack: bool = False) -> Calibrations:
    bench_file, vna = job.bench_file, job.bench_file.bench.instruments.vna
    names = {
        VNA_KEY: vna.calibration if vna and job.plan.by_vna else None,
        RANGE_KEY: bench_file.bench.range.calibration if takes_range_calibration(job) else None,
    }
    found: dict[str, xr.Dataset] = {}
    to_be_made = {}
    for key, name in names.items():
        if name and bench_file.is_file(name):
            found[key] = _read(job, key, name)
        elif name and may_lack:
            message = f"{name} is still to be made; before the run, do: {calibrate_command(job, key)}"
            to_be_made[key] = Caveat("calibration-to-be-made", message)
        elif name:
            raise InputError(
                f"{bench_file.source}: {key}: {name}: no such file; labctl calibrate makes it:\n"
                f"{calibrate_command(job, key)}"
            )
    return Calibrations(found.get(VNA_KEY), found.get(RANGE_KEY), to_be_made)


def takes_range_calibration(job: Job) -> bool:
    """A plan with three antennas, or with a reference of its own, has its own way to the gain."""
    own_method = any(
        series.name == "pair" or (series.name == "antenna" and REFERENCE_LABEL in series.axis_values.tolist())
        for series in job.plan.series
    )
    return job.plan.received is not None and not (job.plan.cable or job.plan.source.active or own_method)


def calibrate_command(job: Job, key: str) -> str:
    words = []
    if key == RANGE_KEY:
        knows_gain = job.bench_file.bench.range.reference_gain is not None
        words = [as_flag("reference")] if knows_gain else [as_flag("reference_gain"), "GAIN"]
    return job_command(job, "calibrate", *words)


def job_command(job: Job, command: str, *words: object) -> str:
    if job.source == name_of_dict("plan") or job.bench_file.source == name_of_dict("bench"):
        keywords = {as_flag("reference"): "reference=True", as_flag("reference_gain"): "reference_gain=GAIN"}
        rest = ['"run.h5"'] if command == "run" else [keywords[str(word)] for word in words[:1]]
        return f"labctl.{command}({', '.join(['plan', 'bench', *rest, *['simulate=True'] * job.simulate])})"
    simulate = [as_flag("simulate")] if job.simulate else []
    return quoted("labctl", command, job.source, as_flag("bench"), job.bench_file.source, *words, *simulate)


def _read(job: Job, key: str, name: str) -> xr.Dataset:
    path = job.bench_file.file(name, key)
    try:
        if key == VNA_KEY:
            return read_calibration(path, name)
        data = read_run(path).assign_attrs(source=name)
        if not holds_transmission(data) or "instruments" not in data.attrs or "gate" in data.attrs:
            raise InputError(
                f"{name} is not a sweep of a reference antenna; make one with: {calibrate_command(job, key)}"
            )
        if "calibrated_at" not in data.attrs and read_stored_terms(path) is not None:
            # A run of an earlier release.
            data.attrs["calibrated_at"] = "an unknown time"
    except InputError as error:
        raise InputError(f"{job.bench_file.source}: {key}: {error}") from None
    return data.sel(antenna=REFERENCE_LABEL, drop=True) if has_reference(data) else data
