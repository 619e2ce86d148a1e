"""The average Hamiltonian, term by term."""

from seqlang_std.analyzers.hamiltonian.command import hamiltonian
from seqlang_std.analyzers.hamiltonian.result import HamiltonianResult

__all__ = ["HamiltonianResult", "hamiltonian"]
