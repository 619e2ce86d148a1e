import json
import os

import attrs
import pytest

from seqlang.cli import main

if "PYTEST_XDIST_WORKER" in os.environ:  # each worker has one core, and numpy is not yet loaded
    os.environ.setdefault("OMP_NUM_THREADS", "1")


@attrs.frozen
class Ran:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Runs the command line in this process."""

    def run(*arguments, registry=None):
        code = main([str(argument) for argument in arguments], registry)
        return Ran(code, *capsys.readouterr())

    return run
