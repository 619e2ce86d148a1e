"""Comparing cycles with their images, in the order of the alphabet, several slots at a time.

A run of slots is coded as a number with one digit for each slot, so that codes sort as runs do.
A table holds the image of every run under every change. One look at the least of these shows
whether any image that begins with that run comes earlier, and only ties need a second look.
"""

from __future__ import annotations

import functools

import attrs
import numpy as np

from seqlang.numerics.paths import Index
from seqlang_std.analyzers.search.alphabet import Cycles, Mask

Change = tuple[bool, tuple[int, ...]]
"""Whether a cycle is reversed, and the choice that takes the place of each."""

_MOST_ENTRIES = 2**20  # in the tables, which then stay in a processor's cache


@attrs.frozen(eq=False)
class Images:
    """The images of all runs of `width` slots.

    Attributes:
        choices: The size of the alphabet, and so the base of the codes.
        shifts: Whether an image may begin at any slot.
        tables: By the direction of time, 1 or -1: the code of each image, (changes, runs).
        least: Likewise, the least of those codes for each run, (runs,).
    """

    choices: int
    width: int
    shifts: bool
    tables: dict[int, Index]
    least: dict[int, Index]

    def may_come_first(self, beginnings: Cycles) -> Mask:
        """False where the last run of a beginning, (cycles, known slots), has an earlier image."""
        known = beginnings.shape[1]
        if known < self.width or (known > self.width and not self.shifts):
            return np.ones(len(beginnings), dtype=bool)
        first, last = (self._code(beginnings.T[k:][: self.width]) for k in (0, -self.width))
        senses = self.least if self.shifts else [1]
        kept: Mask = np.all([self.least[sense].take(last) >= first for sense in senses], axis=0)
        return kept

    def come_first(self, cycles: Cycles, mirror: bool) -> Mask:
        """Whether no image comes before each cycle; with `mirror`, none that is a palindrome."""
        count, length = cycles.shape
        slots = np.ascontiguousarray(cycles.T)
        runs = self._code([np.roll(slots, -k, axis=0) for k in range(self.width)])
        first, ties = np.ones(count, dtype=bool), {}
        for sense, least in self.least.items():
            # An image that is reversed, but not shifted, begins with the last run.
            unshifted = 0 if sense > 0 else length - self.width
            starts = np.arange(length) if self.shifts else np.array([unshifted])
            ahead = least.take(runs[starts]) - runs[0]
            if mirror:  # a change permutes the choices, so it neither makes nor spoils a palindrome
                places = ((starts - unshifted)[:, None] + np.arange(length)) % length
                ahead[(slots[places] != slots[places[:, ::-1]]).any(axis=1)] = 1
            first &= ahead.min(axis=0) >= 0
            ties[sense] = starts, ahead == 0
        for sense, (starts, tied) in ties.items():
            which, rows = np.divmod(np.flatnonzero(tied & first), count)
            first[rows[self._earlier(runs, sense, starts[which], rows)]] = False
        return first

    def _earlier(self, runs: Index, sense: int, starts: Index, rows: Index) -> Mask:
        """For each row, whether some image that begins with the run at its start comes earlier."""
        (length, count), table = runs.shape, self.tables[sense]
        tied = np.ones((len(table), len(rows)), dtype=bool)
        earlier = np.zeros_like(tied)
        for offset in range(0, length, self.width):
            places = (np.arange(length) + sense * offset) % length * count
            image, own = table.take(runs.take(places[starts] + rows), axis=1), runs[offset, rows]
            earlier |= tied & (image < own)
            tied &= image == own
        return np.asarray(earlier.any(axis=0))

    def _code(self, slots: Cycles | list[Cycles]) -> Index:
        code = slots[0].astype(np.int32)
        for slot in slots[1:]:
            code *= self.choices
            code += slot
        return code


@functools.lru_cache(maxsize=4)
def images_of(changes: tuple[Change, ...], shifts: bool, length: int) -> Images:
    """The tables for cycles of `length` slots, with runs as long as is worth while."""
    choices, width = len(changes[0][1]), 1
    while 2 * width < length and len(changes) * choices ** (width + 1) <= _MOST_ENTRIES:
        width += 1
    tables: dict[int, Index] = {}
    for sense in {-1 if reverse else 1 for reverse, _ in changes}:
        digits = np.array([new for reverse, new in changes if reverse == (sense < 0)], np.int32)
        table = np.zeros((len(digits), 1), dtype=np.int32)
        for power in range(width)[::-sense]:
            table = (table[:, :, None] + digits[:, None] * choices**power).reshape(len(digits), -1)
        tables[sense] = table
    least = {sense: table.min(axis=0) for sense, table in tables.items()}
    return Images(choices, width, shifts, tables, least)
