"""`seqlang lsp` as an editor meets it: a process of its own, driven by pytest-lsp over stdio."""

import asyncio
import contextlib
import itertools
import os
import pickle
import subprocess
import sys

import pytest
import pytest_asyncio
from lsprotocol import types
from pytest_lsp import ClientServerConfig, client_capabilities
from support import refusal

import seqlang
from seqlang import limits

pytestmark = pytest.mark.asyncio(loop_scope="module")

PATIENCE = 120  # seconds after which a silent server fails a test, rather than hang it
PLUGIN = '''
import os, pathlib, time
import attrs, seqlang

print("a plugin that talks")

@attrs.frozen
class Ramp(seqlang.Shape):
    """A linear rise.

    Args:
        start: The first amplitude.
    """
    name = "ramp"
    start: float = 0.25
    notes = ("its length is assumed",)

    def envelope(self, x):
        return self.start + x

def stall(sequence: seqlang.Node, mark: pathlib.Path) -> seqlang.Node:
    mark.write_text(str(os.getpid()))
    time.sleep(600)

def crash(sequence: seqlang.Node) -> seqlang.Node:
    os._exit(1)

def ranked(sequence: seqlang.Node) -> seqlang.Node:
    print("ranking")
    seqlang.analyze("order", seqlang.compile("X X"))
    return sequence

@seqlang.hookimpl
def seqlang_shapes():
    return {"ramp": Ramp}

@seqlang.hookimpl
def seqlang_transforms():
    return {"stall": stall, "crash": crash, "ranked": ranked}
'''


class Editor:
    """What a person does in an editor. A file is named within `folder`, or by its address."""

    def __init__(self, client, folder):
        self.client, self.folder = client, folder
        self._versions = itertools.count(1)
        self._opened = {}

    def uri(self, name):
        return name if ":" in name else (self.folder / name).as_uri()

    def type(self, name, text):
        uri, version = self.uri(name), next(self._versions)
        if name in self._opened:
            changed = types.VersionedTextDocumentIdentifier(uri=uri, version=version)
            changes = [types.TextDocumentContentChangeWholeDocument(text)]
            self.client.text_document_did_change(
                types.DidChangeTextDocumentParams(changed, changes)
            )
        else:
            item = types.TextDocumentItem(uri, "seqlang", version, text)
            self.client.text_document_did_open(types.DidOpenTextDocumentParams(item))
        self._opened[name] = version
        self.client.diagnostics.clear()

    def close(self, name):
        del self._opened[name]
        self.client.diagnostics.clear()
        self.client.text_document_did_close(types.DidCloseTextDocumentParams(self._named(name)))

    async def close_all(self):
        for name in list(self._opened):
            self.close(name)
        await self.completions("untitled:none", 0, 0)  # the server answers in order

    async def diagnostics(self, name):
        await until(lambda: self.uri(name) in self.client.diagnostics)
        return list(self.client.diagnostics[self.uri(name)])

    async def check(self, text, name="a.seq"):
        self.type(name, text)
        return await self.diagnostics(name)

    def _named(self, name):
        return types.TextDocumentIdentifier(self.uri(name))

    async def _ask(self, method, name, line, character):
        parameters = types.METHOD_TO_TYPES[f"textDocument/{method}"][2]
        asked = parameters(
            text_document=self._named(name), position=types.Position(line, character)
        )
        answer = self.client.protocol.send_request_async(f"textDocument/{method}", asked)
        return await asyncio.wait_for(answer, PATIENCE)

    async def hover(self, *place):
        found = await self._ask("hover", *place)
        return found and found.contents.value

    async def completions(self, *place):
        return {item.label: item for item in (await self._ask("completion", *place)).items}

    async def signature(self, *place):
        return await self._ask("signatureHelp", *place)

    async def definition(self, *place):
        found = await self._ask("definition", *place)
        return found and (found.uri, corners(found.range))

    async def format(self, name):
        asked = types.DocumentFormattingParams(self._named(name), types.FormattingOptions(8, False))
        answer = self.client.text_document_formatting_async(asked)
        return list(await asyncio.wait_for(answer, PATIENCE))


def corners(where):
    return where.start.line, where.start.character, where.end.line, where.end.character


async def until(condition):
    async with asyncio.timeout(PATIENCE):
        while not condition():
            await asyncio.sleep(0.01)


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    """With two installed plugins, of which one is broken."""
    site = tmp_path_factory.mktemp("site")
    (site / "lab_plugin.py").write_text(PLUGIN)
    (info := site / "lab-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: lab\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[seqlang]\nlab = lab_plugin\nlost = no_such_module\n")
    paths = [str(site), *filter(None, [os.environ.get("PYTHONPATH")])]
    return {**os.environ, "PYTHONPATH": os.pathsep.join(paths)}


@contextlib.asynccontextmanager
async def session(environment, editor, seconds):
    command = [sys.executable, "-m", "seqlang", "lsp", "--stdio", "--time-limit", str(seconds)]
    client = await ClientServerConfig(command, server_env=environment).start()
    try:
        await client.initialize_session(types.InitializeParams(client_capabilities(editor)))
        yield client
    finally:
        if client._server.returncode is None:
            await asyncio.wait_for(client.shutdown_session(), PATIENCE)
        await client.stop()


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def client(environment):
    async with session(environment, "visual-studio-code", 1000) as client:
        yield client
    assert client._server.returncode == 0


@pytest_asyncio.fixture(loop_scope="module")
async def editor(client, tmp_path):
    yield (editor := Editor(client, tmp_path))
    await editor.close_all()


async def test_a_fault_is_marked_as_one_types_with_its_hint(editor):
    (found,) = await editor.check("seq a = X Y\na | miror\n")
    error = refusal(seqlang.compile, "seq a = X Y\na | miror\n")
    assert found.message.startswith(f"{error.message}\nhint: did you mean `mirror`?")
    assert (corners(found.range), found.severity) == ((1, 4, 1, 9), types.DiagnosticSeverity.Error)
    for typed in ("a | mi", "a | mirr", "a | mirror"):
        editor.type("a.seq", f"seq a = X Y\n{typed}\n")
    assert await editor.diagnostics("a.seq") == []


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("\ufeffX oops", (0, 3, 0, 7)),
        ("X\r\n\r\nY\roops\r\n", (3, 0, 3, 4)),
        ("let 𝜃 = π/2; X̄₁ X(𝜃) oops", (0, 24, 0, 28)),
        ("X\u2028Y\x0c oops", (0, 5, 0, 9)),
    ],
    ids=["byte-order mark", "line ends", "pasted", "other breaks"],
)
async def test_places_are_counted_as_the_editor_counts(editor, text, expected):
    (found,) = await editor.check(text)
    assert "`oops`" in found.message and corners(found.range) == expected


async def test_what_is_no_fault(editor):
    for text in ("", "# nothing yet\nshape S1\n", "seq f(n) = X^n", "X Y\r\n\x1a"):
        assert await editor.check(text) == []


async def test_a_buffer_that_has_no_file(editor):
    (found,) = await editor.check("seq a = X Y\na b", "untitled:Untitled-1")
    assert corners(found.range) == (1, 2, 1, 3)
    defined = await editor.definition("untitled:Untitled-1", 1, 0)
    assert defined == ("untitled:Untitled-1", (0, 4, 0, 5))


async def test_imports_see_unsaved_changes(editor):
    (editor.folder / "my lib é.seq").write_text("seq echo = 0 X 0\n")
    (editor.folder / "middle.seq").write_text('import "my lib é.seq"\n', encoding="utf-8")
    assert await editor.check('\nimport "middle.seq"\necho') == []
    assert await editor.definition("a.seq", 2, 1) == (editor.uri("my lib é.seq"), (0, 4, 0, 8))
    assert await editor.definition("a.seq", 1, 10) == (editor.uri("middle.seq"), (0, 0, 0, 0))

    editor.type("my lib é.seq", "# Two pulses.\nseq echo = X 0 X\n")
    assert await editor.definition("a.seq", 2, 1) == (editor.uri("my lib é.seq"), (1, 4, 1, 8))
    assert "Two pulses.\n\n**2 pulses in 3 slots**" in await editor.hover("a.seq", 2, 1)

    editor.type("my lib é.seq", "seq echo = X oops\n")
    await until(lambda: editor.client.diagnostics.get(editor.uri("a.seq")))
    (found,) = await editor.diagnostics("a.seq")
    assert found.message.startswith("my lib é.seq:1:14: unknown name `oops`")
    assert corners(found.range) == (1, 7, 1, 19)
    assert corners(found.related_information[0].location.range) == (0, 13, 0, 17)

    editor.close("my lib é.seq")
    assert await editor.diagnostics("my lib é.seq") == await editor.diagnostics("a.seq") == []


async def test_hover_counts_with_the_settings_of_the_file(editor):
    editor.type(
        "a.seq",
        "tau 20ns\n# An echo train.\nseq train(n=3) = (0 X 0)^n\n"
        "train(10^9) CPMG(4, duration=1us)\nfor n in 1..2 { train(n) }\n",
    )
    assert await editor.hover("a.seq", 2, 5) == (
        "```seqlang\nseq train(n=3)\n```\n\nAn echo train.\n\n**3 pulses in 180 ns**"
    )
    assert "`train(10^9)`: **1,000,000,000 pulses in 60 s**" in await editor.hover("a.seq", 3, 0)
    library = await editor.hover("a.seq", 3, 13)
    assert "Carr-Purcell-Meiboom-Gill" in library and "**4 pulses in 1 " in library
    assert (await editor.hover("a.seq", 4, 17)).endswith("An echo train.")  # n has two values
    assert await editor.hover("a.seq", 1, 5) is None


async def test_a_plugin_is_at_home(editor):
    (note,) = await editor.check("X(shape=ramp(start=0.5))")
    assert note.message == "note: its length is assumed"
    assert note.severity == types.DiagnosticSeverity.Information
    editor.type("a.seq", "X(shape=ramp(")
    offered = await editor.completions("a.seq", 0, 8)
    assert offered["ramp"].documentation.value == "A linear rise."
    assert "gauss" in offered and "ising" not in offered
    found = await editor.signature("a.seq", 0, 13)
    (shown,) = found.signatures
    active = shown.parameters[found.active_parameter]
    assert shown.label == "ramp(start=0.25, peak=...)"
    assert shown.label[slice(*active.label)] == "start=0.25"
    assert active.documentation == "number: The first amplitude."
    assert "plugin `lost` failed" in editor.client.messages[0].message


async def test_formatting_keeps_line_ends_and_mark(editor):
    editor.type("a.seq", "\ufeffseq a=X₁  Y₂\r\na|mirror # 𝜃")
    (edit,) = await editor.format("a.seq")
    assert edit.new_text == "\ufeffseq a = X1 Y2\r\na | mirror  # 𝜃\r\n"
    assert corners(edit.range) == (0, 0, 1, 13)
    editor.type("a.seq", edit.new_text)
    assert await editor.format("a.seq") == []
    editor.type("a.seq", "X\n(X   Y")
    assert await editor.format("a.seq") == []
    assert "line 2: this `(` is never closed" in editor.client.messages[-1].message


async def test_colours(editor):
    editor.type("a.seq", "seq a = X\r\n  # 𝜃\n")
    asked = types.SemanticTokensParams(types.TextDocumentIdentifier(editor.uri("a.seq")))
    found = await editor.client.text_document_semantic_tokens_full_async(asked)
    places = [tuple(found.data[k : k + 3]) for k in range(0, len(found.data), 5)]
    assert places == [(0, 0, 3), (0, 4, 1), (0, 2, 1), (0, 2, 1), (1, 2, 4)]


async def test_it_starts_no_analysis(editor):
    for text, work in [
        ("X X | ranked", "an analysis"),
        ("X(800deg, shape=Q1(peak=50))", "a new pulse to be designed"),
    ]:
        (found,) = await editor.check(text)
        assert f"the check stops here, since this needs {work}" in found.message
        assert found.severity == types.DiagnosticSeverity.Information


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("X Y " * (limits.SOURCE_BYTES // 4 + 1), "larger than the limit"),
        ("(" * 100_000, "nested more than"),
        ('\0\x01\ud800 "X(', "\nhint: "),
        ('import "a.seq"\nX\n', "cycle"),
        ("[VERSION]\nmajor 1\n", "Pulseq"),
    ],
    ids=["huge", "deep", "binary", "cycle", "Pulseq"],
)
async def test_it_survives(editor, text, words):
    (found,) = await editor.check(text)
    assert words in found.message
    for place in [(0, 1), (0, 10**6), (10**6, 0)]:
        assert await editor.hover("a.seq", *place) is None
        assert await editor.definition("a.seq", *place) is None
        assert await editor.signature("a.seq", *place) is None
        await editor.completions("a.seq", *place)


async def test_a_stuck_check_holds_nothing_up(editor):
    editor.type("a.seq", 'seq a = X Y\na | stall("mark")')
    await until((editor.folder / "mark").exists)
    assert "2 pulses in 2 slots" in await editor.hover("a.seq", 1, 0)
    (found,) = await editor.check("X | crash")
    assert "since the compiler stopped unexpectedly" in found.message
    assert await editor.check("X") == []


async def test_the_time_limit_in_an_editor_that_counts_bytes(environment, tmp_path):
    async with session(environment, "neovim@v0.11.0", 2) as client:
        editor = Editor(client, tmp_path)
        (found,) = await editor.check('X | stall("mark")')
        assert found.message.startswith("this file is not checked, since it takes more than 2 s")
        (found,) = await editor.check("let θ = π; X(θ) oops")
        assert corners(found.range) == (0, 19, 0, 23)
        assert (await editor.definition("a.seq", 0, 16))[1] == (0, 4, 0, 6)


async def test_a_worker_ends_with_its_server_even_within_a_job(environment, tmp_path):
    mark = tmp_path / "mark"
    job = ("check", ('X | stall("mark")', "a.seq", tmp_path / "a.seq", {}))
    command = [sys.executable, "-c", "from seqlang.lsp.jobs import serve; serve()"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL}
    with subprocess.Popen(command, env=environment, **pipes) as worker:
        try:
            worker.stdin.write(pickle.dumps(job))
            worker.stdin.flush()
            await until(mark.exists)
            worker.stdin.close()
            assert worker.wait(PATIENCE) == 0
        finally:
            worker.kill()
