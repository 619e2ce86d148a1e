"""Each conformance check catches a plugin that has just that fault."""

import itertools
import math
import pickle
import subprocess
import sys
import types
from fractions import Fraction

import attrs
import numpy as np
import pytest

import seqlang
from seqlang import testing
from seqlang.control.piecewise_constant import SampledWaveform
from seqlang.control.waveform import FourierWaveform
from seqlang.registry.formats import InputFile, Samples
from seqlang.registry.hookspecs import KINDS
from seqlang.systems.lattice import Graph

COUNT = itertools.count(1)


def plugin(kind, value, name="thing"):
    module = types.ModuleType("mine")
    setattr(module, KINDS[kind], seqlang.hookimpl(lambda: {name: value}))
    return module


def fault(kind, value, *examples, name="thing"):
    with pytest.raises(testing.ConformanceError) as caught:
        getattr(testing, f"check_{kind}")(plugin(kind, value, name), name, *examples)
    for text in caught.value.faults:
        assert f"{kind} `{name}` of plugin `mine`" in text and text.partition("hint: ")[2]
    return str(caught.value)


@pytest.fixture
def varied(monkeypatch):
    """Makes a class that differs from a sound one in some members, and that pickle can find."""

    def make(base, **members):
        module = types.ModuleType("varied")
        monkeypatch.setitem(sys.modules, "varied", module)
        module.Thing = type(base)(
            "Thing", (base,), {"__doc__": base.__doc__, "__module__": "varied", **members}
        )
        return module.Thing

    return make


@attrs.frozen
class Ramp(seqlang.Shape):
    """A ramp.

    Args:
        start: Its first amplitude.
    """

    name = "thing"
    start: float = 0.0

    def envelope(self, x):
        return self.start + x


class Careless(FourierWaveform):
    def turned(self, x):
        return math.tau * self.coefficients[0] * x


class Unturned(SampledWaveform):
    def reversed(self):
        return self


def segments(*fields, kind=SampledWaveform):
    return kind(np.linspace(0, 1, len(fields) + 1), np.array(fields, dtype=float))


def refuse(*_):
    raise seqlang.ArgumentError("never", "give up")


SHAPES = {
    "turns by 90 degrees": {"waveform": lambda s, a: FourierWaveform((a / 2 / math.tau,))},
    "about (0, 1, 0)": {"waveform": lambda s, a: segments([0, a, 0])},
    "at 180 degrees it turns by 162": {
        "waveform": lambda s, a: FourierWaveform((0.9 * a / math.tau,)),
        "natural_angle": math.pi,
    },
    "claims to be symmetric": {"symmetric": True},
    "`axes` is 'x'": {
        "waveform": lambda s, a: segments([0, 1, 0], [0, -1, 0], [3 * a, 0, 0]),
        "axes": "x",
    },
    "not what its field does": {"waveform": lambda s, a: Careless((a / math.tau, 0.3))},
    "`reversed()`": {"waveform": lambda s, a: segments([2 * a, 0, 0], [0, 0, 0], kind=Unturned)},
    "returns a list": {"waveform": lambda s, a: [a]},
    "has no area": {"envelope": lambda s, x: x - 0.5},
    "from one call to the next": {"waveform": lambda s, a: FourierWaveform((0.5, next(COUNT)))},
    "return a Fraction": {"duration": lambda s, a: 0.1},
    "refuses every usual angle": {"check": refuse},
    "its own `natural_angle`": {"natural_angle": -1.0},
    "hashing it fails": {"__hash__": None},
    "pickling it fails": {"__qualname__": "hidden.<locals>.Thing"},
    "a copy is not equal": {"__eq__": object.__eq__, "__hash__": object.__hash__},
    "does not rebuild it": {"__str__": lambda s: "thing"},
    "reading its `str`": {"name": ""},
    "no docstring": {"__doc__": None},
}


@pytest.mark.parametrize("said", SHAPES)
def test_a_faulty_shape(varied, said):
    assert said in fault("shape", varied(Ramp, **SHAPES[said]), "thing(start=1)")


def drag(angle, beta=0.0125, area=1.0, stark=0.0, leak=0.0, steps=200, envelope="cosine"):
    """Samples of (V, beta dV/dx + leak V, stark V^2)."""
    x = (np.arange(steps) + 0.5) / steps
    shape, slope = {
        "cosine": (1 - np.cos(math.tau * x), math.tau * np.sin(math.tau * x)),
        "gauss": (np.exp(-8 * (x - 0.5) ** 2), -16 * (x - 0.5) * np.exp(-8 * (x - 0.5) ** 2)),
        "rect": (np.ones(steps), np.sign(0.5 - x)),  # a quadrature that is not its slope
    }[envelope]
    drive, slope = (area * angle / shape.mean() * part for part in (shape, slope))
    return segments(*np.column_stack([drive, beta * slope + leak * drive, stark * drive**2]))


RIGHT_ON_TWO_AXES = {
    "DRAG": drag,
    "a strong DRAG of 20 samples": lambda a: drag(a, beta=-0.1, steps=20),
    "DRAG on a Gaussian that is cut": lambda a: drag(a, envelope="gauss", steps=20),
    "DRAG with a Stark shift": lambda a: drag(a, stark=0.01),
    "a Stark shift alone": lambda a: drag(a, beta=0, stark=-0.01),
    "a turn about z between two about y": lambda a: segments(
        [0, -1.5 * math.pi, 0], [0, 0, 3 * a], [0, 1.5 * math.pi, 0]
    ),
}
WRONG_ON_TWO_AXES = {
    "1% too weak": lambda a: drag(a, area=0.99),
    "beta in the wrong unit": lambda a: drag(a, beta=12.5),
    "a tilted axis": lambda a: drag(a, beta=0, leak=0.01),
    "DRAG on a tilted axis": lambda a: drag(a, leak=0.01),
    "a quadrature that is not the slope": lambda a: drag(a, envelope="rect"),
    "I and Q exchanged": lambda a: segments(*drag(a).fields[:, [1, 0, 2]]),
    "a constant detuning": lambda a: segments(*drag(a).fields + np.array([0, 0, 0.1])),
}


@pytest.mark.parametrize("natural_angle", [None, math.pi])
@pytest.mark.parametrize("name", RIGHT_ON_TWO_AXES)
def test_a_right_shape_on_two_axes(varied, name, natural_angle):
    make = RIGHT_ON_TWO_AXES[name]
    shape = varied(Ramp, waveform=lambda s, a: make(a), natural_angle=natural_angle)
    assert testing.check_plugin(plugin("shape", shape)) == ["shape thing"]


@pytest.mark.parametrize("name", WRONG_ON_TWO_AXES)
def test_a_wrong_shape_on_two_axes(varied, name):
    make = WRONG_ON_TWO_AXES[name]
    assert "it turns by" in fault("shape", varied(Ramp, waveform=lambda s, a: make(a)))


@pytest.mark.parametrize("name", ["X1", "deg", "two words"])
def test_a_name_that_the_language_cannot_reach(name):
    assert "cannot reach it" in fault("shape", Ramp, name=name)


def test_faulty_parameters():
    def untyped(width=1):
        """Some shape."""

    def undescribed(width: float):
        """Some shape."""

    assert "needs a name and a type annotation" in fault("shape", untyped)
    said = fault("shape", undescribed)
    assert "`width` has no help" in said and 'examples={"shape thing": ["thing(...)"]}' in said


@attrs.frozen
class Pair(seqlang.Model):
    """Two qubits."""

    name = "thing"

    def layout(self):
        return Graph((1, 2), ((0, 1),))

    def hamiltonian(self, graph):
        return [("Z0 Z1", 0.1)]


@attrs.frozen
class Flat(seqlang.Spectrum):
    """White noise."""

    name = "thing"

    def density(self, omega):
        return np.ones_like(omega)


def returning(value):
    return lambda *_: value


MODELS = {
    "returns a int": {"layout": returning(2)},
    "the bond (0, 2)": {"layout": returning(Graph((1, 2), ((0, 2),)))},
    "as tuples": {"layout": returning(Graph([1, 2]))},
    "the colours [0]": {"layout": returning(Graph((0, 0)))},
    "outside its 2 qubits": {"hamiltonian": returning([("Z2", 1)])},
    "give a real number": {"hamiltonian": returning([("Z0", 1j)])},
    "not a Pauli string": {"hamiltonian": returning([(((0, "Z"), (0, "X")), 1)])},
    "from one call to the next": {"hamiltonian": lambda s, g: [("Z0", next(COUNT))]},
    "T2 is at most 2 T1": {"decay_rates": returning([(0, 0.1, -0.1)])},
    "site 2 of 2": {"decay_rates": returning([(2, 0.1, 0.0)])},
    "`decay_rates` gives": {"decay_rates": returning([(0, 0.1)])},
    "its decay": {"decay_rates": lambda s, g: [(0, next(COUNT), 0.0)]},
    "on 12 sites": {
        "layout": returning(None),
        "hamiltonian": lambda s, g: [("Z0", [1][g.size - 1])],
    },
}
SPECTRA = {
    "negative or not finite": {"density": lambda s, w: 1 - w},
    "for each omega": {"density": returning(1.0)},
    "use numpy's functions": {"density": lambda s, w: math.exp(-w)},
    "changes its argument": {"density": lambda s, w: np.square(w, out=w)},
    "from one call to the next": {"density": lambda s, w: w * next(COUNT)},
    "`breaks`": {"breaks": (-1.0,)},
    "`lines`": {"lines": ((1.0, -1.0),)},
    "`notes`": {"notes": "one"},
    "`in_slots`": {"in_slots": returning(None)},
}


@pytest.mark.parametrize("said", MODELS)
def test_a_faulty_model(varied, said):
    assert said in fault("model", varied(Pair, **MODELS[said]))


def test_a_model_may_only_relax(varied):
    model = varied(Pair, hamiltonian=returning([]), decay_rates=returning([(1, 0.1, 0.0)]))
    testing.check_model(plugin("model", model, "thing"), "thing")


@pytest.mark.parametrize("said", SPECTRA)
def test_a_faulty_spectrum(varied, said):
    assert said in fault("spectrum", varied(Flat, **SPECTRA[said]))


TRANSFORMS = {
    "AttributeError": lambda node: seqlang.in_turn(node.parts[::-1]),
    "unfolds a repeat": lambda n: seqlang.in_turn(p.pulse for p in seqlang.Schedule(n).pulses),
    "from one call to the next": lambda node: seqlang.phase_shifted(node, next(COUNT)),
    "returned": lambda node: [node],
    "never": refuse,
}


@pytest.mark.parametrize("said", TRANSFORMS)
def test_a_faulty_transform(said):
    def transform(sequence: seqlang.Node):
        """Some transform."""
        return TRANSFORMS[said](sequence)

    assert said in fault("transform", transform)


@attrs.frozen(kw_only=True)
class Answer(seqlang.Result):
    value: object = 1


def analyzer(make, example="seqlang thing -e X"):
    def thing(schedule: seqlang.Schedule) -> Answer:
        return make()

    thing.__doc__ = f"Some analyzer.\n\nExample:\n  {example}"
    return thing


RESULTS = {
    "NaN is not JSON": {"to_dict": returning({"value": math.nan})},
    "not JSON serializable": {"to_dict": returning({"value": Fraction(1, 3)})},
    "not an object": {"to_dict": returning([1])},
    "address of an object": {"to_dict": returning({"value": str(object())})},
    "from one call to the next": {"to_dict": lambda s: {"value": next(COUNT)}},
    "no verdict of one line": {"report": returning("fine")},
    "does not match its 1 columns": {"data": returning(seqlang.Table(["a"], [[1, 2]]))},
    "figure empty": {"draw": returning(None)},
    "drawing it fails": {"draw": lambda s, figure: figure.suptitle("$\\nosuch$")},
    "pickling its result": {"__qualname__": "hidden.<locals>.Thing"},
}


@pytest.mark.parametrize("said", RESULTS)
def test_a_faulty_result(varied, said):
    assert said in fault("analyzer", analyzer(varied(Answer, **RESULTS[said])))


def test_a_faulty_analyzer(capsys):
    assert "it prints" in fault("analyzer", analyzer(lambda: print("hello") or Answer()))
    assert "returned a dict" in fault("analyzer", analyzer(dict))
    assert "SystemExit" in fault("analyzer", analyzer(sys.exit))
    assert "has no example" in fault("analyzer", analyzer(Answer, ""))
    assert "--wrong" in fault("analyzer", analyzer(Answer), "-e X --wrong")
    assert capsys.readouterr() == ("", "")


FORMATS = {
    "reading it as JSON": lambda schedule: str({"pulses": schedule.pulse_count}),
    "from one call to the next": lambda schedule: str(next(COUNT)),
    "exporting `0` fails": lambda schedule: str(schedule.pulses[0].angle),
    "returned a int": lambda schedule: 1,
    "writes nothing": lambda schedule: "",
    "never": refuse,
}


@pytest.mark.parametrize("said", FORMATS)
def test_a_faulty_format(said):
    def write(schedule: seqlang.Schedule):
        """Some format."""
        return FORMATS[said](schedule)

    assert said in fault("format", write)


READERS = {
    "returns NoneType": lambda data: None,
    "differ in length": lambda data: Samples(x=[1, 2], y=[1]),
    "not finite": lambda data: Samples(x=[math.nan]),
    "the unit 'Hz'": lambda data: Samples(x=[1], unit="Hz"),
    "from one call to the next": lambda data: Samples(x=[next(COUNT)]),
    "raise FileError for damage": lambda data: Samples(x=[data[9]]),
}


@pytest.mark.parametrize("said", READERS)
def test_a_faulty_reader(tmp_path, said):
    def read(file: InputFile):
        """Some reader."""
        return READERS[said](file.data) if file.data.startswith(b"MINE") else None

    (tmp_path / "own").write_bytes(b"MINE 1 2 3")
    assert said in fault("reader", read, tmp_path / "own")


def test_a_loader_that_claims_every_file():
    def load(file: InputFile, context: seqlang.Context):
        """Some loader."""
        return context.compile("X")

    said = fault("loader", load)
    assert "it claims a letter" in said and "cannot be tried without a file" in said


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("seq a = (", "never closed"),
        ("seq a = X", "no description"),
        ("# A.\nseq a(n) = Xx", "unknown name"),
        ("# A.\nseq a = X & Y", "overlap"),
        ("# A.\nseq gauss = X", "hides it"),
        ("# A.\nseq XY8 = X", "claimed by both"),
        ("seq _a = X", "defines nothing"),
    ],
)
def test_a_faulty_library(tmp_path, text, said):
    (tmp_path / "a.seq").write_text(text)
    assert said in fault("library", tmp_path / "a.seq")


def test_the_sound_plugins_from_which_these_vary():
    sound = {"shape": Ramp, "model": Pair, "spectrum": Flat, "analyzer": analyzer(Answer)}
    for kind, value in sound.items():
        assert testing.check_plugin(plugin(kind, value)) == [f"{kind} thing"]


@pytest.mark.parametrize(
    ("module", "said"),
    [
        (types.ModuleType("mine"), "registers nothing"),
        (types.SimpleNamespace(seqlang_shapes=dict), "not marked as a hook"),
        (types.SimpleNamespace(seqlang_shapes=seqlang.hookimpl(lambda: [1])), "a mapping"),
        (plugin("shape", Ramp, "gauss"), "claimed by both"),
    ],
)
def test_a_plugin_that_does_not_register(module, said):
    with pytest.raises(AssertionError, match=said) as caught:
        testing.check_plugin(module)
    assert pickle.loads(pickle.dumps(caught.value)).faults == caught.value.faults


def test_a_misspelt_name_is_not_a_pass():
    with pytest.raises(seqlang.ArgumentError, match="did you mean `shape thing`"):
        testing.check_plugin(plugin("shape", Ramp), {"shape thin": ["thing"]})
    with pytest.raises(seqlang.ArgumentError, match="did you mean `shape thing`"):
        testing.check_shape(plugin("shape", Ramp), "thin")
    with pytest.raises(seqlang.ArgumentError, match="no plugin `absent`"):
        testing.check_plugin("absent")


def test_the_checks_need_no_pytest():
    code = "import sys, seqlang.testing; print('pytest' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
