"""A timeline and a system go in, and arrays come out, each with an estimate of its error.

Section numbers refer to L. P. Pryadko and P. Sengupta, Phys. Rev. A 78, 032336 (2008).
"""
