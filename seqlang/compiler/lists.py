"""Lists and repeatable random numbers: `p[k]`, `len(p)`, `range(a, b)` and `random(seed, k)`."""

from __future__ import annotations

from fractions import Fraction
from typing import Annotated

from seqlang import limits
from seqlang.compiler.conversion import describe
from seqlang.compiler.quantity import Quantity
from seqlang.errors import CompileError, LimitError
from seqlang.registry.entry import Entry
from seqlang.registry.parameter_types import ParameterType

ANYTHING = ParameterType("object", ("value",), base=object)
_RANDOM_BITS = 53  # as many as a float holds


def as_list(value: object, hint: str = "write it like `[0, 90deg, 180deg]`") -> tuple[object, ...]:
    """The items of a list. A single value is not a list of one."""
    if not isinstance(value, tuple):
        raise CompileError(f"expected a list, not {describe(value)}", hint)
    return value


def item(items: tuple[object, ...], index: int) -> object:
    """`items[index]`."""
    if not 0 <= index < len(items):
        raise CompileError(
            f"a list of {len(items):,} has no item {index}",
            hint="items count from 0 to `len(p) - 1`; to go round, write `p[k % len(p)]`",
        )
    return items[index]


def length(items: Annotated[object, ANYTHING]) -> Quantity:
    """The number of items in a list."""
    hint = "`len` counts the items of a list; for the time of a sequence, write `duration(A)`"
    return Quantity(Fraction(len(as_list(items, hint))))


def whole_numbers(start: int, stop: int, step: int = 1) -> tuple[Quantity, ...]:
    """The list of whole numbers from `start` up to but not including `stop`, `step` apart."""
    if not step:
        raise CompileError("`range` cannot have a step of 0", hint="write it like `range(0, 9, 2)`")
    if range(start, stop, step)[limits.QUBITS :]:  # enough for every site of a model
        raise LimitError(
            f"this `range` has more than {limits.QUBITS:,} numbers",
            hint="a loop needs no list: write `for k in 1..n`",
        )
    return tuple(Quantity(Fraction(k)) for k in range(start, stop, step))


def random(seed: int, k: int) -> Quantity:
    """Number `k` of the stream `seed`, uniform from 0 up to but not including 1.

    It is the first 53 bits of the SHA-256 hash of the text "seed,k", and so the same on every
    machine, in every release and in whatever order the numbers are asked for.
    """
    import hashlib

    digest = hashlib.sha256(f"{seed},{k}".encode())
    bits = int.from_bytes(digest.digest()) >> (8 * digest.digest_size - _RANDOM_BITS)
    return Quantity(Fraction(bits, 2**_RANDOM_BITS))


LIST_FUNCTIONS = {
    name: Entry("function", name, "seqlang", function)
    for name, function in (("len", length), ("range", whole_numbers), ("random", random))
}
"""These are looked up last, so a plugin's shape, model or sequence of the same name comes first."""
