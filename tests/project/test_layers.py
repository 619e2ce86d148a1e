"""Imports point one way, and the built-ins use only what a stranger's plugin may."""

import ast
import importlib

import pytest
from support import ROOT

from seqlang import moved

# Each part may import only itself and those before it.
LAYERS = [
    *(
        "limits",
        "errors",
        "moved",
        "forecast",
        "process_settings",
        "units",
        "naming",
        "display",
        "files",
        "syntax",
    ),
    *("numerics", "systems", "control", "solvers.toggling", "solvers.general"),
    *("solvers.many_body", "solvers.gradients", "solvers"),
    *("schedule", "registry", "compiler", "formatting", "highlight", "results"),
    *("same_code", "parallel", "scans", "analysis", "context"),
    *("loading", "exporting", "objects", "api", "__init__", "lsp", "cli", "testing", "__main__"),
]
ANALYZERS = [
    *("order", "hamiltonian", "fidelity", "sweep", "scaling", "filter", "shape"),
    *("simulate", "design", "optimize", "search", "compare", "decouple"),
]
PLUGIN_LAYERS = [
    *("common", "library", "transforms", "models", "spectra"),
    *("formats.importing", "formats.exporting", "formats.stored", "formats", "shapes", "data"),
    "circuits",
    *(f"analyzers.{name}" for name in ANALYZERS),
    *("analyzers", "__init__"),
]
STD = ROOT / "plugins" / "seqlang_std"
CORE = sorted((ROOT / "seqlang").rglob("*.py"))
PLUGINS = sorted([*(ROOT / "plugins").rglob("*.py"), *(ROOT / "examples").rglob("*.py")])


def imports(path):
    """(module, name) for everything that a file imports as it runs."""
    pending = [ast.parse(path.read_text(encoding="utf-8"))]
    while pending:
        node = pending.pop()
        if isinstance(node, ast.Import):
            yield from ((alias.name, None) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from ((node.module, alias.name) for alias in node.names)
        elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
            pending += ast.iter_child_nodes(node)


def relative(path):
    return path.relative_to(ROOT).as_posix()


def layer_of(dotted, layers):
    """The place in `layers` of a module or name, given without its package."""
    return next((k for k, layer in enumerate(layers) if f"{dotted}.".startswith(f"{layer}.")), None)


def require_downwards(path, package, layers):
    own = layer_of(".".join(path.relative_to(package).with_suffix("").parts), layers)
    assert own is not None, "give this folder its place among the layers"
    for module, name in imports(path):
        top, _, inside = f"{module}.{name}".partition(".")
        if top == package.name:
            layer = layer_of(inside, layers)
            assert (layers.index("__init__") if layer is None else layer) <= own, f"{module}.{name}"


@pytest.mark.parametrize("path", CORE, ids=relative)
def test_the_core_imports_downwards(path):
    assert "seqlang_std" not in path.read_text(encoding="utf-8")
    require_downwards(path, ROOT / "seqlang", LAYERS)


@pytest.mark.parametrize("path", sorted(STD.rglob("*.py")), ids=relative)
def test_the_built_ins_import_downwards(path):
    require_downwards(path, STD, PLUGIN_LAYERS)


def test_every_analyzer_is_a_folder_with_a_place_in_the_layers():
    folders = [path.parent for path in STD.glob("analyzers/*/command.py")]
    assert sorted(folder.name for folder in folders) == sorted(ANALYZERS)
    assert all((folder / "result.py").exists() for folder in folders)


@pytest.mark.parametrize("path", [*CORE, *PLUGINS], ids=relative)
def test_nothing_here_uses_an_old_import_path(path):
    assert not {module for module, _ in imports(path)} & moved.MODULES.keys()


def test_no_analyzer_calls_another_by_its_name_in_a_string():
    assert [p for p in STD.rglob("*.py") if ".analyze(" in p.read_text(encoding="utf-8")] == []


@pytest.mark.parametrize("path", PLUGINS, ids=relative)
def test_plugins_use_only_the_public_api(path):
    modules = {}
    for module, name in imports(path):
        if module.split(".")[0] == "seqlang":
            found = importlib.import_module(module)
            if name is None:
                modules[module] = found
            elif name not in getattr(found, "__all__", ()):
                modules[name] = importlib.import_module(f"{module}.{name}")
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Attribute) and ast.unparse(node.value) in modules:
            assert node.attr in modules[ast.unparse(node.value)].__all__
