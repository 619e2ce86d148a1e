"""What a transform and a library must do."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from seqlang.compiler.names import check_names, look_up
from seqlang.compiler.scope import Defined, Loader, Scope
from seqlang.schedule.walks import distinct_nodes
from seqlang.syntax.source import Source
from seqlang.testing.trial import TAU, Trial, attempt, require, require_repeatable, unless_refused

SEQUENCES = (
    "X Y(90deg) 0 !X",
    "X1 Y2 !X1 !Y2",
    "(X1 & Y2(90deg))^2",
    "X(shape=ideal) delay(0.5) Z",
    "0",
    "X^0",
)
"""One of each form: plain, with groups, simultaneous, instant and about z, idle, and empty."""

_REPEATS = 5000


def try_transform(trial: Trial, examples: Sequence[str]) -> None:
    entry, compiled = trial.entry, trial.context.compile
    require(
        entry.parameters and entry.parameters[0].type.name == "sequence",
        "its first parameter is not the sequence",
        "annotate it with seqlang.Node",
    )
    for example in trial.examples(examples, entry.name, f'"{entry.name}(...)"'):
        with trial.part(example):
            played = []
            for text in (f"{sequence} | {example}" for sequence in SEQUENCES):
                with attempt(f"`{text}`", ""):
                    played.append(unless_refused(compiled, text))
                    require_repeatable(unless_refused(compiled, text) == played[-1], f"`{text}`")
            if not any(played):
                compiled(f"{SEQUENCES[0]} | {example}")  # its refusal is the fault
            if long := unless_refused(compiled, f"(X Y)^{_REPEATS} | {example}"):
                held = sum(len(getattr(node, "parts", ())) for node in distinct_nodes(long.root))
                require(
                    held < _REPEATS,
                    "it unfolds a repeat, so a long one would never finish",
                    "build it with `seqlang.rebuild`, or raise LimitError for a long repeat",
                )


def try_library(trial: Trial, examples: Sequence[str]) -> None:
    with attempt("reading it", "give the path of a .seq file that parses and is package data"):
        module = Loader(trial.entry.owner).module(Source.read(Path(trial.entry.value)))
    public = [d for d in module.definitions() if not d.syntax.name.startswith("_")]
    require(public, "it defines nothing", "define a name that does not start with `_`")
    for defined in module.definitions():
        with trial.part(defined.syntax.name):
            check_names(defined.syntax, module.scope, trial.registry)
    for definition in (defined.syntax for defined in public):
        with trial.part(definition.name):
            require(
                module.program.comment_above(definition),
                "it has no description",
                "put a comment directly above it, or start its name with `_`",
            )
            require(
                isinstance(look_up(definition.name, Scope(), trial.registry, TAU), Defined),
                "a pulse, unit, function, shape or model of that name hides it",
                "rename it",
            )
            complete = all(p.default is not None for p in definition.parameters or ())
            if complete and definition.keyword in ("seq", "composite"):
                trial.context.compile(definition.name)
    for example in examples:
        with trial.part(example):
            trial.context.compile(example)
