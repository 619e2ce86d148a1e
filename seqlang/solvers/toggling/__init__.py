"""Closed systems of qubits, solved in the frame that rotates with the pulses."""
