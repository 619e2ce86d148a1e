"""The example plugin, installed by pip and used as a stranger would use it."""

import json
import os
import shutil
import subprocess
import sys

import pytest
from support import EXAMPLES


@pytest.fixture(scope="module")
def seqlang_with_plugin(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plugin")
    source = shutil.copytree(EXAMPLES / "plugin", folder / "source")
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-index", "--no-deps"]
    subprocess.run([*pip, "--no-build-isolation", "--target", folder / "site", source], check=True)
    paths = [str(folder / "site"), *filter(None, [os.environ.get("PYTHONPATH")])]

    def run(*arguments):
        done = subprocess.run(
            [sys.executable, "-m", "seqlang", *arguments, "--json"],
            env={**os.environ, "PYTHONPATH": os.pathsep.join(paths)},
            capture_output=True,
            check=True,
        )
        assert not done.stderr
        return json.loads(done.stdout)

    return run


def test_its_shape_and_model_from_a_file(seqlang_with_plugin):
    result = seqlang_with_plugin("order", EXAMPLES / "plugin" / "star.seq")
    assert (result["shape"], result["model"]) == ("trapezoid(ramp=0.2)", "star(J=0.05)")
    assert (result["order"], result["basis"]) == (2, "4 qubits")


def test_its_shape_and_model_from_options(seqlang_with_plugin):
    options = ["--shape", "trapezoid", "--model", "star(leaves=1, J=3.14159265358979)"]
    result = seqlang_with_plugin("fidelity", "-e", "0 0", *options)
    assert result["infidelity"] == pytest.approx(4 / 5)


def test_its_analyzer_is_a_command(seqlang_with_plugin):
    assert seqlang_with_plugin("duty", EXAMPLES / "plugin" / "star.seq")["duty"] == 0.5
    assert seqlang_with_plugin("duty", "-e", "X1 Y2 0 0", "--group", "2")["duty"] == 0.25
    listed = seqlang_with_plugin("list")["analyzers"]
    assert [item["plugin"] for item in listed if item["name"] == "duty"] == ["example"]
