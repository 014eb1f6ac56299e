"""A bench and a plan from a command's options, so that the station and the limits of a run serve here too."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from instruments import SettingError
from instruments.registry import find_driver
from pipelines.acquire.definition.bench import Bench, role_of
from pipelines.acquire.definition.bench_files import LoadedBench, load_bench_file
from pipelines.acquire.definition.instrument_tables import SIMULATED
from pipelines.acquire.definition.job import Job
from pipelines.acquire.dialogue import Dialogue
from pipelines.acquire.errors import translated
from pipelines.acquire.hardware.station import Station
from pipelines.acquire.ports import find_instrument
from pipelines.acquire.running.session import check_outputs, shutting_down_safely
from pipelines.files.toml import parse_toml
from pipelines.files.toml_from_dict import PathOrDict
from pipelines.model.errors import InputError, InstrumentFault
from pipelines.model.option_names import option
from pipelines.model.units import parse_positive, parse_quantity

# What messages call the plan and the bench that no file holds.
OPTIONS = "the options"


@dataclass(frozen=True)
class Choice:
    """Which instrument to use. What is given beside a ``bench`` replaces what that file says."""

    bench: PathOrDict | None = None
    driver: str | None = None
    resource: str | None = None
    baud_rate: int | None = None
    simulate: bool = False
    trace: Path | None = None


def bench_with(name: str, choice: Choice, **keys: Any) -> LoadedBench:
    """A bench that has the instrument ``name``. ``keys`` are further fields of its entry."""
    if choice.baud_rate is not None and choice.baud_rate <= 0:
        raise InputError(f"{option('baud_rate')}: must be above zero")
    if choice.simulate and choice.resource is not None:
        raise InputError(f"{option('simulate', True)} uses no port; leave {option('resource')} out")
    if choice.driver is not None:
        with translated(option("driver")):
            find_driver(choice.driver, role_of(name))
    if choice.bench is None:
        bench_file = _bench_of_one(name, choice)
    else:
        bench_file = load_bench_file(choice.bench)
        keys |= {key: getattr(choice, key) for key in ("driver", "resource", "baud_rate")}
    present = bench_file.bench.instruments.present()
    if name not in present:
        others = ", ".join(present) or "no instrument"
        raise InputError(f"{bench_file.source}: has no [instruments.{name}]; it has {others}")
    entry = present[name].model_copy(update={key: given for key, given in keys.items() if given is not None})
    instruments = bench_file.bench.instruments.model_copy(update={name: entry})
    return replace(bench_file, bench=bench_file.bench.model_copy(update={"instruments": instruments}))


def as_toml(keys: Mapping[str, object]) -> str:
    """The keys may be dotted. Those without a value are left out."""
    given = {key: value for key, value in keys.items() if value is not None}
    return "".join(f"{key} = {json.dumps(value, ensure_ascii=False)}\n" for key, value in given.items())


def radio_keys(power: str | None, bandwidth: object, averages: int | None) -> dict[str, object]:
    """These options as keys of a plan. They are checked here, so that a message names the option."""
    if power is not None:
        parse_quantity(power, "power", option("power"))
    if bandwidth is not None:
        parse_positive(bandwidth, "frequency", option("bandwidth"))
    if averages is not None and averages < 1:
        raise InputError(f"{option('averages')}: must be 1 or more")
    return {"source.power": power, "receiver.bandwidth": bandwidth, "receiver.averages": averages}


@contextmanager
def safe_station(job: Job, trace: Path | None, names: Sequence[str] = ()) -> Iterator[Station]:
    """If the block is cut short, by an error or by a signal, RF goes off and the rotators stop."""
    check_outputs(job, None, trace)
    with shutting_down_safely(Station(job, Dialogue(), trace, names)) as shutdown, translated():
        yield shutdown.station


@contextmanager
def naming_no_plan() -> Iterator[None]:
    """A positioner's refusal advises a change of the plan, and here there is none."""
    try:
        yield
    except SettingError as error:
        raise SettingError(str(error).replace("change the plan, or", "choose another, or change")) from None


def leave_safe(station: Station) -> None:
    if risks := station.make_safe():
        raise InstrumentFault(f"an instrument did not answer at the end: {' and '.join(risks)}")


def _bench_of_one(name: str, choice: Choice) -> LoadedBench:
    driver, resource, baud_rate = choice.driver, choice.resource, choice.baud_rate
    if choice.simulate or (resource or "").strip().lower() == SIMULATED:
        if driver is None:
            raise InputError(f"a simulated instrument needs {option('driver')} or {option('bench')}")
        resource = SIMULATED
    elif driver != "manual":
        found = find_instrument(role_of(name), resource, driver, baud_rate)
        driver, resource, baud_rate = found.driver, found.resource, found.baud_rate
    entry = {"driver": driver, "resource": resource, "baud_rate": baud_rate}
    text = as_toml({f"instruments.{name}.{key}": value for key, value in entry.items()})
    return LoadedBench(parse_toml(text, Bench, OPTIONS), text, OPTIONS, Path())
