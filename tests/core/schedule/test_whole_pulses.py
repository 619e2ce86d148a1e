"""A field that is added to `Pulse` survives every edit and transform, compared or not."""

from fractions import Fraction

import attrs
import pytest

import seqlang
from seqlang import Group, Pulse
from seqlang_std import transforms


@attrs.frozen
class Detuned(Pulse):
    extra: float = 0.0


@attrs.frozen
class Annotated(Pulse):
    extra: float = attrs.field(default=0.0, eq=False)


RECT = seqlang.compile("X(shape=rect)").root.shape


def halves(angle, shape):
    return seqlang.repeated(seqlang.pulse(angle / 2, 0.0, shape), 2)


ARGUMENTS = {
    "phase": [1.0],
    "carrier": [1.0],
    "repeat": [3],
    "shape": [RECT],
    "spaced": [Fraction(1)],
    "composite": [halves],
}
EDITS = {
    "rebuild": (seqlang.rebuild, [lambda pulse: pulse]),
    "negated": (seqlang.negated, []),
    "reversed_in_time": (seqlang.reversed_in_time, []),
    "phase_shifted": (seqlang.phase_shifted, [1.0]),
    "reshaped": (seqlang.reshaped, [RECT]),
    "aimed": (seqlang.aimed, [Group("1")]),
    **{name: (edit, ARGUMENTS.get(name, [])) for name, edit in transforms.TRANSFORMS.items()},
}


def with_extra(cls, text, extra):
    pulse = seqlang.compile(text).root
    fields = {f.name: getattr(pulse, f.name) for f in attrs.fields(Pulse) if f.init}
    return cls(**fields, extra=extra)


def played(node):
    return [placed.pulse for placed in seqlang.Schedule(node).pulses]


@pytest.mark.parametrize("cls", [Detuned, Annotated])
@pytest.mark.parametrize("text", ["Y", "X(90deg, duration=2)"])
@pytest.mark.parametrize("name", EDITS)
def test_pulses_that_differ_only_in_a_new_field_keep_it(name, text, cls):
    edit, arguments = EDITS[name]
    pair = seqlang.in_turn([with_extra(cls, text, 0.25), with_extra(cls, text, 0.5)])
    edited = played(edit(seqlang.repeated(pair, 2), *arguments))
    assert {(type(pulse), pulse.extra) for pulse in edited} == {(cls, 0.25), (cls, 0.5)}

    plain = played(edit(seqlang.compile(f"({text} {text})^2").root, *arguments))
    for field in attrs.fields(Pulse):
        if field.name != "span":
            assert [getattr(p, field.name) for p in edited] == [
                getattr(p, field.name) for p in plain
            ]


def test_a_new_field_does_not_change_the_timeline():
    pulses = [with_extra(Detuned, "X", extra) for extra in (0.25, 0.5)]
    timeline = seqlang.Schedule(seqlang.in_turn(pulses)).timeline()
    assert timeline.steps == seqlang.compile("X X").timeline().steps
