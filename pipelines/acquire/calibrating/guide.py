"""Leading the operator through the standards, each of which is checked as it is measured."""

from contextlib import suppress

import numpy as np

from pipelines.acquire.calibrating.final_check import Check, check_of, standard_for_check
from pipelines.acquire.calibrating.judging import Judge
from pipelines.acquire.calibrating.questions import OUT_OF_ANSWERS, Again, Conversation
from pipelines.acquire.definition.error_terms import ONE_PORT_STANDARDS, fault_in, terms_of
from pipelines.acquire.hardware.meters import Meter
from pipelines.acquire.hardware.station import Station
from pipelines.analysis.common.through import CABLES, CABLES_IN, through_with
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import ComplexArray
from pipelines.model.errors import InputError
from pipelines.model.figure_groups import LEVEL_FIGURES, MATCH_FIGURES
from pipelines.model.option_names import option

MAX_TRIES = 4

_INSTRUCTIONS = {
    "open": "Connect the OPEN where the antenna's connector will be.",
    "short": "Connect the SHORT in its place.",
    "load": "Connect the LOAD in its place.",
}
_THROUGH_INSTRUCTIONS = {
    "cables": "Take both cables off their antennas, and join their ends with the THROUGH.",
    "ports": "Join the VNA's two ports with the THROUGH, without the cables to the antennas.",
    "tx": "Join the end of the range antenna's cable to the VNA's other port with the THROUGH.",
    "rx": "Join the end of the tested antenna's cable to the VNA's other port with the THROUGH.",
    None: "Join the two ports with the THROUGH, without the cables that tx_loss and rx_loss describe.",
}
_ANSWERS = {"y": "cables", "yes": "cables", "n": "ports", "no": "ports"} | {name: name for name in CABLES_IN}
_ENTER_MEANS = {"cables": "yes", "ports": "no", "tx": "tx", "rx": "rx", None: "do not record it"}


class Guide:
    """After ``run``, ``seen`` holds the readings and ``through`` says where the through was made.

    With ``told_through`` the operator is not asked about that.
    """

    def __init__(
        self, station: Station, meter: Meter, judge: Judge, talk: Conversation, told_through: str | None
    ) -> None:
        self._station, self._meter, self._judge, self._talk = station, meter, judge, talk
        self._told_through, measure = told_through, station.job.plan.measure
        self._standards = [
            *(ONE_PORT_STANDARDS if "S11" in measure else ()),
            *["through"] * ("S21" in measure),
        ]
        self._overloaded: dict[str, bool] = {}
        self._answer_set_aside = False
        self.seen: dict[str, ComplexArray] = {}
        self.through: str | None = None
        self.check: Check | None = None

    def run(self) -> None:
        while True:
            try:
                while standard := next((name for name in self._standards if name not in self.seen), None):
                    self._talk.progress(len(self.seen), len(self._standards))
                    self._take(standard)
                self._talk.progress(len(self.seen), len(self._standards))
                self._conclude()
            except Again as again:
                self.seen.pop(again.step, None)
                self.check, self._talk.measured = None, list(self.seen)
            else:
                self.seen = {name: self.seen[name] for name in self._standards}
                return

    def caveats(self) -> list[Caveat]:
        overloads = [
            Caveat(
                "receiver-overloaded",
                f"the receiver was overloaded by the {name}; use less power",
                LEVEL_FIGURES if name == "through" else MATCH_FIGURES,
            )
            for name in self.seen
            if self._overloaded[name]
        ]
        failed = self.check.caveats() if self.check else []
        message = (
            "the operator said yes to every prompt, so labctl does not assume that the cables are in the "
            f"through; if they are, give {option('through', 'cables')}"
        )
        unanswered = [Caveat("through-unanswered", message)] if self._answer_set_aside else []
        return [*overloads, *self._judge.doubts(self.seen, self.through), *failed, *unanswered]

    def _take(self, standard: str) -> None:
        talk, known_doubts = self._talk, self.caveats()
        if standard == "through":
            self.through = self._told_through or self._ask_about_cables()
        for _ in range(MAX_TRIES):
            self._have_connected(standard)
            values, self._overloaded[standard] = self._measure(standard)
            if not (fault := fault_in(self.seen | {standard: values}, standard)):
                break
            earlier = "".join(
                f' If the {name} was wrong, answer "r {name}".' for name in self.seen if name in fault
            )
            talk.news.append(f"That cannot be used: {fault}{earlier}")
        else:
            raise InputError(f"{fault} Calibrate again")
        self.seen[standard], talk.measured = values, [*self.seen, standard]
        talk.news.append(self._judge.in_words(standard, values))
        talk.news += [f"Take care: {doubt}." for doubt in self.caveats() if doubt not in known_doubts]

    def _have_connected(self, standard: str) -> None:
        if standard != "through":
            self._talk.ask(_INSTRUCTIONS[standard])
            return
        # A script with one answer for each standard has spent its last on the question about the cables.
        with suppress(*OUT_OF_ANSWERS):
            self._talk.ask(_THROUGH_INSTRUCTIONS[self.through])
        if not self._told_through and self._talk.always_says_the_same:
            self._answer_set_aside |= self.through != self._usual_through()
            self.through = self._usual_through()

    def _usual_through(self) -> str | None:
        """What the bench says. A cable whose loss it states is not in the through.

        A person is told to put the other cables in. A script may not do so, and may give their losses later.
        """
        if self._station.job.plan.cable:
            return "ports"
        unstated = self._cables_without_a_loss()
        is_settled = self._talk.is_with_a_person or not unstated
        return self._judge.own_through or (through_with(unstated) if is_settled else None)

    def _cables_without_a_loss(self) -> list[str]:
        return [cable for cable in CABLES if not self._judge.losses_db.get(cable)]

    def _ask_about_cables(self) -> str | None:
        usual = self.through or self._usual_through()
        if self._station.job.plan.cable:
            return usual
        answer = self._talk.ask(
            "Will the cables to the two antennas be in the through?",
            f"y: yes, n: no, tx: only the tx cable, rx: only the rx cable, Enter: {_ENTER_MEANS[usual]}",
            _ANSWERS,
        )
        return _ANSWERS.get(answer, usual)

    def _conclude(self) -> None:
        kit, talk = self._judge.kit, self._talk
        standard, instruction = standard_for_check(kit, "open" in self.seen)
        answer = talk.offer(instruction, "Enter: go on, s: skip the check", ("s", "skip"))
        if answer is None:
            return
        if not answer:
            terms = terms_of(self._meter.frequency_hz, self.seen, kit)
            self.check = check_of(standard, self._measure(standard)[0], terms, self._meter.frequency_hz, kit)
            talk.news.append(self.check.in_words())
            talk.measured = [*self.seen, "check"]
        talk.offer("Connect the antenna again.", "Enter: save the calibration")

    def _measure(self, standard: str) -> tuple[ComplexArray, bool]:
        inside = CABLES_IN[self.through] if self.through else self._cables_without_a_loss()
        self._station.hands.connect(standard, inside)
        self._meter.set_rf(True)
        reading = self._meter.take()
        self._meter.set_rf(False)
        return np.asarray(reading.values["s21" if standard == "through" else "s11"]), reading.overload
