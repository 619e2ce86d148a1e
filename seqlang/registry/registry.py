"""Finding plugins, and looking up what they supply."""

from __future__ import annotations

import functools
import importlib
from collections.abc import Iterable, Mapping
from types import ModuleType
from typing import Self

import attrs
import pluggy

from seqlang.errors import CompileError, PluginError, suggest
from seqlang.moved import gives_way
from seqlang.registry import hookspecs
from seqlang.registry.entry import Entry


@attrs.frozen(slots=False)
class _Claim:
    """A name in the mapping that a plugin has `offered`. Its value is read only when needed."""

    kind: str
    name: str
    owner: str
    offered: Mapping[str, object]

    @functools.cached_property
    def entry(self) -> Entry:
        try:
            return Entry(self.kind, self.name, self.owner, self.offered[self.name])
        except Exception as error:
            raise _failure(self.owner, f"load the {self.kind} `{self.name}`", error) from error


class Registry:
    """A set of plugins. `Registry()` is empty; `Registry.discover()` holds those installed.

    A plugin that is broken is left out and noted in `problems`, and the others go on working.
    """

    def __init__(self) -> None:
        self._manager = pluggy.PluginManager("seqlang")
        self._manager.add_hookspecs(hookspecs)
        self._claims: dict[str, dict[str, list[_Claim]]] = {}
        self._problems: dict[str, PluginError] = {}
        self.cache: dict[str, object] = {}
        """Room for what is derived from the entries. It is emptied when a plugin is added."""

    @classmethod
    def discover(cls) -> Self:
        """A new registry with every plugin in the `seqlang` entry-point group."""
        from importlib.metadata import entry_points

        registry = cls()
        for point in sorted(entry_points(group="seqlang"), key=lambda point: point.name):
            try:
                registry.register(point.load(), point.name)
            except PluginError as error:
                registry.note(error)
            except (Exception, SystemExit) as error:
                registry.note(_failure(point.name, f"import `{point.value}`", error))
        return registry

    def register(self, plugin: object, name: str | None = None) -> None:
        """Add a module or object whose hooks are marked with `@seqlang.hookimpl`."""
        name = name or getattr(plugin, "__name__", type(plugin).__name__)
        hooks = hookspecs.KINDS.values()
        for attribute in dir(plugin):
            options = self._manager.parse_hookimpl_opts(plugin, attribute)
            if options is None and attribute in hooks:
                raise PluginError(
                    f"plugin `{name}` has a `{attribute}` that is not marked as a hook",
                    hint="put `@seqlang.hookimpl` above it",
                )
            if options is not None and (options.get("specname") or attribute) not in hooks:
                raise PluginError(
                    f"plugin `{name}` implements `{attribute}`, which is not a hook",
                    hint=suggest(attribute, hooks),
                )
        if self._manager.has_plugin(name) or self._manager.is_registered(plugin):
            raise PluginError(f"plugin `{name}` is registered twice", hint="give it another name")
        try:
            self._manager.register(plugin, name)
        except pluggy.PluginValidationError as error:
            self._manager.unregister(plugin, name)
            raise PluginError(" ".join(str(error).split()), "hooks take no arguments") from error
        self._claims.clear()
        self.cache.clear()

    def __reduce__(self) -> tuple[object, ...]:
        """Another process registers the same plugins, and imports those that are modules."""
        plugins = [
            (name, _Imported(plugin.__name__) if isinstance(plugin, ModuleType) else plugin)
            for name, plugin in self._manager.list_name_plugin()
        ]
        return _holding, (plugins,)

    @property
    def problems(self) -> tuple[PluginError, ...]:
        """What has gone wrong with plugins so far."""
        return tuple(self._problems.values())

    def with_problems(self, hint: str) -> str:
        """A hint about a missing name, with the broken plugins that might have supplied it."""
        return "\nnote: ".join([hint, *(problem.message for problem in self.problems)])

    def names(self, kind: str) -> list[str]:
        """The names of every shape, model, ... (`kind`)."""
        return list(self._claimed(kind))

    def entries(self, kind: str) -> list[Entry]:
        """Every entry of a kind whose name no other plugin claims too."""
        found = []
        for name in self.names(kind):
            try:
                found.append(self.get(kind, name))
            except PluginError as error:
                self.note(error)
        return found

    def has(self, kind: str, name: str) -> bool:
        return name in self._claimed(kind)

    def get(self, kind: str, name: str) -> Entry:
        """The entry of that kind and name."""
        claims = self._claimed(kind).get(name)
        if not claims:
            hint = self.with_problems(suggest(name, self.names(kind)))
            raise CompileError(f"there is no {kind} `{name}`", hint)
        if len(claims) > 1:
            raise _clash(claims)
        return claims[0].entry

    def _claimed(self, kind: str) -> dict[str, list[_Claim]]:
        if kind not in self._claims:
            claimed: dict[str, list[_Claim]] = {}
            hook = hookspecs.KINDS[kind]
            # One plugin at a time, to know who owns each name and to outlive a failure.
            for implementation in getattr(self._manager.hook, hook).get_hookimpls():
                owner = implementation.plugin_name
                try:
                    offered = implementation.function() or {}
                    if not isinstance(offered, Mapping):
                        raise TypeError('it must return a mapping such as {"name": Thing}')
                except Exception as error:
                    self.note(_failure(owner, f"run `{hook}`", error))
                    continue
                for name in offered:
                    claimed.setdefault(name, []).append(_Claim(kind, name, owner, offered))
            for name, claims in claimed.items():
                claims[:] = [x for x in claims if not gives_way(x.owner, name)] or claims
                if len(claims) > 1:
                    self.note(_clash(claims))
            self._claims[kind] = claimed
        return self._claims[kind]

    def note(self, problem: PluginError) -> None:
        """Record that a plugin is broken."""
        self._problems[problem.message] = problem


class _Imported:
    """What unpickles as a module."""

    def __init__(self, module: str) -> None:
        self._module = module

    def __reduce__(self) -> tuple[object, ...]:
        return importlib.import_module, (self._module,)


def _holding(plugins: Iterable[tuple[str, object]]) -> Registry:
    registry = Registry()
    for name, plugin in plugins:
        registry.register(plugin, name)
    return registry


def _failure(owner: str, action: str, error: BaseException) -> PluginError:
    return PluginError(
        f"plugin `{owner}` failed to {action}: {type(error).__name__}: {error}",
        hint="repair or uninstall it; the other plugins still work",
    )


def _clash(claims: list[_Claim]) -> PluginError:
    owners = " and ".join(f"`{claim.owner}`" for claim in claims)
    return PluginError(
        f"the {claims[0].kind} `{claims[0].name}` is claimed by both plugins {owners}",
        hint="rename it in one of them, or uninstall one",
    )
