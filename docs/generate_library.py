"""Write docs/library.md from the registry: `python docs/generate_library.py`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path

import seqlang
from seqlang.files.atomic import write_atomically
from seqlang.registry.entry import Entry
from seqlang.results.catalogue import Catalogue, Item

PAGE = Path(__file__).parent / "reference/library.md"

_OPENING = """\
<!-- Written by `python docs/generate_library.py`. Edit that script, or the definitions. -->

# The library

These sequences, shapes and models need no definition and no import. `seqlang list` prints them,
with those of any plugin. A definition in your own file takes the place of one of the same name.

```console
$ seqlang order -e "UDD(5)" --shape ideal --model bath
order 5
$ seqlang order -e "BB1(pi/2)" --error amplitude
amplitude order 2
```

## Timing

A timed sequence takes its total `duration`, keeps it exactly, and places each pulse by its centre.
Pulses that do not fit are an error that states the time they need. `pulse` replaces the sequence's
pulse about x, and is turned to the other phases.

```seq
tau 10ns
CPMG(4, duration=2us)
XY8(1us, pulse=X(duration=24ns))
UDD(3, 1us, pulse=BB1)
```

- The tables give the default duration for pulses of one slot or less. It grows in proportion for a
  shape whose pulses are longer. With a longer `pulse=`, give the duration too.
- `| shape(...)` and `| composite(...)` act afterwards and keep the delays, so they can change the
  total time and move the centres. `--shape` and `pulse=` do not.
- The orders in the descriptions are for `ideal` pulses, unless a shape is named. Real pulses can
  have lower ones: UDD(5) has order 1 with Q1.
- No pulse is added to close a cycle. Hahn, and UDD(n) at odd n, end in a turn by 180 degrees.
"""

_LIBRARIES = {
    "decoupling": (
        "Dynamical decoupling",
        "CDD plays its pulses in turn between 4^l equal delays, since some follow each other at "
        "once. QDD takes `inner=Y` where there is no pulse about z. The paper's sequences act on "
        "groups 1 and 2, and the staggered ones on groups 1 to `colours`.",
    ),
    "nmr": (
        "NMR",
        "MLEV and WALTZ have no windows: each pulse lasts in proportion to its angle, and 90 "
        "degrees takes as long as `X(90deg)`, or one slot with `ideal`. Their usual form is "
        "`--shape rect`, with `tau` as the 90 degree time.",
    ),
    "composites": (
        "Composite pulses",
        "Each turns by `theta` about x, and `| composite(NAME)` puts it in place of every pulse. "
        "The shape decides how long the parts take, so the orders in the offset need "
        "`rect(rabi=...)`, which keeps one Rabi rate.",
    ),
}
_COUNTS = {"n": "8", "m": "3", "l": "2", "bond": "3", "angle": "90deg", "J": "pi/20"}


def _table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [columns, ["---"] * len(columns), *rows]
    cells = ([str(cell).replace("|", "\\|") for cell in line] for line in lines)
    return "".join(f"| {' | '.join(line)} |\n" for line in cells)


def _size(item: Item, registry: seqlang.Registry) -> str:
    """The pulses and slots of a call with no more arguments than it needs."""
    parameters = item.usage.removeprefix(item.name).strip("()").split(", ")
    counts = [_COUNTS[name] for name in parameters if name in _COUNTS]
    call = item.name + f"({', '.join(counts)})" * bool(counts)
    schedule = seqlang.compile(call, shape="rect", registry=registry)
    return f"`{call}`: " * bool(counts) + f"{schedule.pulse_count} in {schedule.duration}"


def _sequences(registry: seqlang.Registry) -> Iterable[str]:
    items = Catalogue.of(registry, "sequences").sections["sequences"]
    items = tuple(item for item in items if item.plugin == "std")
    for library in dict.fromkeys([*_LIBRARIES, *(item.library or "" for item in items)]):
        heading, about = _LIBRARIES.get(library, (library.capitalize(), ""))
        rows = [
            (f"`{item.usage}`", item.description, _size(item, registry), item.source or "")
            for item in items
            if item.library == library
        ]
        columns = ("Sequence", "What it is", "Pulses in slots", "Source")
        yield f"## {heading}\n\n" + f"{about}\n\n" * bool(about) + _table(columns, rows)


def _plugin_rows(entries: Iterable[Entry]) -> Iterable[tuple[str, str, str]]:
    for entry in entries:
        if entry.owner == "std":
            arguments = [f"`{p.name}`: {p.help}" for p in entry.parameters if p.help]
            yield f"`{entry.usage()}`", " ".join(entry.description.split()), "<br>".join(arguments)


def page() -> str:
    """The whole page, as Markdown."""
    registry = seqlang.Registry.discover()
    parts = [_OPENING, *_sequences(registry)]
    for kind, about in (
        ("shape", "A pulse turns by exactly its angle on resonance. Time t runs from 0 to 1."),
        ("model", "Models add with `+`. Couplings are in radians per slot, or in Hz with `tau`."),
    ):
        columns = (kind.capitalize(), "What it is", "Arguments")
        table = _table(columns, _plugin_rows(registry.entries(kind)))
        parts.append(f"## {kind.capitalize()}s\n\n{about}\n\n{table}")
    return "\n".join(parts)


if __name__ == "__main__":
    write_atomically(PAGE, page().encode())
