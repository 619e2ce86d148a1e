"""The Hamiltonian for QuTiP, in each of its solvers."""

import math
import pickle
import subprocess
import sys

import numpy as np
import pytest
from support import plain_unitary, refusal

import seqlang
from seqlang.control.rotations import net_rotations, tensor_product
from seqlang_std.formats.to_qutip import qutip_hamiltonian

qutip = pytest.importorskip("qutip")

TWISTED = "time (slots),I (rad/slot),Q (rad/slot)\n0,1,0\n.25,0,5\n.5,-2,1\n.75,3,3\n"
DETUNED = "duration (slots),I (rad/slot),detuning (rad/slot)\n.25,4,1\n.75,2,-3\n"
OFFSET, DEPHASING = 0.7, 0.2


def solved(schedule, **options):
    made = qutip_hamiltonian(schedule, **options)
    start = qutip.qeye(made.H.dims[0])
    return qutip.sesolve(made.H, start, made.times, options=made.options).final_state.full()


def test_qutip_solves_to_the_same_unitary(saved):
    detuned, twisted = saved(DETUNED, name="detuned"), saved(TWISTED, name="twisted")
    text = f"(X1 & (delay(.5) !Y2(shape={detuned}))) Z1(1) R(pi, 1, shape={twisted})"
    schedule = seqlang.compile(text, model="xxz(n=2, fields=xyz)", tau="20ns")
    expected = plain_unitary(schedule, seqlang.bound_system(schedule, schedule.model), 1.05)
    assert abs(solved(schedule, amplitude_error=0.05) - expected).max() < 1e-7
    assert "`hard`" in refusal(qutip_hamiltonian, seqlang.compile("X", shape="hard")).message


@pytest.mark.parametrize("shape", ["rect", "gauss(width=0.01)", 'file("twisted")'])
@pytest.mark.parametrize("text", ["delay(1000) X(duration=0.01) delay(3000)", "delay(1e6) X 0"])
def test_qutip_does_not_step_over_a_short_pulse(text, shape, saved):
    saved(TWISTED, name="twisted")
    schedule = seqlang.compile(text, shape=shape, model="offset(delta=0)", tau="20ns")
    expected = tensor_product(net_rotations(schedule.timeline(), schedule.model.system()))
    assert abs(solved(schedule) - expected).max() < 1e-6


def rabi(offset):
    return qutip_hamiltonian(seqlang.compile("X", shape="rect"), f"offset(delta={offset})")


@pytest.mark.parametrize("solver", ["sesolve", "mesolve", "mcsolve", "propagator"])
def test_each_solver_gives_rabis_formula(solver):
    h, up = pickle.loads(pickle.dumps(rabi(OFFSET))), qutip.basis(2, 0)
    # A jump by the identity changes no state, so that one trajectory is exact.
    jumps = [] if solver == "sesolve" else [[qutip.qeye(2)]]
    if solver == "propagator":
        unitary = qutip.propagator(h.H, h.times, options=h.options)[-1]
        channel = qutip.propagator(h.H, h.times, c_ops=jumps[0], options=h.options)[-1]
        states = [unitary * up, channel(up.proj())]
    else:
        trajectories = {"ntraj": 3, "seeds": 1} if solver == "mcsolve" else {}
        solve = getattr(qutip, solver)
        states = [solve(h.H, up, h.times, *jumps, options=h.options, **trajectories).final_state]
    rate = math.hypot(math.pi, OFFSET)
    flipped = (math.pi / rate * math.sin(rate / 2)) ** 2
    for state in states:
        assert qutip.expect(qutip.sigmaz(), state) == pytest.approx(1 - 2 * flipped, abs=1e-8)


def damped_z(t):
    """Torrey's solution on resonance, for a transverse decay at the rate `DEPHASING`."""
    rate, half = math.sqrt(math.pi**2 - DEPHASING**2 / 4), DEPHASING / 2
    return np.exp(-half * t) * (np.cos(rate * t) + half / rate * np.sin(rate * t))


def test_dephasing_damps_the_nutation():
    h, jumps = rabi(0), [math.sqrt(DEPHASING / 2) * qutip.sigmaz()]
    arguments = (h.H, qutip.basis(2, 0), h.times, jumps)
    exact = qutip.mesolve(*arguments, e_ops=[qutip.sigmaz()], options=h.options)
    assert exact.expect[0] == pytest.approx(damped_z(h.times), abs=1e-9)
    drawn = qutip.mcsolve(*arguments, e_ops=[qutip.sigmaz()], options=h.options, ntraj=200, seeds=1)
    error = drawn.std_expect[0][-1] / math.sqrt(200)
    assert drawn.expect[0][-1] == pytest.approx(damped_z(1), abs=4 * error)


FRESH = f"""
import qutip, seqlang
from seqlang_std.formats.to_qutip import qutip_hamiltonian

h = qutip_hamiltonian(seqlang.compile("X", shape="rect"), "offset(delta=0)")
up, jumps = qutip.basis(2, 0), [({DEPHASING} / 2) ** 0.5 * qutip.sigmaz()]
qutip.sesolve(h.H, up, h.times, options=h.options)
qutip.mcsolve(h.H, up, h.times, jumps, ntraj=2, options=h.options)
channel = qutip.propagator(h.H, h.times, c_ops=jumps, options=h.options)[-1]
states = qutip.mesolve(h.H, up, h.times, jumps).final_state, channel(up.proj())
print(*qutip.expect(qutip.sigmaz(), list(states)))
"""


def test_the_solvers_work_in_a_fresh_process():
    ran = subprocess.run([sys.executable, "-c", FRESH], capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    with_defaults, with_options = map(float, ran.stdout.split()[-2:])
    assert with_defaults == pytest.approx(damped_z(1), abs=1e-5)
    assert with_options == pytest.approx(damped_z(1), abs=1e-9)
