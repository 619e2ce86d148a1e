"""Shapes and models as Python objects: by name, or from the user's own numbers."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from fractions import Fraction
from typing import Any

from seqlang.analysis import argument_values
from seqlang.compiler import echo, own_objects, units
from seqlang.compiler.program import option_value, tau_value
from seqlang.context import Context
from seqlang.errors import ArgumentError, CompileError, SeqlangError, suggest
from seqlang.registry.parameter_types import MODEL, SHAPE, ParameterType
from seqlang.registry.registry import Registry
from seqlang.schedule.at_peak import AtPeak
from seqlang.schedule.made_for import MADE_FOR, bind_to_tau, require_tau
from seqlang.schedule.schedule import ModelLike, Schedule, shapes_and_model
from seqlang.schedule.shape import Shape, ShapeLike
from seqlang.systems.system import Model, summands

_RATE = ParameterType("rate")
_RATE_UNITS = [unit for unit in units.UNITS if unit.endswith("Hz") or "/" in unit]


def shape(
    given: ShapeLike,
    /,
    *,
    tau: str | float | Fraction | None = None,
    registry: Registry | None = None,
    **options: object,
) -> Shape:
    """A shape, from its name or its text in the language, from samples, or from a function.

    Args:
        given: A name such as "gauss", or text such as "gauss(width=0.2)". An array holds the
            amplitudes, real or x + iy, of steps of equal length. A function gives a real amplitude
            for x from 0 to 1. Both are scaled so that their area is the angle of the pulse.
        tau: The length of a slot, which seconds and hertz need. A shape that depends on it is
            refused by a schedule with another.
        registry: The plugins to use; by default, those installed.
        **options: The arguments of a name, as Python values or as text. An array takes those of
            the shape `samples`, and every shape takes `peak`.

    >>> print(shape("gauss", width=0.2))
    gauss(width=0.2)
    >>> float(shape("rect", peak="5MHz", tau="20ns").duration(3.141592653589793))
    5.0
    """
    if options and own_objects.is_own_shape(given) and not callable(given):
        given, options = "samples", {**own_objects.sample_columns(given), **options}
    made: Shape = _made(given, SHAPE, options, tau, registry or own_objects.installed())
    return made


def model(
    given: ModelLike,
    /,
    *,
    unit: str | None = None,
    tau: str | float | Fraction | None = None,
    registry: Registry | None = None,
    **options: object,
) -> Model:
    """A model, from its name or its text in the language, from Pauli terms, or from a matrix.

    Args:
        given: A name such as "ising", or text such as "ising(n=4) + offset". A dict such as
            `{"Z0 Z1": "25kHz", "X0": "1kHz"}` is H = sum c P, with no factor of 1/2. A matrix or a
            QuTiP `Qobj` is H itself, with site 0 as the first factor of a tensor product.
        unit: What the numbers of a dict or a matrix are in, if not radians per slot. With "MHz"
            they are H/h, and are multiplied by 2 pi. With "rad/us" they are H/hbar.
        tau: The length of a slot, which seconds and hertz need. A model that depends on it is
            refused by a schedule with another.
        registry: The plugins to use; by default, those installed.
        **options: The arguments of a name, as Python values or as text.

    >>> print(model("ising", n=3, Jz=0.2))
    ising(n=3, Jz=0.2)
    >>> print(model([[0.5, 0.1], [0.1, -0.5]]))
    terms(["Z", "X"], [0.5, 0.1])
    """
    if unit is not None and own_objects.is_own_model(given):
        given = _in_unit(own_objects.pauli_terms(given), unit)
    elif unit is not None:  # it may be a plugin's own option
        options["unit"] = unit
    made: Model = _made(given, MODEL, options, tau, registry or own_objects.installed())
    return made


def _in_unit(terms: Mapping[str, float | str], unit: str) -> dict[str, str]:
    if unit not in _RATE_UNITS:
        raise ArgumentError(f"`{unit}` is not a unit of a rate", suggest("", _RATE_UNITS))
    if any(isinstance(value, str) for value in terms.values()):
        raise ArgumentError(
            "`unit` cannot apply to coefficients that are text",
            hint="leave out `unit`, or give plain numbers",
        )
    return {label: f"{value}{unit}" for label, value in terms.items()}


def _made(
    given: object,
    wanted: ParameterType,
    options: Mapping[str, object],
    tau: object,
    registry: Registry,
) -> Any:
    """A shape or a model, which is bound to `tau` if it depends on that."""
    kind, seconds = wanted.labels[0], tau_value(tau, registry)
    given = with_objects(**{kind: given})[kind]
    held = list(bound_objects([given, *options.values()]))
    require_tau(held, seconds)

    def make(slot: Fraction | None) -> object:
        return _called(given, wanted, dict(options), Context(registry, slot))

    try:
        made = make(seconds)
    except CompileError as error:
        if "--tau" in (error.hint or ""):
            error.hint = f'pass the length of a slot, as in `seqlang.{kind}(..., tau="20ns")`'
        raise
    if held:
        bind_to_tau(made, MADE_FOR[id(held[0])])
    elif seconds and _differs_without_tau(make, made):
        bind_to_tau(made, seconds)
    return made


def _called(
    given: object, wanted: ParameterType, options: dict[str, object], context: Context
) -> Any:
    kind, registry, tau = wanted.labels[0], context.registry, context.tau
    entry = None
    if options and isinstance(given, str) and given.isidentifier():
        entry = registry.get(kind, given)
    has_peak = entry and any(parameter.name == "peak" for parameter in entry.options)
    peak = options.pop("peak", None) if kind == "shape" and not has_peak else None
    if entry:
        entry.refuse_unknown(options)
        values = argument_values(entry, options, context)
        made = entry.call_with({name: values[name] for name in (*options, *entry.supplied)})
        echo.remember(made, entry, None, {name: values[name] for name in options}, tau)
    elif options:
        raise ArgumentError(
            f"`{next(iter(options))}` can go only with the bare name of a {kind}",
            hint='write it like `shape("gauss", width=0.2)` or `model("ising", n=4)`',
        )
    else:
        made = option_value(given, wanted, kind, registry, tau)
    return made if peak is None else AtPeak(made, option_value(peak, _RATE, "peak", registry, tau))


def _differs_without_tau(make: Callable[[Fraction | None], object], made: object) -> bool:
    try:
        return make(None) != made
    except SeqlangError:
        return True


def with_objects(**options: Any) -> dict[str, Any]:
    """The options, with the user's own `shape` and `model` made once, for all points of a scan."""
    if own_objects.is_own_shape(given := options.get("shape")):
        options["shape"] = own_objects.own_shape(given)
    if own_objects.is_own_model(given := options.get("model")):
        text = own_objects.with_units_as_text(given)
        options["model"] = text if isinstance(text, str) else own_objects.own_model(given)
    return options


def bound_objects(values: Iterable[object]) -> Iterator[object]:
    """The shapes and models that hold for one `tau`, with those in schedules, lists and dicts."""
    for value in values if MADE_FOR else ():
        if id(value) in MADE_FOR:
            yield value
        elif isinstance(value, Schedule):
            yield from bound_objects(shapes_and_model(value))
        elif isinstance(value, list | tuple | Mapping):
            yield from bound_objects(value.values() if isinstance(value, Mapping) else value)
        elif isinstance(value, Model):
            yield from (part for part in summands(value) if id(part) in MADE_FOR)
