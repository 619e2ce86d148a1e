"""Every built-in, and the example plugin, pass what is asked of a stranger's plugin."""

import importlib.util
import sys

from support import EXAMPLES

import seqlang
from seqlang.testing import check_plugin


def test_every_built_in(tmp_path):
    schedule = seqlang.compile("BB1(pi)", shape="rect", tau="20ns")
    rate = {"sample_rate": "1GHz"}
    readers = {"bruker": "bruker", "varian": "varian", "qctrl": "qctrl"}
    readers |= {"numpy": "npz", "columns": "csv"}
    for name in [*readers.values(), "json"]:
        seqlang.export(schedule, name, tmp_path / name, **(rate if name in ("npz", "csv") else {}))
    (tmp_path / "a.DEC").write_text("90 0\n180 90\n90 0\n")
    (tmp_path / "a.pta").write_text("PULSENAME:\ta\n\n0.5 0 ; (0)\n1 0 ; (1)\n0.5 0 ; (2)\n")
    examples = {
        "reader dec": [tmp_path / "a.DEC"],
        "reader siemens": [tmp_path / "a.pta"],
        "shape file": [f'file("{tmp_path / name}")' for name in readers.values()],
        "shape drag": ["drag(Q1, beta=2ns)", "drag(gauss(width=0.3), beta=0.25ns, peak=30MHz)"],
        "shape fast_drag": ["fast_drag(anharmonicity=-212MHz, duration=6ns)"],
        "shape fourier": ["fourier(0.5, -0.3, -0.2)", "fourier(1, -1, scaled=true)"],
        "shape gauss": ["gauss(width=0.01)", "gauss(peak=10MHz)"],
        "shape hermite": ["hermite(b=0.8, cut=2)"],
        "shape rect": ["rect(rabi=10MHz)"],
        "shape samples": [
            "samples([1, 2, 1])",
            "samples([1, 2, 2, 1], peak=10MHz)",
        ],
        "shape sinc": ["sinc(zeros=3, window=hamming)"],
        "shape wurst": ["wurst(bandwidth=40kHz, peak=5kHz, duration=2ms, n=3)"],
        "shape chirp": ["chirp(bandwidth=-40kHz, peak=5kHz, duration=2ms)"],
        "shape hypsec": ["hypsec(bandwidth=5kHz, peak=5kHz, duration=5ms)"],
        "model relaxation": ["relaxation(T1=50us, T2=40us)", "relaxation(T2=[1us, 2us])"],
        "model hyperfine": ["hyperfine(larmor=0.1, parallel=[0.01, 0.02], perpendicular=0.03)"],
        "model transmon": ["transmon(anharmonicity=-300MHz, n=3, zz=50kHz, levels=4)"],
        "model device": [f'device("{EXAMPLES / "devices" / "chip.csv"}")'],
        "model terms": ['terms(["Z0 Z1", "X0"], [25kHz, 1kHz])'],
        "model bath": ["bath(coupling=xyz, n=3)"],
        "model xyz": ["xyz(fields=xyz, lattice=triangular)", "xyz(n=3, Jz=[0.1, 0.2])"],
        "model pauli": [f'pauli(file="{tmp_path / "h.csv"}")'],
        "spectrum white": ["white(T2=100us)", "white(rms=0.1, high=5)"],
        "spectrum pink": ["pink(rms=0.1, low=1kHz, high=1GHz)"],
        "spectrum lorentzian": ["lorentzian(rms=0.1, time=1/3, centre=2)"],
        "spectrum smooth": ["smooth(rms=0.1, time=1us)"],
        "spectrum tone": ["tone(rms=0.1, frequency=1MHz)"],
        "spectrum static": ["static(rms=0.1)"],
        "spectrum measured": [f'measured("{EXAMPLES / "noise.csv"}")'],
        "transform phase": ["phase(30deg)"],
        "transform carrier": ["carrier(1MHz)"],
        "transform repeat": ["repeat(3)"],
        "transform shape": ["shape(rect)"],
        "transform spaced": ["spaced(10ns)"],
        "transform composite": ["composite(BB1)"],
        **{f"format {name}": [rate] for name in ("csv", "npz", "openpulse")},
        **{f"reader {name}": [tmp_path / file] for name, file in readers.items()},
        "loader json": [tmp_path / "json"],
        "library decoupling": ["CPMG(4)", "UR(6)", "UDD(3)", "QDD(2, 2)", "CDD(2)"],
    }
    (tmp_path / "h.csv").write_text("term,coefficient\nZ0 Z1,0.025\n")
    checked = check_plugin("std", examples)
    assert {"shape Q1", "model ising", "analyzer order", "format qasm", *examples} <= set(checked)


def test_the_example_plugin(monkeypatch):
    path = EXAMPLES / "plugin" / "seqlang_example.py"
    spec = importlib.util.spec_from_file_location("seqlang_example", path)
    monkeypatch.setitem(sys.modules, spec.name, plugin := importlib.util.module_from_spec(spec))
    spec.loader.exec_module(plugin)
    examples = {"shape trapezoid": ["trapezoid(ramp=0.1)"], "model star": ["star(leaves=5)"]}
    assert check_plugin(plugin, examples) == ["shape trapezoid", "model star", "analyzer duty"]
