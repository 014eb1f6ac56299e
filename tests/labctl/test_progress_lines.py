"""The time that is left, as a log file shows it."""

from types import SimpleNamespace

from labctl import console


def test_the_way_to_the_first_arc_does_not_count_as_pace(monkeypatch, capsys):
    clock = SimpleNamespace(monotonic=lambda: 0.0)
    monkeypatch.setattr(console, "time", clock)
    lines = console._Lines()
    lines.progress(0, 100)
    for done in range(1, 31):
        # Ten points at once, after 30 s and then every 12 s.
        clock.monotonic = lambda done=done: 30.0 + 12 * ((done - 1) // 10)
        lines.progress(done, 100)
    assert capsys.readouterr().err.splitlines() == ["11/100 points, 1:47 left", "21/100 points, 1:35 left"]
