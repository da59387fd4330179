"""No import runs upward or in a circle."""

import ast
from graphlib import TopologicalSorter

from tools import ROOT

PACKAGE = ROOT / "cli" / "thl_decode"
# Each may import only from those on earlier lines, as in docs/architecture.md.
LAYERS = [
    {"base"},
    {"model"},
    {"config"},
    {"verdict"},
    {"readers"},
    {"detect"},
    {"engine"},
    {"analysis"},
    {"session"},
    {"jobs"},
    {"views"},
    {"commands", "api"},
]
HEIGHT = {folder: height for height, folders in enumerate(LAYERS) for folder in folders}
MODULES = {path.relative_to(PACKAGE).with_suffix("").parts: path for path in PACKAGE.rglob("*.py")}


def imports(module):
    for node in ast.walk(ast.parse(MODULES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            target = (*module[: -node.level], *filter(None, (node.module or "").split(".")))
            yield from {target, *((*target, name.name) for name in node.names)} & MODULES.keys()


def test_every_folder_has_a_layer_and_a_line_in_the_docs():
    assert {module[0] for module in MODULES} == {*HEIGHT, "__init__", "__main__"}
    docs = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    assert [folder for folder in HEIGHT if f"`{folder}/`" not in docs] == []


def test_no_import_runs_upward_or_sideways():
    assert [
        (module, target)
        for module in MODULES
        for target in imports(module)
        if module[1:] and target[0] != module[0] and HEIGHT[target[0]] >= HEIGHT[module[0]]
    ] == []


def test_no_import_runs_in_a_circle():
    order = TopologicalSorter({module: set(imports(module)) for module in MODULES})
    assert len(list(order.static_order())) == len(MODULES)


def test_the_protocols_know_nothing_of_sampling():
    for name in ("link", "frames", "three_wire", "two_pair", "tails"):
        tree = ast.parse((ROOT / f"decoders/thl35xx_link/{name}.py").read_text(encoding="utf-8"))
        imported = [node.module or "" for node in ast.walk(tree) if type(node) is ast.ImportFrom]
        assert imported and not any("sampling" in module for module in imported)
