"""The questions that lead to one instrument: where it is, and which driver speaks to it."""

from collections.abc import Sequence
from dataclasses import replace

from instruments.registry import all_drivers, find_driver
from instruments.wire.resources import serial_device
from pipelines.acquire.definition.bench import role_of
from pipelines.acquire.definition.instrument_tables import SIMULATED
from pipelines.acquire.interview.draft import Draft
from pipelines.acquire.interview.questions import Questions, one_of
from pipelines.acquire.ports import Device, identify, roles_of
from pipelines.model.errors import InputError

BY_HAND = "hand"

_CALLED = {
    "vna": "VNA",
    "generator": "signal generator",
    "analyser": "spectrum analyser",
    "rotator": "rotator",
    "elevation": "rotator that tilts the antenna",
}
# The keys of these are too many to ask for.
_ONLY_BY_EDITING = ("text",)


def show_devices(questions: Questions, devices: Sequence[Device]) -> None:
    lines = [f"  {number}  {d.resource}: {d.description}" for number, d in enumerate(devices, 1)]
    questions.tell(
        ("\n".join(["Plugged in now:", *lines]) if lines else "No serial or USB instrument is plugged in.")
        + "\nGive an instrument by its number here, or by its address.\n"
        'Examples are "COM3", "/dev/ttyACM0" and "TCPIP::vna.example::5025::SOCKET".\n'
        'To try labctl without hardware, answer "simulated". You may add a driver, as in "simulated nanovna".'
    )


def ask_for_instrument(name: str, draft: Draft, questions: Questions, devices: Sequence[Device]) -> str:
    """Returns its driver, or ``BY_HAND``. It has answered to that driver, and nothing has moved."""
    role, table = role_of(name), f"instruments.{name}"
    drivers = [d.name for d in all_drivers()[0] if d.role == role]
    likely = [device.resource for device in devices if device.driver in drivers and device.resource]

    def connect(answer: str) -> str:
        if role == "rotator" and answer.lower() in (BY_HAND, "by hand", "manual", "none"):
            return BY_HAND
        first_word, _, model = answer.lower().partition(" ")
        if first_word == SIMULATED:
            if model:
                models = [driver for driver in drivers if driver not in ("manual", *_ONLY_BY_EDITING)]
                draft.set_in_bench(table, driver=one_of(model, models))
        else:
            resource = _resource_of(answer, devices)
            keys = _same_controller(name, resource, draft) or _driver_at(resource, role, drivers, questions)
            draft.set_in_bench(table, resource=resource, **keys)
            _ask_which_device(name, draft, questions)
        with draft.station(name) as station:
            driver, identity = station.entries[name].driver, station[name].identity()
        questions.tell(f"  It answers as '{identity}', with the driver {driver}.")
        return driver

    hint = f' Answer "{BY_HAND}" if you turn it yourself.' if role == "rotator" else ""
    usual = likely[0] if len(likely) == 1 else ""
    return questions.ask(f"Where is the {_CALLED[name]}?{hint}", draft.tried(connect), usual)


def _resource_of(answer: str, devices: Sequence[Device]) -> str:
    if not answer.isdecimal():
        return answer
    if not 1 <= int(answer) <= len(devices):
        raise InputError(f"there is no number {answer} in the list; give the address")
    return str(devices[int(answer) - 1].resource)


def _same_controller(name: str, resource: str, draft: Draft) -> dict[str, str | int]:
    """One controller may turn both axes."""
    azimuth = draft.instrument("rotator")
    if name != "elevation" or azimuth.get("resource") != resource:
        return {}
    keys = {key: azimuth[key] for key in ("driver", "baud_rate") if key in azimuth}
    return keys | ({"axis": "elevation"} if find_driver(keys["driver"], "rotator").two_axes else {})


def _driver_at(resource: str, role: str, drivers: list[str], questions: Questions) -> dict[str, str | int]:
    questions.tell("  Asking what it is ...")
    answer = identify(resource, role)
    if answer.driver and role not in roles_of(answer.driver):
        raise InputError(f"{resource} answers as '{answer.identity}', which is not the {_CALLED[role]}")
    if answer.driver is None:
        answer = _ask_for_driver(answer, role, drivers, questions)
    else:
        answer = _at_usual_speed(answer, role)
    driver = find_driver(str(answer.driver), role)
    if driver.name in _ONLY_BY_EDITING:
        raise InputError(
            f'the driver {driver.name} needs its commands in the bench file; answer "{SIMULATED}" for now, '
            "and add them afterwards"
        )
    unusual = answer.baud_rate if answer.baud_rate != driver.baud_rate else None
    return {"driver": driver.name} | ({"baud_rate": unusual} if unusual else {})


def _at_usual_speed(found: Device, role: str) -> Device:
    """A device on its own USB port answers at every baud rate, so the first that was tried means nothing."""
    usual = find_driver(str(found.driver), role).baud_rate
    if found.baud_rate in (None, usual):
        return found
    again = identify(str(found.resource), role, usual)
    return again if again.driver == found.driver else found


def _ask_for_driver(found: Device, role: str, drivers: list[str], questions: Questions) -> Device:
    said = (
        f"It answers as '{found.identity}', which labctl does not know"
        if found.identity
        else "It does not tell"
    )
    questions.tell(f"  {said}. The drivers are: {', '.join(drivers)}.")
    driver = questions.ask(
        "Which driver is it?", lambda word: word and one_of(word, drivers), if_empty="try another address"
    )
    if not driver:
        raise InputError(f"no known {_CALLED[role]} answers at {found.resource}")
    baud_rate = found.baud_rate
    if baud_rate is None and serial_device(str(found.resource)):
        baud_rate = questions.ask("Its baud rate?", _baud_rate, str(find_driver(driver, role).baud_rate))
    return replace(found, driver=driver, baud_rate=baud_rate)


def _baud_rate(answer: str) -> int:
    if not answer.isdecimal() or not int(answer):
        raise InputError(f"'{answer}' is no baud rate; give a whole number, such as 9600")
    return int(answer)


def _ask_which_device(name: str, draft: Draft, questions: Questions) -> None:
    if "device" in find_driver(draft.instrument(name)["driver"], role_of(name)).settings:
        device = questions.ask("Which axis or table of that controller is it?", str, if_empty="its first")
        draft.set_in_bench(f"instruments.{name}", device=device or None)
