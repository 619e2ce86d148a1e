"""What the operators do to numbers, sequences and models."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from fractions import Fraction

from seqlang import limits
from seqlang.compiler import quantity, units
from seqlang.compiler.conversion import IDLE, ZERO_HINT, describe, is_zero
from seqlang.compiler.quantity import Quantity
from seqlang.errors import CompileError, LimitError
from seqlang.naming import Named
from seqlang.schedule.edits import negated
from seqlang.schedule.nodes import Node, in_turn, repeated
from seqlang.syntax import ast
from seqlang.systems.system import Model, summands

_MAY_BE_IDLE = frozenset((ast.Number, ast.Bracket, ast.Prefix, ast.Chain))
_SEQUENCE_HINTS = {
    "-": "for the opposite axis write `X !Y` or `X -Y`; to play in turn, `X Y`",
    "+": "to play in turn write `X Y`; at the same time, `X1 & Y2`",
    "*": "repeat with `^`, and bracket a count that is computed: `(X Y)^(2*n)`",
    "/": "for another angle write `X(pi/2)`; bracket a count that is computed: `X^(n/2)`",
}


def prefixed(operator: str, value: object) -> object:
    """`!a`, `-a`, `+a` or `not a`."""
    if operator == "not" and isinstance(value, bool):
        return not value
    if operator in ("-", "+") and isinstance(value, Quantity):
        return quantity.negative(value) if operator == "-" else value
    if operator != "not" and isinstance(value, Node):
        return value if operator == "+" else negated(value)
    hint = "`!` turns pulses around, `-` negates numbers or pulses, `not` negates a comparison"
    if operator == "+" and isinstance(value, Model):
        hint = "to go on with a sum, put the `+` at the end of the line above"
    raise CompileError(f"`{operator}` cannot stand before {describe(value)}", hint)


def combined(operator: str, left: object, right: object) -> object:
    """`left operator right`, for arithmetic, comparisons and repeats."""
    match operator, left, right:
        case _, Quantity() as a, Quantity() as b:
            return quantity.OPERATORS[operator](a, b)
        case "^", body, Quantity() as count if isinstance(body, Node):
            return repeated(body, units.as_integer(count))
        case "+", Model() as first, Model() as second:
            sizes = (len(summands(x)) for x in (first, second))
            if sum(sizes) > limits.MODEL_PARTS:
                raise LimitError(
                    f"this adds up more than {limits.MODEL_PARTS} models",
                    hint='put many terms in a file, as in `pauli(file="h.csv")`',
                )
            return first + second
        case ("==" | "!=", bool(), bool()) | ("==" | "!=", str(), str()):
            return (left == right) == (operator == "==")
    of_sequences = isinstance(left, Node) or isinstance(right, Node)
    hint = _SEQUENCE_HINTS.get(operator) if of_sequences else ""
    if operator == "^" and isinstance(left, tuple):
        hint = "pulses are grouped by round brackets and no commas, as in `(X Y)^2`"
    raise CompileError(
        f"`{operator}` cannot join {describe(left)} and {describe(right)}",
        hint=hint or "arithmetic works on numbers, and `+` on models too",
    )


def refuse_ambiguous(chain: ast.Chain, index: int, left: object) -> None:
    """Refuse a link that people read in two ways: `X^2^3`, `2pi^2` and `theta/4pi`."""
    link, first = chain.links[index], chain.first
    if link.operator == "^" and index and chain.links[index - 1].operator == "^":
        raise CompileError("`a^b^c` can be read in two ways", hint="write `(a^b)^c` or `a^(b^c)`")
    if link.operator == "^" and isinstance(first, ast.Number) and first.unit:
        raise CompileError(
            f"`{first.digits}{first.unit}^n` can be read in two ways",
            hint=f"write `({first.digits}{first.unit})^n` or `{first.digits}*(1{first.unit})^n`",
        )
    if link.operator == "^" and isinstance(left, Quantity) and _pi_multiple(link.operand):
        raise CompileError("`a^2pi` can be read in two ways", hint="write `a^2*pi` or `a^(2*pi)`")
    if link.operator == "/" and (digits := _pi_multiple(link.operand)):
        raise CompileError(
            f"`/{digits}pi` can be read in two ways",
            hint=f"write `/({digits}*pi)` or `/{digits}*pi`",
        )


def _pi_multiple(node: ast.Expression) -> str | None:
    """The digits of `2pi` or `-2pi`."""
    if isinstance(node, ast.Prefix):
        return _pi_multiple(node.operand)
    return node.digits if isinstance(node, ast.Number) and node.unit == "pi" else None


def refuse_missing_comma(node: ast.Expression) -> None:
    """Where a list may stand, refuse numbers written as `a -b`: one number, or two?"""
    while isinstance(node, ast.Bracket):
        node = node.inner
    if isinstance(node, ast.InTurn):
        raise CompileError(
            "in a list, `a -b` can be read in two ways",
            hint="write `a, -b` for two numbers, or `a - b` for their difference",
            span=node.parts[1].span,
        )


def is_idle(node: ast.Syntax) -> bool:
    """Whether this is the idle slot, `0`, perhaps bracketed, negated, repeated or aimed."""
    if type(node) not in _MAY_BE_IDLE:  # several times quicker than failing every pattern
        return False
    match node:
        case ast.Number(digits="0", unit=""):
            return True
        case ast.Bracket(inner=inner) | ast.Prefix(operator="!" | "-", operand=inner):
            return is_idle(inner)
        case ast.Chain(first=first, links=links) if links[0].operator in "^@":
            return is_idle(first)
    return False


def side_by_side(parts: Sequence[ast.Expression], values: Sequence[object]) -> object:
    """`A B` plays in turn. Between numbers, `a -b` is a difference."""
    sequences = [value for value in values if isinstance(value, Node)]
    if len(sequences) == len(values):
        return in_turn(sequences)
    numbers = [Quantity(Fraction(0)) if value is IDLE else value for value in values]
    quantities = [number for number in numbers if isinstance(number, Quantity)]
    if len(quantities) == len(values):
        if all(map(_starts_with_minus, parts[1:])):
            return functools.reduce(quantity.add, quantities)
        hint = "multiply with `*`, and separate arguments with `,`"
        raise CompileError("two numbers stand side by side", hint, parts[1].span)
    part, value = next(
        (p, v) for p, v in zip(parts, values, strict=True) if not isinstance(v, Node)
    )
    hint = "idle time is `0` (one slot) or `delay(2.5)`, and a repeat is `X^2`"
    spaced_call = isinstance(value, Named) and isinstance(parts[1], ast.Bracket | ast.Items)
    if isinstance(value, tuple) and isinstance(parts[1], ast.Items):
        hint = "an index touches its list, as in `p[k]`"
    elif isinstance(value, tuple) and isinstance(part, ast.Name):
        hint = f"play one item, `{part.name}[k]`, or all: `for x in {part.name} {{ ... }}`"
    elif spaced_call or (part is not parts[0] and isinstance(part, ast.Bracket | ast.Items)):
        hint = "a call's bracket touches its name, as in `X(90deg)`"
    elif is_zero(value) and isinstance(part, ast.Name):
        hint = ZERO_HINT
    elif any(map(_starts_with_minus, parts[1:])) and not sequences:
        hint = "to subtract, put a blank on both sides of the minus, as in `n - 1`"
    elif isinstance(value, Quantity) and value.time == 1:
        hint = "a time is played as a delay, as in `delay(tau)` or `delay(100ns)`"
    elif isinstance(value, Named):
        hint = "set it on a line of its own, as in `shape S1` or `model ising`"
    raise CompileError(f"expected a sequence, not {describe(value)}", hint, part.span)


def _starts_with_minus(node: ast.Syntax) -> bool:
    """Whether a minus sign opens this, as in the `-b * c` of `a -b * c`."""
    if isinstance(node, ast.Chain) and node.links[0].operator in "+-*/":
        return _starts_with_minus(node.first)
    return isinstance(node, ast.Prefix) and node.operator == "-"
