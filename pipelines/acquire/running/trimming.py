"""The steps of a series of lengths: what to cut to next, and what was really cut.

The run file's ``length`` axis holds all that there is to know, so a run goes on the same after any kill. A
length is stored before its step is measured, and NaN is a step that is still open, or is never made.
"""

import math
from dataclasses import replace

import numpy as np

from pipelines.acquire.definition.plan import Plan
from pipelines.acquire.definition.scan import Point
from pipelines.acquire.dialogue import ALL_MEASURED, Dialogue, Finish, Person, Question, Repeat
from pipelines.acquire.hardware.motion import Motion
from pipelines.acquire.running.ruler import Ruler, TypedLength
from pipelines.acquire.running.trimming_advice import advice_in_words, advised_length_m, warning_about
from pipelines.analysis.common.reflection import reflection_of
from pipelines.analysis.match.next_cut import NextCut, next_cut
from pipelines.analysis.match.optimum_length import Step
from pipelines.model.dataset import FloatArray
from pipelines.store.reader import read_run
from pipelines.store.writer import RunWriter

_STEPS_HEEDED = 8
_USUAL_CUT = "Cut the antenna to {value} and step back"
_START = "Set up the antenna, {value} long, and step back"


def is_trimming(plan: Plan) -> bool:
    """A length that is not the outermost loop is set again and again, so it is not cut."""
    return bool(plan.series) and plan.series[0].name == "length"


class Trimming:
    def __init__(self, plan: Plan, motion: Motion, writer: RunWriter, dialogue: Dialogue) -> None:
        self._motion, self._writer, self._dialogue = motion, writer, dialogue
        self._series, self._axis = plan.series[0], motion.scan.axes[0]
        self._ruler, self._planned_m = Ruler.of(self._series), self._series.axis_values
        self._shrinks = not (np.diff(self._planned_m) > 0).any()
        self.bands = plan.trimming.targets if plan.trimming else []
        self._accuracy_m = plan.trimming.accuracy_m if plan.trimming else 0.0
        # A script that was written for a plan without [trimming] counts on q to leave the run unfinished.
        self.can_finish = bool(self.bands) or isinstance(dialogue.operator, Person)
        self._in_place: int | None = None
        self._doubted: int | None = None
        self._steps: dict[int, Step] = {}

    @property
    def points_total(self) -> int:
        """As far as it is known now."""
        lengths_m = self._writer.lengths_m
        return int(np.count_nonzero(~np.isnan(lengths_m))) * (self._writer.done.size // lengths_m.size)

    def text_of(self, point: Point) -> str:
        return self._ruler.text(self._writer.lengths_m[point["length"]])

    def arrive(self, point: Point) -> None:
        """Have the antenna brought to the length of this point. Raises ``Finish`` if there is to be none."""
        index = point["length"]
        if index == self._in_place:
            return
        if self._done()[index].all():
            # Back at the reference, for the drift.
            length_m = float(self._writer.lengths_m[index])
            self._dialogue.instruct(self._question(index, length_m, False).instruction)
        else:
            length_m = self.ask(point)
        self.put_in_place(point, length_m)

    def ask(self, point: Point) -> float:
        """Returns the length that the antenna then has, and stores nothing yet."""
        index, lengths_m, done = point["length"], self._writer.lengths_m, self._done()
        is_new = bool(index > 0 and done[:index].all() and not done[index].any())
        advice, words = self._advice(index - 1) if is_new else (None, [])
        length_m = float(lengths_m[index])
        if advice and math.isnan(length_m) and self._series.follows_advice:
            length_m = advised_length_m(advice, self._steps[index - 1], self._ruler) or math.nan
        elif advice and not math.isnan(length_m):
            words += warning_about(length_m, advice, self._steps[index - 1], self._ruler)
        others_m = [m for n, m in enumerate(lengths_m) if n != index and done[n].any()]
        typed = TypedLength(self._ruler, length_m, others_m, self._shrinks and not done[index + 1 :].any())
        whole_steps = done.any() and (done.all(axis=1) == done.any(axis=1)).all()
        question = self._question(index, length_m, is_new)
        measures_again = False
        if advice and advice.optimum is None and math.isnan(length_m):
            # Enter, pressed from habit, must not end a run for good that has only just gone wrong.
            measures_again = isinstance(self._dialogue.operator, Person) and self._doubted != index
            enter = "measure again" if measures_again else question.enter
            question, self._doubted = replace(question, instruction="Do not cut yet", enter=enter), index
        finishes = bool(whole_steps) and (self.can_finish or math.isnan(length_m))
        self._dialogue.ask(replace(question, take=typed.take, advice=words, finishes=finishes))
        if math.isnan(typed.length_m):
            raise Repeat if measures_again else Finish
        return typed.length_m

    def put_in_place(self, point: Point, length_m: float) -> None:
        index, lengths_m = point["length"], self._writer.lengths_m
        if length_m != lengths_m[index]:
            if not math.isnan(lengths_m[index]):
                self._writer.log("length", f"{self._ruler.text(length_m)} in place of {self.text_of(point)}")
            lengths_m[index] = length_m
            if not self._done()[index + 1 :].any():
                lengths_m[index + 1 :] = self._still_planned_m(lengths_m[: index + 1])
            self._writer.store_lengths(lengths_m)
        self._steps.pop(index, None)
        self._motion.take_as_set(self._axis, point, length_m)
        self._in_place = index

    def last_question(self) -> Question:
        """When the plan has no further step."""
        return Question(ALL_MEASURED, advice=self._advice(self._axis.size - 1)[1], finishes=self.can_finish)

    def give_up_the_rest(self) -> None:
        self._writer.store_lengths(np.where(self._done().any(axis=1), self._writer.lengths_m, np.nan))

    def _question(self, index: int, length_m: float, is_new: bool) -> Question:
        if math.isnan(length_m):
            said = "Do not cut any more" if self._series.follows_advice else "The plan has no further length"
            return Question(said, "finish", "another length if you change it")
        text = self._series.texts[index] if length_m == self._planned_m[index] else self._ruler.text(length_m)
        wording = self._series.prompt or "Set up length"
        if self._series.follows_advice:
            wording = (self._series.prompt or _USUAL_CUT) if is_new else _START
        said = (wording if "{value}" in wording else wording + " {value}").replace("{value}", text)
        return Question(said, "go on", "or type the real length")

    def _done(self) -> np.ndarray:
        """A row for each length. It is the file's first axis."""
        return self._writer.done.reshape(self._axis.size, -1)

    def _still_planned_m(self, made_m: FloatArray) -> FloatArray:
        """The plan's later lengths, less those that a cut has reached or passed already."""
        later_m = self._planned_m[made_m.size :]
        if self._shrinks and later_m.size:
            kept = later_m < made_m[-1] - np.abs(np.diff(self._planned_m)).min() / 4
        else:
            kept = np.ones(later_m.size, bool)
        kept &= ~np.isclose(later_m[:, None], made_m, rtol=1e-6, atol=0).any(axis=1)
        return np.pad(later_m[kept], (0, int(np.count_nonzero(~kept))), constant_values=np.nan)

    def _advice(self, last: int) -> tuple[NextCut | None, list[str]]:
        if not self.bands:
            return None, []
        steps = [self._step(index) for index in range(max(last + 1 - _STEPS_HEEDED, 0), last + 1)]
        advice = next_cut(steps)
        return advice, advice_in_words(advice, self._steps[last], self._ruler)

    def _step(self, index: int) -> Step:
        if index not in self._steps:
            # The match hardly changes with the direction, so the first stands for all.
            picks = {axis.name: [0] for axis in self._motion.scan.axes if axis.name != "repeat"}
            data = read_run(self._writer.path, picks | {"length": [index]})
            magnitude = np.abs(reflection_of(data).values).ravel()
            self._steps[index] = Step(
                data["length"].item(), data["frequency"].values, magnitude, self.bands, self._accuracy_m
            )
        return self._steps[index]
