import io
import math
import runpy
import subprocess
import sys

import pytest
from support import EXAMPLES, run

from seqlang.cli import main

EIGHT_SEQ = EXAMPLES / "eight.seq"


def test_order_for_people_and_for_programs(cli):
    assert cli("order", EIGHT_SEQ).out.endswith("order 2\n")
    result = cli("order", EIGHT_SEQ, "--json").json
    assert (result["order"], result["exact"], result["identity"]) == (2, True, True)
    assert (result["shape"], result["model"], result["seed"]) == ("Q1", "xxz(fields=z)", 0)
    assert len(result["norms"]) == 3
    options = ["--shape", "S1", "--model", "ising", "--repeat", "5", "--max-order", "3"]
    assert cli("order", EIGHT_SEQ, *options).out.endswith("order at least 3\n")


def test_compile(cli):
    result = cli("compile", "-e", "X1 & Y2(90deg) delay(10ns) -X", "--tau", "20ns", "--json").json
    assert result["duration"] == 2.5
    keys = ("start", "duration", "angle", "phase", "group", "shape")
    assert [tuple(pulse[key] for key in keys) for pulse in result["pulses"]] == [
        (0, 1, math.pi, 0, "1", "Q1"),
        (0, 1, math.pi / 2, math.pi / 2, "2", "Q1"),
        (1.5, 1, math.pi, math.pi, "all", "Q1"),
    ]


def test_compile_keeps_a_huge_repeat_folded(cli):
    assert "2,000,000,000 pulses" in cli("compile", "-e", "(X Y)^1000000000").out
    result = cli("compile", "-e", "(X Y)^1000000000", "--json").json
    assert (result["duration"], result["pulses"]) == (2e9, None)


def test_fidelity_and_sweep(cli, tmp_path):
    one = cli("fidelity", EXAMPLES / "bb1.seq", "--amplitude-error", "0.05", "--json").json
    assert one["infidelity"] == pytest.approx(7.355395e-5, rel=1e-6)
    assert {"method", "error_estimate"} <= one.keys()
    line = cli("sweep", EXAMPLES / "bb1.seq", "--amplitude=-0.05:0.05:3", "--json").json
    assert (line["amplitude"], line["detuning"]) == ([-0.05, 0, 0.05], None)
    assert line["infidelity"][2] == pytest.approx(one["infidelity"])
    ranges = ["--amplitude=0:0.05:2", "--detuning=-0.3:0.3:3", "--csv", tmp_path / "map.csv"]
    grid = cli("sweep", "-e", "BB1", *ranges, "--json").json
    assert grid["infidelity"][1][2] == pytest.approx(one["infidelity"])
    last = (tmp_path / "map.csv").read_text().splitlines()[-1].split(",")
    assert list(map(float, last[:3])) == [0.05, 0.3, grid["infidelity"][1][2]]


def test_standard_input(cli, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO("X₁ Y₂\r\n".encode("utf-16"))))
    assert cli("check", "-").out == "ok: 2 pulses in 2 slots\n"


def test_check_accepts_a_file_of_definitions(cli):
    assert cli("check", "-e", "seq a = X", "--json").json["ok"]


def test_list(cli):
    listed = cli("list", "--json").json
    names = {heading: {item["name"] for item in items} for heading, items in listed.items()}
    assert names["shapes"] >= {"S1", "S2", "Q1", "Q2", "gauss", "hermite", "rect", "hard", "ideal"}
    assert names["models"] >= {"offset", "ising", "xxz", "xyz", "pauli"}
    assert all(item["description"] for items in listed.values() for item in items)
    assert "BB1(theta=pi)" in cli("list", "sequences").out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["ordre"], "`order`"),
        (["order"], "-e"),
        (["order", "X Y"], "-e 'X Y'"),
        (["order", "XY8"], "-e 'XY8'"),
        (["order", EXAMPLES / "eight"], "`eight.seq`"),
        (["order", "nowhere.seq"], "no file"),
        (["order", EIGHT_SEQ, "--max-ordre", "3"], "--max-order"),
        (["order", EIGHT_SEQ, "--max-order", "many"], "<--max-order>:1:1"),
        (["order", EIGHT_SEQ, "--model", "offset"], "eight.seq:5:15"),
        (["order", EIGHT_SEQ, "--shape", "gaus"], "`gauss`"),
        (["order", EIGHT_SEQ, "--repeat", "0"], "--repeat"),
        (["order", EIGHT_SEQ, "--entry", "fuor"], "`four`"),
        (["order", EIGHT_SEQ, "--tau", "20"], "20ns"),
        (["order", EIGHT_SEQ, "--seed", "3"], "ising(seed=...)"),
        (["sweep", "-e", "X delay(1e299) X"], "lost in rounding"),
        (["fidelity", EIGHT_SEQ, "--amplitude-error", "nan"], "finite"),
        (["fidelity", EIGHT_SEQ, "--target", "CNOT"], "CNOT"),
        (["sweep", EIGHT_SEQ, "--amplitude=0:1"], "LO:HI:N"),
        (["sweep", EIGHT_SEQ, "--plot", "map.bmp"], ".png"),
    ],
)
def test_bad_input_exits_with_2(cli, arguments, words):
    ran = cli(*arguments, "--json")
    assert (ran.code, ran.out) == (2, "")
    assert words in ran.err


def test_check_needs_no_heavy_import():
    script = (
        "import sys; from seqlang.cli import main; main(['check', sys.argv[1]]);"
        "print(sorted({'numpy', 'scipy', 'rich', 'matplotlib'} & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", script, EIGHT_SEQ], capture_output=True, text=True)
    assert done.stdout.splitlines() == ["ok: 8 pulses in 8 slots", "[]"]


def test_a_command_starts_without_the_other_analyzers():
    script = (
        "import sys; from seqlang.cli import main; main(['order', sys.argv[1]]);"
        "print({x.split('.')[2] for x in sys.modules if x.startswith('seqlang_std.analyzers.')})"
    )
    done = subprocess.run([sys.executable, "-c", script, EIGHT_SEQ], capture_output=True, text=True)
    assert done.stdout.splitlines()[-2:] == ["order 2", "{'order'}"]


@pytest.mark.parametrize(
    ("name", "order"),
    [("four", 5), ("eight", 2), ("sixteen", 1), ("thirtytwo", 2), ("eight_bb1", 2), ("bb1", 2)],
)
def test_example_files(cli, name, order):
    assert cli("order", EXAMPLES / f"{name}.seq", "--json").json["order"] == order


@pytest.mark.parametrize(
    ("arguments", "library"),
    [
        (["scrofulous.seq"], "SCROFULOUS"),
        *[
            (["bb1.seq", "--entry", x], f"BB1_{x}".removesuffix("_W"))
            for x in ("W", "Wp", "CLJ", "CLJp")
        ],
    ],
)
def test_example_composites_are_the_librarys(cli, arguments, library):
    options = ["--shape", "S1", "--model", "offset(0.2)", "--amplitude-error", "0.1", "--json"]
    result = cli("fidelity", EXAMPLES / arguments[0], *arguments[1:], *options).json
    expected = run("fidelity", library, "S1", model="offset(0.2)", amplitude_error=0.1)
    assert (result["infidelity"], result["target"]) == (
        pytest.approx(expected.infidelity),
        "180° about x",
    )


def test_example_scripts(capsys):
    runpy.run_path(EXAMPLES / "embed.py")
    assert "Q1     order 6" in capsys.readouterr().out
    runpy.run_path(EXAMPLES / "order_table.py", run_name="__main__")
    assert capsys.readouterr().out.splitlines()[2].split() == ["Q1", "8", "6", "3", "2", "2", "0"]


def test_a_sweep_states_its_seed_and_shows_frequencies(cli):
    assert cli("sweep", EIGHT_SEQ, "--amplitude=0:0.1:2", "--json").json["seed"] == 0
    ran = cli("sweep", "-e", "X", "--tau=1us", "--model=offset(10kHz)", "--detuning=0:100kHz:3")
    assert "offset(10kHz)" in ran.out
    assert [line.split()[0] for line in ran.out.splitlines() if "e-" in line][:3] == [
        "0",
        "50",
        "100",
    ]
    assert "detuning (kHz)" in ran.out


def test_an_amplitude_error_in_the_wrong_unit_is_noted(cli):
    assert "is 1000%" in cli("sweep", "-e", "BB1", "--amplitude=-10:10:5").out
    assert "is 105%" in cli("fidelity", "-e", "BB1", "--amplitude-error=1.05").out


def test_a_terminal_without_unicode(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding="ascii"))
    assert main(["shape", "Q1"]) == 0
    sys.stdout.seek(0)
    printed = sys.stdout.read()
    assert "180deg" in printed
    assert "2pi/tau" in printed
    assert "?" not in printed


def test_the_list_of_commands_cuts_no_summary_short(cli):
    listed = cli("--help").out.partition("Commands:")[2]
    assert "cancels the system Hamiltonian" in " ".join(listed.split())
    assert "..." not in listed
