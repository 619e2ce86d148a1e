"""Picking out the few lines of a long table that are worth a first look for faults."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable

_MOST_FORMS = 20_000  # so many lines are read in a fraction of a second
_MOST_SUSPECTS = 200
_DIGITS = bytes.maketrans(b"012345678", b"999999999")


def telling_lines(text: str, alike: str, suspects: Iterable[re.Pattern[bytes]]) -> set[int]:
    """The indices of the first line of each form, and of the first lines that hold a suspect.

    Args:
        text: The whole table. Lines are of one form if they differ only in their digits.
        alike: Letters that count as one, which is the first of them, in forms and for `suspects`.
        suspects: What marks a fault that the form of a line does not show.
    """
    letters = alike.encode()
    folded = text.encode(errors="replace").translate(
        bytes.maketrans(letters, letters[:1] * len(letters))
    )
    # A zero before a mark is kept apart, since it shows that the mark is a decimal one.
    forms = folded.replace(b"0,", b"o,").replace(b"0.", b"o.").translate(_DIGITS).split(b"\n")
    first_of_form = dict(zip(reversed(forms), reversed(range(len(forms))), strict=True))
    chosen = set(sorted(first_of_form.values())[:_MOST_FORMS])
    for suspect in suspects:
        index = offset = 0
        for match in itertools.islice(suspect.finditer(folded), _MOST_SUSPECTS):
            index, offset = index + folded.count(b"\n", offset, match.start()), match.start()
            chosen.add(index)
    return chosen
