"""The fidelity of systems that are too large for whole matrices."""
