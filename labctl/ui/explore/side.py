"""The side column: the files to overlay, and the options of the tab that is shown."""

import re
from collections.abc import Callable
from functools import partial

from nicegui import ui

from labctl.ui.explore.choices import NOT_TYPED, REPORT_OPTIONS, Choices
from labctl.ui.explore.tabs import TABS, Tab
from labctl.ui.lab import Lab
from labctl.ui.parts.files import pick_file
from labctl.ui.parts.layout import line, stack
from labctl.ui.parts.options import show_fields
from pipelines.model.option_names import as_flag
from pipelines.options.commands import ForReport
from pipelines.options.declaration import Option, options_in

# The folds that hold these stand on top, since a file may be of no use without them.
_FIRST = ("read_as", "distance")


class Overlays(ui.element):
    def __init__(self, lab: Lab, choices: Choices, changed: Callable[[], object]) -> None:
        super().__init__()
        self._lab, self._choices, self._changed = lab, choices, changed
        with self.classes("stack"):
            self._list = stack().classes("gap-0")
            ui.button("Overlay a file", icon="stacked_line_chart", on_click=self.add).props("outline")
        self._show()

    async def add(self) -> None:
        name = await pick_file(self._lab, "A simulation, a NEC deck or another run")
        if name is not None and name not in self._choices.against:
            self._choices.against.append(name)
            self._show()
            self._changed()

    def _remove(self, name: str) -> None:
        self._choices.against.remove(name)
        self._changed()
        self._show()

    def _show(self) -> None:
        with self._list.clear():
            for name in self._choices.against:
                with line().classes("overlay"):
                    ui.label(name)
                    remove = ui.button(icon="close", color="secondary", on_click=partial(self._remove, name))
                    remove.props("flat round dense size=sm").props["aria-label"] = f"Remove {name}"


class Options(ui.element):
    """A fold for each heading of ``--help``."""

    def __init__(self, lab: Lab, choices: Choices, changed: Callable[[], object]) -> None:
        super().__init__()
        self._lab, self._choices, self._changed = lab, choices, changed
        self._open: dict[str, bool] = {}
        self._folds: dict[str, tuple[ui.expansion, dict[str, Option]]] = {}
        self._shown: object = None
        self.classes("panel options")

    def fit(self, tab: Tab, has_slider: bool) -> None:
        if self._shown != (tab.group, has_slider):
            self._shown = tab.group, has_slider
            self._build(tab, has_slider)
        for heading, (fold, _) in self._folds.items():
            # A value in a closed fold must not act unseen.
            given = [name for name, typed in self._choices.typed[heading].items() if typed]
            fold.props["caption"] = " ".join(map(as_flag, given))

    def open_for(self, message: str) -> None:
        """Opens the folds with the options that an error's message advises."""
        flags = set(re.findall(r"--[a-z][a-z0-9-]*", message))
        for fold, declared in self._folds.values():
            if flags & set(map(as_flag, declared)):
                fold.open()

    def _build(self, tab: Tab, has_slider: bool) -> None:
        in_tabs = {name for each in TABS.values() for name in options_in(each.group)}
        of_report = {name: each for name, each in options_in(ForReport).items() if name not in in_tabs}
        headings: dict[str, dict[str, Option]] = {}
        for name, each in (options_in(tab.group) | REPORT_OPTIONS | of_report).items():
            is_typed = self._choices.typed[each.heading.title].get(name)
            if name not in NOT_TYPED and not (name == "frequency" and has_slider and not is_typed):
                headings.setdefault(each.heading.title, {})[name] = each
        self._folds = {}
        with self.clear():
            for heading in sorted(headings, key=lambda each: [name not in headings[each] for name in _FIRST]):
                fold = ui.expansion(heading.partition(" (")[0], value=self._open.get(heading, False))
                fold.on_value_change(lambda event, heading=heading: self._open.update({heading: event.value}))
                with fold:
                    show_fields(self._lab, headings[heading], self._choices.typed[heading], self._changed)
                self._folds[heading] = fold, headings[heading]
