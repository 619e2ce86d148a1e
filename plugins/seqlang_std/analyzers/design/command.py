"""`seqlang design`."""

from __future__ import annotations

import contextlib
import math
from pathlib import Path

import attrs

from seqlang import AnalysisError, Angle, ArgumentError, Context, Progress, SeqlangError
from seqlang.control.pulse_design import Objective, PulseProblem, best_pulse, cost_of, leanest_pulse
from seqlang.control.self_refocusing import Conditions
from seqlang_std.analyzers.design.result import DesignResult, require_replaceable
from seqlang_std.analyzers.shape.command import require_positive, shape_fields
from seqlang_std.formats.importing.saved_design import HEADER, VERSION
from seqlang_std.shapes.designed import require_designable
from seqlang_std.shapes.fourier import Fourier

_MOST_HARMONICS = 24
_RANGES = {"order": (1, 3), "smooth": (0, 4), "protect": (0, 2), "seed": (0, 2**63)}


def design(
    context: Context,
    progress: Progress,
    *,
    angle: Angle = math.pi,
    order: int = 2,
    smooth: int = 1,
    harmonics: int | None = None,
    protect: int = 0,
    minimize: Objective = "harmonics",
    seed: int = 0,
    output: Path | None = None,
    name: str = "designed",
) -> DesignResult:
    """Design a self-refocusing pulse: a cosine series for one angle.

    Args:
        angle: The angle of the pulse.
        order: K, from 1 to 3: the order to which the pulse refocuses an offset.
        smooth: L, from 0 to 4: the amplitude and its first 2L - 1 derivatives vanish at the ends.
        harmonics: M. By default one more than there are conditions, or more where that fails.
        protect: Guard against amplitude errors: 1 sets upsilon' = 0, and 2 upsilon'' = 0 too.
        minimize: The paper's sum of m^2 A_m^2, or the peak amplitude.
        seed: Chooses the starting points of the search.
        output: Save the pulse as a .seq file to import.
        name: What that file calls the shape.

    Example:
      seqlang design --angle 180deg --order 2 --harmonics 4 --minimize peak
    """
    conditions = Conditions(order, smooth, protect)
    _check_request(angle, conditions, harmonics, seed)
    _check_name(name, context)
    if output is not None:
        require_replaceable(output)
    search = leanest_pulse if harmonics is None else best_pulse
    problem = PulseProblem(angle, conditions, minimize, seed)
    found = search(problem, harmonics or conditions.count + 1, progress)
    if found is None:
        within = "" if harmonics is None else f" with {harmonics} harmonics"
        raise AnalysisError(
            f"no pulse of {math.degrees(angle):g} degrees was found{within} that has "
            f"{' = '.join(_names(conditions))} = 0",
            hint=f"give more `--harmonics` or another `--seed`{_relaxations(conditions)}",
        )
    shape, count = Fourier(*found.tolist()), len(found) - 1
    degrees = f"{math.degrees(angle):.15g}"
    request = (
        f"--angle {degrees}deg --order {order} --smooth {smooth} --harmonics {count} "
        f"--protect {protect} --minimize {minimize} --seed {seed}"
    )
    result = DesignResult(
        **shape_fields(shape, angle, context),
        seed=seed,
        conditions=_names(conditions),
        smooth=smooth,
        protect=protect,
        harmonics=count,
        minimize=minimize,
        objective=cost_of(found, minimize),
        residual=conditions.residual(found),
        name=name,
        source=f"{HEADER} {VERSION}\n# seqlang design {request}\n"
        f"# It is self-refocusing at {degrees} degrees only, and only with every digit.\n"
        f"let {name} = {shape}\n",
        output=output,
    )
    if output is not None:
        result.save(output)
    return result


def _names(conditions: Conditions) -> tuple[str, ...]:
    return (
        *("upsilon", "alpha", "gamma")[: conditions.order],
        *("upsilon'", "upsilon''")[: conditions.protect],
        *("V(0)", "V''(0)", "V⁽⁴⁾(0)", "V⁽⁶⁾(0)")[: conditions.smooth],
    )


def _relaxations(conditions: Conditions) -> str:
    options = [f"`--{n}`" for n, value in attrs.asdict(conditions).items() if value > _RANGES[n][0]]
    return f", or lower {' or '.join(options)}" if options else ""


def _check_request(angle: float, conditions: Conditions, harmonics: int | None, seed: int) -> None:
    require_positive(angle)
    require_designable(angle, "design")
    for option, value in {**attrs.asdict(conditions), "seed": seed}.items():
        low, high = _RANGES[option]
        if not low <= value <= high:
            raise ArgumentError(f"`{option}` cannot be {value}", hint=f"give {low} to {high}")
    if harmonics is not None and harmonics > _MOST_HARMONICS:
        raise ArgumentError(f"`harmonics` cannot be {harmonics}", f"give {_MOST_HARMONICS} at most")
    if harmonics is not None and harmonics < conditions.count:
        raise ArgumentError(
            f"`harmonics` cannot be {harmonics}: {' = '.join(_names(conditions))} = 0 takes one "
            "harmonic for each condition",
            hint=f"give `--harmonics` {conditions.count} or more{_relaxations(conditions)}",
        )


def _check_name(name: str, context: Context) -> None:
    with contextlib.suppress(SeqlangError):
        if name.isidentifier():
            context.compile(f"let {name} = fourier(0.5)\nshape {name}\nX R(pi, 0)")
            return
    raise ArgumentError(
        f"a shape cannot be called {name!r}",
        hint="use letters, digits and `_`, and no word of the language",
    )
