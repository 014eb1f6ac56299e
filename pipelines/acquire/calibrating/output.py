"""The file that a calibration goes to, and what to do next with it."""

from pathlib import Path

from pipelines.acquire.definition.job import Job
from pipelines.acquire.definition.named_calibrations import RANGE_KEY, VNA_KEY, job_command
from pipelines.acquire.running.session import check_outputs, require_hdf5_name
from pipelines.files.output import check_free, check_not_input
from pipelines.model.errors import InputError
from pipelines.model.option_names import option


def output_for(job: Job, key: str, given: Path | None, force: bool, trace: Path | None) -> Path:
    """By default the file that the bench names under ``key``."""
    named = _named_files(job)
    if (output := given or named.pop(key, None)) is None:
        example = option("output", "cal.h5" if key == VNA_KEY else "range.h5")
        raise InputError(f"{job.bench_file.source} names no {key}; name the file to write, as in {example}")
    named.pop(key, None)
    require_hdf5_name(output)
    check_not_input(output, named.values(), f"{job.bench_file.source} names it for another calibration")
    check_free(output, force)
    check_outputs(job, output, trace)
    return output


def next_step(job: Job, key: str, output: Path) -> str:
    named = _named_files(job).get(key)
    if named and named.resolve() == output.resolve():
        return job_command(job, "run", "-o", Path(job.source).with_name("run.h5"))
    return f"put calibration = '{output}' under [{key.rpartition('.')[0]}], as a path from the bench file"


def _named_files(job: Job) -> dict[str, Path]:
    bench, folder = job.bench_file.bench, job.bench_file.folder or Path()
    vna = bench.instruments.vna
    names = {VNA_KEY: vna.calibration if vna else None, RANGE_KEY: bench.range.calibration}
    return {key: folder / name for key, name in names.items() if name}
