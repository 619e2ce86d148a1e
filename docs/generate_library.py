"""Write reference/library.md from the registry: `python docs/generate_library.py`."""

from __future__ import annotations

import re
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

These sequences, [shapes](#shapes), [models](#models) and [spectra](#spectra) need no definition
and no import. `seqlang list` prints them, with those of any plugin. A definition in your own file
takes the place of one of the same name. An argument shown as `name=...` may be left out.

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
        "once. QDD takes `inner=Y` where there is no pulse about z. PS4 to PS32 act on "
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
    "found": (
        "Cycles found by search",
        "Each improves on one of Pryadko and Sengupta's cycles, and the command beside it "
        "[finds it again](../how-to/search.md#can-the-paper-be-beaten).",
    ),
}
_KINDS = {
    "shape": (
        "Shapes",
        "A pulse turns by exactly its angle on resonance. Time t runs from 0 to 1. "
        "[Pulse shapes](../explanation/pulse-shapes.md) compares them.",
    ),
    "model": (
        "Models",
        "Models add with `+`. Couplings are in radians per slot, or in Hz with `tau`. "
        "[Conventions](../explanation/conventions.md#models) gives the defaults and the lattices.",
    ),
    "spectrum": (
        "Spectra",
        "These describe noise, for `--spectrum`. [Noise](../how-to/noise.md#spectra) gives their "
        "formulas and units.",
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
    call = f"{item.name}({', '.join(counts)})" if counts else item.name
    schedule = seqlang.compile(call, shape="rect", registry=registry)
    size = f"{schedule.pulse_count} in {schedule.duration}"
    return f"`{call}`: {size}" if counts else size


def _described(item: Item) -> str:
    source = item.source or ""
    source = f"`{source}`" if source.startswith("seqlang ") else source
    return f"{item.description}<br><small>{source}</small>" if source else item.description


def _sequences(registry: seqlang.Registry) -> Iterable[str]:
    items = Catalogue.of(registry, "sequences").sections["sequences"]
    items = tuple(item for item in items if item.plugin == "std")
    for library in dict.fromkeys([*_LIBRARIES, *(item.library or "" for item in items)]):
        heading, about = _LIBRARIES.get(library, (library.capitalize(), ""))
        rows = [
            (f"`{item.usage}`", _described(item), _size(item, registry))
            for item in items
            if item.library == library
        ]
        columns = ("Sequence", "What it is", "Pulses in slots")
        yield "\n\n".join(filter(None, [f"## {heading}", about, _table(columns, rows)]))


def _prose(entry: Entry) -> str:
    text = " ".join(entry.description.split())
    return re.sub(r" Source: (.*)", r"<br><small>\1</small>", text)


def _entries(entries: Sequence[Entry], kind: str) -> Iterable[str]:
    """One table of those that take no arguments, and a section for each of the others."""
    if plain := [(f"`{entry.usage()}`", _prose(entry)) for entry in entries if not entry.options]:
        yield _table((kind.capitalize(), "What it is"), plain)
    explained: dict[tuple[str, str], str] = {}
    for entry in (entry for entry in entries if entry.options):
        yield f"### {entry.name}\n\n`{entry.usage()}`\n\n{_prose(entry)}\n"
        firsts = {p: explained.setdefault((p.name, p.help), entry.name) for p in entry.options}
        if rows := [(f"`{p.name}`", p.help) for p, first in firsts.items() if first == entry.name]:
            yield _table(("Argument", "Meaning"), rows)
        for other in dict.fromkeys(first for first in firsts.values() if first != entry.name):
            names = ", ".join(f"`{p.name}`" for p, first in firsts.items() if first == other)
            yield f"As in [{other}](#{other}): {names}.\n"


def page() -> str:
    """The whole page, as Markdown."""
    registry = seqlang.Registry.discover()
    parts = [_OPENING, *_sequences(registry)]
    for kind, (heading, about) in _KINDS.items():
        entries = [entry for entry in registry.entries(kind) if entry.owner == "std"]
        parts += [f"## {heading}\n\n{about}\n", *_entries(entries, kind)]
    return "\n".join(parts)


if __name__ == "__main__":
    write_atomically(PAGE, page().encode())
