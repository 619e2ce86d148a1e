"""The calibrations of real chips that come with qiskit-ibm-runtime, found without importing it."""

import importlib.util
from pathlib import Path

import pytest

_PACKAGE = importlib.util.find_spec("qiskit_ibm_runtime")
BACKENDS = Path(_PACKAGE.origin).parent / "fake_provider" / "backends" if _PACKAGE else None
NAMES = sorted({x.parent.name for x in BACKENDS.glob("*/props_*.json")}) if BACKENDS else []

needs_calibrations = pytest.mark.skipif(not NAMES, reason="qiskit-ibm-runtime is not installed")


def shipped_device(name, arguments=""):
    return f'device("{(BACKENDS / name).as_posix()}", {arguments})'
