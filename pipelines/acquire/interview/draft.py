"""A plan and a bench in the making: a template, and the keys that the answers have set so far."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from pipelines.acquire.definition.bench import Bench
from pipelines.acquire.definition.bench_files import LoadedBench
from pipelines.acquire.definition.job import Job, make_job
from pipelines.acquire.dialogue import Dialogue
from pipelines.acquire.hardware.station import Station
from pipelines.acquire.running.session import shutting_down_safely
from pipelines.acquire.templates import TEMPLATES, bench_text, plan_text
from pipelines.acquire.templates.editing import Value, filled_in
from pipelines.files.toml import parse_toml

T = TypeVar("T")

Tables = dict[str, dict[str, Value]]


@dataclass
class Draft:
    """``parts`` are those of the template's bench. Instruments stay simulated until they are asked for."""

    template: str
    folder: Path
    parts: list[str]
    plan: Tables = field(default_factory=dict)
    bench: Tables = field(default_factory=dict)

    @classmethod
    def of(cls, template: str, folder: Path) -> "Draft":
        return cls(template, folder, list(TEMPLATES[template].parts))

    def texts(self) -> tuple[str, str]:
        return filled_in(plan_text(self.template), self.plan), filled_in(bench_text(self.parts), self.bench)

    def job(self) -> Job:
        plan, bench = self.texts()
        loaded = LoadedBench(parse_toml(bench, Bench, "the bench"), bench, "the bench", self.folder)
        return make_job(plan, "the plan", loaded, simulate=False)

    def set_in_plan(self, table: str, **keys: Value) -> None:
        self.plan.setdefault(table, {}).update(keys)

    def set_in_bench(self, table: str, **keys: Value) -> None:
        self.bench.setdefault(table, {}).update(keys)

    def tried(self, change: Callable[[str], T]) -> Callable[[str], T]:
        """For ``Questions.ask``. An answer that fails, or spoils the files, leaves the draft as it was."""

        def use(answer: str) -> T:
            before = deepcopy((self.parts, self.plan, self.bench))
            try:
                outcome = change(answer)
                self.job()
            except Exception:
                self.parts, self.plan, self.bench = before
                raise
            return outcome

        return use

    @contextmanager
    def station(self, *names: str) -> Iterator[Station]:
        with shutting_down_safely(Station(self.job(), Dialogue(), None, names, instant=True)) as shutdown:
            yield shutdown.station

    def instrument(self, name: str) -> dict[str, Any]:
        return self.bench.get(f"instruments.{name}", {})
