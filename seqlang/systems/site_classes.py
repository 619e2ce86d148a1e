"""Sites that belong to the same groups get the same pulses, so one of them stands for all."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

__all__ = ["site_classes"]


def site_classes(
    groups: Mapping[str, frozenset[int]], sites: Iterable[int]
) -> dict[frozenset[str], list[int]]:
    """Sort sites by the groups that they belong to.

    Args:
        groups: The sites of each group that matters.
        sites: The sites to sort.

    Returns:
        The sites of each class, by the names of its groups, in order of first appearance.

    >>> list(site_classes({"1": frozenset({0, 2})}, range(4)).values())
    [[0, 2], [1, 3]]
    """
    classes: dict[frozenset[str], list[int]] = {}
    for site in sites:
        names = frozenset(name for name, members in groups.items() if site in members)
        classes.setdefault(names, []).append(site)
    return classes
