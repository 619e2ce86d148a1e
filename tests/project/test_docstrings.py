"""Every public numerical function says what each argument is, and what it returns."""

import importlib
import inspect
import pkgutil
import re

import pytest

import seqlang

NUMERICAL = tuple(f"seqlang.{name}." for name in ("numerics", "systems", "control", "solvers"))
MODULES = [
    importlib.import_module(module.name)
    for module in pkgutil.walk_packages(seqlang.__path__, "seqlang.")
    if module.name.startswith(NUMERICAL)
]
PUBLIC = [getattr(module, name) for module in MODULES for name in getattr(module, "__all__", ())]
FUNCTIONS = [value for value in PUBLIC if inspect.isfunction(inspect.unwrap(value))]


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
def test_arguments_and_result_are_documented(function):
    text, signature = inspect.getdoc(function), inspect.signature(function)
    arguments = text.partition("\nArgs:\n")[2].partition("\n\n")[0]
    assert re.findall(r"^    \*?(\w+): ", arguments, re.MULTILINE) == list(signature.parameters)
    assert ("\nReturns:\n" in text) == (signature.return_annotation != "None")
