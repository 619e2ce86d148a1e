"""What a fresh Jupyter kernel shows."""

import base64
import re

import nbformat
import pytest
from nbclient import NotebookClient

CELLS = {
    "start": 'import seqlang\nschedule = seqlang.compile("X1 Y2 !X1 !Y2 | mirror", tau="20ns")',
    "figure": 'seqlang.analyze("order", schedule).figure()',
    "typo": 'def build():\n    return seqlang.compile("X Y | miror")\n\nbuild()',
    "schedule": "schedule",
    "result": 'seqlang.analyze("fidelity", schedule)',
    "shape": 'seqlang.shape("gauss", peak="20MHz", tau="20ns")',
    "array": "seqlang.shape([1, 3, 4, 3, 1])",
    "other error": "1 / 0",
    "pyplot": "import matplotlib.pyplot as plt\nplt.plot([1, 2]);",
    "figure after pyplot": 'seqlang.analyze("order", schedule).figure()',
}


@pytest.fixture(scope="module")
def outputs(tmp_path_factory):
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, CELLS.values())))
    with pytest.MonkeyPatch.context() as patch:
        folder = str(tmp_path_factory.mktemp("jupyter"))
        for name in ("IPYTHONDIR", "JUPYTER_DATA_DIR"):  # so that no one's own kernel is started
            patch.setenv(name, folder)
        patch.delenv("MPLBACKEND", raising=False)
        NotebookClient(notebook, allow_errors=True, kernel_name="python3").execute()
    return {name: cell.outputs for name, cell in zip(CELLS, notebook.cells, strict=True)}


def is_picture(text):
    content = base64.b64decode(text)
    return content.startswith(b"\x89PNG") and len(content) > 5000


@pytest.mark.parametrize("name", ["figure", "figure after pyplot"])
def test_a_figure_is_shown_once(outputs, name):
    (shown,) = outputs[name]
    assert is_picture(shown.data["image/png"])


@pytest.mark.parametrize(
    ("name", "words"),
    [("schedule", "160 ns"), ("result", "infidelity"), ("shape", "20 MHz"), ("array", "peak")],
)
def test_a_value_shows_its_table_and_picture(outputs, name, words):
    (shown,) = outputs[name]
    assert words in shown.data["text/html"]
    assert is_picture(re.search(r'base64,([^"]*)', shown.data["text/html"])[1])


def test_a_typo_shows_its_diagnostic_and_the_users_lines(outputs):
    (shown,) = outputs["typo"]
    assert shown.traceback[:2] == [
        "line 4: build()",
        'line 2, in build: return seqlang.compile("X Y | miror")',
    ]
    assert shown.traceback[-1] == "hint: did you mean `mirror`?"
    assert len(shown.traceback) == 6


def test_other_errors_keep_their_traceback(outputs):
    assert "Traceback" in "".join(outputs["other error"][0].traceback)
