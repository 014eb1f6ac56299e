"""The questions about the signal: its band, its power and the VNA's calibration."""

import re
from typing import Any

from pipelines.acquire.hardware.preparation import correction_of, prepare_meter
from pipelines.acquire.interview.draft import Draft
from pipelines.acquire.interview.questions import Questions
from pipelines.model.errors import InputError
from pipelines.model.ranges import checked_range
from pipelines.model.units import format_frequency, parse_positive, parse_quantity, split_quantity

CALIBRATION_FILE = "cal.h5"

# While the band is tried, RF is off. Every generator can be set to this.
_TRIAL_POWER = "-30 dBm"
# A sweep around one frequency reaches this far to each side, so that a resonance nearby shows.
_HALF_WIDTH = 0.05
# A whip starts long, so its resonance lies below the band.
_TRIMMING_SWEEP = (0.8, 1.15)


def ask_for_band(draft: Draft, questions: Questions) -> dict[str, Any]:
    """Returns the settings that the source reads back for that band."""
    by_vna, is_trimming = "vna" in draft.parts, draft.template == "trimming"

    def sweep(answer: str) -> dict[str, Any]:
        bands = [
            band_of(text) for text in (re.split(r";|(?<=[zZ])\s*,", answer) if is_trimming else [answer])
        ]
        low_hz, high_hz = min(low for low, _ in bands), max(high for _, high in bands)
        if is_trimming:
            draft.set_in_plan("trimming", bands=[_as_text(*band) for band in bands])
            low_hz, high_hz = low_hz * _TRIMMING_SWEEP[0], high_hz * _TRIMMING_SWEEP[1]
        if by_vna:
            if low_hz == high_hz:
                low_hz, high_hz = low_hz * (1 - _HALF_WIDTH), high_hz * (1 + _HALF_WIDTH)
            keys = {"start": _exactly(low_hz), "stop": _exactly(high_hz), "values": None}
            draft.set_in_plan("frequency", **keys, points=201 if is_trimming else 101)
        else:
            spots_hz = dict.fromkeys((low_hz, (low_hz + high_hz) / 2, high_hz))
            draft.set_in_plan("frequency", values=[_exactly(spot_hz) for spot_hz in spots_hz])
        return _settings_read_back(draft)

    draft.set_in_plan("source", power=None if by_vna else _TRIAL_POWER)
    draft.set_in_bench("", max_power=None)
    examples = '"144 MHz..146 MHz"; put ; between two' if is_trimming else '"868 MHz" or "863 MHz..870 MHz"'
    return questions.ask(f"Which frequency or band? For example {examples}.", draft.tried(sweep))


def band_of(text: str) -> tuple[float, float]:
    """One frequency, or two with .. or a dash between them. The first may leave out the unit."""
    if ".." in text or "…" in text:
        checked_range(text)
    for separator in ("..", " to ", "–", "-"):
        low, found, high = text.partition(separator)
        if found and low.strip():
            break
    else:
        low = high = text
    high_hz = parse_positive(high, "frequency")
    low_hz = parse_positive(
        low if split_quantity(low)[1] else f"{low} {split_quantity(high)[1]}", "frequency"
    )
    if low_hz > high_hz:
        raise InputError(f"'{text.strip()}' must begin with its lower end")
    return low_hz, high_hz


def ask_for_power(draft: Draft, questions: Questions, settings: dict[str, Any]) -> None:
    if settings["power_dbm"] is None:
        return

    def power(answer: str) -> None:
        parse_quantity(answer, "power")
        draft.set_in_plan("source", power=answer)
        draft.set_in_bench("", max_power=answer)
        _settings_read_back(draft)

    questions.ask(
        "Which power? This also becomes the highest power that the bench allows.", draft.tried(power), "0 dBm"
    )


def ask_for_calibration(draft: Draft, questions: Questions, settings: dict[str, Any]) -> bool:
    """Returns whether ``labctl calibrate`` is to be used."""
    plan, correction = draft.job().plan, correction_of(settings)
    if correction == "off":
        questions.tell("  The VNA's own correction is off, so its data needs a calibration.")
    standards = ["an open", "a short", "a load"] * ("S11" in plan.measure)
    *others, last = standards + ["a through"] * ("S21" in plan.measure)
    needed = f"{', '.join(others)} and {last}" if others else last
    question = f"Will you calibrate with labctl? You need {needed}."
    if questions.agree(question, "no" if correction == "on" else "yes"):
        draft.set_in_bench("instruments.vna", calibration=CALIBRATION_FILE)
        return True
    if correction == "unknown":

        def calibrated(answer: str) -> None:
            if answer:
                draft.set_in_bench("instruments.vna", calibrated_range=[*map(_exactly, band_of(answer))])

        question = "Over which frequencies did you calibrate the VNA itself? The VNA does not report this."
        questions.ask(question, draft.tried(calibrated), if_empty="I do not know")
    if correction != "off" and "S21" in plan.measure and not plan.cable:
        question = "Were the cables to the two antennas in the through, when you calibrated the VNA itself?"
        answer = questions.choose(f"{question} (yes or no)", ("yes", "no", "unknown"), "unknown")
        draft.set_in_bench("instruments.vna", through={"yes": "cables", "no": "ports"}.get(answer))
    return False


def _settings_read_back(draft: Draft) -> dict[str, Any]:
    names = draft.job().radio_names
    with draft.station(*names) as station:
        settings: dict[str, Any] = prepare_meter(station)[1][names[0]]["settings"]
    return settings


def _exactly(frequency_hz: float) -> str:
    text = format_frequency(frequency_hz)
    return text if abs(parse_quantity(text, "frequency") - frequency_hz) < 0.5 else f"{frequency_hz:.0f} Hz"


def _as_text(low_hz: float, high_hz: float) -> str:
    return "..".join(dict.fromkeys((_exactly(low_hz), _exactly(high_hz))))
