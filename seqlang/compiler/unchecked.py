"""Pulses that the default shape cannot play. They are errors only if they keep that shape."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from seqlang.errors import PluginError, SeqlangError, Span
from seqlang.registry.entry import Entry
from seqlang.schedule.nodes import Node, require_playable
from seqlang.schedule.walks import distinct_pulses


class UncheckedPulses:
    """The pulses of one compilation whose check waits until their shape is final.

    In `BB1(90deg) | shape(Q1)` the pulses are first made in the default shape, which may exist at
    180 degrees only.

    Attributes:
        uses: How often such a pulse was made, or taken from the cache of results.
        callers: The name of the library definition that is called at a place, for messages.
    """

    def __init__(self) -> None:
        self.uses = 0
        self.callers: dict[Span | None, str] = {}

    def pulse(self, entry: Entry, values: Mapping[str, Any]) -> object:
        """Call a primitive such as `X`, whose `values` hold the default shape."""
        try:
            return entry.call_with(values)
        except PluginError:
            raise
        except SeqlangError as error:
            try:
                made = entry.call_with({**values, "unchecked": True})
            except SeqlangError:  # no shape could play it, or this one cannot even time it
                raise error from error.__cause__
        self.uses += 1
        return made

    def refuse_kept(self, value: object) -> None:
        """Raise for the first pulse in a value that its shape cannot play, at that pulse."""
        if not self.uses:
            return
        for item in value if isinstance(value, tuple | list) else ():
            self.refuse_kept(item)
        for pulse in distinct_pulses(value) if isinstance(value, Node) else ():
            try:
                require_playable(pulse.shape, pulse.angle, pulse.duration if pulse.timed else None)
            except SeqlangError as error:
                if pulse.span in self.callers:
                    error.message = f"in `{self.callers[pulse.span]}`: {error.message}"
                raise error.at(pulse.span) from None
