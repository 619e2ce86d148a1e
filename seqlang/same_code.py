"""Telling whether two processes run the same code. A version number does not: anyone may edit."""

from __future__ import annotations

import functools
import hashlib
import importlib.metadata
import io
import pickle
from pathlib import Path
from typing import Any

from seqlang.control.waveform import Waveform
from seqlang.schedule.shape import Shape
from seqlang.systems.system import Model

_OWN_DATA = (".json", ".seq")  # the designed shapes and the library


@functools.cache
def _own() -> tuple[str, ...]:
    """The core, and the package of the built-in plugins that are installed with it."""
    points = importlib.metadata.entry_points(group="seqlang")
    return "seqlang", *(x.module for x in points if x.dist and x.dist.name == "seqlang")


class _Reader(pickle.Unpickler):
    """Notes the package of each plugin, shape, waveform and model that a pickle names."""

    def __init__(self, packed: bytes) -> None:
        super().__init__(io.BytesIO(packed))
        self.packages = dict.fromkeys(_own())

    def find_class(self, module: str, name: str) -> Any:
        found = super().find_class(module, name)
        if isinstance(found, type) and issubclass(found, Shape | Waveform | Model):
            self.packages[module.partition(".")[0]] = None
        return self._plugin if found is importlib.import_module else found

    def _plugin(self, module: str) -> object:
        """A pickled registry imports its plugins."""
        self.packages[module.partition(".")[0]] = None
        return importlib.import_module(module)


def packages_of(packed: bytes) -> list[str]:
    """seqlang's packages, and then those of the plugins in a pickle that this process made."""
    reader = _Reader(packed)
    reader.load()
    return list(reader.packages)


def location(package: str) -> Path | None:
    """The folder of a package, or the file of a lone module. A notebook has neither."""
    module = importlib.import_module(package)
    found = next(iter(getattr(module, "__path__", ())), getattr(module, "__file__", None))
    return Path(found) if found else None


@functools.cache
def code_digest(package: str) -> str:
    """A hash of a package's files, wherever it is installed and whatever its line ends.

    It is kept, so that a process which has run work still answers for the code that it loaded then.
    """
    root, digest = location(package), hashlib.sha256()
    if root is not None:
        suffixes = (".py", *_OWN_DATA) if package in _own() else (".py",)
        files = {path.relative_to(root).as_posix(): path for path in (root, *root.rglob("*"))}
        for name, path in sorted(files.items()):
            hidden = path != root and "/." in f"/{name}"  # such as an editor's copies
            if path.suffix in suffixes and path.is_file() and not hidden:
                digest.update(b"\0".join([name.encode(), *path.read_bytes().splitlines(), b""]))
    return digest.hexdigest()
