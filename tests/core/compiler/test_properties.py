import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from support import EIGHT, FOUR, SIXTEEN, run

import seqlang
from seqlang.solvers.toggling.propagator import evolve

seeded = settings(derandomize=True, deadline=None, max_examples=60, database=None)


def sequences(group):
    leaves = st.one_of(
        st.sampled_from(["X", "Y", "Z", "!X", "Y(90deg)", "0", "delay(0.3)", "BB1(pi/2)"]),
        st.builds(
            "R({}, {}, shape={})".format,
            st.floats(-7, 7).map(lambda x: round(x, 6)),
            st.floats(-7, 7).map(lambda x: round(x, 6)),
            st.sampled_from(["rect", "gauss", "hard", "ideal"]),
        ),
    ).map(lambda text: f"{text}@{group}")
    return st.recursive(leaves, combined, max_leaves=5)


def combined(parts):
    return st.one_of(
        st.builds("({} {})".format, parts, parts),
        st.builds("({})^{}".format, parts, st.integers(0, 3)),
        st.builds("({} | {})".format, parts, st.sampled_from(["mirror", "invert", "spaced(1)"])),
    )


BOTH = st.recursive(
    st.builds("({} & {})".format, sequences(1), sequences(2)) | sequences("all"),
    combined,
    max_leaves=3,
)


@seeded
@given(BOTH)
def test_reverse_twice_changes_nothing(text):
    once, twice = seqlang.compile(text), seqlang.compile(f"{text} | reverse | reverse")
    assert (twice.pulses, twice.duration) == (once.pulses, once.duration)


@seeded
@given(BOTH)
def test_a_sequence_and_then_its_inverse_is_the_identity(text):
    schedule = seqlang.compile(f"{text} ({text} | invert)", model="ising(n=2, Jz=0)")
    system = seqlang.bound_system(schedule, schedule.model)
    np.testing.assert_allclose(
        evolve(schedule.timeline(), system, 1.1).unitary, np.eye(4), atol=1e-12
    )


CYCLES = st.lists(
    st.sampled_from([FOUR, EIGHT, SIXTEEN, f"!{EIGHT}", "X1 X1", "(X1 & Y2)^2", "X Y X Y"]),
    min_size=1,
    max_size=2,
).map(" ".join)


@seeded
@given(CYCLES, st.floats(-6, 6), st.sampled_from(["Q1", "S1", "gauss"]), st.integers(0, 99))
def test_a_global_phase_keeps_the_order_on_an_xxz_chain(text, shift, shape, seed):
    model = f"xxz(fields=z, seed={seed})"
    plain = run("order", text, shape, model=model)
    shifted = run("order", f"{text} | phase({shift:.9f})", shape, model=model)
    assert (shifted.order, shifted.exact) == (plain.order, plain.exact)
    assert abs(shifted.norms[-1] / plain.norms[-1] - 1) < 1e-9
