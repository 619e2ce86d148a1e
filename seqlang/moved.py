"""Released names that have moved or been renamed. Each keeps working, as another name for the new.

Code inside this project uses only the new names.
"""

from __future__ import annotations

import functools
import importlib
import operator
import sys
from collections.abc import Callable, Mapping
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, TypeVar

import attrs

__all__ = ["keep_importable"]

C = TypeVar("C", bound=type)

_LATER_BUILT_INS = frozenset(
    """chirp cosine drag fast_drag hypsec samples wurst device hyperfine relaxation terms transmon
    carrier decouple optimize simulate q1asm seqc dec siemens gates CORY48 DROID60 IsingCZ IsingZZ
    XY4_staggered XY8_staggered Yxx24""".split()  # noqa: SIM905
)


def gives_way(owner: str, name: str) -> bool:
    """Whether this is a built-in whose name a plugin for the first release was free to take."""
    return owner == "std" and name in _LATER_BUILT_INS


MODULES = {
    "seqlang.design.conditions": "seqlang.control.self_refocusing",
    "seqlang.design.paths": "seqlang.numerics.paths",
    "seqlang.design.pulses": "seqlang.control.pulse_design",
    "seqlang.physics.amplitude": "seqlang.solvers.toggling.amplitude",
    "seqlang.physics.arrays": "seqlang.numerics.arrays",
    "seqlang.physics.clusters": "seqlang.systems.clusters",
    "seqlang.physics.composition": "seqlang.solvers.toggling.composition",
    "seqlang.physics.controls": "seqlang.control.rotations",
    "seqlang.physics.dyson": "seqlang.solvers.toggling.dyson",
    "seqlang.physics.envelope": "seqlang.control.envelope",
    "seqlang.physics.figures": "seqlang.control.shape_parameters",
    "seqlang.physics.lattice": "seqlang.systems.lattice",
    "seqlang.physics.linked": "seqlang.solvers.many_body.linked_clusters",
    "seqlang.physics.magnus": "seqlang.solvers.toggling.magnus",
    "seqlang.physics.matrices": "seqlang.systems.matrices",
    "seqlang.physics.one_qubit": "seqlang.solvers.toggling.one_qubit",
    "seqlang.physics.pauli": "seqlang.systems.pauli",
    "seqlang.physics.propagator": "seqlang.solvers.toggling.propagator",
    "seqlang.physics.quadrature": "seqlang.numerics.quadrature",
    "seqlang.physics.resolution": "seqlang.control.mesh",
    "seqlang.physics.sampled": "seqlang.control.piecewise_constant",
    "seqlang.physics.sampling": "seqlang.solvers.many_body.random_states",
    "seqlang.physics.smoothing": "seqlang.control.smoothing",
    "seqlang.physics.spectrum": "seqlang.systems.spectrum",
    "seqlang.physics.su2": "seqlang.control.su2",
    "seqlang.physics.system": "seqlang.systems.system",
    "seqlang.physics.threads": "seqlang.numerics.threads",
    "seqlang.physics.timeline": "seqlang.control.timeline",
    "seqlang.physics.toggling": "seqlang.solvers.toggling.frame",
    "seqlang.physics.vanishing": "seqlang.solvers.toggling.zero_test",
    "seqlang.physics.waveform": "seqlang.control.waveform",
    "seqlang.physics.windows": "seqlang.solvers.toggling.windows",
    "seqlang.physics.words": "seqlang.solvers.toggling.harmonic_expansion",
    "seqlang.registry.kinds": "seqlang.registry.parameter_types",
    "seqlang.schedule.effort": "seqlang.schedule.work_meter",
}


@attrs.frozen(eq=False)
class _Importer:
    """Imports a new module when asked for its old path. An old package holds its old modules."""

    moved: Mapping[str, str]

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        package = any(old.startswith(f"{name}.") for old in self.moved)
        if not (package or name in self.moved):
            return None
        return ModuleSpec(name, self, is_package=package)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Python's plain module will do."""

    def exec_module(self, module: ModuleType) -> None:
        if module.__name__ in self.moved:
            sys.modules[module.__name__] = importlib.import_module(self.moved[module.__name__])
        else:
            vars(module)["__getattr__"] = functools.partial(old_submodule, module.__name__)


def keep_importable(moved: Mapping[str, str]) -> None:
    """Let each old module path, a key of `moved`, import the module that is its value."""
    sys.meta_path.append(_Importer(moved))


def old_submodule(package: str, name: str) -> ModuleType:
    """`package.name` for a program that reaches it as an attribute, as in `seqlang.physics.su2`."""
    if not any(f"{old}.".startswith(f"{package}.{name}.") for old in MODULES):
        raise AttributeError(f"module {package!r} has no attribute {name!r}")
    return importlib.import_module(f"{package}.{name}")


def renamed_fields(**new_names: str) -> Callable[[C], C]:
    """Let an attrs class take and give fields under their old names too: `old="new"`."""

    def decorate(cls: Any) -> Any:
        initialise = cls.__init__

        @functools.wraps(initialise)
        def __init__(self: object, *arguments: object, **keywords: object) -> None:
            for old in keywords.keys() & new_names.keys():
                keywords[new_names[old]] = keywords.pop(old)
            initialise(self, *arguments, **keywords)

        cls.__init__, cls._renamed_fields = __init__, new_names
        for old, new in new_names.items():
            setattr(cls, old, property(operator.attrgetter(new)))
        return cls

    return decorate
