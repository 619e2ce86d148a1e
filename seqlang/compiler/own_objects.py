"""Shapes and models from Python's own values: arrays, functions, dicts and QuTiP's operators.

All but a function become a call of the plugin `samples` or `terms`, so that they have a source.
"""

from __future__ import annotations

import functools
import numbers
import reprlib
import sys
import weakref
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

from seqlang.compiler import echo
from seqlang.errors import ArgumentError
from seqlang.naming import Named, literal
from seqlang.registry.parameter_types import MODEL, SHAPE, ParameterType
from seqlang.registry.registry import Registry
from seqlang.schedule.shape import Shape
from seqlang.syntax.parser import parse_expression
from seqlang.syntax.source import Source
from seqlang.systems.pauli import parse_pauli
from seqlang.systems.system import Model, summands
from seqlang.units import rate_text

# Looking for plugins takes longer than most compilations. Nothing can register with this one.
installed = functools.cache(Registry.discover)

_ROUNDING = 1e-15  # of a matrix's largest entry: a smaller Pauli coefficient is taken as zero
_HERMITIAN = 1e-12  # of its largest entry: by how much it may differ from its adjoint
_TERMS = 'write it like {"Z0 Z1": 0.025, "X0": 0.1}'

# By `id`, the models that were given as numbers with no unit.
_without_unit: weakref.WeakValueDictionary[int, Model] = weakref.WeakValueDictionary()


def made(given: Any, wanted: ParameterType) -> Any:
    """The shape or the model that a value stands for, where one is wanted. Any other is unchanged.

    A dict whose coefficients hold text becomes the text of a model, which the compiler then reads
    with the `tau` and the parameters that are in force.
    """
    if isinstance(given, str | Named):
        return given
    if wanted.name == "list" and (item := wanted.items[0]) in (SHAPE, MODEL):
        is_one = not isinstance(given, list | tuple) or _depth(given) == (1 if item == SHAPE else 2)
        return made(given, item) if is_one else [made(each, item) for each in given]
    if wanted == SHAPE and is_own_shape(given):
        return _shape(given)
    if wanted == MODEL and is_own_model(given):
        terms = pauli_terms(given)
        if any(isinstance(value, str) for value in terms.values()):
            return _call_of_terms(terms)
        model = model_of_terms(terms)
        _without_unit[id(model)] = model
        return model
    return given


def unit_notes(models: Iterable[Model], tau: Fraction | None) -> list[str]:
    """Beside seconds, a matrix from elsewhere is seldom meant to be in radians per slot."""
    if not (tau and any(id(part) in _without_unit for x in models for part in summands(x))):
        return []
    return [
        f"the model's numbers are taken as radians per slot, so 1 is {rate_text(1.0, tau)}; "
        '`seqlang.model(H, unit="MHz", tau=...)` states their unit'
    ]


def _depth(given: Any) -> int | None:
    """In how many lists or axes the first number lies, if there is one."""
    if isinstance(given, numbers.Number) or hasattr(given, "ndim"):
        return getattr(given, "ndim", 0)
    inner = _depth(given[0]) if isinstance(given, list | tuple) and given else None
    return None if inner is None else inner + 1


def is_own_shape(given: object) -> bool:
    """Whether this is an array, a list or a function."""
    is_function = callable(given) and not (isinstance(given, type | Named) or _is_qobj(given))
    return is_function or _is_array(given)


def is_own_model(given: object) -> bool:
    """Whether this is a dict, a matrix or a `Qobj`."""
    is_sparse = hasattr(given, "toarray")
    return isinstance(given, Mapping) or _is_array(given) or is_sparse or _is_qobj(given)


def _is_array(given: object) -> bool:
    """Other things that convert to arrays are left out: Qiskit's order the qubits in reverse."""
    return isinstance(given, list | tuple) or hasattr(given, "ndim")


def _is_qobj(given: object) -> bool:
    return hasattr(given, "dims") and hasattr(given, "full")


def _shape(given: Any) -> Shape:
    """The shape of a function of x from 0 to 1, or of an array of samples."""
    if callable(given):
        from seqlang.schedule.fitted_shape import FittedShape  # it needs numpy

        return FittedShape.of(given)
    shape: Shape = _called("shape", "samples", sample_columns(given))
    return shape


def model_of_terms(terms: Mapping[str, Any], scale: float = 1.0) -> Model:
    """The model of Pauli terms whose numbers are in units of `scale` radians per slot."""
    values = {"operators": tuple(terms), "coefficients": tuple(scale * c for c in terms.values())}
    model: Model = _called("model", "terms", values)
    return model


def _called(kind: str, name: str, values: Mapping[str, object]) -> Any:
    entry = installed().get(kind, name)
    made = entry.call_with(values)
    echo.remember(made, entry, None, values, None)
    return made


def sample_columns(given: object) -> dict[str, tuple[float, ...]]:
    """The arguments `x` and `y` of `samples`, from real amplitudes or from x + iy."""
    hint = "give one real amplitude, or one complex x + iy, for each step of the pulse"
    samples = _finite_array(given, "the samples of a shape", hint)
    if samples.ndim != 1:
        raise ArgumentError(f"an array of shape {samples.shape} is not a row of samples", hint)
    quadrature = {"y": tuple(samples.imag.tolist())} if samples.imag.any() else {}
    return {"x": tuple(samples.real.tolist()), **quadrature}


def _call_of_terms(terms: Mapping[str, float | str]) -> str:
    operators = ", ".join('"' + " ".join(label.split()) + '"' for label in terms)
    values = ", ".join(x if isinstance(x, str) else literal(x) for x in terms.values())
    return f"terms([{operators}], [{values}])"


def pauli_terms(given: Any) -> dict[str, float | str]:
    """c by P, for H = sum c P. A dict's coefficients may be text."""
    if not isinstance(given, Mapping):
        return _decomposed(_matrix(given))
    terms: dict[str, float | str] = {}
    for label, value in given.items():
        if not isinstance(label, str):
            raise ArgumentError(f"{reprlib.repr(label)} is not a Pauli term", _TERMS)
        parse_pauli(label)
        if isinstance(value, str):
            parse_expression(Source(value, f"<{label}>"))
            terms[label] = value
        elif _is_finite_and_real(value):
            terms[label] = float(value.real)
        else:
            raise ArgumentError(
                f"the coefficient of `{label}` must be a finite real number, not "
                f"{reprlib.repr(value)}",
                hint=_TERMS,
            )
    return terms


def _is_finite_and_real(value: Any) -> bool:
    is_real = isinstance(value, numbers.Complex) and not (isinstance(value, bool) or value.imag)
    return is_real and bool(abs(value.real) < sys.float_info.max)


def _matrix(given: Any) -> Any:
    """The Hermitian matrix of some qubits, as an array."""
    from seqlang.systems.matrices import require_dense

    if _is_qobj(given) and not (given.isoper and set(given.dims[0] + given.dims[1]) == {2}):
        raise ArgumentError(
            f"a `Qobj` with dims {given.dims} is not an operator on qubits",
            hint="build it with `qutip.tensor` of 2 x 2 operators; for more levels, see `transmon`",
        )
    hint = "give the Hamiltonian of n qubits, with 2^n rows and columns"
    if isinstance(given, list | tuple):
        given = _finite_array(given, "the entries of a Hamiltonian", hint)
    rows = given.shape[0] if given.shape else 0
    if given.shape != (rows, rows) or rows < 2 or rows.bit_count() != 1:
        raise ArgumentError(f"an array of shape {given.shape} is not an operator on qubits", hint)
    require_dense(rows.bit_length() - 1, "a model that is given as a matrix")
    if _is_qobj(given) or hasattr(given, "toarray"):
        given = given.full() if _is_qobj(given) else given.toarray()
    matrix = _finite_array(given, "the entries of a Hamiltonian", hint)
    if abs(matrix - matrix.conj().T).max() > _HERMITIAN * abs(matrix).max():
        raise ArgumentError(
            "this matrix is not Hermitian, and so is no Hamiltonian",
            hint="add the missing conjugate terms; for decay, add the model `relaxation`",
        )
    return matrix


def _decomposed(matrix: Any) -> dict[str, float | str]:
    """Each term has a letter for every qubit, so that a qubit which nothing acts on is kept."""
    from seqlang.systems.matrices import pauli_coefficients

    sites = range(len(matrix).bit_length() - 1)
    terms: dict[str, float | str] = {}
    for string, value in pauli_coefficients(matrix, _ROUNDING * abs(matrix).max()).items():
        if letters := dict(string):
            terms["".join(letters.get(site, "I") for site in sites)] = value
    return terms or {"I" * len(sites): 0.0}


def _finite_array(given: object, what: str, hint: str) -> Any:
    import numpy as np

    try:
        array = np.asarray(given)
    except ValueError:
        raise ArgumentError(f"{what} are in rows of different lengths", hint) from None
    if array.dtype.kind in "US":
        raise ArgumentError(f"{what} must be numbers, not text", hint)
    try:
        array = array.astype(complex)
    except (TypeError, ValueError, OverflowError):
        raise ArgumentError(f"{what} must be numbers", hint) from None
    if not np.isfinite(array).all() or np.ma.is_masked(given):
        raise ArgumentError(f"{what} must be finite, with none missing", "check the arithmetic")
    return array
