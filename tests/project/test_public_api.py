"""What is promised to programs: every line of public_api.txt must hold in every later release.

A line holds if calls written against it still bind, so an optional parameter, a flag or a JSON key
may be added. To list what is new, run this file: `python tests/project/test_public_api.py`.
"""

import functools
import importlib
import inspect
import pkgutil
import re
from pathlib import Path

import attrs
import click
import pytest

import seqlang
from seqlang.cli.app import command_named, command_names
from seqlang.registry.hookspecs import KINDS
from seqlang.results.catalogue import Catalogue

LIST = Path(__file__).with_name("public_api.txt")
MANUAL = Path(__file__).parents[2] / "docs/reference/stability.md"
QUTIP = "seqlang_std.formats.to_qutip"
SET_LIKE = ("command ", "result ")


def parameters(function):
    """Such as `(a, b=..., *, c=...)`."""
    found = inspect.signature(function).parameters.values()
    bare = [
        p.replace(annotation=p.empty, default=p.empty if p.default is p.empty else ...)
        for p in found
    ]
    return str(inspect.Signature(bare)).replace("Ellipsis", "...")


def is_ours(value):
    return getattr(value, "__module__", "").startswith("seqlang")


def members(cls):
    """The public methods, properties and fields that seqlang gives a class."""
    for name in sorted({n for base in cls.__mro__ if is_ours(base) for n in vars(base)}):
        value = getattr(cls, name)
        if not name.startswith("_"):
            method = inspect.isfunction(value) or inspect.ismethod(value)
            yield f"{name}{parameters(value)}" if method else name


def python_names():
    inside = [module.name for module in pkgutil.walk_packages(seqlang.__path__, "seqlang.")]
    for name in ["seqlang", *inside, QUTIP]:
        module = None if name.endswith("__main__") else importlib.import_module(name)
        for item in getattr(module, "__all__", ()):
            value = getattr(module, item)
            own_class = isinstance(value, type) and is_ours(value)
            made = own_class and is_ours(value.__init__)
            yield f"{name}.{item}{parameters(value) if made or inspect.isroutine(value) else ''}"
            exported_twice = name != "seqlang" and getattr(seqlang, item, None) is value
            if own_class and not exported_twice and name != "seqlang.syntax.ast":
                yield from (f"{name}.{item}.{member}" for member in members(value))


@functools.cache
def other_names():
    """Hooks, commands with their flags, results with their JSON keys, and the language's words."""
    registry = seqlang.Registry()
    registry.register(importlib.import_module("seqlang_std"), "std")
    lines = [f"hook {hook}" for hook in KINDS.values()]
    for name in command_names(registry):
        options = [p for p in command_named(name, registry).params if isinstance(p, click.Option)]
        flags = sorted(flag for option in options for flag in option.opts if not option.hidden)
        lines.append(" ".join(["command", name, *flags]))
    for entry in registry.entries("analyzer"):
        keys = [field.name for field in attrs.fields(entry.returns(seqlang.Result))]
        lines.append(" ".join(["result", entry.name, *sorted(k for k in keys if k[0] != "_")]))
    for heading, items in Catalogue.of(registry).sections.items():
        lines += [f"{heading} {item.usage}" for item in items if heading != "analyzers"]
    return lines


def listed():
    """The lines of the list, each with its mark: `stable` or `provisional`."""
    lines = (line.split(" ", 1) for line in LIST.read_text(encoding="utf-8").splitlines())
    return {line: mark for mark, line in lines}


def name_of(line):
    return " ".join(line.split()[:2]) if line.startswith(SET_LIKE) else line.partition("(")[0]


def mark_of(line):
    """Stable are all but Python's names, and of those the modules that the manual says are."""
    table = MANUAL.read_text(encoding="utf-8").partition("| Stable |")[2].partition("\n")[0]
    stable = [importlib.import_module(name) for name in re.findall(r"`(seqlang[\w.]*)`", table)]
    if not line.startswith("seqlang"):
        return "stable"
    module = re.match(r"[a-z_0-9.]*(?=\.)", name_of(line))[0]
    return "stable" if importlib.import_module(module) in stable else "provisional"


def require_old_calls_to_bind(released, value):
    old = inspect.signature(eval(f"lambda {released}: None")).parameters.values()
    new = inspect.signature(value)
    renamed = getattr(value, "_renamed_fields", {})
    fixed = [p for p in old if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    names = {p.name: renamed.get(p.name, p.name) for p in fixed}
    in_order = [names[p.name] for p in fixed if p.kind is not p.KEYWORD_ONLY]
    assert list(new.bind_partial(*in_order).arguments) == in_order
    for given in (fixed, [p for p in fixed if p.default is p.empty]):
        unnamed = [0 for p in given if p.kind is p.POSITIONAL_ONLY]
        new.bind(*unnamed, **{names[p.name]: 0 for p in given if p.kind is not p.POSITIONAL_ONLY})
    assert {p.kind for p in old if p not in fixed} <= {p.kind for p in new.parameters.values()}


def require_to_hold(line):
    name = name_of(line)
    if line.startswith("seqlang"):
        value = pkgutil.resolve_name(name)
        if line != name:
            require_old_calls_to_bind(line[len(name) + 1 : -1], value)
        return
    (current,) = [other for other in other_names() if name_of(other) == name]
    if line.startswith(SET_LIKE):
        assert set(line.split()) <= set(current.split())
    elif current != line:  # the old parameters and defaults, and then only optional ones
        start = line.removesuffix(")")
        assert re.fullmatch(r"([(,] ?\w+=[^,]*)+\)", current.removeprefix(start)), current


@pytest.mark.parametrize("line", listed())
def test_what_was_released_still_holds(line):
    require_to_hold(line)


def test_all_that_is_public_is_listed_with_its_mark():
    marks = listed()
    assert [line for line in [*python_names(), *other_names()] if line not in marks] == []
    assert marks == {line: mark_of(line) for line in marks}


@pytest.mark.parametrize(
    "line",
    [
        "seqlang.gone",
        "seqlang.Schedule.gone(self)",
        "seqlang.repeated(count, body)",
        "seqlang.repeated(body)",
        "seqlang.repeated(body, count=...)",
        "seqlang.pulse(angle, phase, shape, group=...)",
        "seqlang.parse(text, *, gone=...)",
        "seqlang.parse(text, **options)",
        "command order --gone",
        "result order gone",
        "shapes gauss(width=0.2)",
        "transforms phase",
    ],
)
def test_a_break_would_be_noticed(line):
    with pytest.raises((AssertionError, AttributeError, TypeError)):
        require_to_hold(line)


@pytest.mark.parametrize("line", ["seqlang.parse(text)", "command order --tol", "shapes gauss"])
def test_an_optional_addition_is_no_break(line):
    require_to_hold(line)


if __name__ == "__main__":
    current = [*python_names(), *other_names()]
    for line in listed():
        require_to_hold(line)
    # A line that has grown takes the place of the old one, all of whose calls it accepts.
    lines = {name_of(line): line for line in [*listed(), *current]}
    text = "".join(f"{mark_of(line)} {line}\n" for line in sorted(lines.values()))
    LIST.write_text(text, encoding="utf-8")
