"""What a user asks for beyond one plain analysis."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import attrs


@attrs.frozen(kw_only=True)
class Request:
    """The options that every analyzer has, as text or as Python values. None is "not given".

    Attributes:
        parameters: Names and their values.
        scan: Names and the values that each goes through.
        average: Names and the ensemble of each.
        jobs: Local processes for the points.
        scheduler: The address of a Dask scheduler for them.
        executor: A `concurrent.futures.Executor` for them.
    """

    parameters: Any = None
    scan: Any = None
    average: Any = None
    jobs: Any = None
    scheduler: Any = None
    executor: Any = None

    @staticmethod
    def take(options: dict[str, object], own: Collection[str]) -> Request:
        """From `options`, out of which they are removed. An analyzer keeps those of its `own`."""
        names = (attrs.fields_dict(Request).keys() & options.keys()) - set(own)
        return Request(**{name: options.pop(name) for name in names})
