"""The error estimate of the cluster expansion, on lattices whose fidelity is known in closed form.

With pulses on one group of an Ising model, every other spin keeps its z. For each setting of
those, the driven spins are independent, and each feels only the field of its neighbours.

To screen more lattices, set SEQLANG_LATTICES to their number.
"""

import itertools
import math
import os

import numpy as np
import pytest
from support import run

import seqlang
from seqlang.control import su2
from seqlang.control.gates import Gate
from seqlang.control.rotations import net_rotations
from seqlang.solvers.many_body import cluster_weights, linked_clusters
from seqlang.solvers.toggling.one_qubit import one_qubit_rotations
from seqlang.solvers.toggling.propagator import Mismatch

CYCLES = [
    *["Ising8"] * 3,
    "Ising4",
    "X1 X1",
    "X1 !X1",
    "X1 !X1 !X1 X1",
    "X1 Y1 X1 Y1",
    "XY8@1",
    "XY16@1",
    "KDD@1",
    "UDD(4)@1",
    "CDD(2)@1",
    "UR(6)@1",
    "X1 X1 | composite(BB1)",
    "BB1(90deg)@1",
]
SHAPES = ["gauss", "rect", "hard", "S1", "Q1", "Q2", "blackman", "sech"]
LATTICES = [
    *(f"square, n=[{a}, {b}]" for a, b in [(3, 3), (2, 6), (3, 5), (4, 4), (4, 5), (5, 5)]),
    *("honeycomb, n=[4, 6]", "honeycomb, n=[3, 5]", "triangular, n=[3, 4]", "triangular, n=[4, 4]"),
    *("chain, n=15", "ring, n=12", "ring, n=8", "ring, n=14", "heavy_hex, n=21"),
]


def closed_form(timeline, system, gain, target):
    """1 - |tr V / N|^2, written so that no large numbers are subtracted."""
    driven = sorted(system.groups["1"])
    others = [site for site in range(system.qubits) if site not in driven]
    spins = np.array(list(itertools.product([1.0, -1.0], repeat=len(others))))
    z = dict(zip(others, spins.T, strict=True))
    energy, fields = np.zeros(len(spins)), np.zeros((len(driven), len(spins)))
    for string, value in system.terms.items():
        value = value * math.prod(z[site] for site, _ in string if site in z)
        moving = [driven.index(site) for site, _ in string if site not in z]
        if moving:
            fields[moving[0]] += 2 * value
        else:
            energy += value
    offsets, which = np.unique(np.append(fields, 0.0), return_inverse=True)
    rotations = one_qubit_rotations(timeline, np.array([gain]), offsets)[0][0]
    errors = su2.product(
        su2.inverse(target[driven])[:, None], rotations[which[:-1].reshape(fields.shape)]
    )
    parts = errors.view(float)
    lost = np.minimum((parts[..., 1:] ** 2).sum(axis=-1), 1 - 1e-16)
    log_size = np.log1p(-lost).sum(axis=0)
    traces = np.sign(parts[..., 0]).prod(axis=0) * np.exp(
        log_size / 2 - 1j * energy * timeline.duration
    )
    return float(-np.expm1(log_size).mean() + traces.var())


def drawn(seed):
    """A sequence, a shape, a model and an amplitude error."""
    rng = np.random.default_rng(seed)
    text, shape, lattice = (str(rng.choice(x)) for x in (CYCLES, SHAPES, LATTICES))
    size = 10 ** rng.uniform(-1.2, 0.5) * 8 / seqlang.compile(text).duration
    if lattice.startswith("triangular"):
        size /= 100  # the bonds between undriven spins are never refocused
    couplings = rng.choice([f"Jz={size:.3g}", f"scale={size:.3g}, seed={seed}"], p=[0.7, 0.3])
    field = f", Dz={size * 10 ** rng.uniform(-5, -2):.3g}" if rng.random() < 0.2 else ""
    model = f"ising(lattice={lattice}, {couplings}{field})"
    # The hard case is an amplitude error that costs about as much as the couplings do.
    alone = closed_form(*problem(text, shape, model, 0.0))
    f = 10 ** rng.uniform(-6, -1.5)
    if rng.random() < 0.7:
        errors = np.geomspace(1e-9, 0.03, 30)
        timeline, system, _, target = problem(text, shape, "ising(n=2, Jz=0)", 0.0)
        losses = [closed_form(timeline, system, 1 + f, target) for f in errors]
        f = errors[np.searchsorted(losses[:-1], alone * 10 ** rng.uniform(-2, 1))]
    return text, shape, model, float(f"{f:.2g}") if rng.random() < 0.9 else 0.0


def problem(text, shape, model, f):
    schedule = seqlang.compile(text, shape=shape, model=model)
    timeline, system = schedule.timeline(), seqlang.bound_system(schedule, schedule.model)
    return timeline, system, 1 + f, net_rotations(timeline, system)


def in_closed_form(timeline, system, gain, target, negligible=0.0):
    """In place of the matrices of a cluster, which would make the screen a hundred times slower."""
    square = closed_form(timeline, system, gain, Gate.of(target).rotations)
    return Mismatch(square, 1e-13 * math.sqrt(square) + 1e-26, None)


def each_in_closed_form(timeline, systems, *more):
    return [in_closed_form(timeline, system, *more) for system in systems]


def answered(case, seconds=math.inf):
    """Whether the expansion gives an answer. If it does, its estimate must cover the true error."""
    arguments = problem(*case)
    found = linked_clusters.linked_expansion(*arguments, lambda done, total: None, seconds)
    true = in_closed_form(*arguments)
    missed = abs(found.partial_sums[-1] + math.log1p(-true.square))
    assert not found.converged or missed <= found.error + 2 * true.error, case
    return found.converged


def test_the_estimate_covers_the_true_error(monkeypatch):
    monkeypatch.setattr(cluster_weights, "exact_mismatches", each_in_closed_form)
    count = int(os.environ.get("SEQLANG_LATTICES", 40))
    assert sum(answered(drawn(seed), 5) for seed in range(count)) >= 0.8 * count


def test_weights_that_are_small_until_stars_meet(monkeypatch):
    monkeypatch.setattr(cluster_weights, "exact_mismatches", each_in_closed_form)
    cases = [
        ("X1 X1 | composite(BB1)", "S1", "ising(lattice=square, n=[4, 5], Jz=2.21)", 4.1e-05),
        ("Ising8", "blackman", "ising(lattice=honeycomb, n=[3, 5], Jz=1.82, Dz=0.0154)", 0.0027),
        ("Ising8", "rect", "ising(lattice=square, n=[2, 6], Jz=1.16)", 0.03),
        ("CDD(2)@1", "rect", "ising(lattice=square, n=[2, 6], Jz=0.214)", 0.03),
        ("Ising8", "blackman", "ising(lattice=honeycomb, n=[4, 6], Jz=2.1)", 0.0),
        ("X1 !X1 !X1 X1", "rect", "ising(lattice=ring, n=8, Jz=2.98)", 0.03),
        ("X1 !X1", "rect", "ising(lattice=ring, n=14, Jz=0.881)", 0.03),
    ]
    assert all(map(answered, cases))


def test_sums_that_only_seem_to_have_settled_are_not_answered(monkeypatch):
    """After the last size that is solved, they still miss 2% and 11% of the loss."""
    monkeypatch.setattr(cluster_weights, "exact_mismatches", each_in_closed_form)
    cases = [
        ("X1 !X1", "Q2", "ising(lattice=square, n=[4, 5], Jz=4.66)", 0.0001),
        ("Ising4", "rect", "ising(lattice=ring, n=12, Jz=3.14, Dz=0.000628)", 0.03),
    ]
    assert not any(map(answered, cases))


def free_idle(seed):
    """No pulses, and couplings and fields that turn by up to a radian or two."""
    rng = np.random.default_rng(seed)
    size = 10 ** rng.uniform(-1, 0.3)
    couplings = rng.choice([f"Jz={size:.3g}", f"scale={size:.3g}, seed={seed}"])
    fields = f"offset(scale={rng.uniform(0, 1.2):.3g}, seed={seed})"
    return "delay(1)", None, f"ising(lattice={rng.choice(LATTICES)}, {couplings}) + {fields}", 0.0


def test_free_idles(monkeypatch):
    monkeypatch.setattr(cluster_weights, "exact_mismatches", each_in_closed_form)
    count = int(os.environ.get("SEQLANG_LATTICES", 40)) // 4
    assert sum(answered(free_idle(seed), 0.5) for seed in range(count)) >= 0.5 * count


def test_the_closed_form_is_the_exact_method():
    case = "XY8@1", "gauss", "ising(lattice=triangular, n=[2, 3], fields=z)", 0.02
    exact = run("fidelity", *case[:2], model=case[2], amplitude_error=case[3])
    assert closed_form(*problem(*case)) * 64 / 65 == pytest.approx(exact.infidelity, rel=1e-6)


def test_weights_that_are_small_by_accident_before_the_star():
    model = "ising(Jz=1, n=25, lattice=square)"
    found = run("fidelity", "Ising8", "gauss", model=model, amplitude_error=0.0002)
    true = closed_form(*problem("Ising8", "gauss", model, 0.0002))
    assert true == pytest.approx(1.174283e-7, rel=1e-6)
    assert abs(found.infidelity - true) <= found.error_estimate < 1e-3 * true


def test_a_site_with_more_neighbours_than_any_cluster_holds(tmp_path):
    rows = [f"Z0 Z{site},{0.1 + site / 500}" for site in range(1, 24, 2)]
    (tmp_path / "star.csv").write_text("\n".join(rows))
    model = f'pauli(file="{(tmp_path / "star.csv").as_posix()}")'
    for f in (1e-5, 1e-4, 1e-3, 1e-2):
        arguments = problem("Ising8", "gauss", model, f)
        found = linked_clusters.linked_expansion(*arguments, lambda done, total: None, seconds=0.5)
        loss = -math.log1p(-closed_form(*arguments))
        assert abs(found.partial_sums[-1] - loss) <= found.error
