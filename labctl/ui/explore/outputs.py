"""The buttons that write a file: the report, and a scan's far field. Neither overwrites anything."""

from collections.abc import Callable
from dataclasses import replace

from nicegui import ui

from labctl.ui.explore.analyst import write
from labctl.ui.explore.choices import Choices, Step
from labctl.ui.explore.tabs import FAR_FIELD
from labctl.ui.lab import Lab
from labctl.ui.parts.calls import Problem, call
from labctl.ui.parts.command import Command
from labctl.ui.parts.layout import line, panel


class Outputs(ui.element):
    """The place where they say what they wrote."""

    def __init__(self, lab: Lab, choices: Choices) -> None:
        super().__init__()
        self._lab, self._choices = lab, choices
        self.classes("stack")

    async def report(self, button: ui.button) -> None:
        with self.clear():
            problem = Problem()
        with problem.catching():
            name = self._lab.folder.free_name(self._choices.name_beside("report.html"))
            step = self._choices.report(name)
            verdict = await self._write(step, button)
            address = self._lab.publish(name)
            with self, panel().classes("written"):
                with line():
                    ui.label(
                        f"The report is saved. Verdict: {verdict}." if verdict else "The report is saved."
                    )
                    ui.link(name, address, new_tab=True).props("id=report-link")
                    close = ui.button(icon="close", color="secondary", on_click=self.clear).classes("ml-auto")
                    close.props("flat round dense size=sm aria-label=Close")
                Command().show_lines(step.line)
            ui.navigate.to(address, new_tab=True)

    async def far_field(self, button: ui.button, then_open: Callable[[str], object]) -> None:
        with self.clear():
            problem = Problem()
        with problem.catching():
            name = self._lab.folder.free_name(self._choices.name_beside("far-field.h5"))
            [step] = self._choices.steps(FAR_FIELD)
            await self._write(replace(step, options={**step.options, "output": name}), button)
            ui.notify(f"The far field is saved as {name}.", color="dark")
            then_open(name)

    async def _write(self, step: Step, button: ui.button) -> str | None:
        # The button stays in sight when the page is scrolled, but its answer does not.
        ui.run_javascript("scrollTo(0, 0)")
        button.props("loading")
        try:
            return (await call(self._lab, write, step)).get("verdict")
        finally:
            button.props(remove="loading")
