"""A real chip: its `Calibration`, the readers that make one, and the model `device`."""

from seqlang_std.models.device.backend import from_backend
from seqlang_std.models.device.calibration import Bond, Calibration, Qubit
from seqlang_std.models.device.model import Device, device
from seqlang_std.models.device.reading import read_calibration

__all__ = ["Bond", "Calibration", "Device", "Qubit", "from_backend", "read_calibration"]

MODELS = (device,)
