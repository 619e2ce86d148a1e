"""Infidelities against plain matrix exponentials, and gradients against finite differences."""

import functools
import itertools

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.stats import unitary_group

import seqlang
from seqlang.solvers.gradients.closed import linearised
from seqlang.solvers.gradients.ensemble import Ensemble
from seqlang.solvers.gradients.goal import Goal
from seqlang.solvers.gradients.relaxing import with_relaxation

STEP, SEGMENTS = 0.37, 4
ERRORS, DETUNINGS = np.array([-0.1, 0.05]), np.array([-0.8, 0.0, 1.3])
MODELS = [
    "offset(delta=0.4)",
    "xyz(n=1, fields=xyz)",
    "transmon(anharmonicity=-5, levels=4) + offset(delta=0.2)",
    "xxz(n=2, fields=z)",
    "bath(n=1, coupling=xyz)",
    "transmon(anharmonicity=[-5, -4], zz=0.3)",
    "offset(delta=0.4) + relaxation(T1=3, T2=2)",
    "transmon(anharmonicity=-5) + relaxation(T1=3, T2=4)",
    "bath(n=1) + relaxation(T1=3)",
]


def problem(model, is_gate):
    system, random = seqlang.compile("0", model=model).model.system(), np.random.default_rng(1)
    groups, states = [name for name in system.groups if name != "all"], np.prod(system.dimensions)
    if is_gate:
        target = unitary_group.rvs(2 ** len(system.groups["all"]), random_state=random)
        goal = Goal.gate(np.kron(target, np.eye(2 ** len(system.bath))), system)
    else:
        initial, final = unitary_group.rvs(states, size=2, random_state=random)
        target = initial[:, :2] * np.sqrt([0.7, 0.3]), final[:, :1]
        goal = Goal.transfer(*target)
    return system, groups, target, goal, random.normal(size=(2 * len(groups), SEGMENTS)) * 2


def infidelities_and_gradient(system, groups, goal, fields):
    ensemble = Ensemble.of(system, groups, ERRORS, DETUNINGS)
    if system.decay:
        return with_relaxation(ensemble, goal, fields, STEP)
    residuals, jacobian = linearised(ensemble, goal, fields, STEP)
    return np.sum(residuals**2, axis=0), 2 * np.tensordot(jacobian, residuals, 2)


def plain_channel(system, groups, fields, error, detuning):
    """rho -> rho(T), from the Lindblad equation on the entries of rho."""
    sizes = system.dimensions

    def on(site, name):
        a = np.diag(np.sqrt(np.arange(1.0, sizes[site])), 1)
        own = {"X": a + a.T, "Y": 1j * (a.T - a), "Z": np.eye(len(a)) - 2 * a.T @ a, "a": a}
        own |= {"n": a.T @ a, "E": np.diag([0, 0, *system.ladders[site].energies])}
        return functools.reduce(
            np.kron, [own[name] if k == site else np.eye(d) for k, d in enumerate(sizes)]
        )

    still = sum(on(site, "E") for site in range(len(sizes))) + 0j
    for string, value in system.detuned(detuning).terms.items():
        still += value * functools.reduce(np.matmul, itertools.starmap(on, string))
    drives = [sum(on(k, x) for k in system.groups[name]) / 2 for name in groups for x in "XY"]
    one, total, loss = np.eye(len(still)), np.eye(still.size), 0
    for site, (decay, dephasing) in system.decay.items():
        for jump in (np.sqrt(decay) * on(site, "a"), np.sqrt(2 * dephasing) * on(site, "n")):
            square = jump.T @ jump
            loss += np.kron(jump, jump) - (np.kron(square, one) + np.kron(one, square)) / 2
    for field in fields.T:
        h = still + (1 + error) * np.tensordot(field, drives, 1)
        total = expm(STEP * (loss - 1j * (np.kron(h, one) - np.kron(one, h.T)))) @ total
    return lambda rho: (total @ rho.ravel()).reshape(rho.shape)


def plain_gate_infidelity(channel, system, gate):
    """The average of <psi| G^+ E(psi) G |psi>, from E on each |j><k|."""
    n, bath = len(gate), np.eye(2 ** len(system.bath))
    lowest = functools.reduce(np.kron, [np.eye(d, 2) for d in system.dimensions])
    total = 0
    for j, k in itertools.product(range(n), repeat=2):
        rho = np.kron(np.outer(np.eye(n)[j], np.eye(n)[k]), bath / len(bath))
        final = (lowest.T @ channel(lowest @ rho @ lowest.T) @ lowest).reshape(n, len(bath), n, -1)
        undone = gate.conj().T @ np.einsum("jbkb->jk", final) @ gate
        total += undone[j, k] + (j == k) * np.trace(undone)
    return 1 - total.real / (n * (n + 1))


@pytest.mark.parametrize("is_gate", [True, False], ids=["gate", "transfer"])
@pytest.mark.parametrize("model", MODELS)
def test_the_infidelity_is_that_of_plain_exponentials(model, is_gate):
    system, groups, target, goal, fields = problem(model, is_gate)
    expected = []
    for member in itertools.product(ERRORS, DETUNINGS):
        channel = plain_channel(system, groups, fields, *member)
        if is_gate:
            expected.append(plain_gate_infidelity(channel, system, target))
        else:
            initial, final = target
            expected.append(1 - np.vdot(final, channel(initial @ initial.conj().T) @ final).real)
    found, _ = infidelities_and_gradient(system, groups, goal, fields)
    assert found == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("is_gate", [True, False], ids=["gate", "transfer"])
@pytest.mark.parametrize("model", MODELS)
def test_the_gradient_is_that_of_finite_differences(model, is_gate):
    system, groups, _, goal, fields = problem(model, is_gate)
    fields[:, 1] = 0  # on resonance this segment has no field at all, and equal eigenvalues
    _, gradient = infidelities_and_gradient(system, groups, goal, fields)

    def total(change):
        return infidelities_and_gradient(system, groups, goal, fields + change)[0].sum()

    changes = 1e-5 * np.eye(fields.size).reshape(-1, *fields.shape)
    differences = [(total(change) - total(-change)) / 2e-5 for change in changes]
    assert gradient.ravel() == pytest.approx(differences, abs=2e-9)
    assert np.abs(gradient).max() > 1e-2


@pytest.mark.parametrize("detuning", [0.0, 1e-9, 1e-4])
def test_a_spin_without_any_field_has_the_slope_of_a_small_rotation(detuning):
    system = seqlang.System(1, {}, {"all": frozenset([0])})
    ensemble = Ensemble.of(system, ["all"], np.zeros(1), np.array([detuning]))
    goal = Goal.gate(expm(-0.25j * np.pi * np.array([[0, 1], [1, 0]])), system)
    residuals, jacobian = linearised(ensemble, goal, np.zeros((2, 1)), 1.0)
    # 1 - F = (2/3) sin^2((angle - pi/2)/2)
    assert 2 * np.tensordot(jacobian, residuals, 2)[0, 0] == pytest.approx(-1 / 3)


@pytest.mark.parametrize("model", ["offset(delta=0)", "offset(delta=[0])+xyz(Dx=1e-30, n=1)"])
def test_a_fixed_phase_tells_a_gate_from_its_negative(model):
    system = seqlang.compile("0", model=model).model.system()
    ensemble = Ensemble.of(system, ["all"], np.zeros(1), np.zeros(1))
    goal, pi_pulse = Goal.gate(np.array([[0, -1j], [-1j, 0]]), system), np.array([[np.pi], [0]])
    residuals = (linearised(ensemble, goal.with_phase(s), pi_pulse, 1)[0] for s in (1, -1))
    squares = [np.sum(r**2) for r in residuals]
    assert squares == pytest.approx([0, 4 * system.share])
