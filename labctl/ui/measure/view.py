"""The page: the plan on the left, and the run on the right."""

from collections.abc import Callable

from nicegui import ui

from labctl.ui.lab import Lab
from labctl.ui.measure import plan_form
from labctl.ui.measure.new_plan import show_templates
from labctl.ui.measure.running import Run, Running
from labctl.ui.measuring import setup
from labctl.ui.measuring.form import Form, fields
from labctl.ui.measuring.setup import Files
from labctl.ui.parts.layout import heading, line, note, panel, stack, workspace


def show(lab: Lab) -> None:
    files, page = lab.state(Files), stack()
    setup.add_style()

    def choose_template() -> None:
        with page.clear(), panel().classes("blank"):
            show_templates(lab, build)
            with line():
                if setup.exists(lab, files.plan):
                    ui.button(f"Back to {files.plan}", on_click=build).props("flat")
                else:
                    setup.file_field(lab, "Or open a plan", "plan", build)

    def build() -> None:
        if not (setup.exists(lab, files.plan) or setup.exists(lab, files.run) or lab.state(Run).running):
            return choose_template()
        with page.clear():
            return _show_plan_and_run(lab, choose_template)

    build()


def _show_plan_and_run(lab: Lab, new_plan: Callable[[], object]) -> None:
    """Another plan replaces only the form, so the click that leaves the name's field still counts."""
    files, (side, main) = lab.state(Files), workspace()

    def show_form() -> None:
        has_plan = setup.exists(lab, files.plan)
        hint.text = "Each field is saved when you leave it." if has_plan else f"{files.plan} does not exist."
        with place.clear():
            running.form = Form(lab, files.plan, plan_form.build) if has_plan else None

    with side:
        with panel():
            with ui.element().classes("titled"):
                heading("Plan")
                ui.button("New plan", on_click=new_plan).props("flat dense size=12px")
            with fields().classes("files"):
                setup.file_field(lab, "Plan file", "plan", show_form)
                setup.file_field(lab, "Bench file", "bench", lambda: None)
            hint = note()
        place = stack()
    with main.classes("main"):
        running = Running(lab)
    show_form()
