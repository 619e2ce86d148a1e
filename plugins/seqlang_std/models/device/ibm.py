"""IBM's backend properties and configuration, as JSON files or as the dictionaries in them."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

from seqlang import FileError, Span, limits
from seqlang.files.text import read_text
from seqlang_std.models.device.calibration import Calibration, Qubit, bond_between
from seqlang_std.models.device.units import hertz, seconds

Record: TypeAlias = Mapping[str, Any]

_HINT = "give IBM's backend properties, such as props_NAME.json, or a table of qubits and bonds"
_LONGEST_CLOCK = 1e-6  # a `dt` below this is in seconds, and any other in nanoseconds
_HAMILTONIAN_HERTZ = 1e9 / math.tau  # the configuration's Hamiltonian is in rad/ns
_UNCHECKED_SIGN = (
    "the sign of zz is taken as on IBM's older chips; without frequencies it cannot be checked"
)


def is_json(text: str) -> bool:
    """Whether a text starts as a JSON object or list does."""
    return text.lstrip().startswith(("{", "[{"))


def properties_in(folder: Path) -> Path:
    """The file of properties in a folder."""
    found = sorted(folder.glob("props*.json"))
    paired = [path for path in found if _partner(path, "props", "conf")]
    if len(chosen := paired or found) != 1:
        names = ", ".join(path.name for path in chosen[:5])
        raise FileError(
            f"the folder {folder} holds {len(chosen) or 'no'} files named props_NAME.json",
            hint=f"give one file, such as {names}" if chosen else _HINT,
        )
    return chosen[0]


def _partner(path: Path, own: str, other: str) -> Path | None:
    """The file beside `path` whose name has `other` in the place of `own`."""
    partner = path.with_name(path.name.replace(own, other, 1))
    return partner if partner != path and partner.is_file() else None


def read_ibm(path: Path, text: str) -> Calibration:
    """The calibration in a file of properties or of a configuration, and in the one beside it."""
    properties, configuration = _parsed(path, text), None
    if "qubits" not in properties and "n_qubits" in properties:
        if not (partner := _partner(path, "conf", "props")):
            raise FileError(
                f"{path} is a backend's configuration, which holds no calibration",
                hint="give the properties, props_NAME.json, or put them beside conf_NAME.json",
            )
        path, properties, configuration = partner, _parsed(partner), properties
    elif partner := _partner(path, "props", "conf"):
        configuration = _parsed(partner)
    return from_records(properties, configuration or {}, str(path))


def _parsed(path: Path, text: str | None = None) -> Record:
    text = text or read_text(path, limits.DATA_BYTES)
    try:
        record = json.loads(text)
    except json.JSONDecodeError as error:
        line = text.split("\n")[error.lineno - 1]
        raise FileError(
            f"this is not valid JSON: {error.msg.lower().removesuffix(' at')}",
            hint="the file is damaged or cut short; save it again",
            span=Span(str(path), error.lineno, error.colno, 1, line),
        ) from None
    except (RecursionError, ValueError):
        record = None
    if not isinstance(record, dict):
        raise FileError(f"{path} is not a calibration", _HINT)
    return record


def from_records(properties: Record, configuration: Record, source: str) -> Calibration:
    """The calibration in the two dictionaries, of which the second may be empty.

    Args:
        properties: As `backend.properties().to_dict()` gives them.
        configuration: As `backend.configuration().to_dict()` gives it.
        source: What errors call them.
    """
    try:
        return _calibration(properties, configuration)
    except KeyError as error:
        raise FileError(f"{source} is no calibration: it lacks `{error.args[0]}`", _HINT) from None
    except _Unusable as error:
        raise FileError(f"in {source}, {error}", "correct it, or save the file again") from None
    except (AttributeError, IndexError, OverflowError, TypeError, ValueError):
        raise FileError(
            f"{source}, or the configuration beside it, is not laid out as IBM's files are", _HINT
        ) from None


class _Unusable(Exception):
    """A value that is in its place, but cannot be right."""


def _calibration(properties: Record, configuration: Record) -> Calibration:
    if not (count := len(properties["qubits"])):
        raise KeyError("qubits")
    if configuration.get("n_qubits", count) != count:
        raise _Unusable(
            f"there are {count} qubits, but its configuration has {configuration['n_qubits']}"
        )
    gates = properties.get("gates") or ()
    variables = (configuration.get("hamiltonian") or {}).get("vars") or {}
    stated = {name: _number(x, name) * _HAMILTONIAN_HERTZ for name, x in variables.items() if x}
    qubits = _qubits(properties["qubits"], gates, configuration.get("coords") or (), stated)
    coupled = [gate["qubits"] for gate in gates if len(gate["qubits"]) == 2]
    pairs = _pairs([*coupled, *(configuration.get("coupling_map") or ())], count)
    general = _Values(properties.get("general") or (), "the chip")
    bonds = []
    for i, j in pairs:
        label = _label(i, j, general, pairs)
        zz, exchange = general.hertz(f"zz_{label}"), general.hertz(f"jq_{label}")
        # What IBM reports as zz is minus the coefficient of n_i n_j that its own J gives.
        bonds.append(
            bond_between(qubits[i], qubits[j], zz and -zz, exchange or stated.get(f"jq{i}q{j}"))
        )
    unchecked = any(bond.zz for bond in bonds) and not any(qubit.frequency for qubit in qubits)
    timing, dt = configuration.get("timing_constraints") or {}, configuration.get("dt")
    return Calibration(
        str(properties.get("backend_name") or "chip"),
        qubits,
        tuple(bonds),
        dt=None if not dt else float(dt) if dt < _LONGEST_CLOCK else dt * 1e-9,
        pulse_alignment=timing.get("pulse_alignment"),
        acquire_alignment=timing.get("acquire_alignment"),
        granularity=timing.get("granularity"),
        notes=(_UNCHECKED_SIGN,) if unchecked else (),
    )


def _qubits(
    records: Iterable[Iterable[Record]],
    gates: Iterable[Record],
    positions: Iterable[Iterable[float]],
    stated: Mapping[str, float],
) -> tuple[Qubit, ...]:
    lengths = {
        (gate["gate"], *gate["qubits"]): _Values(gate["parameters"], f"the gate {gate['gate']}")
        for gate in gates
        if gate.get("gate") in ("x", "sx", "u2", "u3")
    }

    def length(number: int, *names: str) -> float | None:
        known = (lengths[name, number] for name in names if (name, number) in lengths)
        return next((values.seconds("gate_length") for values in known), None)

    places = dict(enumerate((float(column), float(row)) for column, row in positions))
    qubits = []
    for number, record in enumerate(records):
        values = _Values(record, f"qubit {number}")
        qubits.append(
            Qubit(
                number,
                values.seconds("T1"),
                values.seconds("T2"),
                values.hertz("frequency"),
                values.hertz("anharmonicity") or stated.get(f"delta{number}"),
                length(number, "x", "u3"),  # the oldest chips play X as u3, and SX as u2
                length(number, "sx", "u2"),
                places.get(number),
            )
        )
    return tuple(qubits)


def _pairs(coupled: Iterable[Iterable[int]], count: int) -> dict[tuple[int, int], None]:
    """Each pair once, the lower number first, and in order."""
    pairs = sorted({(min(pair), max(pair)) for pair in coupled})
    for i, j in pairs:
        if not (isinstance(i, int) and isinstance(j, int) and 0 <= i < j < count):
            raise _Unusable(f"a gate couples {i} to {j}, but the qubits are 0 to {count - 1}")
    return dict.fromkeys(pairs)


def _label(i: int, j: int, general: _Values, pairs: Mapping[tuple[int, int], None]) -> str:
    """The digits that name a bond's values: `717` for 7 and 17. Empty if two bonds share them."""
    digits = f"{i}{j}"
    if not any(f"{name}_{digits}" in general.entries for name in ("zz", "jq")):
        digits = f"{j}{i}"
    cuts = [(int(digits[:k]), int(digits[k:])) for k in range(1, len(digits))]
    readings = [cut for cut in cuts if f"{cut[0]}{cut[1]}" == digits]
    # The lower number comes first, so `113` is 1 and 13 even where 11 and 3 are coupled.
    rivals = [cut for cut in readings if cut in pairs and cut != (i, j)]
    return "" if rivals else digits


class _Values:
    """A list of entries with a name, a unit and a value, in which zero means missing."""

    def __init__(self, entries: Iterable[Record], owner: str) -> None:
        self.entries = {entry["name"]: entry for entry in entries}
        self.owner = owner

    def seconds(self, name: str) -> float | None:
        value = self._in_units(name, seconds)
        if value and value < 0:
            raise _Unusable(f"`{name}` of {self.owner} is negative")
        return value

    def hertz(self, name: str) -> float | None:
        return self._in_units(name, hertz)

    def _in_units(self, name: str, size_of: Callable[[str], float | None]) -> float | None:
        entry, what = self.entries.get(name, {}), f"`{name}` of {self.owner}"
        if not (value := _number(entry.get("value") or 0, what)):
            return None
        if (size := size_of(entry.get("unit") or "")) is None:
            raise _Unusable(f"{what} cannot have the unit `{entry.get('unit', '')}`")
        return value * size


def _number(value: Any, what: str) -> float:
    """A finite number, with zero for NaN, since both mean that nothing was measured."""
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.inf
    if math.isinf(number):
        raise _Unusable(f"{what} is `{str(value)[:40]}`, not a finite number")
    return 0.0 if math.isnan(number) else number
