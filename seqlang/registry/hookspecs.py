"""The hooks that a plugin may implement, each marked with `@seqlang.hookimpl`.

A hook takes no arguments and returns a mapping from names to callables (functions or attrs
classes). A callable's typed parameters become its arguments in the language and its options on the
command line; its docstring, with an `Args:` section, becomes its help. A hook runs only when its
kind is first needed, so heavy imports belong inside it.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import pluggy

if TYPE_CHECKING:
    from seqlang.context import Context
    from seqlang.registry.formats import InputFile, Samples
    from seqlang.results.export import Export
    from seqlang.results.result import Result
    from seqlang.schedule.nodes import Node
    from seqlang.schedule.schedule import Schedule
    from seqlang.schedule.shape import Shape
    from seqlang.systems.spectrum import Spectrum
    from seqlang.systems.system import Model

hookspec = pluggy.HookspecMarker("seqlang")
hookimpl = pluggy.HookimplMarker("seqlang")


@hookspec
def seqlang_shapes() -> Mapping[str, Callable[..., Shape]] | None:
    """Pulse shapes."""


@hookspec
def seqlang_models() -> Mapping[str, Callable[..., Model]] | None:
    """System models."""


@hookspec
def seqlang_spectra() -> Mapping[str, Callable[..., Spectrum]] | None:
    """Noise spectra."""


@hookspec
def seqlang_transforms() -> Mapping[str, Callable[..., Node]] | None:
    """What may follow a `|`. The first parameter receives the sequence before it."""


@hookspec
def seqlang_analyzers() -> Mapping[str, Callable[..., Result]] | None:
    """Analyses. Each becomes a subcommand and a name for `seqlang.analyze`."""


@hookspec
def seqlang_formats() -> Mapping[str, Callable[..., Export | bytes | str]] | None:
    """File formats for `seqlang export`. The first parameter receives the schedule."""


@hookspec
def seqlang_readers() -> Mapping[str, Callable[[InputFile], Samples | None]] | None:
    """Readers for the shape `file(...)`. Each returns None for a file that is not of its kind."""


@hookspec
def seqlang_loaders() -> Mapping[str, Callable[[InputFile, Context], Schedule | None]] | None:
    """Readers of whole schedules, for a SOURCE that is not in the language; None to decline."""


@hookspec
def seqlang_libraries() -> Mapping[str, Path] | None:
    """`.seq` files, under any name, whose definitions every source may use."""


KINDS = {
    "shape": "seqlang_shapes",
    "model": "seqlang_models",
    "spectrum": "seqlang_spectra",
    "transform": "seqlang_transforms",
    "analyzer": "seqlang_analyzers",
    "format": "seqlang_formats",
    "reader": "seqlang_readers",
    "loader": "seqlang_loaders",
    "library": "seqlang_libraries",
}
"""The hook that supplies each kind of entry."""
