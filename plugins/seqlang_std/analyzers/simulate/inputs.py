"""The initial state and the observables, as a user writes them."""

from __future__ import annotations

import functools
import math
import re

import numpy as np

from seqlang import ArgumentError, System
from seqlang.numerics.arrays import Complex
from seqlang.systems.pauli import parse_pauli
from seqlang.systems.states import Observable, State

_HALF = math.sqrt(0.5)
_LETTERS: dict[str, Complex] = {
    letter: np.array(columns, dtype=complex).T
    for letter, columns in {
        "0": [[1, 0]],
        "1": [[0, 1]],
        "+": [[_HALF, _HALF]],
        "-": [[_HALF, -_HALF]],
        "r": [[_HALF, 1j * _HALF]],
        "l": [[_HALF, -1j * _HALF]],
        "m": [[_HALF, 0], [0, _HALF]],
    }.items()
}
_STATE_HINT = (
    "give one letter for each driven qubit, or one for all: 0 and 1 (+z, -z), + and - (+x, -x), "
    "r and l (+y, -y), or m (mixed)"
)
_OBSERVABLE_HINT = "write Mx, My, Mz, a sum of Pauli strings such as `Z0 - 0.5*X0 X1`, or `P(01)`"
_NORMALISED = 1e-6  # how far the trace of a given state may be from 1, or an eigenvalue below 0
_NEGLIGIBLE = 1e-15  # a smaller population of a mixture is only rounding
_TERM = re.compile(
    r"\s*(?P<sign>[-+]?)\s*(?:(?P<factor>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*\*?)?"
    r"\s*(?P<name>[A-Za-z][^-+]*)"
)
_Product = tuple[tuple[int, str], ...]


def initial_state(given: object, system: System) -> State:
    """Letters, a vector, a density matrix or a `Qobj`, as a state. Undriven sites start mixed."""
    if isinstance(given, str):
        return _from_letters(given, system.groups["all"], system.qubits)
    return _from_array(given, system)


@functools.lru_cache(maxsize=1)
def _from_letters(given: str, sites: frozenset[int], qubits: int) -> State:
    driven = sorted(sites)
    letters = re.sub(r"[\s,|>⟩]", "", given).replace("−", "-").lower()
    for letter in letters:
        if letter not in _LETTERS:
            why = "these qubits have two levels" if letter.isdigit() else "it names no state"
            raise ArgumentError(f"the initial state cannot hold `{letter}`: {why}", _STATE_HINT)
    chosen = dict(
        zip(driven, _for_each(letters, driven, "the initial state", _STATE_HINT), strict=True)
    )
    return State([_LETTERS[chosen.get(site, "m")] for site in range(qubits)])


def _for_each(letters: str, driven: list[int], what: str, hint: str) -> str:
    if len(letters) not in (1, len(driven)):
        qubits = "1 qubit" if len(driven) == 1 else f"{len(driven)} qubits"
        raise ArgumentError(
            f"{what} has {len(letters)} letters, and the model drives {qubits}", hint
        )
    return letters * (len(driven) // len(letters))


def _from_array(given: object, system: System) -> State:
    """A state of all sites or, if the driven ones come first, of those alone."""
    hint = "give letters such as `0+`, a vector, a density matrix or a Qobj"
    try:
        array = np.asarray(getattr(given, "full", lambda: given)(), dtype=complex)
    except (TypeError, ValueError):
        raise ArgumentError(f"a {type(given).__name__} is no initial state", hint) from None
    driven = len(system.groups["all"])
    counts = {system.qubits, driven if max(system.groups["all"]) < driven else system.qubits}
    sizes = {2**count: count for count in sorted(counts)}
    if not any(array.shape in ((size,), (size, 1), (size, size)) for size in sizes):
        raise ArgumentError(
            f"the initial state has the shape {array.shape}, and the model has "
            f"{' or '.join(map(str, sizes))} states",
            hint,
        )
    columns = array.reshape(len(array), -1)
    if not np.isfinite(columns).all():
        raise ArgumentError("the initial state is not finite", hint)
    if columns.shape[1] > 1:
        populations, states = np.linalg.eigh(columns)
        if max(np.abs(columns - columns.conj().T).max(), -populations.min()) > _NORMALISED:
            raise ArgumentError(
                "the initial density matrix is not Hermitian and positive",
                hint="for a deviation such as Iz, add a multiple of the identity",
            )
        kept = populations > _NEGLIGIBLE
        columns = states[:, kept] * np.sqrt(populations[kept])
    trace = float(np.vdot(columns, columns).real)
    if abs(trace - 1) > _NORMALISED:
        raise ArgumentError(f"the initial state has the trace {trace:.7g}", "normalise it to 1")
    mixed = [_LETTERS["m"]] * (system.qubits - sizes[len(array)])
    return State([columns / math.sqrt(trace), *mixed])


@functools.lru_cache(maxsize=64)
def observable(text: str, driven: frozenset[int], qubits: int) -> Observable:
    """A sum of Pauli strings, means such as `Mx` and populations such as `P(01)`."""
    terms: list[tuple[_Product, float]] = []
    rest = text.replace("−", "-")
    while rest or not text:
        found = _TERM.match(rest)
        if found is None:
            raise ArgumentError(f"`{text}` is not an observable", _OBSERVABLE_HINT)
        factor = float(found["sign"] + (found["factor"] or "1"))
        if not math.isfinite(factor):
            raise ArgumentError(f"the factor {found['factor']} is too large", _OBSERVABLE_HINT)
        products = _products(found["name"].strip(), sorted(driven), qubits)
        terms += [(product, factor / len(products)) for product in products]
        rest = rest[found.end() :]
    return Observable(tuple(terms))


def _products(name: str, driven: list[int], qubits: int) -> list[_Product]:
    """The products whose mean a name stands for."""
    if name.lower() in ("mx", "my", "mz"):
        return [((site, name[1].upper()),) for site in driven]
    if name == "leakage":  # qubits have no higher level to leak to
        return []
    if population := re.fullmatch(r"P\((.*)\)", name):
        levels, hint = re.sub(r"[\s,]", "", population[1]), "give 0 or 1 for each driven qubit"
        if set(levels) - set("01"):
            raise ArgumentError(f"`{name}` names a level that these qubits lack", hint)
        return [tuple(zip(driven, _for_each(levels, driven, f"`{name}`", hint), strict=True))]
    try:
        string = parse_pauli(name)
    except ArgumentError as error:
        raise ArgumentError(error.message, _OBSERVABLE_HINT) from None
    if string and string[-1][0] >= qubits:
        raise ArgumentError(
            f"`{name}` names site {string[-1][0]}, which the model lacks",
            hint=f"its sites are 0 to {qubits - 1}",
        )
    return [string]
