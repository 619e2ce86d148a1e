"""Everything that is built in, supplied through the same hooks as any other plugin.

A module under `shapes`, `models` or `spectra` offers what it lists in `SHAPES`, `MODELS` or
`SPECTRA`, and a folder `analyzers/NAME` offers its function NAME. So a new built-in
is found without being listed here.
"""

from __future__ import annotations

import importlib
import pkgutil
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from seqlang import Model, Node, Result, Shape, Spectrum, hookimpl
from seqlang.moved import keep_importable

_HERE = Path(__file__).parent
keep_importable({"seqlang_std.plots.maps": "seqlang_std.analyzers.sweep.plot"})


def _inside(package: str) -> list[str]:
    """The names of the modules and folders in a package."""
    return [module.name for module in pkgutil.iter_modules([str(_HERE / package)])]


def _gathered(package: str) -> dict[str, Any]:
    modules = [importlib.import_module(f"{__name__}.{package}.{name}") for name in _inside(package)]
    offered = [item for module in modules for item in getattr(module, package.upper(), ())]
    return {getattr(item, "name", item.__name__): item for item in offered}


class _Analyzers(Mapping[str, Any]):
    """Each is imported when it is asked for, so that a command starts without the others."""

    def __init__(self) -> None:
        self._names = _inside("analyzers")

    def __getitem__(self, name: str) -> Any:
        if name not in self._names:
            raise KeyError(name)
        return getattr(importlib.import_module(f"{__name__}.analyzers.{name}"), name)

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


@hookimpl
def seqlang_shapes() -> Mapping[str, Callable[..., Shape]]:
    return _gathered("shapes")


@hookimpl
def seqlang_models() -> Mapping[str, Callable[..., Model]]:
    return _gathered("models")


@hookimpl
def seqlang_spectra() -> Mapping[str, Callable[..., Spectrum]]:
    return _gathered("spectra")


@hookimpl
def seqlang_analyzers() -> Mapping[str, Callable[..., Result]]:
    return _Analyzers()


@hookimpl
def seqlang_formats() -> Mapping[str, Callable[..., Any]]:
    from seqlang_std.formats.writers import FORMATS

    return FORMATS


@hookimpl
def seqlang_readers() -> Mapping[str, Callable[..., Any]]:
    from seqlang_std.formats.importing.readers import READERS

    return READERS


@hookimpl
def seqlang_loaders() -> Mapping[str, Callable[..., Any]]:
    from seqlang_std.formats.loaders import LOADERS

    return LOADERS


@hookimpl
def seqlang_transforms() -> Mapping[str, Callable[..., Node]]:
    from seqlang_std.transforms import TRANSFORMS

    return TRANSFORMS


@hookimpl
def seqlang_libraries() -> Mapping[str, Path]:
    return {path.stem: path for path in sorted(_HERE.glob("library/*.seq"))}
