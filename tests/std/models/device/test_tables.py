import math

import attrs
import numpy as np
import pytest
from support import refusal

from seqlang_std.models.device import read_calibration

CLEAN = """\
qubit,T1 (us),T2 (us),anharmonicity (MHz)
0,120.5,90,-310
3,75,,-305

qubit,neighbour,zz (kHz)
3,0,55.5
"""


@pytest.fixture
def read(tmp_path):
    def table(text, encoding="utf-8"):
        (tmp_path / "chip.csv").write_bytes(text.encode(encoding))
        return read_calibration(tmp_path / "chip.csv")

    return table


def numbers(chip):
    qubits = [x or 0 for qubit in chip.qubits for x in attrs.astuple(qubit)[:5]]
    return [*qubits, *(x for bond in chip.bonds for x in (*bond.pair, bond.zz))]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8"),
        (CLEAN.replace("\n", "\r\n").replace("us", "µs"), "utf-16"),
        (CLEAN.replace(",", ";").replace(".", ",").replace("us", "µs"), "cp1252"),
        (CLEAN.replace(",", "\t").upper(), "utf-8-sig"),
        (CLEAN.replace(",,", ",-,").replace(",", "   "), "utf-8"),
        ("Fridge 2\n" + CLEAN.replace("\n\n", "\nBonds\n"), "utf-8"),
        (
            "Q,T_1 [ms],T2_echo,alpha/2π in GHz\nQ0,0.1205,90 us,-0.31\nQ3,75us,n/a,-0.305\n"
            "qubit 1,qubit 2,ZZ_MHz\nQ0,Q3,0.0555",
            "utf-8",
        ),
        (
            "qubit,neighbor,T1/us,T2/us,anharm (MHz),zz\n"
            f"0,3.0,120.5,90,-310,{math.tau * 55.5} rad/ms\n3,,75,,-305,",
            "utf-8",
        ),
    ],
)
def test_a_table_however_it_was_typed(read, text, encoding):
    chip = read(text, encoding)
    qubits = [0, 120.5e-6, 90e-6, 0, -310e6, 3, 75e-6, 0, 0, -305e6]
    assert numbers(chip) == pytest.approx([*qubits, 0, 3, 55.5e3], rel=1e-12)
    assert chip.notes == ()


@pytest.mark.parametrize("delimiter", [",", " "])
def test_a_table_that_numpy_saved(read, tmp_path, delimiter):
    header = "Fridge 2\n" + delimiter.join(["qubit", "neighbour", "zz (kHz)"])
    np.savetxt(tmp_path / "np.txt", [[0, 1, 58], [1, 126, 3.5]], header=header, delimiter=delimiter)
    chip = read_calibration(tmp_path / "np.txt")
    couplings = {bond.pair: bond.zz for bond in chip.bonds}
    assert couplings == pytest.approx({(0, 1): 58e3, (1, 126): 3.5e3}, rel=1e-12)
    assert "not the number of a qubit" in str(refusal(read, "qubit,T1 (us)\n1.25e+01,70"))


def test_bonds_alone_and_what_is_passed_over(read):
    chip = read("i,j,zz (kHz),operator\n1,2,0,A\n2,5,,B")
    assert [qubit.number for qubit in chip.qubits] == [1, 2, 5]
    assert [bond.zz for bond in chip.bonds] == [0, None]
    assert chip.notes == ("columns that are not read: `operator`",)
    assert "`T2* (us)`" in read("qubit,T2* (us)\n0,20").notes[0]
    assert "positive anharmonicity" in read("qubit,alpha (MHz)\n0,300").notes[0]


def exact_zz(f1, f2, a1, a2, exchange):
    """E11 - E10 - E01 of two coupled Duffing oscillators, from the block of two excitations."""
    mixing = math.sqrt(2) * exchange
    block = [[0, mixing, mixing], [mixing, f1 - f2 + a1, 0], [mixing, 0, f2 - f1 + a2]]
    energies, states = np.linalg.eigh(block)
    return energies[np.argmax(abs(states[0]))]


@pytest.mark.parametrize("f2", [4900, 5080, 5600, 4400])
def test_zz_from_the_exchange_coupling(read, f2):
    qubits = f"qubit,f01 (MHz),alpha (MHz)\n0,5000,-330\n1,{f2},-290\n"
    (bond,) = read(qubits + "from,to,J (MHz)\n1,0,2").bonds
    assert bond.from_exchange
    assert bond.zz == pytest.approx(1e6 * exact_zz(5000, f2, -330, -290, 2), rel=1e-3)
    assert read(qubits + "from,to,J (MHz),zz (Hz)\n1,0,2,7").bonds[0].zz == pytest.approx(7)


def test_no_zz_is_made_up_at_a_resonance(read):
    qubits = "qubit,f01 (MHz),alpha (MHz)\n0,5000,-330\n1,4671,-290\n"
    assert read(qubits + "from,to,J (MHz)\n0,1,2").bonds[0].zz is None


@pytest.mark.parametrize(
    ("text", "line", "said"),
    [
        ("qubit,T1\n0,100", 2, "has no unit"),
        ("qubit,T1 (GHz)\n0,100", 1, "not a unit of `T1`"),
        ("qubit,T1 (us)\n0,-5", 2, "must be positive"),
        ("qubit,T1 (us)\n0,long", 2, "not a finite number"),
        ("qubit,T1 (us),T_1 (ms)\n0,1,1", 1, "two columns"),
        ("qubit,T1 (us)\n0,100\n0,90", 3, "another `T1`"),
        ("qubit,T1 (us)\n0,100,5", 2, "3 cells"),
        ("qubit,T1 (us)\n,100", 2, "names no qubit"),
        ("qubit T1 (us) T2 (us)\n0 100 80\n1     70", 3, "parted only by blanks"),
        ("qubit,zz (kHz)\n0-1,50", 2, "not the number of a qubit"),
        ("qubit,zz (kHz)\n0,50", 2, "couples two qubits"),
        ("qubit,neighbour\n2,2", 2, "its own neighbour"),
        (CLEAN + "0,3,56", 7, "another `zz`"),
        (CLEAN + "3,4,56", 7, "qubit 4, which has no row"),
        ("0,100,80", 1, "no header"),
        ("qubit,T1 (us)", None, "no qubits"),
        ("", None, "no qubits"),
    ],
)
def test_bad_tables(read, text, line, said):
    error = refusal(read, text)
    assert said in error.message
    assert error.hint
    assert (error.span and error.span.line) == line
