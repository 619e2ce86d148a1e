import types
from concurrent.futures import Executor, ThreadPoolExecutor
from typing import Literal

import attrs
import numpy as np
import pytest
from support import refusal

import seqlang


def plugin(**hooks):
    """A throwaway plugin whose hooks return the given mappings."""
    return types.SimpleNamespace(
        **{name: seqlang.hookimpl(_returning(value)) for name, value in hooks.items()}
    )


def _returning(value):
    return lambda: value() if callable(value) else value


def registry_with(name="mine", **hooks):
    registry = seqlang.Registry.discover()
    registry.register(plugin(**hooks), name)
    return registry


@attrs.frozen
class Ramp(seqlang.Shape):
    name = "ramp"

    def envelope(self, x):
        return x


@attrs.frozen(kw_only=True)
class Echo(seqlang.Result):
    seen: tuple


def echo(
    schedule: seqlang.Schedule,
    *,
    turn: seqlang.Angle,
    wait: seqlang.Time | None = None,
    side: Literal["left", "right"] = "left",
    loud: bool = False,
    sizes: tuple[int, ...] = (),
) -> Echo:
    """Says what it was given.

    Args:
        turn: How far
            to turn.
    """
    return Echo(seen=(schedule.pulse_count, turn, wait, side, loud, sizes))


def test_typed_parameters_become_options_and_help(cli):
    registry = registry_with(seqlang_analyzers={"echo": echo})
    options = [
        "--tau",
        "20ns",
        "--turn",
        "1rad",
        "--wait",
        "50ns",
        "--side",
        "right",
        "--loud",
        "--sizes",
        "1",
        "--sizes",
        "2",
    ]
    ran = cli("echo", "-e", "X Y", *options, "--json", registry=registry)
    assert ran.json["seen"] == [2, 1.0, 2.5, "right", True, [1, 2]]
    assert "How far to turn." in cli("echo", "--help", registry=registry).out
    assert "seen" in cli("echo", "-e", "X", "--turn", "1", registry=registry).out
    assert "90deg" in cli("echo", "-e", "X", "--turn", "90", registry=registry).err


def test_registries_are_separate_objects():
    registry = registry_with(seqlang_shapes={"ramp": Ramp})
    assert seqlang.compile("X", shape="ramp", registry=registry).shapes == (Ramp(),)
    assert "no shape `ramp`" in refusal(seqlang.compile, "X", shape="ramp").message
    assert "no shape `Q1`" in refusal(seqlang.compile, "X", registry=seqlang.Registry()).message


def test_an_asymmetric_shape_is_played_backwards_by_reverse():
    forwards, backwards = seqlang.compile("X | mirror", shape=Ramp()).pulses
    x = np.array([0.2])
    assert backwards.waveform.rate(x) == pytest.approx(forwards.waveform.rate(1 - x))


def test_transforms_and_libraries(tmp_path):
    def padded(sequence: seqlang.Node, time: seqlang.Time = 1) -> seqlang.Node:
        return seqlang.in_turn([sequence, seqlang.Delay(time)])

    (tmp_path / "lib.seq").write_text("# Two of them.\nseq double = BB1 BB1")
    registry = registry_with(
        seqlang_transforms={"padded": padded}, seqlang_libraries={"lib": tmp_path / "lib.seq"}
    )
    assert seqlang.compile("double | padded(0.5)", registry=registry).duration == 8.5


def test_a_misspelt_hook_is_named():
    error = refusal(registry_with, seqlang_shape={})
    assert "`mine`" in error.message
    assert "`seqlang_shapes`" in error.hint


def test_a_hook_without_its_mark_is_named():
    unmarked = types.SimpleNamespace(seqlang_shapes=dict)
    assert "hookimpl" in refusal(seqlang.Registry().register, unmarked, "mine").hint


def test_a_plugin_keeps_a_name_that_a_later_release_has_built_in(tmp_path):
    (tmp_path / "lib.seq").write_text("seq DROID60 = X Y")
    registry = registry_with(
        seqlang_shapes={"cosine": Ramp},
        seqlang_analyzers={"simulate": echo},
        seqlang_libraries={"gates": tmp_path / "lib.seq"},
    )
    schedule = seqlang.compile("DROID60", shape="cosine", registry=registry)
    assert (schedule.pulse_count, schedule.shapes) == (2, (Ramp(),))
    assert registry.get("analyzer", "simulate").owner == "mine"
    assert not registry.problems


def test_a_clash_names_both_owners_and_spoils_only_that_name(tmp_path):
    (tmp_path / "lib.seq").write_text("seq BB1 = X")
    registry = registry_with(
        seqlang_shapes={"gauss": Ramp}, seqlang_libraries={"lib": tmp_path / "lib.seq"}
    )
    for text in ("X(shape=gauss)", "BB1"):
        assert "`std` and `mine`" in refusal(seqlang.compile, text, registry=registry).message
    assert seqlang.compile("SCROFULOUS", registry=registry).duration == 3


def test_a_failing_hook_does_not_take_the_others_down(cli):
    registry = registry_with(seqlang_shapes=lambda: 1 / 0)
    ran = cli("order", "-e", "X", "--json", registry=registry)
    assert ran.json["order"] == 2
    assert "`mine`" in ran.err
    assert "ZeroDivisionError" in ran.err


def test_a_value_that_fails_to_load_does_not_take_the_others_down():
    class Broken(dict):
        def __getitem__(self, name):
            raise ImportError("no such library")

    registry = registry_with(seqlang_analyzers=lambda: Broken(late=None))
    assert "failed to load the analyzer `late`" in refusal(registry.get, "analyzer", "late").message
    names = [entry.name for entry in registry.entries("analyzer")]
    assert "order" in names and "late" not in names
    assert "no such library" in registry.problems[0].message


def test_a_plugin_that_fails_to_import(cli, tmp_path, monkeypatch):
    info = tmp_path / "broken-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: broken\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[seqlang]\nbroken = seqlang_broken\n")
    (tmp_path / "seqlang_broken.py").write_text("import not_installed_anywhere")
    monkeypatch.syspath_prepend(tmp_path)
    ran = cli("check", "-e", "X")
    assert (ran.code, ran.out) == (0, "ok: 1 pulse in 1 slot\n")
    assert "plugin `broken` failed to import" in ran.err
    assert "not_installed_anywhere" in ran.err


def untyped(schedule: seqlang.Schedule, size=1) -> Echo:
    return Echo(seen=(size,))


def faulty(schedule: seqlang.Schedule) -> Echo:
    return Echo(seen={}["key"])


def wordless(schedule: seqlang.Schedule) -> Echo:
    return {"seen": 1}


@pytest.mark.parametrize(
    ("analyzer", "words"), [(untyped, "`size`"), (faulty, "KeyError"), (wordless, "a dict")]
)
def test_a_faulty_analyzer_is_blamed_on_its_plugin(cli, analyzer, words):
    registry = registry_with(seqlang_analyzers={"bad": analyzer})
    assert cli("--help", registry=registry).code == 0
    ran = cli("bad", "-e", "X", registry=registry)
    assert ran.code == 2
    assert "plugin `mine`" in ran.err
    assert words in ran.err


def test_a_shape_may_ask_for_the_context():
    def timed(context: seqlang.Context, width: float = 0.1) -> seqlang.Shape:
        return context.value(f"gauss({width * float(context.tau)})", seqlang.Shape)

    registry = registry_with(seqlang_shapes={"timed": timed})
    (shape,) = seqlang.compile("tau 2s; X(shape=timed(0.2))", registry=registry).shapes
    assert str(shape) == "gauss(width=0.4)"


def test_an_executor_comes_from_python_alone(cli):
    def pooled(*, executor: Executor | None = None) -> Echo:
        return Echo(seen=(executor and executor.submit(abs, -1).result(),))

    registry = registry_with(seqlang_analyzers={"pooled": pooled})
    with ThreadPoolExecutor(1) as pool:
        assert seqlang.analyze("pooled", executor=pool, registry=registry).seen == (1,)
    assert "executor" not in cli("pooled", "--help", registry=registry).out
