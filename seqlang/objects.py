"""Shapes and models as Python objects: by name, or from the user's own numbers."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

from seqlang.analysis import argument_values
from seqlang.compiler import echo, own_objects, units
from seqlang.compiler.program import option_value, tau_value
from seqlang.compiler.python_arguments import asks_for_tau
from seqlang.context import Context
from seqlang.errors import ArgumentError, SeqlangError, suggest
from seqlang.registry.parameter_types import MODEL, SHAPE, ParameterType, Rate
from seqlang.registry.registry import Registry
from seqlang.schedule.at_peak import AtPeak
from seqlang.schedule.made_for import bind_to_tau, require_tau
from seqlang.schedule.schedule import ModelLike, tau_within
from seqlang.schedule.shape import Shape, ShapeLike
from seqlang.systems.system import Model

_RATE = ParameterType("rate")
_MOST_ECHOED = 16  # so few terms are read as text, which lets reports show them in their unit
_PER_SLOT = "rad/slot"
_RATE_UNITS = [*(unit for unit in units.UNITS if unit.endswith("Hz") or "/" in unit), _PER_SLOT]


def shape(
    given: ShapeLike | os.PathLike[str],
    /,
    *,
    tau: str | float | Fraction | None = None,
    registry: Registry | None = None,
    **options: object,
) -> Shape:
    """A shape, from its name or its text in the language, from samples, or from a function.

    Args:
        given: A name such as "gauss", text such as "gauss(width=0.2)", or the path of a file. An
            array holds the amplitudes, real or x + iy, of steps of equal length. A function gives a
            real amplitude for x from 0 to 1. The unit of either does not matter: it is scaled so
            that its area is the angle of the pulse.
        tau: The length of a slot, which seconds and hertz need. A shape that depends on it is
            refused by a schedule with another.
        registry: The plugins to use; by default, those installed.
        **options: The arguments of a name, as numbers in slots and radians or as text. An array
            takes those of the shape `samples`. Most shapes take `peak`, the largest Rabi rate.

    Returns:
        The shape, with its times in slots and its rates in radians per slot.

    >>> print(shape("gauss", width=0.2))
    gauss(width=0.2)
    >>> float(shape("rect", peak="5MHz", tau="20ns").duration(3.141592653589793))
    5.0
    """
    if options and own_objects.is_own_shape(given) and not callable(given):
        if options.keys() & {"x", "y"}:
            raise ArgumentError("the array gives `x` and `y` already", "pass one array, x + 1j * y")
        given, options = "samples", {**own_objects.sample_columns(given), **options}
    elif isinstance(given, os.PathLike):
        given, options = "file", {"path": given, **options}
    elif own_objects.is_own_shape(given):
        given = own_objects.made(given, SHAPE)
    make = functools.partial(_called, given, SHAPE, options)
    made: Shape = _made(make, "shape", [given, *options.values()], tau, registry)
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
        unit: What the numbers of a dict or a matrix are in; by default "rad/slot". With "Hz" to
            "GHz" they are H/h, and are multiplied by 2 pi. With "rad/s" to "rad/ns" they are
            H/hbar, as QuTiP's solvers take them.
        tau: The length of a slot, which seconds and hertz need. A model that depends on it is
            refused by a schedule with another.
        registry: The plugins to use; by default, those installed.
        **options: The arguments of a name, as numbers in slots and radians or as text.

    Returns:
        The model, with its couplings in radians per slot. Models add with `+`.

    >>> print(model("ising", n=3, Jz=0.2))
    ising(n=3, Jz=0.2)
    >>> print(model([[0.5, 0.1], [0.1, -0.5]]))
    terms(["Z", "X"], [0.5, 0.1])
    """
    if unit is not None and own_objects.is_own_model(given) and not options:
        make = functools.partial(_in_unit, own_objects.pauli_terms(given), unit)
    else:
        options |= {} if unit is None else {"unit": unit}  # it may be a plugin's own option
        make = functools.partial(_called, own_objects.made(given, MODEL), MODEL, options)
    made: Model = _made(make, "model", [given, *options.values()], tau, registry)
    return made


def _in_unit(terms: Mapping[str, float | str], unit: str, context: Context) -> Model:
    if unit not in _RATE_UNITS:
        hint = suggest("", _RATE_UNITS)
        raise ArgumentError(f"`{unit}` is not a unit of a rate", hint)
    if any(isinstance(value, str) for value in terms.values()):
        raise ArgumentError(
            "`unit` cannot apply to coefficients that are text",
            hint="leave out `unit`, or give plain numbers",
        )
    if unit == _PER_SLOT:
        return own_objects.model_of_terms(terms)
    scale = context.value(f"1{unit}", Rate, "unit")
    if len(terms) > _MOST_ECHOED:
        return own_objects.model_of_terms(terms, scale)
    texts = {label: f"{str(value).removesuffix('.0')}{unit}" for label, value in terms.items()}
    model: Model = option_value(texts, MODEL, "model", context.registry, context.tau)
    return model


def _made(
    make: Callable[[Context], Any],
    kind: str,
    arguments: list[object],
    tau: object,
    registry: Registry | None,
) -> Any:
    """A shape or a model, which is bound to `tau` if it or one of its `arguments` needs that."""
    registry = chosen_registry(registry)
    seconds, inherited = tau_value(tau, registry), tau_within(arguments)
    require_tau(inherited, seconds)
    try:
        made = make(Context(registry, seconds or inherited))
    except SeqlangError as error:
        if asks_for_tau(error):
            error.hint = f'pass the length of a slot, as in `seqlang.{kind}(..., tau="20ns")`'
        raise
    if inherited:
        bind_to_tau(made, inherited)
    elif seconds and _differs(made, make, Context(registry)):
        bind_to_tau(made, seconds)
    return made


def _called(
    given: object, wanted: ParameterType, stated: Mapping[str, object], context: Context
) -> Any:
    options = dict(stated)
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


def _differs(made: object, make: Callable[[Context], object], context: Context) -> bool:
    try:
        return make(context) != made
    except SeqlangError:
        return True


def chosen_registry(registry: Registry | None) -> Registry:
    """The registry that a program passed, or else that of the installed plugins."""
    if not isinstance(registry, Registry | None):
        raise ArgumentError("`registry` must be a `Registry`", "see `Registry.discover()`")
    return registry or own_objects.installed()
