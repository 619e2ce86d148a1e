"""Dynamical decoupling of whole circuits."""
