"""A cut that was confirmed, but not made."""

import pytest

import labctl
from pipelines.acquire.dialogue import Person
from pipelines.acquire.simulated.hands import Hands
from tests.pipelines.acquire.running.test_trimming import FROM_54, TARGET, WHIP, codes, resonance_hz, trimming


def with_enter_at_every_prompt(folder, monkeypatch, forgotten):
    """``forgotten`` counts among the times that a length is set up."""
    asked, shown, set_up = [], [], Hands.set_up

    def forgetful(self, series):
        asked.append(series)
        if len(asked) not in forgotten:
            set_up(self, series)

    monkeypatch.setattr(Hands, "set_up", forgetful)
    folder.run(trimming(TARGET, FROM_54), WHIP, operator=Person(lambda lines: shown.extend(lines) or ""))
    return "\n".join(shown), labctl.match(folder.output)


def test_enter_measures_again_and_the_trimming_goes_on(folder, monkeypatch):
    shown, match = with_enter_at_every_prompt(folder, monkeypatch, {3})
    assert shown.count("Enter: measure again") == 1
    assert resonance_hz(match["best_length_m"]) == pytest.approx(144e6, rel=0.005) and not match["caveats"]


def test_if_the_cut_is_never_made_the_run_ends_and_its_optimum_is_in_doubt(folder, monkeypatch):
    shown, match = with_enter_at_every_prompt(folder, monkeypatch, range(3, 99))
    assert shown.count("Do not cut yet") == 2
    assert "lengths-contradict" in [c.code for c in match.caveats if c.doubts("optimum_length_m")]
    mended = labctl.match(folder.output, exclude=f"{match['trimming'][-1]['length_m']} m")
    assert "lengths-contradict" not in codes(mended)
    assert resonance_hz(mended["optimum_length_m"]) == pytest.approx(144.6e6, rel=0.01)
