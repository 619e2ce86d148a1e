"""The rotation that a schedule makes with perfect pulses, in words."""

from __future__ import annotations

import functools
import math

import numpy as np

from seqlang import System
from seqlang.control import su2
from seqlang.control.rotations import closes
from seqlang.numerics.arrays import Complex


def rotation_text(rotation: Complex) -> str:
    """Such as `identity`, `180° about z` or `90° at phase 30°`."""
    if closes(rotation):
        return "identity"
    angle, axis = su2.angle_and_axis(rotation)
    size, (x, y, z) = f"{math.degrees(angle):.6g}°", axis.round(9)
    if np.count_nonzero(axis.round(9)) == 1:
        return f"{size} about {'-' if x + y + z < 0 else ''}{'xyz'[int(np.abs(axis).argmax())]}"
    if z == 0:
        return f"{size} at phase {math.degrees(math.atan2(y, x)) % 360:.6g}°"
    return f"{size} about ({x + 0:.4g}, {y + 0:.4g}, {z + 0:.4g})"


@functools.lru_cache(maxsize=64)
def _pair_text(pair: tuple[complex, ...]) -> str:
    return rotation_text(np.array(pair))


def rotations_text(rotations: Complex, system: System) -> str:
    """The rotation of every driven site, by group where they differ."""
    pairs = list(map(tuple, rotations.tolist()))
    texts = {pair: _pair_text(pair) for pair in set(pairs)}
    sites: dict[str, list[int]] = {}
    for site in sorted(system.groups["all"]):
        sites.setdefault(texts[pairs[site]], []).append(site)
    if len(sites) == 1:
        return next(iter(sites))
    names = {members: name for name, members in reversed(list(system.groups.items()))}

    def where(members: list[int]) -> str:
        name = names.get(frozenset(members), "")
        listed = ", ".join(map(str, members[:8])) + (", ..." if len(members) > 8 else "")
        if name.isdigit():
            return f"group {name}"
        return f"sites {listed}" if len(members) > 1 else f"site {listed}"

    return "; ".join(f"{text} on {where(members)}" for text, members in sites.items())
