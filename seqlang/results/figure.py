"""A matplotlib figure that a notebook can show without pyplot."""

from __future__ import annotations

import io

from matplotlib.figure import Figure

from seqlang.process_settings import NO_WARNINGS

_CSS_PIXELS_PER_INCH = 96


class ShownFigure(Figure):
    """IPython learns to show a plain `Figure` only once pyplot has drawn one."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        content, width = as_png(self)
        return content, {"width": width}


def as_png(figure: Figure) -> tuple[bytes, int]:
    """The picture, and the width in a browser's pixels at which it has its true size."""
    content = io.BytesIO()
    with NO_WARNINGS:  # such as a glyph that the font lacks
        figure.savefig(content, format="png")
    return content.getvalue(), round(_CSS_PIXELS_PER_INCH * figure.get_figwidth())
