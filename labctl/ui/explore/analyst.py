"""Makes the calls. It keeps the file and the last results, so that the slider need not wait for them."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import xarray as xr

import labctl
from labctl.ui.explore.choices import Step
from pipelines.files.confinement import reachable
from pipelines.model.caveats import with_caveats
from pipelines.model.errors import InputError

_KEPT_RESULTS = 12
# The others look at the file itself: at how it was read, at its near field, or at its checksum.
_TAKE_THE_DATA = ("pattern", "gain", "match", "phase", "mimo", "compare")


class Analyst:
    def __init__(self) -> None:
        self._data, self._results = _Kept(1), _Kept(_KEPT_RESULTS)

    def read(self, reading: Step) -> xr.Dataset:
        data: xr.Dataset = self._data.get(
            [reading], lambda: labctl.read(reading.sources[0], **reading.options)
        )
        return data

    def result_of(self, reading: Step, steps: Sequence[Step]) -> labctl.Result:
        """The same as the commands of these steps give, but nothing is written."""
        result: labctl.Result = self._results.get(steps, lambda: self._work_out(reading, steps))
        return result

    def _work_out(self, reading: Step, steps: Sequence[Step]) -> labctl.Result:
        step, source = steps[-1], None
        options = {name: value for name, value in step.options.items() if name != "output"}
        # A frequency must reach the analysis itself, and ``compare`` applies the other two to all its files.
        passed_on = {"frequency", *(("quantity", "unit") if step.command == "compare" else ())}
        if len(steps) > 1:
            before = self.result_of(reading, steps[:-1])
            assert before.data is not None
            source = with_caveats(before.data, *before.caveats)
        elif step.command in _TAKE_THE_DATA and not passed_on & reading.options.keys():
            source = self.read(reading)
            options = {name: value for name, value in options.items() if name not in reading.options}
        first = step.sources[0] if source is None else source
        result: labctl.Result = getattr(labctl, step.command)(first, *step.sources[1:], **options)
        return result


def write(step: Step) -> labctl.Result:
    """For a step with an output."""
    result: labctl.Result = getattr(labctl, step.command)(*step.sources, **step.options)
    return result


class _Kept:
    """The newest few outcomes. One is worked out again if a file that its steps name has changed."""

    def __init__(self, most: int) -> None:
        self._most, self._lock = most, threading.Lock()
        self._outcomes: OrderedDict[str, Any] = OrderedDict()

    def get(self, steps: Sequence[Step], work_out: Callable[[], Any]) -> Any:
        words = [word for step in steps for word in (*step.sources, *step.options.values())]
        key = repr([steps, [_stamp(word) for word in words if isinstance(word, str)]])
        with self._lock:
            if key in self._outcomes:
                self._outcomes.move_to_end(key)
                return self._outcomes[key]
        outcome = work_out()
        with self._lock:
            self._outcomes[key] = outcome
            while len(self._outcomes) > self._most:
                self._outcomes.popitem(last=False)
        return outcome


def _stamp(word: str) -> object:
    try:
        path = reachable(Path(word))
        files = [path, *(sorted(path.iterdir()) if path.is_dir() else ())]
        statuses = [file.stat() for file in files if file.exists()]
        return hash(tuple((status.st_mtime_ns, status.st_size) for status in statuses))
    except (OSError, ValueError, InputError):
        return None
