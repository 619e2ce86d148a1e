"""Exact derivatives of an infidelity by the fields of a pulse that is made of equal segments."""
