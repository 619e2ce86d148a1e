"""Completion, signatures, hover texts, definitions and colours. None of them compiles anything."""

from __future__ import annotations

import re
from collections.abc import Iterator

import attrs
from lsprotocol import types
from pygments import token

from seqlang.highlight import SeqLexer
from seqlang.lsp.documents import EDITOR_LINE_END, START, Document
from seqlang.lsp.meanings import Meaning, Names, Parameter
from seqlang.lsp.outline import Call
from seqlang.registry.parameter_types import MODEL, SHAPE, ParameterType
from seqlang.syntax.tokens import KEYWORDS

_MOST_COMPLETIONS = 1000
_LONGEST_COLOURED = 100_000  # characters; the editor asks again after every change
_Kind = types.CompletionItemKind
_ICONS = {
    **dict.fromkeys(("let", "for", "parameter", "group"), _Kind.Variable),
    **dict.fromkeys(("shape", "model", "spectrum"), _Kind.Class),
    "constant": _Kind.Constant,
    "unit": _Kind.Unit,
}
_COLOURS = {
    token.Comment.Single: "comment",
    token.Keyword: "keyword",
    token.Keyword.Type: "type",
    token.Name.Builtin: "macro",
    token.Name.Function: "function",
    token.Number: "number",
    token.Operator: "operator",
    token.String: "string",
}
LEGEND = types.SemanticTokensLegend(list(_COLOURS.values()), [])

_NAMED_ARGUMENT = re.compile(r"\s*(\w+)\s*=(?!=)")
_STATEMENT_END = re.compile(r"[\n;{]")
_SETTINGS = {"shape": SHAPE, "model": MODEL}


def _markdown(text: str) -> types.MarkupContent:
    return types.MarkupContent(types.MarkupKind.Markdown, text)


def _prose(text: str) -> str:
    """A description as Markdown. The `*` of a formula must not become italics."""
    escaped = re.sub(r"(`[^`]*`)|[*_<\[\\]", lambda match: match[1] or "\\" + match[0], text)
    return re.sub(r"(?<!\n)\nSource:", "\n\nSource:", escaped)


def _about(parameter: Parameter) -> str:
    return ": ".join(filter(None, (str(parameter.type or ""), parameter.help)))


def _active(call: Call, parameters: tuple[Parameter, ...]) -> int | None:
    """Which parameter the last argument so far is for."""
    if named := _NAMED_ARGUMENT.match(call.arguments[-1]):
        return next((k for k, each in enumerate(parameters) if each.name == named[1]), None)
    if any(map(_NAMED_ARGUMENT.match, call.arguments)):
        return None
    index = len(call.arguments) - 1
    unnamed = (k for k, each in enumerate(parameters) if not each.keyword_only)
    return next((k for k in unnamed if k == index or parameters[k].variadic), None)


def _called(names: Names, document: Document, offset: int) -> tuple[Call, Meaning] | None:
    call = document.outline.call_at(offset)
    callee = call and names.find(document, call.name)
    return (call, callee) if call and callee else None


def signature(names: Names, document: Document, offset: int) -> types.SignatureHelp | None:
    """The parameters of the call that is open at an offset."""
    if not (called := _called(names, document, offset)) or not called[1].parameters:
        return None
    call, callee = called
    shown, start = [], len(callee.name) + len("(")
    for parameter in callee.parameters:
        ends = (callee.usage[:start], callee.usage[: start + len(parameter.label)])
        label = (document.units(ends[0]), document.units(ends[1]))
        shown.append(types.ParameterInformation(label, _about(parameter) or None))
        start += len(parameter.label) + len(", ")
    active = _active(call, callee.parameters)
    return types.SignatureHelp(
        [types.SignatureInformation(callee.usage, _markdown(_prose(callee.description)), shown)],
        active_signature=0,
        active_parameter=len(shown) if active is None else active,
    )


def completions(names: Names, document: Document, offset: int) -> types.CompletionList:
    """What may be written at an offset, of that which holds the letters typed so far."""
    outline = document.outline
    start = outline.word_at(offset).start
    typed = outline.code[start:offset].lower()
    if typed[:1].isdigit() or outline.is_verbatim(offset):
        return types.CompletionList(False, [])
    items: dict[str, types.CompletionItem] = {}
    for item in _candidates(names, document, start, typed):
        if typed in item.label.lower():
            items.setdefault(item.label, attrs.evolve(item, sort_text=f"{len(items):04}"))
        if len(items) == _MOST_COMPLETIONS:
            break
    return types.CompletionList(bool(typed) or len(items) == _MOST_COMPLETIONS, [*items.values()])


def _candidates(
    names: Names, document: Document, start: int, typed: str
) -> Iterator[types.CompletionItem]:
    before = document.outline.before(start)
    statement = _STATEMENT_END.split(before)[-1].split()
    wanted: ParameterType | None = None
    if before.rstrip().endswith("|"):
        pass  # only a transform can follow
    elif called := _called(names, document, start):
        call, callee = called
        named = _NAMED_ARGUMENT.match(call.arguments[-1])
        if not call.arguments[-1].strip():
            given = {match[1] for match in map(_NAMED_ARGUMENT.match, call.arguments) if match}
            for each in callee.parameters:
                if not (each.variadic or each.name in given):
                    yield types.CompletionItem(
                        f"{each.name}=", kind=_Kind.Field, detail=_about(each)
                    )
        at_start = not call.arguments[-1][named.end() if named else 0 :].strip()
        if at_start and (active := _active(call, callee.parameters)) is not None:
            wanted = callee.parameters[active].type
    elif not statement:
        yield from (types.CompletionItem(word, kind=_Kind.Keyword) for word in KEYWORDS)
    elif len(statement) == 1 and KEYWORDS.get(statement[0]) in ("DEFINE", "FOR"):
        return  # a new name follows
    elif len(statement) == 1 or statement[-1] == "+":
        wanted = _SETTINGS.get(statement[0])
    for choice in wanted.choices if wanted else ():
        yield types.CompletionItem(choice, kind=_Kind.EnumMember)
    seen = set()
    for name, kind, find in names.at(document, start):
        if name not in seen and typed in name.lower() and _fits(kind, wanted):
            meaning = find()
            yield types.CompletionItem(
                name,
                kind=_ICONS.get(meaning.kind, _Kind.Function),
                detail=f"{meaning.kind} {meaning.usage}",
                documentation=_markdown(_prose(meaning.description)),
            )
        seen.add(name)


def _fits(kind: str, wanted: ParameterType | None) -> bool:
    """Whether a name can give a value of this type. The user's own values may be of any."""
    if wanted is None or kind in ("let", "for", "parameter"):
        return True
    if wanted.name == "plugin":
        return kind == wanted.labels[0]
    return kind == "composite" if wanted.name == "composite" else wanted.name != "choice"


def meaning_at(names: Names, document: Document, word: range) -> Meaning | None:
    """What a word stands for. Before the `=` of an argument, that is the callee's parameter."""
    outline = document.outline
    name = outline.code[word.start : word.stop]
    if name in KEYWORDS and not outline.code.startswith("(", word.stop):
        opens = not _STATEMENT_END.split(outline.before(word.start))[-1].strip()
        if opens and not outline.call_at(word.start):
            return None
    named = _NAMED_ARGUMENT.match(outline.code, word.start)
    if not (word and named and (called := _called(names, document, word.start))):
        return names.find(document, word)
    callee = called[1]
    for parameter in callee.parameters:
        if parameter.name == name:
            defined = None
            if callee.defined:
                home, symbol = callee.defined
                defined = home, next(p for p in home.outline.parameters(symbol) if p.name == name)
            return Meaning(parameter.label, "parameter", _about(parameter), defined=defined)
    return None


def playable(names: Names, document: Document, word: range, meaning: Meaning) -> str | None:
    """The name or call at a word, if it may be a sequence that needs no local name."""
    if meaning.local or meaning.kind not in ("seq", "composite", "let", "pulse"):
        return None
    outline = document.outline
    if (
        meaning.defined
        and meaning.defined[0] is document
        and meaning.defined[1].start == word.start
    ):
        return meaning.name
    end = outline.end_of_call(word.stop)
    if outline.code.startswith("(", word.stop) and outline.code[end - 1] != ")":
        return None  # without all its arguments, the count would be that of another sequence
    used = set(re.findall(r"\b\w++(?!\s*=(?!=))", outline.code[word.stop : end]))
    if any(symbol.local and symbol.name in used for symbol in outline.visible(word.start)):
        return None
    return outline.written(range(word.start, end))


def hover_text(meaning: Meaning, played: str | None, summary: str | None) -> types.MarkupContent:
    """The usage and description of a name and, with a `summary`, what is `played` there."""
    parts = [f"```seqlang\n{meaning.kind} {meaning.usage}\n```", _prose(meaning.description)]
    if summary:
        parts.append(f"**{summary}**" if played == meaning.name else f"`{played}`: **{summary}**")
    helps = (f"- `{each.name}`: {_prose(each.help)}" for each in meaning.parameters if each.help)
    return _markdown("\n\n".join(filter(None, [*parts, "\n".join(helps)])))


def definition(names: Names, document: Document, offset: int) -> types.Location | None:
    """Where the name at an offset is defined, or the file that is imported there."""
    for path, at in document.outline.imports.items():
        if offset in at and (found := names.documents.at(document.source.folder / path)):
            return types.Location(found.uri, START)
    meaning = meaning_at(names, document, document.outline.word_at(offset))
    if meaning is None or meaning.defined is None:
        return None
    home, symbol = meaning.defined
    return types.Location(home.uri, home.range_at(symbol.start, len(symbol.name)))


def colours(document: Document) -> types.SemanticTokens:
    """The tokens of the Pygments lexer, each placed relative to the one before."""
    data: list[int] = []
    text = EDITOR_LINE_END.sub(
        "\n", document.text if len(document.text) <= _LONGEST_COLOURED else ""
    )
    lines_down = since_last = 0
    for _, style, written in SeqLexer().get_tokens_unprocessed(text):
        if style in _COLOURS:
            kind = LEGEND.token_types.index(_COLOURS[style])
            data += [lines_down, since_last, document.units(written), kind, 0]
            lines_down = since_last = 0
        *ended, rest = written.split("\n")  # a zero-width character joins the token before it
        lines_down += len(ended)
        since_last = (0 if ended else since_last) + document.units(rest)
    return types.SemanticTokens(data)
