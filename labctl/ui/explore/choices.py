"""All that the user has chosen in the view, and the calls of labctl that follow from it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import Any

from labctl.ui.explore.tabs import GATE, Tab
from labctl.ui.parts.command import command_line
from labctl.ui.parts.options import value_of
from pipelines.options.commands import ForGain, ForReport
from pipelines.options.declaration import Heading, Option, given_of, options_in
from pipelines.options.gain import GateOptions, MethodOptions
from pipelines.options.reading import Reading

_REPORT = Heading("The report", None)
# They are plain keywords of ``report``, and in no group.
REPORT_OPTIONS = {
    "title": Option(_REPORT, "The title of the report. The default is the name of the run."),
    "requirements": Option(
        _REPORT, "A TOML file of requirements. The report then says whether they are met.", form="file"
    ),
}
# These have controls of their own.
NOT_TYPED = ("select", *options_in(GateOptions))


@dataclass(frozen=True)
class Step:
    """One call of a public function. The first source of a later step is the output of the one before."""

    command: str
    sources: Sequence[str]
    options: Mapping[str, Any]

    @property
    def line(self) -> str:
        return command_line(self.command, *self.sources, **self.options)


@dataclass
class Choices:
    file: str = ""
    tab: str = ""
    # {heading: {option: what is typed}}. Under another heading the same name may mean something else.
    typed: dict[str, dict[str, Any]] = field(default_factory=lambda: defaultdict(dict))
    # The slider's, with its unit. None if the file has only one.
    frequency: str | None = None
    all_frequencies: bool = False
    select: dict[str, str] = field(default_factory=dict)
    against: list[str] = field(default_factory=list)
    gate: str = "auto"
    gate_centre: str = ""
    gated: bool = False
    # By the unit of the axis: "°" or "Hz".
    markers: dict[str, list[float]] = field(default_factory=dict)

    def given(self, declared: Mapping[str, Option], gated: bool = False) -> dict[str, Any]:
        values = {
            name: value_of(name, each, self.typed[each.heading.title].get(name))
            for name, each in declared.items()
        }
        values["select"] = dict(self.select) or None
        if gated or self.gated:
            values |= {"gate": self.gate or "auto", "gate_centre": self.gate_centre or None}
        return {name: value for name, value in values.items() if name in declared and value is not None}

    def reading(self) -> Step:
        """With all points of the further axes, from which the user selects."""
        options = self.given(options_in(Reading))
        return Step("read", [self.file], {name: options[name] for name in options if name != "select"})

    def steps(self, tab: Tab) -> list[Step]:
        options = self.given(options_in(tab.group), gated=tab is GATE)
        if tab.at_one_frequency and self.frequency and not self.all_frequencies:
            options["frequency"] = self.frequency
        if tab.command == "pattern":
            for_gain = self.given(options_in(ForGain))
            # ``pattern`` has no gate and no method of its own, so it takes the gain that they give.
            if given_of(GateOptions, for_gain) or given_of(MethodOptions, for_gain):
                rest = {name: value for name, value in options.items() if for_gain.get(name) != value}
                between = self.name_beside("gain.h5")
                return [
                    Step("gain", [self.file], for_gain | {"output": between}),
                    Step("pattern", [between], rest),
                ]
        return [Step(tab.command, [self.file, *(self.against if tab.with_other_files else ())], options)]

    def report(self, output: str) -> Step:
        options = self.given(options_in(ForReport) | REPORT_OPTIONS)
        if not self.against:
            options = {name: value for name, value in options.items() if name not in ("rotate", "align")}
        return Step("report", [self.file], {"against": list(self.against), **options, "output": output})

    def name_beside(self, ending: str) -> str:
        """As "run-report.html" for "run.h5"."""
        path = PurePosixPath(self.file)
        name = str(path.with_name(f"{path.stem}-{ending}")) if path.name else ending
        return f"./{name}" if name.startswith("-") else name


@dataclass
class Memory:
    """A tab that is opened later starts where the last one was."""

    choices: Choices = field(default_factory=Choices)
