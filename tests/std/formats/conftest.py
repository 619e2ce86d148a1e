import numpy as np
import pytest
from scipy.linalg import expm
from support import PAULI, hamiltonian

import seqlang


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def saved(tmp_path):
    """Saves text or bytes, and gives the call that reads them as a shape."""

    def save(content, options="", name="pulse.txt"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return f'file("{name}"{", " * bool(options)}{options})'

    return save


@pytest.fixture
def stepped():
    """The unitary of one qubit under constant (x, y, z, duration) rows, by matrix exponentials."""

    def unitary(rows, model="offset(delta=0)"):
        static = hamiltonian(seqlang.compile("X", model=model).model.system())
        total = np.eye(2)
        for x, y, z, length in rows:
            control = (x * PAULI["X"] + y * PAULI["Y"] + z * PAULI["Z"]) / 2
            total = expm(-1j * length * (control + static)) @ total
        return total

    return unitary
