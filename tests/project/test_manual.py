"""The examples in the README, the manual and `--help` run, and print what they are shown to print.

In a page, a `python` block runs, a `seq` block compiles (and is saved, if its first line is
`# name.seq`), and each `$ seqlang` line of a `console` block prints the lines shown below it.
"""

import re
import shlex
import shutil

import pytest
from support import EXAMPLES, ROOT

import seqlang
from seqlang.cli.app import command_names

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def steady(text):
    """Lines without their spacing, and without numbers that are only rounding."""
    text = re.sub(r"[0-9.]+e-(1[4-9]|[2-9][0-9])|0\.0+e\+00|─+", "~", text)
    return [" ".join(line.split()) for line in text.splitlines() if line.strip()]


def run_console(block, cli):
    for entry in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
        command, _, shown = entry.partition("\n")
        program, *arguments = shlex.split(command, comments=True)
        assert program == "seqlang", command
        ran = cli(*arguments)
        assert ran.code == (2 if "error:" in shown else 0), f"{command}\n{ran.err}"
        printed = steady(ran.out + ran.err)
        for line in steady(shown):
            assert line == "..." or line in printed, f"{command}\n{ran.out}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(page, folder, cli):
    namespace = {"__name__": __name__}
    for kind, block in BLOCK.findall(page.read_text(encoding="utf-8")):
        if kind == "python":
            exec(compile(block, str(page), "exec"), namespace)
        elif kind == "console":
            run_console(block, cli)
        elif kind == "seq":
            named = re.match(r"# (\S+\.seq)\n", block)
            path = folder / (named[1] if named else "block.seq")
            path.write_text(block, encoding="utf-8")
            ran = cli("check", path)
            assert ran.code == 0, ran.err


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text(encoding="utf-8")), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    prose = re.sub(r'<img src="(.*?)"', r"](\1)", prose)
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


@pytest.mark.parametrize("name", command_names(seqlang.Registry.discover()))
def test_help_has_an_example_that_runs(name, folder, cli):
    examples = re.findall(rf"^ +(seqlang {name}\b.*)", cli(name, "--help").out, re.MULTILINE)
    assert examples
    assert f"`{name}`" in (ROOT / "docs/reference/commands.md").read_text(encoding="utf-8")
    run_console("".join(f"$ {example}\n" for example in examples), cli)
