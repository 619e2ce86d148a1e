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
    "r and l (+y, -y), m (mixed), or a higher level that the site has"
)
_OBSERVABLE_HINT = (
    "write Mx, My, Mz, a sum of Pauli strings such as `Z0 - 0.5*X0 X1`, `P(01)` or leakage"
)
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
        return _from_letters(given, system.groups["all"], system.dimensions)
    return _from_array(given, system)


@functools.lru_cache(maxsize=1)
def _from_letters(given: str, sites: frozenset[int], dimensions: tuple[int, ...]) -> State:
    driven = sorted(sites)
    letters = re.sub(r"[\s,|>⟩]", "", given).replace("−", "-").lower()
    if unknown := re.search(r"[^-+rlm0-9]", letters):
        raise ArgumentError(
            f"the initial state cannot hold `{unknown[0]}`: it names no state", _STATE_HINT
        )
    chosen = dict(
        zip(driven, _for_each(letters, driven, "the initial state", _STATE_HINT), strict=True)
    )
    return State([_site_state(chosen.get(k, "m"), k, d) for k, d in enumerate(dimensions)])


def _site_state(letter: str, site: int, levels: int) -> Complex:
    if letter in _LETTERS:
        return _LETTERS[letter] if levels == 2 else np.eye(levels, 2) @ _LETTERS[letter]
    if int(letter) >= levels:
        why = "these qubits have two levels" if levels == 2 else f"site {site} has {levels} levels"
        raise ArgumentError(f"the initial state cannot hold `{letter}`: {why}", _STATE_HINT)
    return np.eye(levels, 1, -int(letter), dtype=complex)


def _for_each(letters: str, driven: list[int], what: str, hint: str) -> str:
    if len(letters) not in (1, len(driven)):
        qubits = "1 qubit" if len(driven) == 1 else f"{len(driven)} qubits"
        raise ArgumentError(
            f"{what} has {len(letters)} letters, and the model drives {qubits}", hint
        )
    return letters * (len(driven) // len(letters))


def _from_array(given: object, system: System) -> State:
    """A state of all sites or, if the driven ones come first, of those alone.

    It may leave out the higher levels.
    """
    hint = "give letters such as `0+`, a vector, a density matrix or a Qobj"
    try:
        array = np.asarray(getattr(given, "full", lambda: given)(), dtype=complex)
    except (TypeError, ValueError):
        raise ArgumentError(f"a {type(given).__name__} is no initial state", hint) from None
    driven = len(system.groups["all"])
    counts = {system.qubits, driven if max(system.groups["all"]) < driven else system.qubits}
    levels = system.dimensions
    forms = [own for n in sorted(counts) for own in ((2,) * n, levels[:n])]
    sizes = {math.prod(own): own for own in forms}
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
    own = sizes[len(array)]
    added = [(0, whole - given) for given, whole in zip(own, levels, strict=False)]
    padded = np.pad(columns.reshape(*own, -1), [*added, (0, 0)]).reshape(-1, columns.shape[1])
    mixed = [_site_state("m", k, levels[k]) for k in range(len(own), system.qubits)]
    return State([padded / math.sqrt(trace), *mixed])


@functools.lru_cache(maxsize=64)
def observable(text: str, driven: frozenset[int], dimensions: tuple[int, ...]) -> Observable:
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
        named = _products(found["name"].strip(), sorted(driven), dimensions)
        terms += [(product, factor * weight) for product, weight in named.items()]
        rest = rest[found.end() :]
    return Observable(tuple(terms))


def _products(name: str, driven: list[int], dimensions: tuple[int, ...]) -> dict[_Product, float]:
    """The sum of products that a name stands for."""
    qubits = len(dimensions)
    if name.lower() in ("mx", "my", "mz"):
        return {((site, name[1].upper()),): 1 / len(driven) for site in driven}
    if name == "leakage":  # some site is the first to be in a higher level
        tall = [site for site in driven if dimensions[site] > 2]
        return {
            (*((k, "qubit") for k in tall[:n]), (tall[n], "higher")): 1 for n in range(len(tall))
        }
    if population := re.fullmatch(r"P\((.*)\)", name):
        levels, hint = (
            re.sub(r"[\s,]", "", population[1]),
            "give a level, from 0, for each driven qubit",
        )
        product = tuple(zip(driven, _for_each(levels, driven, f"`{name}`", hint), strict=True))
        if any(level not in "0123456789"[: dimensions[site]] for site, level in product):
            raise ArgumentError(f"`{name}` names a level that these qubits lack", hint)
        return {product: 1}
    try:
        string = parse_pauli(name)
    except ArgumentError as error:
        raise ArgumentError(error.message, _OBSERVABLE_HINT) from None
    if string and string[-1][0] >= qubits:
        raise ArgumentError(
            f"`{name}` names site {string[-1][0]}, which the model lacks",
            hint=f"its sites are 0 to {qubits - 1}",
        )
    return {string: 1}
