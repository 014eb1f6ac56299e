"""The questions about the range. What the user does not know stays out of the bench."""

from functools import partial

from pipelines.acquire.definition.bench import CURVE_KINDS
from pipelines.acquire.hardware.preparation import read_stated
from pipelines.acquire.interview.draft import Draft
from pipelines.acquire.interview.questions import Questions
from pipelines.model.errors import InputError
from pipelines.model.units import parse_positive, split_quantity

_UNKNOWN = "I do not know"
_QUESTIONS = {
    "distance": 'How far apart are the two antennas? For example "3 m".',
    "antenna_size": 'What is the largest dimension of the antenna under test? For example "35 cm".',
    "tx_gain": 'What is the gain of the range antenna? A half-wave dipole has "2.15 dBi".',
    "tx_loss": 'How much does the cable to the range antenna lose? For example "1.2 dB".',
    "rx_loss": "How much does the cable from the antenna under test lose?",
}


def ask_for_range(draft: Draft, questions: Questions, will_calibrate: bool) -> None:
    through = draft.instrument("vna").get("through")
    for key, question in _QUESTIONS.items():
        is_loss = key.endswith("_loss")
        if (is_loss and through == "cables") or (
            "range" not in draft.parts and not is_loss and key != "distance"
        ):
            continue
        if_empty = f"{_UNKNOWN}, or it will be in the through" if is_loss and will_calibrate else _UNKNOWN
        questions.ask(question, draft.tried(partial(_state, key, draft)), if_empty=if_empty)
        if is_loss and will_calibrate and key not in draft.bench.get("range", {}):
            _keep_simulated_loss_unstated(key, draft)


def ask_for_length(draft: Draft, questions: Questions) -> None:
    def start(answer: str) -> None:
        if not split_quantity(answer)[1]:
            raise InputError(f"'{answer}' has no unit; add mm, cm or m")
        parse_positive(answer, "length")
        draft.set_in_plan("series", start=answer)

    questions.ask('How long is the antenna now? For example "54 cm".', draft.tried(start))


def _state(key: str, draft: Draft, answer: str) -> None:
    """A curve may be a file, whose path starts from the bench's folder."""
    if answer:
        draft.set_in_bench("range", **{key: answer})
        if key in CURVE_KINDS:
            read_stated(draft.job(), may_lack=True)


def _keep_simulated_loss_unstated(key: str, draft: Draft) -> None:
    """The simulated cable keeps its loss. As on a real range, only the through then finds it."""
    if "simulated-range" in draft.parts:
        loss = getattr(draft.job().bench_file.bench.simulation.range, key)
        draft.set_in_bench("simulation", **{key: loss})
        draft.set_in_bench("simulation.range", **{key: None})
