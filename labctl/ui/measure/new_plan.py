"""Starting a plan from one of the templates of ``labctl init``."""

from collections.abc import Callable
from functools import partial

from nicegui import ui

from labctl.ui.lab import Lab
from labctl.ui.measuring import setup
from labctl.ui.measuring.setup import Files
from labctl.ui.parts.calls import Problem
from labctl.ui.parts.layout import heading, note

TEMPLATES = {
    "pattern": ("Pattern", "Pattern and gain in one cut, with a VNA"),
    "match": ("Match", "VSWR and impedance"),
    "trimming": ("Trimming", "Cut a whip to length, with advice"),
    "sphere": ("Sphere", "All directions, and efficiency"),
    "efficiency": ("Small antenna", "Its efficiency, on a short range"),
    "pattern-analyser": ("Pattern by analyser", "One cut, with a generator and an analyser"),
    "active": ("Active device", "The power of a device with its own transmitter"),
    "three-antenna": ("Three antennas", "The gains of three unknown antennas"),
    "cable": ("Cable", "The loss and delay of a cable"),
    "near-field-cut": ("Near field, one cut", "The far field, from a short range"),
    "near-field-sphere": ("Near field, sphere", "The far field in all directions"),
    "near-field-planar": ("Near field, plane", "The far field, from a scanner"),
}


async def make_plan(lab: Lab, template: str) -> None:
    """A bench with a real instrument stays in use. A simulated one stays if it suits the template."""
    files, (plan, bench) = lab.state(Files), await setup.template_texts(template)
    files.plan = setup.write_new(lab, "plan.toml" if setup.exists(lab, files.plan) else files.plan, plan)
    present = setup.table_in(lab, files.bench)
    entries = setup.instruments_in(present).values()
    if not setup.exists(lab, files.bench):
        files.bench = setup.write_new(lab, files.bench, bench)
    elif entries and all(map(setup.is_simulated, entries)) and not setup.fits(present, bench):
        files.bench = setup.write_new(lab, "bench.toml", bench)
        ui.notify(f"This plan needs a different simulated bench. It is saved as {files.bench}.", color="dark")


def show_templates(lab: Lab, made: Callable[[], object]) -> None:
    async def make(template: str) -> None:
        with problem.catching():
            await make_plan(lab, template)
            made()

    heading("What do you want to measure?")
    note("labctl writes a new plan file. If you have no bench file yet, it also writes a simulated bench.")
    problem = Problem()
    with ui.element().classes("templates"):
        for template, (title, purpose) in TEMPLATES.items():
            with ui.element("button").classes("panel").on("click", partial(make, template)) as button:
                button.props["data-template"] = template
                ui.label(title).classes("panel-title")
                note(purpose)
