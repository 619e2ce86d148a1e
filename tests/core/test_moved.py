"""Programs that were written with older names run as they did."""

import importlib
import math
import pickle
import subprocess
import sys

import attrs
import numpy as np
import pytest

import seqlang
from seqlang import moved
from seqlang.control.timeline import Drive
from seqlang.control.waveform import AxisWaveform, FourierWaveform
from seqlang.solvers.toggling.zero_test import Term


@pytest.mark.parametrize(("old", "new"), moved.MODULES.items())
def test_an_old_path_is_the_new_module_itself(old, new):
    assert importlib.import_module(old) is importlib.import_module(new)
    assert importlib.import_module(new).__spec__.name == new


@pytest.mark.parametrize(
    "program",
    [
        "import seqlang.physics.dyson; seqlang.physics.dyson.dyson_terms",
        "import seqlang.physics.dyson as d; d.dyson_terms",
        "from seqlang.physics import su2, waveform; su2.product, waveform.Waveform",
        "from seqlang.physics.su2 import *; product",
        "from seqlang import design; design.pulses.best_pulse",
        "import seqlang; seqlang.physics.system.System",
        "import seqlang, sys; from seqlang.physics.pauli import pauli_sum\n"
        "assert 'numpy' not in sys.modules",
        "from seqlang_std.plots.maps import INFIDELITY, contour_map",
        "from seqlang_std.analyzers.order import OrderResult, order",
    ],
)
def test_every_way_to_import_works_in_a_new_process(program):
    subprocess.run([sys.executable, "-W", "error", "-c", program], check=True)


def test_a_name_that_never_was_is_still_missing():
    assert not hasattr(seqlang, "phys")
    with pytest.raises(ImportError):
        from seqlang.physics import nothing  # noqa: F401


def test_a_pickle_that_names_an_old_path_opens():
    assert pickle.loads(b"cseqlang.physics.system\nSystem\n.") is seqlang.System


def test_a_renamed_field_is_given_read_and_changed_under_either_name():
    term = Term(norm=1.0, noise=0.5, relative=1.0)
    assert term == Term(1.0, 0.5, 1.0)
    assert term.noise == term.error_estimate == 0.5
    assert attrs.evolve(term, noise=0.25).error_estimate == 0.25


def test_a_waveform_may_define_turned_and_call_it_on_its_base():
    class Ramp(AxisWaveform):
        def rate(self, x):
            return 2 * math.pi * x

        def turned(self, x):
            return math.pi * x**2

        def reversed(self):
            return self

    class Doubled(FourierWaveform):
        def turned(self, x):
            return 2 * super().turned(x)

    for waveform in (Ramp(), Doubled((0.25,))):
        assert Drive("all", waveform).rotation(np.ones(1))[0] == pytest.approx([0, -1j])
    assert FourierWaveform((0.5,)).turned(np.array(1.0)) == math.pi
