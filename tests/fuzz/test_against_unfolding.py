"""The compiler, which folds, shares and remembers, against an interpreter that does none of it.

Each strategy gives a text with its meaning: a function from the value of `k` to a duration and a
plain list of pulses.
"""

import itertools
import math
from fractions import Fraction
from typing import NamedTuple

from hypothesis import strategies as st

import seqlang


class Hit(NamedTuple):
    start: Fraction
    length: Fraction
    angle: int
    phase: int
    group: str


class Refused(Exception):
    pass


def hit(angle, phase, group="all", length=1):
    return Fraction(length), [Hit(0, Fraction(length), angle, phase % 360, group)]


def series(*parts):
    time, hits = Fraction(0), []
    for duration, inner in parts:
        hits += [h._replace(start=h.start + time) for h in inner]
        time += duration
    return time, hits


def parallel(a, b):
    for x, y in itertools.product(a[1], b[1]):
        shared = x.group == y.group or "all" in (x.group, y.group)
        if shared and x.start < y.start + y.length and y.start < x.start + x.length:
            raise Refused
    return max(a[0], b[0]), a[1] + b[1]


def reverse(a):
    return a[0], [h._replace(start=a[0] - h.start - h.length) for h in a[1]]


def phase_shifted(a, degrees):
    return a[0], [h._replace(phase=(h.phase + degrees) % 360) for h in a[1]]


def aimed(a, group):
    if any(h.group not in ("all", group) for h in a[1]):
        raise Refused
    return a[0], [h._replace(group=group) for h in a[1]]


LEAVES = [
    ("X", lambda k: hit(180, 0)),
    ("X1", lambda k: hit(180, 0, "1")),
    ("Ȳ₂", lambda k: hit(180, 270, "2")),
    ("Y1(-pi/2)", lambda k: hit(90, 270, "1")),
    ("R2(90°, k*30deg, duration=2/3)", lambda k: hit(90, 30 * k, "2", Fraction(2, 3))),
    ("0", lambda k: (Fraction(1), [])),
    ("delay(k/2)", lambda k: (Fraction(k, 2), [])),
    ("(Y | spaced(k))", lambda k: series((Fraction(k, 2), []), hit(180, 90), (Fraction(k, 2), []))),
]
UNARY = [
    ("(!{})", lambda a, k: phase_shifted(a(k), 180)),
    ("({})^k", lambda a, k: series(*[a(k)] * k)),
    ("({})^5", lambda a, k: series(*[a(k)] * 5)),
    ("({})@1", lambda a, k: aimed(a(k), "1")),
    ("({} | reverse)", lambda a, k: reverse(a(k))),
    ("({} | mirror)", lambda a, k: series(a(k), reverse(a(k)))),
    ("({} | invert | phase(k*45deg))", lambda a, k: phase_shifted(reverse(a(k)), 180 + 45 * k)),
    ("twice({} delay(0))", lambda a, k: series(a(k), phase_shifted(a(k), 90))),
    ("delay(duration({}))", lambda a, k: (a(k)[0], [])),
]
BINARY = [
    ("({} {})", lambda a, b, k: series(a(k), b(k))),
    ("({} & {})", lambda a, b, k: parallel(a(k), b(k))),
    ("(({})^7 & ({})^5)", lambda a, b, k: parallel(series(*[a(k)] * 7), series(*[b(k)] * 5))),
]
UNARY_LINES = [
    ("for k in 0..k {{ {} }}", lambda a, k: series(*map(a, range(k + 1)))),
    ("for j in 1..2 {{\n{}\n}}", lambda a, k: series(a(k), a(k))),
    (
        "if true {{ seq f(k, j=k) {{ {} }}; f(1) f(k) f(k=1) }}",
        lambda a, k: series(a(1), a(k), a(1)),
    ),
    (
        "if true {{ seq g() {{ {} }}; let k = k + 1; g delay(k) }}",
        lambda a, k: series(a(k), (Fraction(k + 1), [])),
    ),
]
BINARY_LINES = [
    ("{}\n{}", lambda a, b, k: series(a(k), b(k))),
    ("if k % 2 == 0 {{ {} }}\nelse {{ {} }}", lambda a, b, k: b(k) if k % 2 else a(k)),
]


def applied(rule, *parts):
    texts, meanings = zip(*parts, strict=True)
    return rule[0].format(*texts), lambda k: rule[1](*meanings, k)


def grown(leaves, unary, binary, size):
    def extend(inner):
        ones = st.builds(applied, st.sampled_from(unary), inner)
        return ones | st.builds(applied, st.sampled_from(binary), inner, inner)

    return st.recursive(leaves, extend, max_leaves=size)


PROGRAMS = grown(grown(st.sampled_from(LEAVES), UNARY, BINARY, 4), UNARY_LINES, BINARY_LINES, 3)


def test_the_compiler_agrees_with_plain_unfolding(fuzz, outcome):
    def check(program, k):
        text, meaning = program
        head = f"shape rect\nlet k = {k}\nseq twice(p) = p (p | phase(90deg))\n"
        found = outcome(seqlang.compile, head + text)
        try:
            duration, hits = meaning(k)
        except Refused:
            assert isinstance(found, seqlang.CompileError), text
            return
        assert isinstance(found, seqlang.Schedule), f"{text}\n{found}"
        assert (found.duration, found.pulse_count) == (duration, len(hits)), text
        assert sorted(hits) == sorted(
            (
                p.start,
                p.duration,
                *(round(math.degrees(x)) for x in (p.angle, p.phase)),
                str(p.group),
            )
            for p in found.pulses
        ), text

    fuzz(check, PROGRAMS, st.integers(0, 2), examples=200)
