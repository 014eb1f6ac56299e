"""What is in surface.txt must keep working in every release. Never take a word out of that file."""

from tests.surface import pinned, surface


def test_the_public_surface_is_the_pinned_one(demo_folder):
    now, promised = surface(demo_folder), pinned()
    assert sorted(promised - now) == [], "these were promised, and are gone or changed"
    assert sorted(now - promised) == [], "if these are meant to be public, run: python -m tests.surface"
