"""A plan and a bench that fit each other. Nothing here touches an instrument."""

from collections.abc import Mapping
from dataclasses import dataclass

from pipelines.acquire.definition.auto_steps import with_auto_steps
from pipelines.acquire.definition.bench import name_of_rotator
from pipelines.acquire.definition.bench_files import LoadedBench, load_bench_file
from pipelines.acquire.definition.plan import Plan
from pipelines.acquire.definition.scan import Point, Scan, reference_point, scan_of
from pipelines.files.toml import parse_toml
from pipelines.files.toml_from_dict import PathOrDict, toml_of
from pipelines.model.dataset import FloatArray
from pipelines.model.errors import InputError


@dataclass(frozen=True)
class Job:
    """``reference`` is where drift is measured, if it is. ``simulate`` replaces every instrument."""

    plan: Plan
    plan_text: str
    source: str
    bench_file: LoadedBench
    scan: Scan
    reference: Point | None
    simulate: bool

    @property
    def radio_names(self) -> tuple[str, ...]:
        """The first is the source of RF, if there is one, and the last is the receiver."""
        if self.plan.source.active:
            return ("analyser",)
        return ("vna",) if self.plan.by_vna else ("generator", "analyser")

    @property
    def source_name(self) -> str | None:
        """The instrument whose RF must be switched off."""
        return None if self.plan.source.active else self.radio_names[0]

    @property
    def instrument_names(self) -> list[str]:
        return [
            *self.radio_names,
            *(name_of_rotator(axis.name) for axis in self.scan.axes if axis.has_rotator),
        ]

    @property
    def takes_noise_floor(self) -> bool:
        return self.plan.received is not None and self.plan.noise_floor is not False


def load_job(plan: PathOrDict, bench: PathOrDict, simulate: bool) -> Job:
    toml = toml_of(plan, Plan, "plan")
    return make_job(toml.text, toml.name, load_bench_file(bench), simulate)


def make_job(
    plan_text: str,
    source: str,
    bench_file: LoadedBench,
    simulate: bool,
    stored_axes: Mapping[str, FloatArray] | None = None,
) -> Job:
    """``stored_axes`` are those of a run that is to go on."""
    plan = parse_toml(plan_text, Plan, source)
    receiver = bench_file.bench.instruments.present().get("vna" if plan.by_vna else "analyser")
    if plan.source.active and bench_file.bench.range.tx_loss is not None:
        raise InputError(
            f"{bench_file.source}: range.tx_loss: an active device has no transmit cable; remove it, and "
            "give all the loss between the range antenna and the analyser as rx_loss"
        )
    if simulate or (receiver and receiver.simulated):
        bench_file = bench_file.on_simulated_range()
    try:
        plan = with_auto_steps(plan, bench_file.bench.range, stored_axes or {})
        scan = scan_of(plan, bench_file.bench.instruments)
        reference = reference_point(plan, scan)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    # Unasked, a person is not sent back to the first step; and two sweeps in a row show no drift.
    worthwhile = not scan.hand_axes and any(axis.name != "frequency" for axis in scan.axes)
    # A battery runs down, so that is worth a person's while.
    worthwhile |= (
        plan.source.active
        and any(axis.angles_deg for axis in scan.axes)
        and not plan.series
        and plan.frequency.prompt is None
    )
    drift = plan.received is not None and (worthwhile if plan.drift is None else plan.drift)
    job = Job(plan, plan_text, source, bench_file, scan, reference if drift else None, simulate)
    _require_instruments(job)
    return job


def _require_instruments(job: Job) -> None:
    bench, power_dbm = job.bench_file.bench, job.plan.source.power_dbm
    present = bench.instruments.present()
    for name in job.radio_names:
        if name not in present:
            raise InputError(
                f"{job.bench_file.source}: has no [instruments.{name}], which {job.source} needs to measure "
                f"{' and '.join(job.plan.measure)}"
            )
    limit_dbm = bench.power_limit_dbm(present[job.radio_names[0]])
    if power_dbm is not None and limit_dbm is not None and power_dbm > limit_dbm + 1e-9:
        raise InputError(
            f"{job.source}: source.power: {power_dbm:g} dBm is above max_power in {job.bench_file.source}, "
            f"{limit_dbm:g} dBm; ask for less"
        )
