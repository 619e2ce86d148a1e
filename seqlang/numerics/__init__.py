"""Mathematics that knows nothing of qubits: quadrature, adaptive fits, power series, graphs."""
