"""Pauli strings and their sums, as plain data."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import TypeAlias

from seqlang import limits
from seqlang.errors import ArgumentError, LimitError

__all__ = ["PauliString", "PauliSum", "named_sites", "parse_pauli", "pauli_label", "pauli_sum"]

PauliString: TypeAlias = tuple[tuple[int, str], ...]
"""`Z0 X2` is `((0, "Z"), (2, "X"))`: sites ascending, identities left out."""

PauliSum: TypeAlias = Mapping[PauliString, float]
"""The coefficient of each string, in radians per slot."""

_INDEXED = re.compile(r"(?:[\s*]*[IXYZ]_?[0-9]{1,9})+")
_FACTOR = re.compile(r"([IXYZ])_?([0-9]+)")


def parse_pauli(text: str) -> PauliString:
    """Read a product of Pauli operators.

    Args:
        text: Such as `Z0 Z1`, or `ZZII` with site 0 leftmost. Case does not matter.

    Returns:
        (site, letter) for each factor but the identities, by ascending site.

    >>> parse_pauli("x2 Z0") == parse_pauli("ZIX")
    True
    """
    return tuple(sorted(factor for factor in _factors(text) if factor[1] != "I"))


def named_sites(text: str) -> int:
    """How many sites a written term spans, its identities included.

    Args:
        text: A term as for `parse_pauli`.

    Returns:
        The highest site plus one: 4 for `ZZII`.
    """
    return max(_factors(text))[0] + 1


def _factors(text: str) -> list[tuple[int, str]]:
    upper = text.strip().upper()
    if upper and set(upper) <= set("IXYZ"):
        factors = list(enumerate(upper))
    elif _INDEXED.fullmatch(upper):
        factors = [(int(site), letter) for letter, site in _FACTOR.findall(upper)]
    else:
        raise ArgumentError(
            f"`{text[:60]}` is not a Pauli term", hint="write it like `Z0 Z1` or `ZZII`"
        )
    if len(dict(factors)) < len(factors):
        raise ArgumentError(
            f"`{text[:60]}` names a site twice", hint="give each site one of X, Y and Z"
        )
    if max(factors)[0] >= limits.QUBITS:
        raise LimitError(
            f"`{text[:60]}` is past the limit of {limits.QUBITS:,} qubits",
            hint="number the sites from 0",
        )
    return factors


def pauli_label(string: PauliString) -> str:
    """A Pauli string as text.

    Args:
        string: (site, letter) for each factor.

    Returns:
        Such as `Z0 Z1`, or `I`.
    """
    return " ".join(f"{letter}{site}" for site, letter in string) or "I"


def pauli_sum(terms: Iterable[tuple[PauliString | str, float]]) -> dict[PauliString, float]:
    """H = sum_s c_s P_s, with equal strings added up.

    Args:
        terms: Each P_s, as a string or as text, with its c_s in radians per slot.

    Returns:
        c_s by string. Zeros are left out, and so is the identity, which is only a global phase.

    >>> pauli_sum([("Z0", 0.5), ("ZI", 0.25), ("II", 1.0)])
    {((0, 'Z'),): 0.75}
    """
    total: dict[PauliString, float] = {}
    for term, coefficient in terms:
        string = parse_pauli(term) if isinstance(term, str) else tuple(sorted(term))
        total[string] = total.get(string, 0.0) + float(coefficient)
    return {string: value for string, value in total.items() if string and value}
