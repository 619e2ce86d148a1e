"""A schedule meets a model: which sites each group is, and whether the two fit."""

from __future__ import annotations

import math

import attrs

from seqlang.errors import ArgumentError, CompileError
from seqlang.schedule.language import LANGUAGE
from seqlang.schedule.made_for import require_tau, tau_of
from seqlang.schedule.nodes import Group, Parallel
from seqlang.schedule.schedule import ModelLike, Schedule
from seqlang.schedule.simultaneous import refuse_overlaps
from seqlang.schedule.walks import distinct_nodes, distinct_pulses
from seqlang.systems.lattice import Graph
from seqlang.systems.system import Model, System, summands
from seqlang.units import time_text

_ROUNDING = 1e-14  # between a slot length as a fraction and as a float


def sample_graph(schedule: Schedule, model: ModelLike) -> Graph:
    """The sites and bonds on which a schedule plays.

    Args:
        schedule: The pulses, which may name sites.
        model: A `Model`, or anything that `seqlang.model` takes.

    Returns:
        The model's graph; of an infinite lattice, a piece that holds every site named.
    """
    model = _model(schedule, model)
    named = [max(group.sites) + 1 for group in schedule.groups if group.sites]
    return model.graph(max(named, default=1))


def group_sites(schedule: Schedule, model: Model, graph: Graph) -> dict[str, frozenset[int]]:
    """The sites of each group, by `Group.key`. Missing groups and overlaps are refused."""
    _require_same_tau(schedule, model)
    sites = graph.groups()
    for group in schedule.groups:
        if group.sites is not None and group.sites <= sites["all"]:
            sites[group.key] = group.sites
        elif group.key not in sites:
            raise _missing(group, schedule, model, graph)
    if any(group.sites for group in schedule.groups):
        qubits = {group: sites[group.key] for group in schedule.groups}
        for node in distinct_nodes(schedule.root):
            if isinstance(node, Parallel):
                refuse_overlaps(node, qubits)
    return sites


def bound_system(schedule: Schedule, model: ModelLike, graph: Graph | None = None) -> System:
    """The finite Hamiltonian on which a schedule plays.

    Args:
        schedule: The pulses.
        model: A `Model`, or anything that `seqlang.model` takes.
        graph: The sites and bonds; by default those of `sample_graph`.

    Returns:
        The terms in radians per slot, and the sites of every group that the schedule uses.
    """
    model = _model(schedule, model)
    graph = graph or sample_graph(schedule, model)
    groups = group_sites(schedule, model, graph)
    return attrs.evolve(model.system(graph), groups=groups)


def _model(schedule: Schedule, given: ModelLike) -> Model:
    if not isinstance(schedule, Schedule):
        raise ArgumentError(
            f"expected a schedule, not a {type(schedule).__name__}",
            hint="make one with `seqlang.compile(text)` or `seqlang.Schedule(part)`",
        )
    model: Model = (
        given if isinstance(given, Model) else LANGUAGE.read(given, "model", "model", schedule.tau)
    )
    return model


def _require_same_tau(schedule: Schedule, model: Model) -> None:
    """A model that has turned hertz into radians per slot says with which slot, in `fixed_tau`."""
    require_tau(tau_of([model]), schedule.tau)
    for part in summands(model):
        tau = getattr(part, "fixed_tau", None)
        if tau and schedule.tau and not math.isclose(tau, schedule.tau, rel_tol=_ROUNDING):
            raise CompileError(
                f"the model `{part}` was made for a slot of {time_text(1, tau)}, but the sequence "
                f"has one of {time_text(1, schedule.tau)}",
                hint="give both the same `tau`",
            )


def _missing(group: Group, schedule: Schedule, model: Model, graph: Graph) -> CompileError:
    span = next(pulse.span for pulse in distinct_pulses(schedule.root) if pulse.group == group)
    if group.sites is not None:
        site = min(group.sites - set(graph.driven))
        return CompileError(
            f"group `{group}` has site {site}, which the model `{model}` "
            + ("leaves undriven" if site < graph.size else "lacks"),
            hint=f"its qubits are 0 to {graph.driven[-1]}; a lattice model takes `n=`",
            span=span,
        )
    names = ", ".join(name for name in graph.groups() if name != "all")
    chain = "A chain of two or more qubits, such as `xxz(fields=z)`, has 1 and 2"
    others = {"1": chain, "2": chain, "3": "A model with `lattice=triangular` has 1, 2 and 3"}
    advice = others.get(group.name, "Name others with `sites(0, 3)`")
    if group.name.isdecimal() and (count := max(graph.colours)) > 1:
        advice = f"A staggered sequence needs `colours={count}` here. {advice}"
    return CompileError(
        f"the model `{model}` has no group {group}",
        hint=f"its groups are: {names}. {advice}",
        span=span,
    )
