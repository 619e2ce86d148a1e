"""Transmons against QuTiP, whose Hamiltonian is written out here from the manual's formulas.

To screen more cases, set SEQLANG_TRANSMONS to their number.
"""

import cmath
import itertools
import math
import os

import attrs
import numpy as np
import pytest
import qutip
from support import PAULI, refusal

import seqlang
from seqlang.solvers.general import gate_error, signals
from seqlang_std.formats.to_qutip import qutip_hamiltonian

CASES = int(os.environ.get("SEQLANG_TRANSMONS", 5))
TEXTS = [
    "X1(90deg) delay(3) (Y1 0 X2)^3 Z1(1)",
    "(X1(duration=1.5) & (0 !Y2(70deg))) R(1, 2)^2 delay(0.3)",
    "X1(detuning=0.4) (Y1(90deg) | carrier(-1.1)) delay(2)",
    "X1 Y2 !X1 !Y2",
    "X1(90deg) delay(4) Y1 delay(4)",
]
SHAPES = ["cosine", "drag(cosine, beta=0.05)", "drag(S1, beta=0.03)", "gauss", "rect", "Q1"]
ONE = "transmon(anharmonicity=-300MHz)"


class Case:
    """Two transmons with zz and offsets, and perhaps an exchange and decay."""

    def __init__(self, seed, relaxes):
        rng = np.random.default_rng(seed)
        self.levels, self.gain = 3 + seed % 2, 1 + round(rng.normal() / 20, 3)
        alpha, delta = -rng.uniform(5, 40, 2).round(2), rng.normal(size=2).round(3) / 5
        zz, g = (10 ** rng.uniform(-3, 0, 2)).round(4) * [1, seed % 3 == 2]
        t1 = (10 ** rng.uniform(0.5, 3, 2)).round(2)
        t2 = (t1 * rng.uniform(0.2, 1.9, 2)).round(2)
        model = (
            f"transmon(anharmonicity={alpha.tolist()}, levels={self.levels}, zz={zz}) "
            f"+ offset(delta={delta.tolist()}) + xxz(Jz=0, Jperp={2 * g})"
        )
        model += f" + relaxation(T1={t1.tolist()}, T2={t2.tolist()})" if relaxes else ""
        text, shape = str(rng.choice(TEXTS)), str(rng.choice(SHAPES))
        self.schedule = seqlang.compile(text, shape=shape, model=model)
        lowering, one = qutip.destroy(self.levels), qutip.qeye(self.levels)
        self.a = a = [qutip.tensor(lowering, one), qutip.tensor(one, lowering)]
        n = [x.dag() * x for x in a]
        self.static = zz * n[0] * n[1] + g * (a[0].dag() * a[1] + a[1].dag() * a[0])
        self.jumps = []
        for k in range(2):
            self.static += alpha[k] / 2 * n[k] * (n[k] - 1) + delta[k] * (0.5 - n[k])
            if relaxes:
                self.jumps += [a[k] / math.sqrt(t1[k]), n[k] * math.sqrt(2 / t2[k] - 1 / t1[k])]
        self.embedding = np.kron(*[np.eye(self.levels, 2)] * 2)

    def terms(self, pulse, site):
        a, start, length = self.a[site], float(pulse.start), float(pulse.duration)

        def field(t):
            return pulse.waveform.field(np.array((t - start) / length)) / length

        def drive(t):
            return self.gain * complex(*field(t)[:2]) * cmath.exp(1j * pulse.phase) / 2

        if pulse.axis != "xy":
            return [[0.5 - a.dag() * a, lambda t: self.gain * field(t)[0]]]
        return [
            [a.dag(), drive],
            [a, lambda t: drive(t).conjugate()],
            [0.5 - a.dag() * a, lambda t: field(t)[2]],
        ]

    def channel(self):
        """A function from rho to rho at the end. QuTiP is restarted at each edge of a pulse."""
        pulses, total = self.schedule.pulses, 1
        edges = {
            0,
            self.schedule.duration,
            *(p.start + k * p.duration for p in pulses for k in (0, 1)),
        }
        options = {"method": "vern9", "atol": 1e-13, "rtol": 1e-13, "nsteps": 10**7}
        for begin, end in itertools.pairwise(sorted(edges)):
            h = [self.static]
            for p in (p for p in pulses if p.start <= begin < p.start + p.duration):
                for site in {"1": [0], "2": [1], "all": [0, 1]}[p.group.key]:
                    h += self.terms(p, site)
            times = [float(begin), float(end)]
            h = qutip.QobjEvo(h, function_style="pythonic")
            total = qutip.propagator(h, times, c_ops=self.jumps, options=options)[-1] * total
        return lambda rho: (
            total(qutip.Qobj(rho, dims=self.static.dims)).full()
            if self.jumps
            else total.full() @ rho @ total.full().conj().T
        )


@pytest.mark.parametrize("seed", range(CASES))
def test_fidelity_leakage_and_signals(seed, monkeypatch):
    case = Case(seed, relaxes=seed % 8 in (0, 2, 7))
    channel, inside = case.channel(), case.embedding
    target = np.kron(PAULI["X"], PAULI["I"]) @ np.diag([1, 1, 1, -1])
    units = [np.outer(a, b) for a, b in itertools.product(np.eye(4), repeat=2)]
    kept = [inside.T @ channel(inside @ unit @ inside.T) @ inside for unit in units]
    overlap = sum(np.vdot(target @ u @ target.T, k).real for u, k in zip(units, kept, strict=True))
    leakage = 1 - sum(np.trace(k).real for k in kept[::5]) / 4
    infidelity = 1 - (overlap / 4 + 1 - leakage) / 5

    plus, right = np.array([1, 1]) / math.sqrt(2), np.array([1, 1j]) / math.sqrt(2)
    start = inside @ np.kron(plus, right)
    final = channel(np.outer(start, start.conj()))
    x0 = np.kron(np.pad(PAULI["X"], (0, case.levels - 2)), np.eye(case.levels))
    wanted = {
        "X0": np.trace(x0 @ final).real,
        "P(20)": final[2 * case.levels, 2 * case.levels].real,
        "leakage": 1 - np.trace(inside.T @ final @ inside).real,
    }
    wanted["Y0 Z1"] = np.trace(inside @ np.kron(PAULI["Y"], PAULI["Z"]) @ inside.T @ final).real
    options = {"amplitude_error": case.gain - 1}
    for folded in (True, False):
        monkeypatch.setattr(gate_error, "_seconds", lambda *_, x=folded: {x: 0, not x: 1})
        monkeypatch.setattr(signals, "_folds", lambda *_, x=folded: x)
        found = seqlang.analyze("fidelity", case.schedule, target="CZ(0, 1) X1", **options)
        assert found.error_estimate < 1e-9
        allowed = found.error_estimate + 2e-11  # the latter is QuTiP's own
        assert found.infidelity == pytest.approx(infidelity, abs=allowed)
        assert found.leakage == pytest.approx(leakage, abs=allowed)
        for names in (list(wanted), list(wanted)[:3]):
            found = seqlang.analyze(
                "simulate", case.schedule, initial="+r", observe=names, **options
            )
            allowed = found.error_estimate + 2e-11
            assert found.observables == pytest.approx({x: wanted[x] for x in names}, abs=allowed)


@pytest.mark.parametrize(
    ("beta", "model", "infidelity", "leakage"),
    [
        ("0.25ns", ONE, 1.76511e-5, 7.9741e-7),
        ("0ns", ONE, 3.48234e-3, None),
        ("0.25ns", f"{ONE} + relaxation(T1=50us, T2=40us)", 2.53525e-4, None),
    ],
)
def test_a_drag_pulse(beta, model, infidelity, leakage):
    """The values are from a separate dense calculation."""
    found = seqlang.analyze(
        "fidelity", "X", shape=f"drag(cosine, beta={beta})", tau="20ns", model=model
    )
    assert found.infidelity == pytest.approx(infidelity, rel=1e-5)
    assert leakage is None or found.leakage == pytest.approx(leakage, rel=1e-5)
    assert found.notes == ()


def test_three_transmons_whose_pulses_a_general_solver_steps_over():
    model = "transmon(anharmonicity=-300MHz, n=3, zz=60kHz) + relaxation(T1=100us, T2=200us/3)"
    options = {"tau": "40ns", "shape": "drag(cosine, beta=0.265258ns)", "model": model}
    for observe in (["X1"], ["X1", "X0", "Y2"]):  # with sites 0 and 2 as spectators, and not
        found = seqlang.analyze(
            "simulate", "XY4(1us)@sites(1)", initial="+", observe=observe, **options
        )
        assert found.observables["X1"] == pytest.approx(0.9852151, abs=5e-8)


@pytest.mark.parametrize("levels", [3, 4, 5])
def test_one_relaxing_transmon_against_mesolve(levels):
    model = f"transmon(anharmonicity=-12, levels={levels}) + relaxation(T1=30, T2=20)"
    a, n, names = qutip.destroy(levels), qutip.num(levels), [f"P({k})" for k in range(levels)]
    found = seqlang.analyze("simulate", "X", shape="cosine", model=model, observe=names, times=5)
    h = [-6 * n * (n - 1), [(a + a.dag()) / 2, lambda t: math.pi * (1 - math.cos(math.tau * t))]]
    jumps = [a / math.sqrt(30), n * math.sqrt(2 / 20 - 1 / 30)]
    options = {"method": "vern9", "atol": 1e-13, "rtol": 1e-13}
    states = qutip.mesolve(h, qutip.basis(levels, 0), found.time, jumps, options=options).states
    wanted = np.array([state.diag().real for state in states]).T
    assert np.array(list(found.observables.values())) == pytest.approx(wanted, abs=1e-11)


def test_a_short_pulse_in_a_second_and_a_billion_repeats():
    options = {"tau": "20ns", "shape": "drag(cosine, beta=0.25ns)", "observe": ["P(1)", "P(2)"]}
    alone = seqlang.analyze("simulate", "X", model=ONE, **options)
    inside = seqlang.analyze("simulate", "delay(1s) X delay(1s)", model=ONE, **options)
    assert inside.observables == pytest.approx(alone.observables, abs=1e-12)
    model = f"{ONE} + relaxation(T1=50us)"
    late, later = (
        seqlang.analyze("simulate", f"(X 0)^{n}", model=model, **options) for n in (10**6, 10**9)
    )
    assert late.observables == pytest.approx(later.observables, abs=later.error_estimate)
    assert later.error_estimate < 1e-7


def test_the_second_level_decays_twice_as_fast_and_feeds_the_first():
    options = {"model": "transmon(anharmonicity=-9) + relaxation(T1=10)", "initial": "2"}
    found = seqlang.analyze(
        "simulate", "delay(7)", observe=["P(2)", "P(1)", "Z0"], times=8, **options
    )
    left = np.exp(-found.time / 10)
    assert found.observables["P(2)"] == pytest.approx(left**2, abs=1e-13)
    assert found.observables["P(1)"] == pytest.approx(2 * (left - left**2), abs=1e-13)
    assert found.observables["Z0"] == pytest.approx((1 - left) * (1 - 3 * left), abs=1e-13)


def test_two_levels_are_the_ordinary_qubit_model():
    text, zz = "XY4_staggered delay(3)", 0.04
    transmons = seqlang.analyze(
        "fidelity", text, model=f"transmon(anharmonicity=-9, levels=2, n=2, zz={zz})"
    )
    spins = seqlang.analyze("fidelity", text, model=f"ising(n=2, Jz={zz}, Dz={-zz / 2})")
    assert (transmons.infidelity, transmons.leakage) == (spins.infidelity, 0)


@pytest.mark.parametrize("decay", ["", " + relaxation(T1=1e9)"])
def test_delta_pulses_turn_the_lowest_two_levels(decay):
    model = "transmon(anharmonicity=-9)" + decay
    found = seqlang.analyze("fidelity", "X(70deg) Z(1) Y", shape="ideal", model=model)
    assert found.infidelity < 1e-14
    # A turn about z is a change of frame, so it shifts the phase of what leaks as well.
    options = {"shape": "rect", "model": model, "observe": ["P(0)", "P(2)"]}
    turned = seqlang.analyze("simulate", "X Z(-1, shape=ideal) X", **options)
    shifted = seqlang.analyze("simulate", "X R(180deg, 1)", **options)
    assert turned.observables == pytest.approx(shifted.observables, abs=1e-12)


@attrs.frozen
class SpinOne(seqlang.Model):
    def higher_levels(self, graph):
        return [(0, seqlang.Levels(energies=[0], elements=[1]))]


def test_a_plugins_own_levels():
    """With equal matrix elements the ladder is a spin 1, which turns sqrt(2) times more slowly."""
    angle = 2.1
    found = seqlang.analyze("simulate", f"X({angle})", model=SpinOne(), observe=["P(2)"])
    assert found.observables["P(2)"] == pytest.approx(
        math.sin(angle / math.sqrt(8)) ** 4, abs=1e-13
    )


def test_a_state_may_leave_out_the_higher_levels():
    options = {"model": "transmon(anharmonicity=[-9, -7], zz=0.1)", "observe": ["X0 Y1", "leakage"]}
    vector = np.kron([1, 1], [1, 1j]) / 2
    given = [vector, np.kron(*[np.eye(3, 2)] * 2) @ vector, np.outer(vector, vector.conj())]
    letters = seqlang.analyze("simulate", "X1 Y2", initial="+r", **options).observables
    for state in given:
        found = seqlang.analyze("simulate", "X1 Y2", initial=state, **options)
        assert found.observables == pytest.approx(letters, abs=1e-13)


def test_an_undriven_spin_beside_a_transmon():
    """With a huge anharmonicity the transmon is a qubit."""
    options = {"shape": "cosine", "model": "bath(n=1)"}
    for decay in ("", " + relaxation(T1=300)"):
        qubit, transmon = (
            seqlang.analyze("fidelity", "X 0 Y", **options | {"model": f"bath(n=1){decay}{more}"})
            for more in ("", " + transmon(anharmonicity=-3000)")
        )
        assert transmon.infidelity == pytest.approx(qubit.infidelity, abs=2e-4)
        assert qubit.infidelity > 2e-3


def test_the_hamiltonian_for_qutip_has_the_levels():
    schedule = seqlang.compile(
        "X", shape="cosine", model="transmon(anharmonicity=-9) + relaxation(T1=9)"
    )
    made = qutip_hamiltonian(schedule)
    solved = qutip.mesolve(made.H, qutip.basis(3, 0), made.times, made.c_ops, options=made.options)
    ours = seqlang.analyze("simulate", schedule, observe=["P(2)"]).observables["P(2)"]
    assert solved.final_state[2, 2].real == pytest.approx(ours, abs=1e-9)


def test_sweep_and_compare_give_the_leakage():
    options = {"tau": "20ns", "model": ONE}
    shapes = ["cosine", "drag(cosine, beta=0.25ns)"]
    each = [seqlang.analyze("fidelity", "X", shape=shape, **options) for shape in shapes]
    swept = seqlang.analyze("sweep", "X", shape=shapes[1], amplitude=[0, 0.01], **options)
    assert (swept.infidelity[0], swept.leakage[0]) == (each[1].infidelity, each[1].leakage)
    compared = seqlang.analyze("compare", "X", shape=shapes, **options)
    assert [entry.leakage for entry in compared.entries] == [x.leakage for x in each[::-1]]
    assert "leakage" in swept.data().columns and "leakage" in compared.report().tables[0].columns


@pytest.mark.parametrize("name", ["order", "hamiltonian", "scaling"])
def test_an_analyzer_of_qubits_says_that_it_leaves_the_levels_out(name):
    model = "transmon(anharmonicity=-9, n=2, zz=0.1)"
    notes = seqlang.analyze(name, "XY4_staggered", model=model).full_report().notes
    assert f"`{name}` treats two levels, and leaves out the others of `{model}`" in notes


def test_a_stored_schedule_keeps_its_levels(tmp_path):
    schedule = seqlang.compile("X", shape="cosine", model=SpinOne())
    seqlang.export(schedule, "json", tmp_path / "x.json")
    opened = seqlang.load(tmp_path / "x.json")
    assert opened.model.system().levels == {0: seqlang.Levels([0], [1])}


@pytest.mark.parametrize(
    ("name", "model", "options", "words"),
    [
        ("fidelity", "transmon(anharmonicity=-9, levels=1)", {}, "cannot have 1 level"),
        ("fidelity", "transmon(anharmonicity=-9, levels=10^9)", {}, "levels"),
        ("fidelity", "transmon(anharmonicity=-9, zz=1)", {}, "one site has none"),
        ("fidelity", "transmon(anharmonicity=[-9, -8], n=3)", {}, "lists 2 values, but needs 3"),
        ("fidelity", "transmon(anharmonicity=-9) + transmon(anharmonicity=-8)", {}, "twice"),
        ("fidelity", "transmon(anharmonicity=-9)", {"method": "sampling"}, "higher levels"),
        ("fidelity", "transmon(anharmonicity=-9, n=40)", {"method": "exact"}, "out of reach"),
        ("fidelity", "transmon(anharmonicity=-1e9)", {}, "time points"),
        ("simulate", "transmon(anharmonicity=-9, n=40)", {}, "past the limit"),
        ("simulate", "transmon(anharmonicity=-9)", {"initial": "3"}, "site 0 has 3 levels"),
        ("simulate", "transmon(anharmonicity=-9)", {"observe": ["P(3)"]}, "a level that"),
        ("simulate", "transmon(anharmonicity=-9)", {"spectrum": ["white(T2=9)"]}, "higher levels"),
    ],
)
def test_refusals(name, model, options, words):
    error = refusal(seqlang.analyze, name, "X", model=model, **options)
    assert words in error.message and error.hint
