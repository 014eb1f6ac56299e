"""The simulated bench, served to other programs."""

from collections.abc import Iterator
from contextlib import contextmanager

from pipelines.acquire.definition.bench import role_of
from pipelines.acquire.definition.bench_files import load_bench_file
from pipelines.acquire.simulated.hands import obeying
from pipelines.acquire.simulated.range import SimulatedRange
from pipelines.acquire.simulated.side_door import side_door
from pipelines.files.toml_from_dict import PathOrDict
from pipelines.model.caveats import Caveat
from pipelines.model.errors import InputError
from pipelines.model.option_names import option
from pipelines.model.result import Result

_NO_SIDE_DOOR = Caveat(
    "range-out-of-reach",
    "labctl's state folder cannot be written, so steps by hand, such as connecting a standard, will not "
    "reach this range; set XDG_STATE_HOME to a folder of yours, for both programs",
)


@contextmanager
def served_bench(bench: PathOrDict, port: int, serial: bool) -> Iterator[Result]:
    bench_file = load_bench_file(bench)
    entries = {
        name: entry for name, entry in bench_file.bench.instruments.present().items() if not entry.by_hand
    }
    if not entries:
        raise InputError(f"{bench_file.source}: has no instrument to serve; add one under [instruments]")
    if not 0 <= port <= 65536 - len(entries):
        raise InputError(
            f"{option('port')}: must be from 1 to {65536 - len(entries)}, or 0 for any free ones"
        )
    if serial and port:
        raise InputError(
            f"{option('serial', True)} serves pseudo-terminals, which have no {option('port')}; leave one "
            "of them out"
        )
    simulated = SimulatedRange(bench_file)
    with simulated.bench:
        resources = simulated.add(entries, port=port, serial=serial)
        simulated.inject_faults()
        rows = [
            {"name": name, "role": role_of(name), "driver": entry.driver, "resource": resources[name]}
            for name, entry in entries.items()
        ]
        figures = {"timing": bench_file.bench.simulation.timing, "instruments": rows}
        with side_door(resources.values(), obeying(simulated)) as can_be_found:
            caveats = [] if can_be_found else [_NO_SIDE_DOOR]
            yield Result(
                "Serving the simulated bench; Ctrl-C stops it", figures, simulated=True, caveats=caveats
            )
