"""What names stand for: in a block, in a file with its imports, and in the libraries."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import attrs

from seqlang import limits
from seqlang.compiler.pitfalls import refuse_pitfalls
from seqlang.errors import CompileError, LimitError, PluginError, SeqlangError
from seqlang.moved import gives_way
from seqlang.registry.registry import Registry
from seqlang.syntax import ast
from seqlang.syntax.parser import parse_source
from seqlang.syntax.source import Source


@attrs.define(eq=False)
class Scope:
    """Names, and the scope around them. `owner` is the plugin, if this is library code."""

    folder: Path = Path()
    owner: str | None = None
    names: dict[str, object] = attrs.Factory(dict)
    parent: Scope | None = None

    def inner(self, names: dict[str, object]) -> Scope:
        return Scope(self.folder, self.owner, names, self)

    def find(self, name: str) -> object | None:
        scope: Scope | None = self
        while scope is not None:
            if name in scope.names:
                return scope.names[name]
            scope = scope.parent
        return None

    def __iter__(self) -> Iterator[str]:
        yield from self.names
        yield from self.parent or ()


@attrs.frozen(eq=False)
class Defined:
    """A definition with the scope that it sees."""

    syntax: ast.Definition
    scope: Scope


@attrs.frozen(eq=False)
class Module:
    """A parsed file, with its own and its imported definitions."""

    program: ast.Program
    scope: Scope

    def definitions(self) -> list[Defined]:
        """The file's own definitions."""
        return [value for value in self.scope.names.values() if isinstance(value, Defined)]


def define(scope: Scope, definition: ast.Definition, value: object) -> None:
    """Add a name to a scope, once."""
    if definition.name in scope.names:
        raise CompileError(
            f"`{definition.name}` is defined twice", "rename one of the two", definition.span
        )
    names = [parameter.name for parameter in definition.parameters or ()]
    if len(set(names)) < len(names):
        raise CompileError(
            f"`{definition.name}` has two parameters of one name", "rename one", definition.span
        )
    if definition.keyword == "composite" and not names:
        raise CompileError(
            f"the composite `{definition.name}` has no parameter for its angle",
            hint=f"write `composite {definition.name}(theta)`, or define it with `seq`",
            span=definition.span,
        )
    scope.names[definition.name] = value


class Loader:
    """Reads files and their imports, each once."""

    def __init__(self, owner: str | None = None) -> None:
        self._owner = owner
        self._loaded: dict[Path, Module] = {}
        self._open: dict[Path | None, str] = {}

    def module(self, source: Source) -> Module:
        """Parse a source, and gather the names that it defines and imports."""
        program = parse_source(source)
        refuse_pitfalls(program.statements)
        imported = Scope(source.folder, self._owner)
        scope = imported.inner({})
        key = _key(source.path) if source.path else None
        self._open[key] = source.name
        for statement in program.statements:
            if isinstance(statement, ast.Definition):
                define(scope, statement, Defined(statement, scope))
        seen = set()
        for statement in program.statements:
            if isinstance(statement, ast.Import) and statement.path not in seen:
                seen.add(statement.path)
                try:
                    self._import(source.folder / statement.path, scope, imported)
                except SeqlangError as error:
                    raise error.at(statement.span) from None
        del self._open[key]
        return Module(program, scope)

    def _import(self, path: Path, own: Scope, imported: Scope) -> None:
        key = _key(path)
        if key in self._open:
            cycle = list(self._open.values())[list(self._open).index(key) :]
            raise CompileError(
                f"imports form a cycle: {' -> '.join([*cycle, str(path)])}",
                hint="move what they share into a file that imports neither",
            )
        if len(self._open) > limits.NESTING:
            raise LimitError(f"imports are nested more than {limits.NESTING} deep", "join some")
        if key not in self._loaded:
            self._loaded[key] = self.module(Source.read(path))
        offered = self._loaded[key].scope
        for name in offered:
            if name.startswith("_") or name in own.names:
                continue
            if imported.names.setdefault(name, offered.find(name)) is not offered.find(name):
                raise CompileError(
                    f"`{name}` comes both from {path} and from an earlier import",
                    hint="rename one of the two",
                )


def _key(path: Path) -> Path:
    """The resolved path. One that cannot be resolved is kept, and fails when it is read."""
    try:
        return path.resolve()
    except (OSError, RuntimeError, ValueError):
        return path


@attrs.frozen
class Library:
    """The public definitions of every plugin's `.seq` files, by name."""

    claims: dict[str, list[tuple[Defined, Module]]]

    @staticmethod
    def of(registry: Registry) -> Library:
        """The library of a registry, parsed when it is first needed."""
        library = registry.cache.get("library")
        if not isinstance(library, Library):
            library = Library({})
            for entry in registry.entries("library"):
                try:
                    module = Loader(entry.owner).module(Source.read(Path(entry.value)))
                except (SeqlangError, TypeError) as error:
                    problem = f"{entry.title} is broken: {error}"
                    registry.note(PluginError(problem, "repair or uninstall it"))
                    continue
                for defined in module.definitions():
                    if not defined.syntax.name.startswith("_"):
                        library.claims.setdefault(defined.syntax.name, []).append((defined, module))
            # Stored only when it is whole, since another thread may be looking for it.
            registry.cache["library"] = library
        return library

    def find(self, name: str) -> Defined | None:
        claims = self.claims.get(name, [])
        claims = [x for x in claims if not gives_way(x[0].scope.owner or "", name)] or claims
        if len(claims) > 1:
            owners = " and ".join(f"`{defined.scope.owner}`" for defined, _ in claims)
            raise PluginError(
                f"the sequence `{name}` is claimed by both plugins {owners}",
                hint="rename it in one of them, or define it in your own file",
            )
        return claims[0][0] if claims else None
