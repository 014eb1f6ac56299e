"""Concepts that have one home must not grow a second."""

import ast
import re
import tomllib

from tests.conftest import ROOT
from tests.source_code import caveat_codes, is_text, modules, name_of, nodes


def test_troubleshooting_explains_every_caveat_and_no_other():
    codes = set(caveat_codes())
    assert "frequency-gap" in codes
    page = (ROOT / "docs" / "troubleshooting.md").read_text("utf-8").partition("## Caveats")[2]
    cells = re.findall(r"^\|([^|]*)\|", page, re.MULTILINE)
    explained = {code for cell in cells for code in re.findall(r"`(.+?)`", cell)}
    assert sorted(codes - explained) == []
    texts = {node.value for _, node in nodes(ast.Constant, "pipelines", "labctl") if is_text(node)}
    assert sorted(explained - texts) == []


def test_every_warning_has_a_code():
    makers = ("Result", "result_of", "replace", "assign_attrs", "make_dataset")
    plain = [
        f"{module}:{call.lineno}"
        for module, call in nodes(ast.Call, "pipelines", "labctl")
        if name_of(call.func) in makers
        and (
            any(each.arg == "warnings" for each in call.keywords)
            or (name_of(call.func) == "Result" and call.args[2:])
        )
    ]
    assert plain == []


def test_messages_name_flags_only_through_option():
    """A whole command to paste may hold flags, and so may the advice to use --debug."""
    docstrings = {id(node.value) for _, node in nodes(ast.Expr, "pipelines")}
    texts = [
        (module, node.value)
        for module, node in nodes(ast.Constant, "pipelines")
        if is_text(node) and id(node) not in docstrings and module != "pipelines/model/option_names.py"
    ]
    assert [
        each for each in texts if re.search(r"(?<![\w-])--[a-z]", each[1]) and "labctl" not in each[1]
    ] == []


def test_decibels_are_worked_out_in_one_place():
    home = ("pipelines/model/decibels.py", "pipelines/model/units.py", "pipelines/nec/engine/pynec_worker.py")
    by_hand = [
        module
        for module, tree in modules("pipelines", "labctl").items()
        if re.search(r"[12]0 \* (np|math)\.log10|10(\.0)? \*\* \([^\n]*/ [12]0\)", ast.unparse(tree))
    ]
    assert [module for module in by_hand if module not in home] == []


def test_angles_are_wrapped_in_one_place():
    """The interpolator counts from its first sample, and must not round."""
    home = ("pipelines/model/angles.py", "pipelines/analysis/common/angles.py")
    by_hand = [
        module
        for module, node in nodes(ast.BinOp, "pipelines", "labctl")
        if isinstance(node.op, ast.Mod) and ast.unparse(node.right) in ("360", "360.0")
    ]
    assert [module for module in by_hand if module not in home] == []


def test_the_architecture_page_gives_the_layers_that_are_checked():
    contracts = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["importlinter"][
        "contracts"
    ]
    layers = {
        each["containers"][0].rpartition(".")[2]: each["layers"] for each in contracts if "containers" in each
    }
    rows = re.findall(
        r"^\| `(\w+)/` \| (.*→.*) \|$", (ROOT / "docs" / "architecture.md").read_text("utf-8"), re.M
    )
    assert len(rows) > 5
    for folder, text in rows:
        depth = {name: n for n, layer in enumerate(layers[folder]) for name in layer.split(" | ")}
        drawn = [{depth[name] for name in re.findall(r"`(\w+)`", step)} for step in text.split("→")]
        assert all(len(step) == 1 for step in drawn), folder
        assert [min(step) for step in drawn] == sorted(set().union(*drawn)), folder
