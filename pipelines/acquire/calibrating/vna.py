"""A guided calibration of a VNA: one-port SOL for S11, and a through response for S21."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from instruments.vna.correction import worst
from pipelines.acquire.calibrating.guide import Guide
from pipelines.acquire.calibrating.judging import Judge, delay_s, level_db
from pipelines.acquire.calibrating.output import next_step, output_for
from pipelines.acquire.calibrating.questions import Conversation
from pipelines.acquire.definition.error_terms import terms_of
from pipelines.acquire.definition.job import Job
from pipelines.acquire.definition.named_calibrations import VNA_KEY
from pipelines.acquire.dialogue import Dialogue, UserInterface, require_operator
from pipelines.acquire.hardware.preparation import correction_of, prepare_meter
from pipelines.acquire.hardware.station import Station
from pipelines.acquire.running.session import shutting_down_safely
from pipelines.analysis.common.frequency_resampling import at_frequencies
from pipelines.analysis.common.through import CABLES, CABLES_IN
from pipelines.files.output import check_not_input
from pipelines.model.caveats import Caveat, caveat_attributes
from pipelines.model.dataset import FloatArray, make_dataset
from pipelines.model.errors import InputError, suggest
from pipelines.model.option_names import option
from pipelines.model.result import Result
from pipelines.store.correction import TERMS, own_correction
from pipelines.store.derived import write_dataset


def calibrate_vna(
    job: Job, output: Path | None, force: bool, interface: UserInterface, through: str | None = None
) -> Result:
    _require_a_vna_job(job, through)
    require_operator(interface.operator, job.simulate, "connecting the standards")
    output, kit = output_for(job, VNA_KEY, output, force, interface.trace), job.bench_file.bench.kit
    with shutting_down_safely(Station(job, Dialogue(), interface.trace, ["vna"]), interface.stop) as shutdown:
        station = shutdown.station
        meter, instruments = prepare_meter(station)
        judge = _judge_of(job, meter.frequency_hz, instruments["vna"]["settings"])
        check_not_input(output, job.bench_file.files.values())
        if any(dtype.kind != "c" for dtype in meter.types().values()):
            raise InputError(
                f"{job.bench_file.source}: a calibration needs phase, and this VNA gives only magnitudes"
            )
        guide = Guide(station, meter, judge, Conversation(interface), through)
        guide.run()
    seen, check = guide.seen, guide.check
    variables = terms_of(meter.frequency_hz, seen, kit) | {f"raw_{name}": seen[name] for name in seen}
    caveats = [*guide.caveats(), *meter.caveats()]
    if correction_of(instruments["vna"]["settings"]) in ("on", "interpolated"):
        message = (
            "the VNA's own correction is on; this calibration is valid only on top of that one, so leave it "
            "on"
        )
        caveats.append(Caveat("calibration-on-top", message))
    data = make_dataset(
        {name: (("frequency",), values) for name, values in variables.items()},
        {"frequency": meter.frequency_hz},
        name=f"Calibration for {job.plan.name or job.source}",
        origin="measurement",
        simulated=station.simulated,
        **caveat_attributes(caveats),
        instruments=instruments,
        plan=job.plan_text,
        bench=job.bench_file.text,
    ).assign_attrs({"through": guide.through} if guide.through else {})
    write_dataset(data, output, force=force, parameters=kit.model_dump())
    figures = {
        "output": output,
        "standards": list(seen),
        "through": guide.through,
        "points_total": meter.frequency_hz.size,
        "check": check.in_words() if check else "The check was skipped.",
        "check_standard": check and check.standard,
        "check_error": check and check.worst,
        "check_passed": check and check.passed,
        "readings": [
            {
                "standard": name,
                "level_db": level_db(values),
                "delay_s": None if name == "load" else delay_s(meter.frequency_hz, values),
            }
            for name, values in seen.items()
        ],
        "next": next_step(job, VNA_KEY, output),
    }
    hidden: dict[str, tuple[str, ...]] = dict.fromkeys(("check_standard", "check_error", "check_passed"), ())
    return Result(
        data.attrs["name"], figures, caveats=caveats, simulated=station.simulated, data=data, columns=hidden
    )


def _require_a_vna_job(job: Job, through: str | None) -> None:
    if not job.plan.by_vna:
        raise InputError(
            f"{job.source}: measures a level, and only a VNA is calibrated by standards; calibrate the range "
            f"with a reference antenna, as in {option('reference_gain', '2.15 dBi')}"
        )
    if through is not None and through not in CABLES_IN:
        raise InputError(f"{option('through')}: unknown place '{through}'; {suggest(through, CABLES_IN)}")
    if through is not None and "S21" not in job.plan.measure:
        raise InputError(f"{option('through')}: {job.source} measures no S21, so there is no through")


def _judge_of(job: Job, frequency_hz: FloatArray, settings: Mapping[str, Any]) -> Judge:
    bench, losses_db = job.bench_file.bench, {}
    for cable in (name for name in CABLES if getattr(bench.range, f"{name}_loss") is not None):
        # A loss may be a file that is still to be measured, with this very calibration.
        losses_db[cable] = np.nan
        with suppress(InputError):
            if (curve := job.bench_file.curve("range", f"{cable}_loss")) is not None:
                losses_db[cable] = float(at_frequencies(curve, frequency_hz, cable).median())
    own = {name: str(worst(np.array(own_correction(settings, name)))) for name in TERMS}
    vna = bench.instruments.vna
    return Judge(frequency_hz, bench.kit, own, vna.through if vna else None, losses_db)
