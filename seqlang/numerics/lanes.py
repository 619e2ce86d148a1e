"""Sixteen complex numbers that numba keeps in the processor's vector registers.

numba does not find these vector instructions by itself, so they are written out for LLVM, which
adapts them to any processor. They work only inside compiled functions, on contiguous complex arrays
in single or double precision, and check no index.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

LANES = 16
_PARTS = range(2 * LANES)  # real and imaginary, in turn
_REGISTER_BYTES = 32
_operation: Callable[[Any], Any] = intrinsic  # callers leave out its first parameter


class _Lanes(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.real, self.bytes = dtype.underlying_float, dtype.bitwidth // 8
        super().__init__(f"Lanes({dtype})")

    def vector(self, count: int = LANES) -> Any:
        part = ir.FloatType() if self.real == types.float32 else ir.DoubleType()
        return ir.VectorType(part, 2 * count)


@register_model(_Lanes)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        super().__init__(manager, kind, kind.vector())


def _written(signature: Any, write: Callable[..., Any]) -> tuple[Any, Callable[..., Any]]:
    """What numba asks of an operation. `write` gets each array as the address of its data."""

    def generate(context: Any, builder: Any, _: Any, given: Any) -> Any:
        values = [
            context.make_array(kind)(context, builder, value).data
            if isinstance(kind, types.Array)
            else value
            for kind, value in zip(signature.args, given, strict=True)
        ]
        return write(builder, *values)

    return signature, generate


def _address(builder: Any, data: Any, index: Any, vector: Any) -> Any:
    return builder.bitcast(builder.gep(data, [index]), vector.as_pointer())


def _picked(builder: Any, first: Any, second: Any, places: Iterable[int]) -> Any:
    chosen = list(places)
    return builder.shuffle_vector(first, second, ir.VectorType(ir.IntType(32), len(chosen))(chosen))


@_operation
def load(_: Any, array: Any, index: Any) -> Any:
    """array.flat[index : index + LANES]."""
    lanes = _Lanes(array.dtype)

    def write(builder: Any, data: Any, first: Any) -> Any:
        return builder.load(_address(builder, data, first, lanes.vector()), align=4)

    return _written(lanes(array, types.intp), write)


@_operation
def load_flipped(_: Any, array: Any, index: Any) -> Any:
    """array.flat[index ^ k] for each k below LANES."""
    lanes = _Lanes(array.dtype)
    together = _REGISTER_BYTES // lanes.bytes

    def write(builder: Any, data: Any, first: Any) -> Any:
        # Neighbours are read together, and change places afterwards if they must.
        base = builder.bitcast(data, ir.IntType(8).as_pointer())
        offset = builder.mul(builder.and_(first, first.type(-together)), first.type(lanes.bytes))
        places = (
            builder.xor(offset, first.type(k * lanes.bytes)) for k in range(0, LANES, together)
        )
        pieces = [
            builder.load(_address(builder, base, k, lanes.vector(together)), align=4)
            for k in places
        ]
        while len(pieces) > 1:
            pairs = zip(pieces[::2], pieces[1::2], strict=True)
            both = range(2 * pieces[0].type.count)
            pieces = [_picked(builder, a, b, both) for a, b in pairs]
        (result,) = pieces
        for bit in (1, 2)[: together // 2]:
            straight = result, builder.block
            is_set = builder.icmp_signed("!=", builder.and_(first, first.type(bit)), first.type(0))
            with builder.if_then(is_set):
                swapped = (
                    _picked(builder, result, result, (k ^ 2 * bit for k in _PARTS)),
                    builder.block,
                )
            result = builder.phi(lanes.vector())
            result.add_incoming(*straight)
            result.add_incoming(*swapped)
        return result

    return _written(lanes(array, types.intp), write)


@_operation
def store(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    """array.flat[index : index + LANES] = lanes."""

    def write(builder: Any, data: Any, first: Any, value: Any) -> None:
        builder.store(value, _address(builder, data, first, value.type), align=4)

    return _written(types.void(array, types.intp, _Lanes(array.dtype)), write)


@_operation
def spread(_: Any, number: Any, like: Any) -> Any:
    """A real number as every real part and every imaginary part, as precise as the array `like`."""
    lanes = _Lanes(like.dtype)

    def write(builder: Any, value: Any, _: Any) -> Any:
        one = builder.insert_element(lanes.vector()(ir.Undefined), value, ir.IntType(32)(0))
        return _picked(builder, one, one, (0 for _ in _PARTS))

    return _written(lanes(lanes.real, like), write)


@_operation
def add_scaled(_: Any, total: Any, scales: Any, lanes: Any) -> Any:
    """total + scales * lanes, with the real parts and the imaginary parts multiplied apart."""

    def write(builder: Any, a: Any, b: Any, c: Any) -> Any:
        return builder.fadd(a, builder.fmul(b, c, flags=["contract"]), flags=["contract"])

    return _written(total(total, total, total), write)


@_operation
def product(_: Any, first: Any, second: Any) -> Any:
    """The complex products, lane by lane."""

    def write(builder: Any, a: Any, b: Any) -> Any:
        real, imaginary = (_picked(builder, a, a, (k & ~1 | j for k in _PARTS)) for j in (0, 1))
        straight = builder.fmul(real, b)
        crossed = builder.fmul(imaginary, _picked(builder, b, b, (k ^ 1 for k in _PARTS)))
        less, more = builder.fsub(straight, crossed), builder.fadd(straight, crossed)
        return _picked(builder, less, more, (k + k % 2 * len(_PARTS) for k in _PARTS))

    return _written(first(first, first), write)
