"""SeqC and Q1ASM, as Zurich Instruments' compiler, an interpreter and q1simulator take them."""

import io
import json
import math
import re
import sys
from fractions import Fraction
from unittest import mock

import numpy as np
import pytest
from support import plain_unitary, refusal

import seqlang

TAU = 20e-9
OFFSET = "offset(delta=0.07)"
TARGETS = {
    "hdawg": ("seqc", {}, 48),  # the format, its options, and the samples in a slot
    "shfsg": ("seqc", {"instrument": "shfsg"}, 40),
    "qblox": ("q1asm", {}, 20),
}
each_target = pytest.mark.parametrize("target", TARGETS)
# Of full scale: half a step of 16 bits, and q1simulator's two truncations, in each of I and Q.
STEP = 4 / 2**15


def compiled(text, shape="gauss"):
    return seqlang.compile(text, shape=shape, tau="20ns")


def exported(text, target, shape="gauss", **options):
    format, own, _ = TARGETS[target]
    return seqlang.export(compiled(text, shape), format, **own, **options)


def compile_seqc(made, target, rate=2.4e9):
    """The binary, once the compiler has taken the program without a word."""
    compiler = pytest.importorskip("zhinst.seqc_compiler")
    device, options = ("HDAWG8", {"samplerate": rate}) if target == "hdawg" else ("SHFSG8", {})
    binary, said = compiler.compile_seqc(made.text, device, "", 0, **options)
    assert said["messages"] == ""
    assert not said["wavemem"]["exceedsFpgaMemory"]
    sections = elf_sections(binary)
    assert len(sections[".text"]) // 4 <= made.facts["instructions"]
    return sections


def elf_sections(binary):
    start = int.from_bytes(binary[32:36], "little")
    _, count, of_names = np.frombuffer(binary, "<u2", 3, 46)
    headers = np.frombuffer(binary, "<u4", 10 * int(count), start).reshape(-1, 10).tolist()
    names = binary[headers[of_names][4] :]
    return {names[h[0] :].split(b"\0")[0].decode(): binary[h[4] : h[4] + h[5]] for h in headers}


def interpret_seqc(text, play, wait, join, repeat):
    """What a program plays, built up with these four functions."""
    waves = {"zeros": np.zeros, "rect": np.full, "vect": lambda *x: np.array(x)}
    waves["join"] = lambda *parts: np.concatenate(parts)
    stack = [(1, [])]
    for statement in re.findall(r"[^;{}]*[;{}]", re.sub("//.*", "", text)):
        name, *words = re.findall(r"\w+|}", statement)
        if name == "wave":
            waves[words[0]] = eval(statement.partition("=")[2][:-1].strip(), waves)
        elif name == "repeat":
            stack.append((int(words[0]), []))
        elif name == "}":
            passes, body = stack.pop()
            stack[-1][1].append(repeat(join(body), passes))
        elif name == "playZero":
            stack[-1][1].append(wait(int(words[0])))
        else:
            assert name == "playWave"
            i, q = (waves[word] for word in words if word.startswith("wave"))
            stack[-1][1].append(play(i + 1j * q))
    return join(stack.pop()[1])


@pytest.fixture(scope="module")
def q1simulator():
    """Its window is left out, since that alone needs Qt."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "q1simulator.gui.program_browser", mock.Mock())
        return pytest.importorskip("q1simulator")


@pytest.fixture
def played(q1simulator):
    """I + iQ in units of full scale, as the program's consumer plays it."""

    def play(made, target, isa=None):
        if target != "qblox":
            sections = compile_seqc(made, target)
            stored = [
                np.frombuffer(data, "<i2").reshape(-1, 2) @ [1, 1j] / (2**15 - 1)
                for name, data in sections.items()
                if name.startswith(".wf")
            ]

            def as_compiled(samples):
                return next(
                    wave
                    for wave in stored
                    if len(wave) == len(samples) and abs(wave - samples).max() < 1e-6
                )

            return interpret_seqc(made.text, as_compiled, np.zeros, np.concatenate, np.tile)
        module = q1simulator.Q1Simulator("qcm", n_sequencers=1, sim_type="QCM", isa_version=isa)
        sequencer = module.sequencers[0]
        sequencer.config("max_render_time", 4_000_000)
        sequencer.sync_en(True)
        sequencer.connect_sequencer("out0_1")
        with open("sequence.json", "wb") as file:
            file.write(made.content)
        sequencer.sequence("sequence.json")
        module.arm_sequencer(0)
        module.start_sequencer()
        status = sequencer.get_sequencer_status(timeout=1, timeout_poll_res=0.001)
        output = sequencer.get_output()
        assert status.err_flags == []
        return (output["I"].data + 1j * output["Q"].data) / 2.5  # a QCM's volts at full scale

    return play


def flat(text, target, shape="gauss", **options):
    """I + iQ in radians per slot, with every repeat written out."""
    made = seqlang.export(compiled(text, shape), "npz", sample_rate=TARGETS[target][2], **options)
    arrays, name = np.load(io.BytesIO(made.content)), made.facts["groups"][0]
    return (arrays[f"I_{name}"] + 1j * arrays[f"Q_{name}"]) * TAU


def require_same(samples, made, expected):
    assert len(samples) == made.facts["samples"]
    assert 0 <= len(samples) - len(expected) < 32
    assert abs(samples[: len(expected)] - expected / made.facts["full_scale"]).max() < STEP
    assert not samples[len(expected) :].any()


@each_target
@pytest.mark.parametrize(
    ("text", "shape"),
    [
        ("X(90deg) XY8(3.2us)^5 !X(90deg)", "gauss"),
        ("CPMG(2, 333.3ns)^70", "gauss"),  # back on the grid only after many passes
        ("((X delay(3ns))^9 Y(1) delay(107ns))^7", "rect"),
        ("WALTZ16^3 BB1(90deg)", "Q1"),  # no gaps
        ("X(duration=2ns)^300 (Y(duration=0.3ns) delay(1ns))^99", "rect"),
        ("(X delay(80ns))^50 | carrier(7MHz)", "gauss"),
        ("X(duration=30us) Y(duration=1237ns) delay(131.073us) X", "rect"),
        ("X(duration=1ns)", "rect"),
        ("delay(1us)", "rect"),
        ("(((((((X delay(99ns))^2 Y)^2 X)^2 Y)^2 X)^2 Y)^2 X)^2", "rect"),
    ],
)
def test_the_samples_are_those_of_the_flat_waveform(text, shape, target, played):
    made = exported(text, target, shape)
    require_same(played(made, target), made, flat(text, target, shape))


def random_text(random, depth):
    if not depth or random.random() < 0.2:
        length = random.choice([4, 20, 20, 33.5, 700])
        pulse = f"R(1, {random.integers(4)}, duration={length}ns)"
        return random.choice([pulse, pulse, f"delay({random.choice([1, 7.25, 40, 300])}ns)"])
    parts = " ".join(random_text(random, depth - 1) for _ in range(random.integers(1, 4)))
    return f"({parts})^{random.choice([1, 2, 3, 11])}"


@each_target
@pytest.mark.parametrize("seed", range(4))
def test_random_nested_repeats(seed, target, played):
    text = random_text(np.random.default_rng(seed), 3)
    made = exported(text, target, "rect")
    require_same(played(made, target), made, flat(text, target, "rect"))


@each_target
@pytest.mark.parametrize(
    "text",
    [
        "X(1) delay(2) (Y(2) R(1, 0.3) 0)^6",
        "(X(1) Z(45deg, shape=ideal) 0 0)^20 !Z(0.4) Y(1)",
        "(X(2, detuning=1.1) !Y(1, detuning=-0.3) X(0, detuning=0.5))^3 X(1)",
        "(X(1) 0 Y(2))^3 | carrier(0.9)",
        "Y(shape=wurst(bandwidth=2, peak=1, duration=8))",
    ],
)
def test_what_is_played_has_the_unitary_of_the_schedule(text, target, played, stepped):
    """The tolerance is for 16-bit samples, and for steps in the place of a turning phase."""
    schedule, made = compiled(text, "rect"), exported(text, target, "rect")
    per_slot = TARGETS[target][2]
    drive = played(made, target)[: int(schedule.duration * per_slot)] * made.facts["full_scale"]
    found = stepped([(v.real, v.imag, 0, 1 / per_slot) for v in drive], OFFSET)
    found = np.diag(np.exp(0.5j * made.facts["final_z"] * np.array([-1, 1]))) @ found
    expected = plain_unitary(schedule, seqlang.compile("X", model=OFFSET).model.system())
    assert min(abs(found - sign * expected).max() for sign in (1, -1)) < 2e-3
    assert any("virtual" in note for note in made.notes) == bool(re.search("Z|detun", text))


@each_target
def test_a_thousand_cycles_are_a_short_program(target, played):
    made = exported("XY8(3.2us)^1000", target)
    assert len(made.content) < 2000
    assert (made.facts["waveforms"], made.facts["largest_shift"]) == (2, 0)
    assert made.facts["duration"] == 160_000
    assert not any("round" in note or "lasts" in note for note in made.notes)
    cycle = flat("XY8(3.2us)", target) / made.facts["full_scale"]
    assert abs(played(made, target).reshape(1000, -1) - cycle).max() < STEP


def length_and_area(made, target):
    """The samples that a program plays, and the sum of their sizes, without playing it."""

    def total(parts):
        return tuple(map(sum, zip(*parts, strict=True)))

    text = made.text
    if target == "qblox":
        whole = json.loads(text)
        waves = {w["index"]: w["data"] for w in whole["waveforms"].values()}
        text = ""
        for name, words in re.findall(r"(?m)(move|loop|wait|play) ([\w,@]+)$", whole["program"]):
            first, *others = words.split(",")
            if name == "play":
                for path, index in zip("iq", (first, others[0]), strict=True):
                    data = waves[int(index)]
                    text += f"wave wave_{path} = join({data}, zeros({int(others[1]) - len(data)}));"
            assert name != "move" or int(first) < 2**32
            assert name != "wait" or 4 <= int(first) < 2**16
            text += {
                "move": f"repeat ({first}) {{",
                "loop": "}",
                "wait": f"playZero({first});",
                "play": "playWave(wave_i, wave_q);",
            }[name]
    else:
        compile_seqc(made, target)
    return interpret_seqc(
        text,
        lambda samples: (len(samples), abs(samples).sum()),
        lambda count: (count, 0),
        total,
        lambda part, passes: (part[0] * passes, part[1] * passes),
    )


@each_target
@pytest.mark.parametrize(
    ("text", "turns"),
    [
        ("(X delay(180ns))^1000000000000000", 5e14),  # more than a counter holds
        ("X delay(100000s) X", 1),
        ("X(duration=3s)", 0.5),
        ("((X 0)^100000 Y delay(1ms))^100000", 5.00005e9),
        ("X (Z(90deg) 0)^1000000001 X", 1),
        ("(X1 0)^1000000000 & (Y2 delay(1us))", 5e8),
    ],
)
def test_huge_repeats_waits_and_pulses_stay_folded(text, turns, target):
    made = exported(text, target, "rect", group="1" if "&" in text else None)
    count, area = length_and_area(made, target)
    per_slot = TARGETS[target][2]
    assert 0 <= count - compiled(text).duration * per_slot < 32 and count == made.facts["samples"]
    assert area * made.facts["full_scale"] / per_slot == pytest.approx(math.tau * turns, rel=1e-9)
    assert len(made.content) < 10_000


@each_target
def test_a_period_off_the_grid_drifts_by_no_more_than_is_reported(target, played):
    text = "(X1 delay(23.456789ns) Y2)^3000"
    made, other = (exported(text, target, "rect", group=group) for group in "12")
    assert made.facts["samples"] == other.facts["samples"]
    assert made.facts["drift"] == other.facts["drift"] > 0
    assert any("period of a repeat was rounded" in note for note in made.notes)
    assert any("3,000 pulses" in note for note in made.notes)
    on = np.append(False, abs(played(made, target)) > 0.5)
    starts, per_slot = np.flatnonzero(on[1:] & ~on[:-1]), TARGETS[target][2]
    error = abs(starts / per_slot - np.arange(3000) * float(compiled(text).duration / 3000)).max()
    assert made.facts["largest_shift"] / 2 < error <= made.facts["largest_shift"] + 1e-9
    assert made.facts["drift"] < 1e-5 * made.facts["duration"]


@each_target
def test_nested_periods_off_the_grid_still_fit(target):
    made = exported("(CPMG(1000, 1.23456789ms) delay(1.0101017us))^1000", target)
    assert length_and_area(made, target)[0] == made.facts["samples"]
    change = abs(made.facts["duration"] - Fraction("1235.5779917") * 50_000)
    assert change <= made.facts["drift"] + 1 and made.facts["drift"] < 1e-4 * made.facts["duration"]


@each_target
@pytest.mark.parametrize("text", ["XY4_staggered(1us)^9 X", "(X1 0 0)^30 & (delay(7ns) Y2^5)^2"])
def test_each_group_has_a_program(text, target, played):
    assert "--group 1" in refusal(exported, text, target).hint
    for group in "12":
        made = exported(text, target, group=group)
        require_same(played(made, target), made, flat(text, target, group=group))


@each_target
def test_full_scale_and_the_sign_of_q(target, played):
    for conjugate, sign in ((False, 1j), (True, -1j)):
        made = exported("Y", target, "rect", full_scale="100MHz", conjugate=conjugate)
        assert played(made, target)[0] == pytest.approx(0.25 * sign, abs=STEP)
        assert "100 MHz" in made.notes[-1] and "100 MHz" in made.text
        assert "--conjugate" not in str(made.notes)
        drag = exported("X", target, "drag(cosine, beta=0.25ns)", conjugate=conjugate)
        assert ("--conjugate" in str(drag.notes)) != conjugate
    coarse = exported("X(duration=1ms)", target, "rect", full_scale="10MHz")
    # 500 Hz is 1.638 steps of 10 MHz / 32767, and is played as 2.
    assert coarse.facts["amplitude_rounding"] == pytest.approx(math.pi * (2 / 1.63835 - 1))
    assert any("16-bit" in note for note in coarse.notes)


def test_the_older_instruction_set_and_another_sample_rate(played):
    text = "(X(duration=8ns) delay(8ns))^99"
    made = exported(text, "qblox")
    require_same(played(made, "qblox", isa=(1, 0)), made, flat(text, "qblox"))
    made = exported(text, "hdawg", sample_rate="2GS/s")
    compile_seqc(made, "hdawg", 2e9)
    assert made.facts["samples"] == 99 * 32


@each_target
def test_a_full_memory_is_taken_and_one_more_pulse_is_refused(target, played, saved):
    fits, length = {"hdawg": (128, "1us"), "shfsg": (48, "520ns"), "qblox": (16, "1us")}[target]
    # A shape of two steps is stored whole, and yet quickly written.
    shape = saved("time (slots),I (rad/slot)\n0,2\n0.5,1\n")
    body = f"{{ X(k/200, duration={length}) delay(1us) }}"
    assert len(played(exported(f"for k in 1..{fits} {body}", target, shape), target))
    error = refusal(exported, f"for k in 1..{fits + 1} {body}", target, shape)
    assert "waveforms pass" in error.message and error.span


@each_target
@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("Y X(shape=hard)", {}, "`hard`"),
        ("Y X(shape=ideal)", {}, "`ideal`"),
        ("Y X(9)", {"full_scale": "25MHz"}, "above 1"),
        ("Y X(1e-9)", {}, "too weak"),
        ("Y X(duration=1ps)^9", {}, "no sample"),
        ("0 X(duration=1s, shape=gauss)", {}, "waveforms pass"),
        ("0 X | carrier(5GHz)", {}, "carrier"),
    ],
)
def test_what_cannot_be_played_is_an_error_at_its_pulse(text, options, words, target):
    error = refusal(exported, text, target, "rect", **options)
    assert words in error.message and error.span.column == 3


@pytest.mark.parametrize("target", ["hdawg", "qblox"])
def test_too_many_instructions(target):
    error = refusal(exported, "CDD(9, 1s)", target, "rect")
    assert "16,384 instructions" in error.message and error.span


@each_target
def test_other_refusals(target):
    assert "GS/s" in refusal(exported, "X", target, sample_rate="3GHz").hint
    assert "--tau" in refusal(seqlang.export, seqlang.compile("X"), TARGETS[target][0]).hint
    assert "loops inside" in refusal(exported, "X delay(1e200)", target).message
