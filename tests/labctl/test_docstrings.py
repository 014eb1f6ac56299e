"""Every public function explains its parameters, what it returns and raises, and has a working example."""

import doctest
import inspect
import re
import shutil

import pytest

import instruments
import labctl
from tests.conftest import FIXTURES
from tests.manual.functions import public_names, sections_of

FUNCTIONS = [
    pytest.param(thing, id=name)
    for module in (labctl, instruments)
    for name, thing in public_names(module, module.__name__)
    if inspect.isfunction(thing)
]


@pytest.mark.parametrize("function", FUNCTIONS)
def test_the_docstring_is_whole(function):
    _, sections = sections_of(function)
    assert list(sections) == ["Parameters", "Returns", "Raises", "Examples"]
    explained = re.findall(r"^([\w, *]+?)(?: : .*)?\n +\S", sections["Parameters"], flags=re.MULTILINE)
    names = {name.strip(" *") for line in explained for name in line.split(",")}
    assert sorted(inspect.signature(function).parameters.keys() - names) == []


@pytest.fixture(scope="module")
def folder(demo_folder, tmp_path_factory):
    """The examples take it that ``labctl demo`` has been run in a clone."""
    folder = tmp_path_factory.mktemp("examples")
    shutil.copytree(FIXTURES, folder / "fixtures")
    shutil.copytree(demo_folder, folder / "labctl-demo")
    return folder


@pytest.mark.parametrize("function", FUNCTIONS)
def test_the_example_gives_what_it_shows(function, folder, monkeypatch):
    monkeypatch.chdir(folder)
    names = {"labctl": labctl, "instruments": instruments}
    example = doctest.DocTestParser().get_doctest(
        sections_of(function)[1]["Examples"], names, function.__name__, "", 0
    )
    complaints = []
    outcome = doctest.DocTestRunner().run(example, out=complaints.append)
    assert outcome.attempted and not outcome.failed, "".join(complaints)
