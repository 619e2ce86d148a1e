"""How a notebook asks an object to show itself.

The object's class only takes `Displayed` as a base. `seqlang.results.notebook`, which knows how to
draw, registers the answer with `mime_bundle`, so that no lower layer has to import it.
"""

from __future__ import annotations

import functools
import html
from collections.abc import Collection


@functools.singledispatch
def mime_bundle(value: object) -> dict[str, str]:
    """`text/plain` and `text/html` for a value. This is all that a type without a view gets."""
    return {"text/plain": repr(value), "text/html": f"<pre>{html.escape(repr(value))}</pre>"}


def shortened(text: str, most: int) -> str:
    """Text of at most `most` characters."""
    return text if len(text) <= most else text[: most - 3] + "..."


class Displayed:
    """IPython's display protocol."""

    __slots__ = ()

    def _repr_mimebundle_(
        self, include: Collection[str] | None = None, exclude: Collection[str] | None = None
    ) -> dict[str, str]:
        bundle = mime_bundle(self)
        wanted = (mime for mime in bundle if mime in (include or bundle))
        return {mime: bundle[mime] for mime in wanted if mime not in (exclude or ())}

    def _repr_html_(self) -> str:
        return mime_bundle(self)["text/html"]
