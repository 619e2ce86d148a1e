"""The requests and notifications of the Language Server Protocol that seqlang answers."""

from __future__ import annotations

import asyncio
import contextlib
import functools
import os
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

from lsprotocol import types
from pygls.lsp.server import LanguageServer

from seqlang.lsp import features
from seqlang.lsp.documents import EDITOR_LINE_END, START, Document, Documents
from seqlang.lsp.jobs import Problem
from seqlang.lsp.meanings import Names
from seqlang.lsp.worker import UnfinishedError, Worker
from seqlang.registry.registry import Registry

_PAUSE = 0.15
"""Seconds without a keystroke after which a check begins."""

_HOVER_SHARE = 0.2
"""The part of the time limit for which a hover waits for its pulse count."""


class Server(LanguageServer):
    """Looks names up by itself, and leaves all parsing and compiling to two workers.

    One of them checks. The other serves hover and formatting, which so never wait for a check.
    """

    def __init__(self, registry: Registry, time_limit: float) -> None:
        # Whole texts, since pygls applies partial changes to lines that also end at a form feed.
        super().__init__("seqlang", version("seqlang"), types.TextDocumentSyncKind.Full)
        self.time_limit = time_limit
        self.checker, self.helper = Worker(), Worker()
        self._registry = registry
        self._unchecked: list[str] = []
        self._checking: asyncio.Task[None] | None = None
        for method, (handler, options) in _HANDLERS.items():
            self.feature(method, options)(handler)

    @functools.cached_property
    def names(self) -> Names:
        return Names(Documents(self.workspace), self._registry)

    def document(self, uri: str) -> Document:
        """A buffer. One that the editor has not opened is taken as empty."""
        opened = self.names.documents.opened()
        return opened.get(uri) or Document(uri, "", self.workspace.position_codec)

    def place(self, asked: types.TextDocumentPositionParams) -> tuple[Names, Document, int]:
        document = self.document(asked.text_document.uri)
        return self.names, document, document.offset(asked.position)

    def for_jobs(self, document: Document) -> tuple[object, ...]:
        """A document as the jobs take it, with the other buffers that it may import."""
        buffers = self.names.documents.by_file().items()
        others = {path: each.text for path, each in buffers}
        return document.text, document.name, document.path, others

    def check_soon(self, uri: str) -> None:
        """Drop the check that is running. Check this buffer first, then those that import."""
        opened = self.names.documents.opened()
        importers = [other for other, document in opened.items() if "import" in document.text]
        waiting = dict.fromkeys([uri, *self._unchecked, *importers])
        self._unchecked = [each for each in waiting if each in opened]
        if self._checking:
            self._checking.cancel()
        self._checking = asyncio.create_task(self._check())

    async def _check(self) -> None:
        await asyncio.sleep(_PAUSE)
        while self._unchecked:
            document = self.document(self._unchecked[0])
            try:
                found = await self.checker.run(self.time_limit, "check", *self.for_jobs(document))
            except UnfinishedError as reason:
                hint = "`seqlang check` has no time limit, and shows any fault in full"
                found = [
                    Problem(f"this file is not checked, since {reason}", hint, None, "Information")
                ]
            self._unchecked.pop(0)
            shown = [self._diagnostic(document, problem) for problem in found]
            edition = self.workspace.get_text_document(document.uri).version
            self.text_document_publish_diagnostics(
                types.PublishDiagnosticsParams(document.uri, shown, edition)
            )

    def _diagnostic(self, document: Document, problem: Problem) -> types.Diagnostic:
        """A fault in another file is shown at the string that leads there."""
        message, span, where, related = problem.message, problem.span, START, None
        if span and span.file == document.name:
            where = document.range_of(span)
        elif span:
            documents, name = self.names.documents, os.path.basename(span.file)
            message = f"{name}:{span.line}:{span.column}: {message}"
            if (start := document.source.plain.find(name)) >= 0:
                where = document.range_at(start, len(name))
            if other := documents.at(Path(span.file)):
                location = types.Location(other.uri, other.range_of(span))
                related = [types.DiagnosticRelatedInformation(location, problem.message)]
                for at, imported in documents.imported(document):
                    if imported.uri == other.uri:
                        where = document.range_at(at.start, len(at))
        return types.Diagnostic(
            where,
            message + (f"\nhint: {problem.hint}" if problem.hint else ""),
            types.DiagnosticSeverity[problem.severity],
            source="seqlang",
            related_information=related,
        )

    def warn(self, message: str) -> None:
        self.window_show_message(types.ShowMessageParams(types.MessageType.Warning, message))

    async def close(self) -> None:
        if self._checking:
            self._checking.cancel()
        await asyncio.gather(self.checker.close(), self.helper.close())


def _initialized(ls: Server, params: types.InitializedParams) -> None:
    ls.checker.start()
    for problem in ls.names.registry.problems:
        ls.warn(f"seqlang: {problem.message}\nhint: {problem.hint}")


def _changed(ls: Server, params: types.DidChangeTextDocumentParams) -> None:
    ls.check_soon(params.text_document.uri)


def _closed(ls: Server, params: types.DidCloseTextDocumentParams) -> None:
    uri = params.text_document.uri
    ls.names.documents.forget(uri)
    ls.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, []))
    ls.check_soon(uri)


def _completion(ls: Server, params: types.TextDocumentPositionParams) -> types.CompletionList:
    return features.completions(*ls.place(params))


def _signature(ls: Server, params: types.TextDocumentPositionParams) -> types.SignatureHelp | None:
    return features.signature(*ls.place(params))


def _definition(ls: Server, params: types.TextDocumentPositionParams) -> types.Location | None:
    return features.definition(*ls.place(params))


def _colours(ls: Server, params: types.SemanticTokensParams) -> types.SemanticTokens:
    return features.colours(ls.document(params.text_document.uri))


async def _hover(ls: Server, params: types.TextDocumentPositionParams) -> types.Hover | None:
    names, document, offset = ls.place(params)
    word = document.outline.word_at(offset)
    if not (meaning := features.meaning_at(names, document, word)):
        return None
    summary = None
    if played := features.playable(names, document, word, meaning):
        with contextlib.suppress(UnfinishedError):
            seconds = _HOVER_SHARE * ls.time_limit
            summary = await ls.helper.run(seconds, "measure", played, *ls.for_jobs(document))
    text = features.hover_text(meaning, played, summary)
    return types.Hover(text, document.range_at(word.start, len(word)))


async def _format(ls: Server, params: types.DocumentFormattingParams) -> list[types.TextEdit]:
    """One edit for the whole text, which keeps its line ends and its byte-order mark."""
    document = ls.document(params.text_document.uri)
    try:
        text = await ls.helper.run(ls.time_limit, "canonical", document.text)
    except UnfinishedError as reason:
        text = Problem(f"{reason}; use `seqlang fmt`")
    if isinstance(text, Problem):
        line = f"line {text.span.line}: " if text.span else ""
        ls.warn(f"seqlang cannot format this: {line}{text.message}")
        return []
    if line_end := EDITOR_LINE_END.search(document.text):
        text = text.replace("\n", line_end[0])
    if document.text.startswith("\ufeff"):
        text = "\ufeff" + text
    if text == document.text or ls.document(document.uri).text != document.text:
        return []
    return [types.TextEdit(types.Range(START.start, document.position(len(document.text))), text)]


async def _shut_down(ls: Server, params: None) -> None:
    await ls.close()


_HANDLERS: dict[str, tuple[Callable[..., object], object]] = {
    types.INITIALIZED: (_initialized, None),
    types.TEXT_DOCUMENT_DID_OPEN: (_changed, None),
    types.TEXT_DOCUMENT_DID_CHANGE: (_changed, None),
    types.TEXT_DOCUMENT_DID_SAVE: (_changed, None),
    types.TEXT_DOCUMENT_DID_CLOSE: (_closed, None),
    types.TEXT_DOCUMENT_COMPLETION: (_completion, types.CompletionOptions(["|"])),
    types.TEXT_DOCUMENT_SIGNATURE_HELP: (_signature, types.SignatureHelpOptions(["(", ",", "="])),
    types.TEXT_DOCUMENT_DEFINITION: (_definition, None),
    types.TEXT_DOCUMENT_SEMANTIC_TOKENS_FULL: (_colours, features.LEGEND),
    types.TEXT_DOCUMENT_HOVER: (_hover, None),
    types.TEXT_DOCUMENT_FORMATTING: (_format, None),
    types.SHUTDOWN: (_shut_down, None),
}
