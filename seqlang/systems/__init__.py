"""What the pulses act on: Pauli sums, lattices, models and noise spectra.

Couplings are in radians per slot. `pauli`, `lattice`, `system`, `spectrum` and `site_classes` load
without numpy.
"""
