"""The files that both views work with, and making new ones. Nothing is overwritten without asking."""

import tempfile
import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from nicegui import ui

import labctl
from labctl.ui.lab import Lab
from labctl.ui.measuring.toml_edits import TomlFile
from labctl.ui.parts.calls import in_thread
from labctl.ui.parts.files import FileField
from labctl.ui.parts.layout import heading, line, note
from labctl.ui.toml_tables import Table
from pipelines.files.output import write_text
from pipelines.model.errors import InputError, describe_error

SIMULATED = "simulated"
STYLE = Path(__file__).with_name("style.css")


@dataclass
class Files:
    bench: str = "bench.toml"
    plan: str = "plan.toml"
    run: str = "run.h5"


def add_style() -> None:
    ui.add_head_html(f"<style>{STYLE.read_text('utf-8')}</style>")


def exists(lab: Lab, name: str) -> bool:
    try:
        return lab.folder.path(name).is_file()
    except (InputError, OSError, ValueError):
        return False


def table_in(lab: Lab, name: str) -> Table:
    """Empty if it cannot be read. The form, or the function that is given the file, says why."""
    try:
        return TomlFile(lab.folder.path(name), name).table()
    except (InputError, OSError):
        return {}


def instruments_in(bench: Table) -> dict[str, Table]:
    entries = bench.get("instruments")
    return (
        {name: e for name, e in entries.items() if isinstance(e, dict)} if isinstance(entries, dict) else {}
    )


def is_simulated(entry: Table) -> bool:
    return str(entry.get("resource", "")).strip().lower() == SIMULATED


async def template_texts(template: str) -> list[str]:
    """The plan and the bench that ``labctl init`` writes."""

    def read() -> list[str]:
        with tempfile.TemporaryDirectory() as folder:
            return [Path(path).read_text("utf-8") for path in labctl.init(template, folder)["outputs"]]

    return await in_thread(read)


def write_new(lab: Lab, name: str, text: str) -> str:
    """Under this name, or else the next free one. Gives that name."""
    name = lab.folder.free_name(name)
    write_text(lab.folder.path(name), text, force=False)
    return name


def fits(bench: Table, template_bench: str) -> bool:
    """Whether a simulated bench has the instruments and the antenna that a template counts on."""
    wanted = tomllib.loads(template_bench)
    simulation = bench.get("simulation")
    antenna = simulation.get("antenna") if isinstance(simulation, dict) else None
    return instruments_in(wanted).keys() <= instruments_in(bench).keys() and (
        antenna == wanted.get("simulation", {}).get("antenna")
    )


def file_field(
    lab: Lab, label: str, which: str, changed: Callable[[], object], suffix: str = ".toml"
) -> FileField:
    """For one of the names in ``Files``."""
    files = lab.state(Files)

    def take() -> None:
        if (name := (field.value or "").strip()) and name != getattr(files, which):
            try:
                lab.folder.path(name)
            except InputError as error:
                field.value = getattr(files, which)
                ui.notify(describe_error(error), color="negative", multi_line=True, close_button="Close")
                return
            setattr(files, which, name)
            changed()
        else:
            field.value = getattr(files, which)

    field = FileField(lab, label, getattr(files, which), suffixes=[suffix], on_pick=take)
    return field.on("blur", take)


async def name_to_write(lab: Lab, name: str, remark: str = "") -> tuple[str, bool] | None:
    """The name, and whether it may be overwritten. None if the user thinks better of it."""
    if not lab.folder.path(name).exists():
        return name, False
    free = lab.folder.free_name(name)
    with ui.context.client.content:
        dialog = ui.dialog().props("allow-focus-outside")
    with dialog, ui.element().classes("panel asking"):
        heading(f"{name} already exists")
        note(f"If you overwrite the file, its contents are lost. {remark}")
        with line().classes("justify-end"):
            ui.button("Cancel", on_click=lambda: dialog.submit(None), color="secondary").props("flat")
            overwrite = ui.button("Overwrite", on_click=lambda: dialog.submit((name, True)), color="negative")
            overwrite.props("flat")
            ui.button(f"Save as {free}", on_click=lambda: dialog.submit((free, False)))
    try:
        chosen: tuple[str, bool] | None = await dialog
        return chosen
    finally:
        if not dialog.is_deleted:
            dialog.delete()
