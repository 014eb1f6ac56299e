"""The page."""

import labctl
from labctl.ui.lab import Lab
from labctl.ui.parts.calls import Problem, call
from labctl.ui.parts.command import Command
from labctl.ui.parts.files import Drops, FileField
from labctl.ui.parts.layout import panel, workspace
from labctl.ui.parts.results import ResultView


def show(lab: Lab) -> None:
    async def analyse() -> None:
        with problem.catching():
            result.show(await call(lab, labctl.pattern, lab.folder.name_of(file.value)))
            command.show("pattern", file.value)

    side, main = workspace()
    with side, panel("File"):
        file = FileField(lab, "File", lab.to_explore or "", on_pick=analyse)
    with main:
        problem, result, command = Problem(), ResultView(), Command()
    Drops(lab, problem, lambda names: file.set_value(names[0]))
