"""The stored schedule, as schedule.schema.json describes it.

A change to what is written takes a new `VERSION`, and every earlier version must still be read.
A schedule is written in the earliest version that holds it, so that earlier releases open it too.
Left out on purpose are a pulse's `span`, its place in the source text, and a shape's `notes`.
"""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any

from seqlang import (
    Context,
    Delay,
    FileError,
    Group,
    LimitError,
    Node,
    Parallel,
    Pulse,
    Repeat,
    Schedule,
    SeqlangError,
    Series,
    Shape,
    limits,
    repeated,
    together,
)
from seqlang.registry.formats import InputFile
from seqlang.results.export import Export
from seqlang.schedule.walks import distinct_pulses
from seqlang_std.formats.stored import NAME, VERSION
from seqlang_std.formats.stored.document import Value, document_text, require_stored
from seqlang_std.formats.stored.models import model_version, read_model, written_model
from seqlang_std.formats.stored.shapes import read_shape, shape_version, written_shape

_FLAGS = ("reversed", "negated", "timed")
_RATES = ("detuning", "carrier")
_PULSE_KEYS = " ".join(("angle phase axis duration shape group", *_FLAGS, *_RATES))


def write(schedule: Schedule) -> Export:
    """The whole schedule, exact and folded, with its shapes and model. It serves as a SOURCE."""
    require_stored(schedule, "root model tau")
    groups: dict[Group, int] = {}
    shapes: dict[Shape, tuple[int, dict[float, None]]] = {}
    nodes: dict[str, int] = {}
    done: dict[int, int] = {}

    def record(node: Node) -> dict[str, object]:
        if isinstance(node, Delay):
            return {"type": "delay", "duration": str(node.duration)}
        if isinstance(node, Repeat):
            return {"type": "repeat", "body": index(node.body), "count": node.count}
        if not isinstance(node, Pulse):
            node_type = "parallel" if isinstance(node, Parallel) else "series"
            return {"type": node_type, "parts": list(map(index, node.parts))}
        require_stored(node, f"{_PULSE_KEYS} span")
        require_stored(node.group, "name sites")
        shape, angles = shapes.setdefault(node.shape, (len(shapes), {}))
        angles[node.angle] = None
        return {
            "type": "pulse",
            "angle": node.angle,
            "phase": node.phase,
            "axis": node.axis,
            "duration": str(node.duration),
            "shape": shape,
            "group": groups.setdefault(node.group, len(groups)),
            **{flag: True for flag in _FLAGS if getattr(node, flag)},
            **{rate: getattr(node, rate) for rate in _RATES if getattr(node, rate)},
        }

    def index(node: Node) -> int:
        if id(node) not in done:
            line = json.dumps(record(node))
            done[id(node)] = nodes.setdefault(line, len(nodes))
        return done[id(node)]

    root = index(schedule.root)
    version = _version(schedule)
    head = {
        "format": NAME,
        "version": version,
        "tau": schedule.tau and str(schedule.tau),
        "duration": str(schedule.duration),
        "pulse_count": schedule.pulse_count,
        "model": schedule.model and written_model(schedule.model),
        "root": root,
    }
    lists = {
        "groups": [
            json.dumps({"name": g.name, "sites": g.sites and sorted(g.sites)}) for g in groups
        ],
        "shapes": [json.dumps(written_shape(s, angles)) for s, (_, angles) in shapes.items()],
        "nodes": list(nodes),
    }
    content = document_text(head, lists)
    if len(content) > limits.DATA_BYTES:
        raise LimitError(
            f"this would be larger than the {limits.DATA_BYTES:,} bytes that can be read again",
            hint="write what recurs as a repeat, `(...)^n`, which stays folded",
        )
    facts = {"version": version, "duration": schedule.duration, "pulse_count": schedule.pulse_count}
    return Export(content, facts, model=None if schedule.model is None else str(schedule.model))


def _version(schedule: Schedule) -> int:
    """The earliest version of the format that holds this schedule."""
    pulses = list(distinct_pulses(schedule.root))
    versions = [shape_version(*played) for played in {(p.shape, p.angle) for p in pulses}]
    if any(getattr(pulse, rate) for pulse in pulses for rate in _RATES):
        versions.append(2)
    return max([1 if schedule.model is None else model_version(schedule.model), *versions])


def read(file: InputFile, context: Context) -> Schedule:
    """The schedule in a stored file, of this or any earlier version."""
    whole = Value(file.json, file.name)
    if (version := whole["version"].integer(10**9, 1)) > VERSION:
        raise FileError(
            f"{file.name} has version {version}, and this seqlang reads up to {VERSION}",
            hint="upgrade seqlang",
        )
    whole.only("$schema format version tau duration pulse_count model root groups shapes nodes")
    tau = None if whole["tau"].content is None else whole["tau"].rational()
    if tau == 0:
        raise whole["tau"].damaged("must be positive")
    context = Context(context.registry, tau)
    groups = list(map(_group, whole["groups"].items()))
    shapes = [read_shape(shape, context) for shape in whole["shapes"].items()]
    nodes: list[Node] = []
    for value in whole["nodes"].items():
        try:
            nodes.append(_node(value, nodes, shapes, groups))
        except FileError:
            raise
        except SeqlangError as error:
            raise value.damaged(f"cannot be played: {error.message}") from None
    root = whole["root"].pick(nodes)
    totals = whole["duration"].rational(), whole["pulse_count"].integer(limits.REPEATS + 1)
    if totals != (root.duration, root.pulse_count):
        raise whole["nodes"].damaged("do not add up to its `duration` and `pulse_count`")
    model = None if whole["model"].content is None else read_model(whole["model"], context)
    return Schedule(root, model, tau)


def _group(value: Value) -> Group:
    name, sites = value.only("name sites")["name"].text(), value["sites"]
    if sites.content is None:
        return Group(name)
    if not sites.items():
        raise sites.damaged("is empty")
    return Group(name, frozenset(site.integer(limits.QUBITS) for site in sites.items()))


def _node(
    value: Value, earlier: Sequence[Node], shapes: Sequence[Shape], groups: Sequence[Group]
) -> Node:
    node_type = value["type"].choice("pulse", "delay", "series", "parallel", "repeat")
    if node_type == "delay":
        return Delay(value.only("type duration")["duration"].rational())
    if node_type == "repeat":
        body = value.only("type body count")["body"].pick(earlier)
        return repeated(body, value["count"].integer(limits.REPEATS + 1))
    if node_type != "pulse":
        parts = tuple(part.pick(earlier) for part in value.only("type parts")["parts"].items())
        if node_type == "parallel" and not parts:
            raise value["parts"].damaged("is empty")
        return together(parts) if node_type == "parallel" else Series(parts)
    value.only(f"type {_PULSE_KEYS}")
    angle, shape = value["angle"].number(0), value["shape"].pick(shapes)
    if angle:
        shape.check(angle)
    flags: dict[str, Any] = {flag: value.flag(flag) for flag in _FLAGS}
    rates: dict[str, Any] = {rate: value[rate].number() for rate in _RATES if rate in value}
    if any(rates.values()) and value["axis"].content != "xy":
        raise value.damaged("is about z, and so takes no detuning or carrier")
    return Pulse(
        angle,
        value["phase"].number(),
        shape,
        value["duration"].rational(),
        value["group"].pick(groups),
        value["axis"].choice("xy", "+z", "-z"),
        **flags,
        **rates,
    )
