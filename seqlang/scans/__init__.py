"""Repeating an analysis over the values of parameters: scans, and averages over ensembles."""
