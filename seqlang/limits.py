"""The sizes past which seqlang refuses, before it allocates. All lie well above real use."""

__all__ = [
    "ANGLE",
    "CELLS",
    "CHANNEL_QUBITS",
    "DATA_BYTES",
    "DENSE_QUBITS",
    "DENSITY_QUBITS",
    "DURATION",
    "GRID_POINTS",
    "LEVELS",
    "MATRIX_ENTRIES",
    "MODEL_PARTS",
    "NESTING",
    "NODES",
    "OPERATIONS",
    "ORDER",
    "PULSES",
    "QUBITS",
    "RECURSIONS",
    "REPEATS",
    "SCHEDULE_DEPTH",
    "SOURCE_BYTES",
    "STATE_QUBITS",
    "STEPS",
    "TIME_DIGITS",
    "WORDS",
]

SOURCE_BYTES = 4_000_000
"""One `.seq` file."""

WORDS = 1_000_000
"""Names and numbers in one `.seq` file."""

DATA_BYTES = 64_000_000
"""One table or stored schedule."""

CELLS = 10_000_000
"""Cells of a table; also the lists and objects of a JSON file."""

NESTING = 100
"""Brackets and blocks inside one another in a source; also the depth of calls and of imports."""

SCHEDULE_DEPTH = 200
"""Levels of series, repeats and simultaneous parts in one schedule."""

PULSES = 1_000_000
"""Pulses and delays held or listed one by one. A folded repeat counts its body once."""

STEPS = 1_000_000
"""Loop iterations and calls in one compilation."""

OPERATIONS = 10_000_000
"""Values worked out in one compilation, and parts that its transforms and `&` have to visit."""

RECURSIONS = 10_000
"""Calls that a definition makes to itself with arguments not seen before."""

REPEATS = 10**18
"""Pulses and delays that a schedule plays, with its repeats multiplied out."""

DURATION = 1e300
"""The length of a schedule, in slots and in seconds."""

TIME_DIGITS = 4000
"""Digits in the denominator of an exact time. Python itself prints no more than 4,300."""

ANGLE = 1e12
"""Radians in an angle or a phase. A float of this size is uncertain by 1e-4."""

MODEL_PARTS = 100
"""Models joined by `+`."""

QUBITS = 100_000
"""Sites of a model."""

LEVELS = 10
"""Levels of one site."""

DENSE_QUBITS = 11
"""Qubits for which whole matrices are formed."""

STATE_QUBITS = 22
"""Qubits for which whole states are formed."""

DENSITY_QUBITS = 9
"""Qubits for which a density matrix is formed, as relaxation needs."""

CHANNEL_QUBITS = 5
"""Qubits for which the whole channel is formed: for folded repeats, or a fidelity, with decay."""

MATRIX_ENTRIES = 2**28
"""Entries of all the matrices that are held to fold the repeats of one simulation."""

GRID_POINTS = 4_000_000
"""Points of one sweep."""

ORDER = 16
"""The highest term of a perturbation series."""

NODES = 1_000_000
"""Time points at which one pulse is sampled: enough for a rotation of 20,000 radians."""
