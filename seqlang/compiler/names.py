"""Looking a name up, and guessing what was meant when there is no such name."""

from __future__ import annotations

import re
from fractions import Fraction
from typing import cast

from seqlang.compiler import units
from seqlang.compiler.free import free_names
from seqlang.compiler.functions import FUNCTIONS
from seqlang.compiler.lists import LIST_FUNCTIONS
from seqlang.compiler.primitives import PRIMITIVES, primitive
from seqlang.compiler.quantity import Quantity
from seqlang.compiler.scope import Defined, Library, Scope
from seqlang.errors import CompileError, suggest
from seqlang.registry.entry import Entry
from seqlang.registry.registry import Registry
from seqlang.schedule.nodes import ALL
from seqlang.syntax import ast
from seqlang.syntax.tokens import KEYWORDS

_CONSTANTS: dict[str, object] = {
    "pi": units.PI,
    "tau": Quantity(Fraction(1), time=1),
    "true": True,
    "false": False,
    "all": ALL,
    **FUNCTIONS,
}
_LOOK_ALIKES = str.maketrans("ΧΥΖХУҮ", "XYZXYY")
_PLUGIN_KINDS = ("shape", "model", "spectrum")


def look_up(name: str, scope: Scope, registry: Registry, tau: Fraction | None) -> object:
    """The user's own name if there is one; else the language's, a plugin's or the library's."""
    found = _find(name, scope, registry, tau)
    if found is None:
        raise _unknown(name, scope, registry)
    return found


def _unknown(name: str, scope: Scope, registry: Registry) -> CompileError:
    hint = registry.with_problems(_hint(name, scope, registry))
    return CompileError(f"unknown name `{name[:60]}`", hint)


def _find(name: str, scope: Scope, registry: Registry, tau: Fraction | None) -> object | None:
    if (found := scope.find(name)) is not None:
        return found
    if (found := primitive(name) or _CONSTANTS.get(name)) is not None:
        return found
    if name in units.UNITS:
        return units.unit(name, tau)
    for kind in _PLUGIN_KINDS:
        if registry.has(kind, name):
            return registry.get(kind, name)
    return Library.of(registry).find(name) or LIST_FUNCTIONS.get(name)


def require_known(name: str, kind: str, scope: Scope, registry: Registry) -> None:
    """Where a shape or a model is wanted, any other name is compared with those alone."""
    found = _find(name, scope, registry, Fraction(1))
    if found is None:
        registry.get(kind, name)
    elif isinstance(found, Entry) and found.kind != kind:
        raise CompileError(
            f"expected a {kind}, not the {found.kind} `{name}`",
            hint=suggest("", registry.names(kind)),
        )


def require_group(name: str, scope: Scope, registry: Registry) -> None:
    """Where a group is wanted, an unknown name is compared with the user's own alone."""
    if _find(name, scope, registry, Fraction(1)) is None:
        hint = suggest(name, [*scope, "all"], f"define it: `group {name[:60]} = sites(0, 3)`")
        raise CompileError(f"there is no group `{name[:60]}`", hint)


def transform(name: str, scope: Scope, registry: Registry) -> Entry:
    """What follows a `|`."""
    if not registry.has("transform", name) and (
        isinstance(found := _find(name, scope, registry, Fraction(1)), Defined) or primitive(name)
    ):
        composite = isinstance(found, Defined) and found.syntax.keyword == "composite"
        hint = f"write `| composite({name})`" if composite else "to play in turn, leave out the `|`"
        raise CompileError(f"`{name}` is not a transform", hint)
    return registry.get("transform", name)


def _hint(name: str, scope: Scope, registry: Registry) -> str:
    if match := re.fullmatch(r"([XYZR])_?(\d{2,9})", name, re.IGNORECASE):
        letter, size = match[1].upper(), match[2]
        return f"for an angle write `{letter}({size}deg{', 0' if letter == 'R' else ''})`"
    if re.fullmatch(r"[XYZ]0", name):
        return f"groups count from 1; for site 0 write `{name[0]}@sites(0)`"
    if re.fullmatch(r"[xyzr][1-9]?", name):
        others = {
            "x": "; (pi/2)x is `X(pi/2)`, and the phase x is `0`",
            "y": "; (pi/2)y is `Y(pi/2)`, and the phase y is `90deg`",
        }
        repeat = f"; a repeat is `^{name[1:]}`" if re.fullmatch("x[2-9]", name) else ""
        return f"pulses are capitals: write `{name.upper()}`{others.get(name, repeat)}"
    if unit := units.spelled(name):
        return f"the unit is written `{unit}`"
    if name.lower() in ("nan", "inf", "infinity"):
        return "every number must be finite"
    if name.lower() in ("wait", "idle", "sleep", "free", "i", "id"):
        return "an idle slot is `0`, and any idle time is `delay(2.5)`"
    if match := re.fullmatch(r"R_?([xyz])", name, re.IGNORECASE):
        return f"a turn about {match[1].lower()} is `{match[1].upper()}(pi)`"
    if numbered := [
        x for x in Library.of(registry).claims if re.fullmatch(r"\d+", x.removeprefix(name))
    ]:
        pulses = f"`{' '.join(name)}` or " if set(name) <= set("XYZ") else ""
        return f"write {pulses}a name without a dash: {', '.join(numbered)}"
    if name == "τ":
        return "one slot is written `tau`, and an idle slot `0` or `delay(tau)`"
    if (latin := name.translate(_LOOK_ALIKES)) != name and re.fullmatch(r"[XYZ]\d?", latin):
        return f"this is a Greek or Cyrillic letter; type `{latin}` again"
    if name == "shape":
        return "the setting is `shape S1`, with a blank, and the transform `X Y | shape(S1)`"
    if registry.has("transform", name):
        return f"a transform follows a `|`, as in `X Y | {name}`"
    if name.lower() in KEYWORDS:
        return f"`{name.lower()}`, in lower case and followed by a blank, opens a line"
    known = [*scope, *PRIMITIVES, *_CONSTANTS, *LIST_FUNCTIONS, *Library.of(registry).claims]
    known += [entry for kind in _PLUGIN_KINDS for entry in registry.names(kind)]
    if name.lower() not in map(str.lower, known) and re.fullmatch(
        r"([XYZ]_?[1-3]?){1,32}", name, re.IGNORECASE
    ):
        written = re.findall(r"[XYZ][1-3]?", name.upper().replace("_", ""))
        return f"write `{' '.join(written)}`"
    return suggest(
        name, known, "define it, with `let` or `--set`, or see `seqlang list` for what there is"
    )


def check_names(definition: ast.Definition, scope: Scope, registry: Registry) -> None:
    """Refuse a misspelt name in a definition, even one that is never played."""
    for use in free_names(definition):
        known = _find(use.name, scope, registry, Fraction(1)) is not None
        if not known and use.name not in _choices(registry):
            raise _unknown(use.name, scope, registry).at(use.span)


def _choices(registry: Registry) -> set[str]:
    """The bare names that any plugin's parameter takes, such as the `z` of `fields=z`."""
    if "choices" not in registry.cache:
        entries = (e for kind in (*_PLUGIN_KINDS, "transform") for e in registry.entries(kind))
        parameters = (parameter for entry in entries for parameter in entry.parameters)
        registry.cache["choices"] = {choice for p in parameters for choice in p.type.choices}
    return cast("set[str]", registry.cache["choices"])
