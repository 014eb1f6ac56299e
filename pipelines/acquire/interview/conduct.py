"""The order of the questions, and the files that come of them."""

from pathlib import Path

from pipelines.acquire.checking import check_job
from pipelines.acquire.definition.job import load_job
from pipelines.acquire.dialogue import UserInterface
from pipelines.acquire.interview.draft import Draft
from pipelines.acquire.interview.finding import BY_HAND, ask_for_instrument, show_devices
from pipelines.acquire.interview.questions import Questions
from pipelines.acquire.interview.radio import ask_for_band, ask_for_calibration, ask_for_power
from pipelines.acquire.interview.range_facts import ask_for_length, ask_for_range
from pipelines.acquire.interview.turning import ask_for_step, ask_how_it_turns
from pipelines.acquire.ports import plugged_in
from pipelines.acquire.templates import TEMPLATES, files_in, next_commands, require_template, write_files
from pipelines.files.output import check_free
from pipelines.model.errors import InputError
from pipelines.model.result import Result

_ASKED_FOR = ("match", "pattern", "pattern-analyser", "sphere", "trimming", "three-antenna", "cable")


def set_up_by_asking(template: str | None, folder: Path, force: bool, interface: UserInterface) -> Result:
    if interface.operator is None:
        raise InputError(
            "there is no terminal to ask at; start labctl init in one, or name a template: "
            + ", ".join(TEMPLATES)
        )
    if template is not None and require_template(template) not in _ASKED_FOR:
        raise InputError(f"there are no questions for the template {template}; write it, and edit its files")
    plan, bench = files_in(folder)
    for path in (plan, bench):
        check_free(path, force)
    questions = Questions(interface.operator, interface.display)
    questions.tell("labctl asks, and tries each answer. Nothing moves, and nothing is measured. q stops.")
    draft = Draft.of(template or _ask_for_template(questions), folder)
    will_calibrate = _ask_all(draft, questions)
    write_files(folder, *draft.texts(), force)
    checked = check_job(load_job(plan, bench, simulate=False), None)
    commands = next_commands(draft.template, folder)
    figures = {
        "outputs": [plan, bench],
        **{key: checked[key] for key in ("points_total", "duration_s")},
        "first": commands["calibrate"] if will_calibrate else None,
        "next": commands["run"],
        "then": commands["report"],
    }
    # The first command says it better.
    caveats = [caveat for caveat in checked.caveats if caveat.code != "calibration-to-be-made"]
    return Result("Written and checked", figures, caveats=caveats, simulated=checked.simulated)


def _ask_for_template(questions: Questions) -> str:
    lines = [f"  {number}  {name}: {TEMPLATES[name].purpose}" for number, name in enumerate(_ASKED_FOR, 1)]
    questions.tell("\n".join(lines))
    return questions.choose("What do you want to measure?", _ASKED_FOR, "pattern")


def _ask_all(draft: Draft, questions: Questions) -> bool:
    """Returns whether the VNA is to be calibrated by labctl."""
    devices = [device for device in plugged_in() if device.resource]
    show_devices(questions, devices)
    by_vna = "vna" in draft.parts
    for name in ("vna",) if by_vna else ("generator", "analyser"):
        ask_for_instrument(name, draft, questions, devices)
    settings = ask_for_band(draft, questions)
    ask_for_power(draft, questions, settings)
    will_calibrate = by_vna and ask_for_calibration(draft, questions, settings)
    for name in ("rotator", "elevation"):
        if name not in draft.parts:
            continue
        if ask_for_instrument(name, draft, questions, devices) != BY_HAND:
            ask_how_it_turns(name, draft, questions)
        elif name == "rotator":
            unused = dict.fromkeys(("resource", "zero", "limits", "settle"))
            draft.set_in_bench("instruments.rotator", driver="manual", **unused)
        else:
            draft.parts.remove(name)
    if {"range", "range-of-three"} & set(draft.parts):
        ask_for_range(draft, questions, will_calibrate)
    if "rotator" in draft.parts:
        ask_for_step(draft, questions)
    if draft.template == "trimming":
        ask_for_length(draft, questions)
    return will_calibrate
