"""The lab in a browser. It calls the public functions of ``labctl`` and draws their results: no physics.

To add a view
-------------
Write ``labctl/ui/NAME/view.py``, with NAME one of ``frame.VIEWS``. It holds ``show(lab)``, which builds the
page below the header each time that a browser tab opens it, and may be ``async``::

    import labctl
    from labctl.ui.lab import Lab
    from labctl.ui.parts.calls import Problem, call
    from labctl.ui.parts.command import Command
    from labctl.ui.parts.files import FileField
    from labctl.ui.parts.layout import panel, stack, workspace
    from labctl.ui.parts.results import show_figures

    def show(lab: Lab) -> None:
        async def analyse() -> None:
            with problem.catching():
                result = await call(lab, labctl.match, file.value)
                figures.clear()
                with figures:
                    show_figures(result)
                command.show("match", file.value)

        side, main = workspace()
        with side, panel("File"):
            file = FileField(lab, "Sweep", on_pick=analyse)
        with main:
            problem, figures, command = Problem(), stack(), Command()

- ``lab.py``: what outlives a tab. ``lab.state(SomeDataclass)`` is a view's own memory. Whatever uses the
  instruments runs as ``lab.start(title, work)``: one job at a time, in a thread that goes on when the browser
  closes. The stop button and Ctrl-C set ``job.stop``, and call the functions given to ``lab.on_stop``. Show a
  job with a ``ui.timer`` that reads it; a job's thread must never touch an element.
- ``folder.py``: the rule for files. The lab's folder is the current one, so pass relative names.
  Inside ``call`` and ``lab.start``, labctl itself refuses any file outside, also one named in a plan, a bench
  or an array. For a file that the view opens itself, use ``lab.folder.path(name)``.
- ``parts/``: layout, calls and errors, results with their caveats, charts, the command, files, option fields.
- ``plotly/``: from a chart of ``pipelines.model.charts`` to a Plotly figure.
- ``style.css`` has the colours and classes. A ``style.css`` beside a view is loaded with it.
- Users' text goes only into labels, values and ``plotly.common.text``: never into ``ui.html``,
  ``ui.markdown``, ``.props("…")``, a slot's template or JavaScript.
- Every address begins with the token. ``ui.link`` and ``ui.navigate.to("/explore")`` add it; in JavaScript
  it is ``window.path_prefix``. ``lab.open_in_explore(name)`` hands a file to the Explore view.

``tests/labctl/ui/conftest.py`` has the fixtures for tests in a browser.
"""

import sys
from types import ModuleType


class _KeepsTheFunction(ModuleType):
    """Python binds a package to its parent's attribute, where this one would hide ``labctl.ui()``."""

    def __setattr__(self, name: str, value: object) -> None:
        if value is not sys.modules.get(__name__):
            super().__setattr__(name, value)


sys.modules["labctl"].__class__ = _KeepsTheFunction
