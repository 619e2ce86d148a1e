"""The grammar, and the two loops that run it: over characters, and over tokens.

lark makes the terminals, the LALR table and the functions that shape the tree. Its own loops over
them take five times as long as those here, which give the same tokens and the same tree.
"""

from __future__ import annotations

import functools
import importlib
import itertools
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import attrs
import lark
from lark import Token
from lark.parsers.lalr_analysis import Shift

from seqlang.syntax.complaints import unexpected_character, unexpected_token
from seqlang.syntax.source import Source

_STRAY = "stray"  # the group for a character that starts no token


class _KeepComments:
    """Asks lark to lex comments, which no rule mentions."""

    always_accept = ("COMMENT",)

    def process(self, stream: Any) -> Any:
        return stream


@functools.cache
def lark_parser() -> lark.Lark:
    """The grammar, as lark runs it."""
    grammar = Path(importlib.import_module("seqlang_grammars").__path__[0], "seqlang.lark")
    return lark.Lark(
        grammar.read_text(encoding="utf-8"),
        start="program",
        parser="lalr",
        lexer="basic",
        postlex=_KeepComments(),
        cache=_table_cache(),
    )


def _table_cache() -> str | bool:
    """Where lark keeps its parse table, which takes longer to build than most commands to run.

    It is a pickle, so it goes in the user's own folder, and never in a shared temporary one. lark
    builds it again whenever the grammar or its own version has changed.
    """
    try:
        home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
        folder = Path(home or Path.home() / ".cache", "seqlang")
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        return False
    return str(folder / f"parser-{sys.implementation.cache_tag}-lark-{lark.__version__}")


@functools.cache
def _terminals() -> tuple[re.Pattern[str], dict[str, str]]:
    """A pattern for blanks and the token after them, and the type of each reserved word.

    The terminals are tried in the order that lark documents: by priority, and then longest first.
    An empty group marks where the token starts, and a named one where it ends. With the name after
    its terminal, `re` passes over most terminals at their first character.
    """
    parser = lark_parser()
    ordered = sorted(
        parser.terminals,
        key=lambda x: (-x.priority, -x.pattern.max_width, -len(x.pattern.value), x.name),
    )
    patterns = {terminal.name: terminal.pattern.to_regexp() for terminal in ordered}
    blanks = "|".join(patterns.pop(name) for name in parser.lexer_conf.ignore)
    reserved = {word: name for name, word in patterns.items() if word.isalpha()}
    groups = [f"(?:{text})(?P<{name}>)" for name, text in patterns.items() if text not in reserved]
    return re.compile(rf"(?:{blanks})*+()(?:{'|'.join(groups)}|.(?P<{_STRAY}>)|\Z)"), reserved


def lexed(source: Source) -> Iterator[Token]:
    """The tokens of a source, with its comments and line ends."""
    pattern, reserved = _terminals()
    text, line, before_line, new = source.plain, 1, -1, str.__new__
    for match in pattern.finditer(text):
        if (kind := match.lastgroup) is None:
            return
        value = text[(start := match.end(1)) : (end := match.end())]
        if kind == "NAME":
            kind = reserved.get(value, kind)
        elif kind == _STRAY:
            raise unexpected_character(source, line, start - before_line, value)
        token = new(Token, value)  # `Token(...)` alone would take as long as all the rest
        token.type, token.value, token.start_pos = kind, value, start
        token.end_pos, token.line, token.column = end, line, start - before_line
        if value == "\n":
            line, before_line = line + 1, start
        yield token


@attrs.frozen
class _Reduction:
    """A rule of the grammar, as it is applied to the last `size` items of the stack.

    Attributes:
        shape: Makes the tree from those items.
        passes_on: Whether it only hands one part on as it is, as `?sum: product` does.
    """

    name: str
    size: int
    shape: Callable[[list[Any]], Any]
    passes_on: bool


@attrs.define(eq=False)
class _State:
    """A state of the LALR table.

    Attributes:
        actions: For each symbol that may come next, the state to shift to, or the rule to apply.
        shortcuts: What `after` has found so far.
    """

    actions: dict[str, Any] = attrs.Factory(dict)
    shortcuts: dict[tuple[str, str], _State] = attrs.Factory(dict)

    def after(self, rule: str, ahead: str) -> _State:
        """The state once `rule` is on top of this one, and every rule that would pass it on.

        A lone name is an atom, a product, a sum and so on, a dozen times over. The way depends only
        on the token type `ahead`, so it is followed once.
        """
        state: _State = self.actions[rule]
        while isinstance(action := state.actions.get(ahead), _Reduction) and action.passes_on:
            state = self.actions[action.name]
        self.shortcuts[rule, ahead] = state
        return state


@functools.cache
def _first_and_last_state() -> tuple[_State, _State]:
    table: Any = lark_parser().parse_interactive("").parser_state.parse_conf
    states = {number: _State() for number in table.states}

    @functools.cache
    def reduction(rule: Any) -> _Reduction:
        parts, options = rule.expansion, rule.options
        alone = len(parts) == 1 and not (parts[0].is_term or parts[0].name.startswith("_"))
        passes_on = alone and options.expand1 and not (rule.alias or options.empty_indices)
        return _Reduction(str(rule.origin.name), len(parts), table.callbacks[rule], passes_on)

    for number, actions in table.states.items():
        states[number].actions = {
            str(symbol): states[target] if action is Shift else reduction(target)
            for symbol, (action, target) in actions.items()
        }
    return states[table.start_state], states[table.end_state]


def tree_of(tokens: Iterable[Token], source: Source) -> lark.Tree[Token]:
    """The parse tree of a source, from its `refined` tokens."""
    state, last = _first_and_last_state()
    states: list[_State] = [state]
    values: list[Any] = []
    previous = None
    for token in itertools.chain(tokens, [Token("$END", "", 0, 1, 1)]):
        ahead = token.type
        while type(action := state.actions.get(ahead)) is _Reduction:
            kept = len(values) - action.size
            values[kept:] = (action.shape(values[kept:]),)
            below = states[kept]
            state = below.shortcuts.get((action.name, ahead)) or below.after(action.name, ahead)
            states[kept + 1 :] = (state,)
        if action is None:
            if state is last:
                break
            raise unexpected_token(source, token, [previous] if previous else [], state.actions)
        states.append(state := action)
        values.append(previous := token)
    tree: lark.Tree[Token] = values[0]
    return tree
