"""Deciding whether H(0) is a multiple of a wanted Hamiltonian, string by string."""

from __future__ import annotations

import math
from typing import Literal, TypeAlias

import attrs
import numpy as np

from seqlang.control.timeline import Timeline
from seqlang.numerics.arrays import EPS
from seqlang.solvers.toggling.magnus import first_term_parts
from seqlang.solvers.toggling.zero_test import CLEAR, Term, faintest_in
from seqlang.systems.pauli import PauliString, PauliSum
from seqlang.systems.system import System

__all__ = ["Comparison", "Relation", "compare_first_term"]

Relation: TypeAlias = Literal["positive", "negative", "zero", "different", "undecided"]
"""What H(0) is to the wanted Hamiltonian: a positive or a negative multiple, zero, or neither."""

_ROUNDING = 8 * EPS  # of couplings that were worked out from units, fractions and roots


@attrs.frozen
class Comparison:
    """H(0) beside a wanted Hamiltonian W.

    Attributes:
        scale: The s for which s W is nearest to H(0), in root-mean-square norm.
        relation: What H(0) is to W.
        aim: s W if s is positive, and otherwise W itself.
        term: T (H(0) - aim), in the place of R_1. It is `relative` to the larger of the two, and
            its `paulis` are the strings in which they differ, largest first.
        found: H(0). Like `aim`, it is in radians per slot.
    """

    scale: float
    relation: Relation
    aim: PauliSum
    term: Term
    found: PauliSum


def compare_first_term(
    timeline: Timeline, system: System, wanted: PauliSum, tolerance: float = 0.0
) -> Comparison:
    """Test H(0) = s W with s > 0, leaving out what acts on a bath alone.

    Each Pauli string is judged against its own error, so a weak coupling counts as much as a strong
    one. Pulses keep every term on its own sites, so the system may be of any size.

    Args:
        timeline: The pulses, with times in slots. Their duration T must not be zero.
        system: H_S, in radians per slot, and the sites of each group.
        wanted: W, in radians per slot. It must act on a driven site.
        tolerance: Accept a difference up to this share of H(0). It must be below 1.

    Returns:
        The scale s, and what differs.
    """
    duration, driven = timeline.duration, system.groups["all"]
    parts = first_term_parts(timeline, system)
    strings = [s for s in sorted({*parts, *wanted}) if any(site in driven for site, _ in s)]
    given = [parts.get(string, []) for string in strings]
    found = np.array([math.fsum(c * share for c, share, _ in own) for own in given])
    error = np.array([math.fsum(abs(c) * e for c, _, e in own) for own in given])
    target = np.array([wanted.get(string, 0.0) for string in strings])

    # What the faintest real term would give, as a share of its coupling, must show above the error.
    faintest = float(faintest_in(timeline, 1.0, 1)[0]) / duration
    weakest = np.array([min((abs(c) for c, _, _ in own), default=0.0) for own in given])
    blind = bool((error > faintest * weakest).any() or faintest < CLEAR * _ROUNDING)
    vanishing = np.abs(found) <= error
    found[vanishing] = 0.0

    def differences(multiple: float, uncertainty: float) -> Term:
        aim = multiple * target
        gaps = found - aim
        errors = np.where(vanishing, 0.0, error) + uncertainty * np.abs(target)
        errors += _ROUNDING * np.abs(aim)
        # The plainest differences decide, whatever the rounding of the strings that agree.
        above = (np.abs(gaps) > factor * errors for factor in (CLEAR, 1.0))
        chosen = next((mask for mask in above if mask.any()), None)
        if chosen is None:
            norm, noise, paulis = math.hypot(*gaps), math.hypot(*errors, *error[vanishing]), None
        else:
            norm, noise = math.hypot(*gaps[chosen]), math.hypot(*errors[chosen])
            rows = sorted(np.flatnonzero(chosen), key=lambda k: -float(f"{abs(gaps[k]):.9e}"))
            paulis = {strings[k]: float(gaps[k]) for k in rows}
        relative = norm / max(math.hypot(*found), math.hypot(*aim))
        return Term(duration * norm, duration * noise, relative, paulis, blind)

    weights = target / math.hypot(*target) ** 2
    scale = math.fsum(weights * found)
    uncertainty = math.fsum(np.abs(weights) * np.where(vanishing, 0.0, error))
    scale = scale if abs(scale) > uncertainty else 0.0
    blind |= 0 < abs(scale) < CLEAR * uncertainty
    fit = differences(scale, uncertainty) if scale else None
    relation: Relation = "different" if found.any() else "zero"
    if fit and fit.vanishes(tolerance):
        relation = "positive" if scale > 0 else "negative"
    elif fit and fit.verdict(tolerance) == "unclear":
        relation = "undecided"
    multiple, term = (scale, fit) if fit and scale > 0 else (1.0, differences(1.0, 0.0))

    def by_string(values: list[float]) -> dict[PauliString, float]:
        return {string: value for string, value in zip(strings, values, strict=True) if value}

    aim = by_string((multiple * target).tolist())
    return Comparison(scale, relation, aim, term, by_string(found.tolist()))
