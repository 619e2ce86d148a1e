"""Linked clusters with relaxation and higher levels, on pieces where the exact method runs too.

To screen more pieces, set SEQLANG_PIECES to their number.
"""

import math
import os

import numpy as np
import pytest

import seqlang

TEXTS = ["delay(1us)", "XY4(2us)", "XY4_staggered(2us)", "XY8_staggered(4us)", "CPMG(2, 3us)@1"]


def drawn(seed):
    """A piece of a chip, some of whose qubits and bonds are far worse than the others."""
    rng = np.random.default_rng(seed)
    levels = 3 if seed % 4 == 3 else 2
    relaxes = levels == 2 or seed % 8 == 7
    count = {(2, True): 4 if seed < 8 else 5, (3, True): 3, (3, False): 5}[levels, relaxes]
    lattice = str(rng.choice(["chain", "square", "heavy_hex"])) if count > 3 else "chain"
    bonds = len(
        seqlang.compile("X", model=f"ising(n={count}, lattice={lattice})").model.graph().bonds
    )

    def listed(values, unit):
        return f"[{', '.join(f'{value:.4g}{unit}' for value in values)}]"

    zz = listed(rng.lognormal(math.log(40), 0.7, bonds), "kHz")
    model = (
        f"transmon(anharmonicity=-310MHz, levels={levels}, n={count}, lattice={lattice}, zz={zz})"
    )
    model += f" + offset(delta={listed(rng.normal(0, 10, count), 'kHz')})"
    t1 = rng.lognormal(math.log(100), 1, count)
    t2 = t1 * rng.uniform(0.1, 1.9, count)
    model += f" + relaxation(T1={listed(t1, 'us')}, T2={listed(t2, 'us')})" if relaxes else ""
    shape = str(
        rng.choice(["cosine", "ideal", "Q1"] if levels == 2 else ["drag(cosine, beta=0.26ns)"])
    )
    schedule = seqlang.compile(str(rng.choice(TEXTS)), shape=shape, model=model, tau="30ns")
    return schedule, float(rng.choice([0, 0.01]))


@pytest.mark.parametrize("seed", range(int(os.environ.get("SEQLANG_PIECES", 8))))
def test_the_estimate_covers_the_true_error(seed):
    schedule, f = drawn(seed)
    exact, found = (
        seqlang.analyze("fidelity", schedule, amplitude_error=f, method=method)
        for method in ("exact", "clusters")
    )
    assert abs(found.infidelity - exact.infidelity) <= found.error_estimate + exact.error_estimate
    assert abs(found.leakage - exact.leakage) <= found.leakage_error + exact.leakage_error
    assert found.error_estimate < 0.01 * exact.infidelity


def test_idle_qubits_in_closed_form():
    """Each keeps F_e = (1 + exp(-t/T1) + 2 exp(-t/T2))/4, and the default method finds that."""
    t1 = np.linspace(200, 900, 150)
    model = f"relaxation(T1={t1.tolist()}, T2={(t1 / 2).tolist()})"
    found = seqlang.analyze("fidelity", "delay(2)", model=model)
    each = (1 + np.exp(-2 / t1) + 2 * np.exp(-4 / t1)) / 4
    assert found.method == "clusters"
    assert found.infidelity == pytest.approx(1 - each.prod(), abs=1e-12)
    assert found.infidelity_by_qubit == pytest.approx(2 / 3 * (1 - each), abs=1e-14)
    small = seqlang.analyze("fidelity", "delay(2)", model=f"relaxation(T1={t1[:3].tolist()})")
    each = (1 + np.exp(-2 / t1[:3]) + 2 * np.exp(-1 / t1[:3])) / 4
    assert small.infidelity_by_qubit == pytest.approx(2 / 3 * (1 - each), rel=0.01)


def test_a_chip_is_ranked_per_qubit_where_its_infidelity_is_one():
    model = "transmon(anharmonicity=-9, levels=2, n=60, zz=0.004) + relaxation(T1=200)"
    found = seqlang.analyze(
        "compare", "delay(100)", "XY4(100)", "XY4_staggered(100)", model=model, max_order=1
    )
    assert [(x.rank, x.sequence) for x in found.entries] == [
        (1, "XY4_staggered(100)"),
        (2, "XY4(100)"),
        (3, "delay(100)"),
    ]
    assert min(entry.infidelity for entry in found.entries) > 0.9999
    assert found.report().verdict.startswith("best by infidelity per qubit: XY4_staggered(100)")
    assert len(found.figure().axes) == 1


def test_a_free_idle_on_a_small_chip_with_loops():
    """Weights fall slowly here. Dephasing commutes with zz, so the answer is a sum over states."""
    model = (
        "transmon(anharmonicity=-9, levels=2, n=[3, 3], lattice=square, zz=0.9) + relaxation(T2=50)"
    )
    found = seqlang.analyze("fidelity", "delay(1)", model=model)
    graph = seqlang.compile("X", model=model).model.graph()
    n = (np.arange(512)[:, None] >> np.arange(9)) & 1
    phases = np.exp(-0.9j * sum(n[:, i] * n[:, j] for i, j in graph.bonds))
    kept = np.exp(-(n[:, None] != n).sum(axis=2) / 50)
    wanted = (1 - (phases @ kept @ phases.conj()).real / 512**2) * 512 / 513
    assert abs(found.infidelity - wanted) <= found.error_estimate < 0.01 * wanted


def test_a_rough_error_per_qubit_is_shown_and_larger_clusters_are_not_tried_in_vain():
    """Loops of 12 are out of reach. The exact trace is a product over bonds, summed over spins."""
    model = "ising(lattice=heavy_hex, n=48, scale=1.6, seed=1)"
    found = seqlang.analyze("fidelity", "delay(1)", model=model)
    z, factors = np.array([1, -1]), []
    for ((i, _), (j, _)), value in seqlang.compile("X", model=model).model.system().terms.items():
        factors += [np.exp(-1j * value * np.outer(z, z)), [i, j]]
    trace = np.einsum(*factors, [], optimize=("greedy", 10**6)) / 2**48
    wanted = 1 - ((2**48 * abs(trace) ** 2 + 1) / (2**48 + 1)) ** (1 / 48)
    facts = found.report().facts
    value, error = map(float, facts["per qubit"].split(" ± "))
    assert abs(value - wanted) <= error < 0.1 * wanted
    assert "8 sites" not in facts["method"]
    ranking = seqlang.analyze("compare", "delay(1)", model=model, max_order=1)
    assert f"± {error:.0e}" in str(ranking)
