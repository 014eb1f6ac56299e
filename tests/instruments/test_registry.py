import inspect
import re
import subprocess
import sys
from dataclasses import fields, is_dataclass

import pytest

import instruments
from instruments import Carrier, SettingError, connect
from instruments.catalogue import BUILT_IN
from instruments.registry import all_drivers, find_driver
from tests.conftest import ROOT


@pytest.fixture
def plug_in(tmp_path, monkeypatch):
    """The package of docs/adding-a-driver.md, as pip would install it, and two bad entry points."""
    page = (ROOT / "docs" / "adding-a-driver.md").read_text(encoding="utf-8")
    (tmp_path / "acme_driver.py").write_text(
        re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], encoding="utf-8"
    )
    entry = re.search(r'^acme-sg = "(.*)"', page, re.MULTILINE)[1]
    folder = tmp_path / "acme_driver-1.dist-info"
    folder.mkdir()
    (folder / "METADATA").write_text("Name: acme-driver\nVersion: 1\n", encoding="utf-8")
    entries = f"[labctl.drivers]\nacme-sg = {entry}\nbroken = no_such_module:X\nodd = math:pi\n"
    (folder / "entry_points.txt").write_text(entries, encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    yield
    sys.modules.pop("acme_driver", None)


def test_the_documented_plug_in_works_and_is_guarded(lab, plug_in):
    with connect("acme-sg", lab.bench.add("rs-smb"), max_power_dbm=0) as generator:
        assert generator.configure(Carrier(1e8, -3)) == Carrier(1e8, -3)
        assert generator.set_rf(True) and lab.model.source.rf_on
        with pytest.raises(SettingError, match="max_power"):
            generator.configure(Carrier(1e8, 3))
    with pytest.raises(SettingError, match="has no simulator"):
        lab.bench.add("acme-sg")


def test_a_broken_plug_in_is_named_and_harms_no_other(plug_in):
    drivers, problems = all_drivers()
    assert drivers[-1].name == "acme-sg"
    assert [problem.split("'")[1] for problem in problems] == ["broken", "odd"]
    with pytest.raises(SettingError, match="does not load: No module named"):
        find_driver("broken")


@pytest.mark.parametrize(
    ("name", "role", "message"),
    [
        ("Keysight PNA", None, "did you mean 'keysight-pna'"),
        ("rs-fpc1500", None, "needs a role: vna or analyser"),
        ("rotctld", "generator", "for generator there are rs-smb"),
        ("rotctld", "turntable", "unknown role"),
    ],
)
def test_a_wrong_name_or_role_says_what_there_is(name, role, message):
    with pytest.raises(SettingError, match=message):
        find_driver(name, role)


def test_the_drivers_stand_alone_and_load_visa_only_to_connect():
    code = "import sys, instruments; print({'pyvisa', 'labctl', 'pipelines', 'xarray'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


def test_the_readme_counts_the_drivers():
    assert f"has {len(BUILT_IN)} drivers" in (ROOT / "README.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", [n for n in instruments.__all__ if is_dataclass(getattr(instruments, n))])
def test_a_public_class_explains_each_field(name):
    kind = getattr(instruments, name)
    explained = " ".join(re.findall(r"^(\w[\w, ]*) : ", inspect.getdoc(kind), flags=re.MULTILINE))
    assert re.findall(r"\w+", explained) == [field.name for field in fields(kind)]
