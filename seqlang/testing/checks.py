"""The checks that a plugin's author calls."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from importlib.metadata import entry_points
from typing import Any

from seqlang.errors import ArgumentError, PluginError, suggest
from seqlang.registry.entry import Entry
from seqlang.registry.registry import Registry
from seqlang.schedule.shape import Shape
from seqlang.systems.spectrum import Spectrum
from seqlang.systems.system import Model
from seqlang.testing.analyzers import try_analyzer
from seqlang.testing.files import try_format, try_reader
from seqlang.testing.sequences import try_library, try_transform
from seqlang.testing.shapes import try_shape
from seqlang.testing.systems import try_model, try_spectrum
from seqlang.testing.trial import ConformanceError, Trial

_TRIALS: dict[str, Callable[[Trial, Sequence[Any]], None]] = {
    "shape": try_shape,
    "model": try_model,
    "spectrum": try_spectrum,
    "transform": try_transform,
    "analyzer": try_analyzer,
    "format": try_format,
    "reader": try_reader,
    "loader": try_reader,
    "library": try_library,
}


def check_plugin(plugin: object, examples: Mapping[str, Sequence[Any]] | None = None) -> list[str]:
    """Check all that a plugin registers, and return what that was, such as `["shape ramp"]`.

    Args:
        plugin: A module or an object with hooks, or the name of an installed plugin.
        examples: For entries such as `"shape ramp"`, what `check_shape` and the others would take.
    """
    registry, owner = _with_plugin(plugin)
    entries = _own_entries(registry, owner, list(_TRIALS))
    examples = examples or {}
    faults = []
    for key, entry in entries.items():
        given = examples.get(key, ())
        faults += _faults(entry, registry, [given] if isinstance(given, str | dict) else given)
    faults += _problems(registry, owner)
    if not (entries or faults):
        faults.append(f"plugin `{owner}` registers nothing\n  hint: give it a `@seqlang.hookimpl`")
    if faults:
        raise ConformanceError(faults)
    for key in examples.keys() - entries.keys():
        raise ArgumentError(f"plugin `{owner}` has no `{key}`", suggest(key, entries))
    return list(entries)


def check_shape(plugin: object, name: str, *examples: str | Shape) -> None:
    """It rotates by its angle, and what it claims is true. An example: `"gauss(width=0.2)"`."""
    _check_one(plugin, "shape", name, examples)


def check_model(plugin: object, name: str, *examples: str | Model) -> None:
    """Its graph and terms are sound, and never vary. An example: `"star(leaves=5)"`."""
    _check_one(plugin, "model", name, examples)


def check_spectrum(plugin: object, name: str, *examples: str | Spectrum) -> None:
    """Its density is finite and not negative. An example: `"static(rms=0.1)"`."""
    _check_one(plugin, "spectrum", name, examples)


def check_transform(plugin: object, name: str, *examples: str) -> None:
    """It takes or refuses any sequence, and keeps repeats folded. An example: `"phase(1)"`."""
    _check_one(plugin, "transform", name, examples)


def check_analyzer(plugin: object, name: str, *examples: str) -> None:
    """Its command gives JSON, a report and any picture. An example: `"-e 'X Y' --tol 0.1"`."""
    _check_one(plugin, "analyzer", name, examples)


def check_format(plugin: object, name: str, *examples: Mapping[str, object]) -> None:
    """It writes or refuses any schedule. An example: `{"sample_rate": "1GHz"}`."""
    _check_one(plugin, "format", name, examples)


def check_reader(plugin: object, name: str, *examples: str | os.PathLike[str]) -> None:
    """It reads its own files, which are the examples, and declines all others."""
    _check_one(plugin, "reader", name, examples)


def check_loader(plugin: object, name: str, *examples: str | os.PathLike[str]) -> None:
    """It loads its own files, which are the examples, and declines all others."""
    _check_one(plugin, "loader", name, examples)


def check_library(plugin: object, name: str, *examples: str) -> None:
    """Its definitions are described, and compile. An example: `"CPMG(4)"`."""
    _check_one(plugin, "library", name, examples)


def _check_one(plugin: object, kind: str, name: str, examples: Sequence[Any]) -> None:
    registry, owner = _with_plugin(plugin)
    entries, key = _own_entries(registry, owner, [kind]), f"{kind} {name}"
    if key in entries:
        faults = _faults(entries[key], registry, examples)
    elif not (faults := _problems(registry, owner)):
        raise ArgumentError(f"plugin `{owner}` has no `{key}`", suggest(key, entries))
    if faults:
        raise ConformanceError(faults)


def _with_plugin(plugin: object) -> tuple[Registry, str]:
    """The installed plugins and this one, and its name among them."""
    registry = Registry.discover()
    installed = {point.value: point.name for point in entry_points(group="seqlang")}
    if isinstance(plugin, str):
        if plugin not in installed.values():
            hint = suggest(plugin, installed.values())
            raise ArgumentError(f"no plugin `{plugin}` is installed", hint)
        return registry, plugin
    name: str = getattr(plugin, "__name__", type(plugin).__name__)
    if name not in installed:
        try:
            registry.register(plugin, name)
        except PluginError as error:
            registry.note(error)
    return registry, installed.get(name, name)


def _own_entries(registry: Registry, owner: str, kinds: Sequence[str]) -> dict[str, Entry]:
    return {
        f"{kind} {entry.name}": entry
        for kind in kinds
        for entry in registry.entries(kind)
        if entry.owner == owner
    }


def _problems(registry: Registry, owner: str) -> list[str]:
    """Why the registry left something of this plugin out. Others' problems are not its faults."""
    return [
        f"{problem.message}\n  hint: {problem.hint}"
        for problem in registry.problems
        if f"`{owner}`" in problem.message.partition("plugin")[2]
    ]


def _faults(entry: Entry, registry: Registry, examples: Sequence[Any]) -> list[str]:
    trial = Trial(entry, registry)
    if entry.kind != "library":
        trial.describes_itself()
    with trial.part():
        _TRIALS[entry.kind](trial, examples)
    return list(dict.fromkeys(trial.faults))
