"""The rotator keys of a bench, and runs that must not go on with a lost zero."""

import pytest

import labctl
from instruments import SimulatedBench
from instruments.simulated.range.antennas import Lopsided
from instruments.simulated.range.model import RangeModel
from instruments.simulated.range.propagation import Link
from pipelines.model.errors import InputError, LabctlError
from tests.conftest import needs_terminal
from tests.pipelines.acquire.labs import RANGE, assert_lopsided, bench, fault, instrument, plan

ANGLES = '[azimuth]\nvalues = ["20 deg", "40 deg", "60 deg", "80 deg"]\n'
BLIND = 'scale = 10\nspeed = "90 deg/s"\ncommands = { move = "R{distance}", done_reply = "OK", stop = "S" }'


def with_rotator(driver, keys, *tables):
    return bench(*tables, rotator=keys).replace('"rotctld"', f'"{driver}"')


def codes(data):
    return {caveat["code"] for caveat in data.attrs["caveats"]}


@pytest.mark.parametrize(
    ("driver", "keys"),
    [
        ("gs-232b", 'end_stop = "180 deg"\nlimits = ["0 deg", "360 deg"]\nzero = "150 deg"'),
        ("rotctld", 'end_stop = "270 deg"\nresolution = "2 deg"'),
        ("grbl", 'device = "y"\nscale = 0.25\nhome = true\nturns = "counter-clockwise"'),
        ("maturo-ncd", 'device = 1\nparity = "Even"\nstop_bits = 2\ndtr = false\nboot_time = "3 s"'),
        ("ets-emcenter", 'device = "5B"'),
    ],
)
def test_a_run_with_each_kind_of_key(folder, driver, keys):
    assert_lopsided(folder.run(plan(ANGLES), with_rotator(driver, keys)))


def test_a_rotator_without_a_reading_says_so_and_outlasts_a_fault_of_the_vna(folder):
    text = with_rotator("text", BLIND, fault("vna", "drop", after=4))
    data = folder.run(plan(ANGLES), text)
    assert_lopsided(data)
    assert "angles-not-read" in codes(data) and folder.result["retries"] == 1


@pytest.mark.parametrize(
    ("driver", "keys", "message"),
    [
        ("rotctld", "scale = 2", "rotctld has no use for 'scale'"),
        ("grbl", 'parity = "e"', "parity must be one of none, even"),
        (
            "text",
            'commands = { move = "M{position.real}" }',
            r"rotator\.commands: .* must contain \{position\}",
        ),
        ("text", 'commands = { move = "M{position}", raed = "P" }', "did you mean 'read'"),
    ],
)
def test_a_bad_key_is_named(folder, driver, keys, message):
    with pytest.raises(InputError, match=message):
        labctl.check(*folder.write(plan(ANGLES), with_rotator(driver, keys)))


@pytest.fixture
def outside():
    """Returns a bench that outlives the run, and the text of its file."""
    with SimulatedBench(RangeModel(Lopsided(), Link(3.0, 2.15, 12.5, 2.45))) as served:

        def serve(driver, serial):
            rotator = instrument("rotator", driver, resource=served.add(driver, serial=serial))
            return served, instrument(
                "vna", "keysight-pna", resource=served.add("keysight-pna")
            ) + rotator + RANGE

        yield serve


@pytest.mark.parametrize(
    ("driver", "serial"), [("grbl", False), pytest.param("gs-232b", True, marks=needs_terminal)]
)
@pytest.mark.slow
def test_neither_a_run_nor_its_resume_goes_on_after_a_restart(folder, outside, driver, serial):
    served, text = outside(driver, serial)
    served.model.axis().speed_deg_per_s = 1000
    served.inject("rotator", "reset", after=2)
    with pytest.raises(LabctlError, match="zero may be lost"):
        folder.run(plan(ANGLES), text)
    with pytest.raises(InputError, match=r"zero may be lost.*keeps_position = true"):
        labctl.resume(folder.output)
    assert served.model.axis().position_deg() == 40
    served.model.axis().place(0)
    served.responders["rotator"].restart()
    labctl.resume(folder.output, allow_changes=True)
    assert_lopsided(folder.read())


def test_a_controller_that_kept_its_count_resumes_unasked(folder, outside):
    served, text = outside("text", False)
    served.model.axis().speed_deg_per_s = 1000
    served.inject("vna", "drop", after=4)
    with pytest.raises(LabctlError, match="connection was lost"):
        folder.run(plan(ANGLES), "retries = 0\n" + text)
    labctl.resume(folder.output)
    assert_lopsided(folder.read())
