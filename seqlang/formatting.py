"""Formatting a source, without hiding a mistake that only its layout shows."""

from __future__ import annotations

from seqlang.compiler.pitfalls import refuse_false_continuations
from seqlang.syntax import ast
from seqlang.syntax.parser import parse_source
from seqlang.syntax.printer import all_nodes, canonical_text
from seqlang.syntax.source import Source


def format_source(text: str, *, name: str = "<text>") -> str:
    """A source in canonical form, with all its comments. `name` stands for the file in diagnostics.

    >>> format_source("seq  four=X₁ Y₂ X̄₁ Ȳ₂|mirror # the paper's 8")
    "seq four = X1 Y2 !X1 !Y2 | mirror  # the paper's 8\\n"
    """
    return formatted(Source(text, name))


def formatted(source: Source) -> str:
    """The canonical text. A line indented as if it continued a definition is refused.

    The compiler refuses it too, and without its indent it would silently play by itself.
    """
    program = parse_source(source)
    for node in (program, *all_nodes(program)):
        if isinstance(node, ast.Program | ast.Block):
            refuse_false_continuations(node.statements)
    return canonical_text(source, program)
