"""A seqlang plugin that adds a shape, a model and an analyzer."""

from collections.abc import Callable, Iterator

import attrs

import seqlang
from seqlang.numerics.arrays import Real
from seqlang.systems.lattice import Graph


@attrs.frozen
class Trapezoid(seqlang.Shape):
    """A flat top between linear ramps.

    Args:
        ramp: The length of each ramp, as a fraction of the pulse.
    """

    name = "trapezoid"
    ramp: float = attrs.field(default=0.25, validator=attrs.validators.gt(0))

    def envelope(self, x: Real) -> Real:
        return ((0.5 - abs(x - 0.5)) / self.ramp).clip(max=1)


@attrs.frozen
class Star(seqlang.Model):
    """A central qubit (group 1) with ZZ couplings to its leaves (group 2).

    Args:
        leaves: How many leaves there are.
        J: The coupling, in (J/4) ZZ.
    """

    name = "star"
    leaves: int = 3
    J: seqlang.Rate = 0.1

    def layout(self) -> Graph:
        bonds = tuple((0, leaf) for leaf in range(1, self.leaves + 1))
        return Graph(colours=(1,) + (2,) * self.leaves, bonds=bonds)

    def hamiltonian(self, graph: Graph) -> Iterator[tuple[str, float]]:
        for centre, leaf in graph.bonds:
            yield f"Z{centre} Z{leaf}", self.J / 4


@attrs.frozen(kw_only=True)
class Duty(seqlang.Result):
    duty: float

    def report(self) -> seqlang.Report:
        return seqlang.Report(f"the drive is on for {self.duty:.1%} of the time")


def duty(schedule: seqlang.Schedule, *, group: str = "1") -> Duty:
    """The share of the time for which a group is driven.

    Args:
        group: The group to look at.

    Example:
      seqlang duty -e "X1 Y2 0 0" --group 2
    """
    if not schedule.duration:
        raise seqlang.AnalysisError("this sequence takes no time", hint="give its pulses a shape")
    driven = sum(pulse.duration for pulse in schedule.pulses if pulse.group.name in (group, "all"))
    return Duty(duty=float(driven / schedule.duration))


@seqlang.hookimpl
def seqlang_shapes() -> dict[str, type[seqlang.Shape]]:
    return {"trapezoid": Trapezoid}


@seqlang.hookimpl
def seqlang_models() -> dict[str, type[seqlang.Model]]:
    return {"star": Star}


@seqlang.hookimpl
def seqlang_analyzers() -> dict[str, Callable[..., seqlang.Result]]:
    return {"duty": duty}
