"""Times, angles and phases against qctrl-open-controls, wherever both have the sequence."""

import math

import numpy as np
import pytest

import seqlang

peer = pytest.importorskip("qctrlopencontrols")

TOTAL = 600.0


def axis_of(pulse):
    in_plane = (math.cos(pulse.phase), math.sin(pulse.phase), 0)
    return pulse.angle * np.array(in_plane if pulse.axis == "xy" else (0, 0, 1))


def axes_of(sequence):
    phases, angles = sequence.azimuthal_angles, sequence.rabi_rotations
    turns = [angles * np.cos(phases), angles * np.sin(phases), sequence.detuning_rotations]
    return np.transpose(turns)


@pytest.mark.parametrize(
    ("name", "maker", "counts"),
    [
        ("Hahn", "spin_echo", ()),
        *(("CP", "carr_purcell", (n,)) for n in (1, 2, 5)),
        *(("CPMG", "cpmg", (n,)) for n in (1, 4, 7)),
        *(("UDD", "uhrig", (n,)) for n in range(1, 9)),
        *(("Walsh", "walsh", (k,)) for k in range(1, 34)),
        *(("QDD", "quadratic", counts) for counts in ((1, 1), (2, 3), (3, 2), (4, 4))),
    ],
)
def test_decoupling(name, maker, counts):
    # The peer takes the inner count of QDD first.
    theirs = getattr(peer, f"new_{maker}_sequence")(TOTAL, *reversed(counts))
    ours = seqlang.compile(f"{name}({', '.join(map(str, (*counts, TOTAL)))})", shape="rect").pulses
    centres = [float(pulse.start + pulse.duration / 2) for pulse in ours]
    assert centres == pytest.approx(theirs.offsets, rel=1e-13)
    np.testing.assert_allclose([axis_of(pulse) for pulse in ours], axes_of(theirs), atol=1e-14)


@pytest.mark.parametrize("level", [1, 2])
def test_cdd_has_the_same_frame_in_every_interval(level):
    """The peer merges pulses that meet, so the signs of X, Y and Z between them are compared.

    Its level 3 drops free intervals in that merging and loses its order, so it is no reference.
    """

    def signs(times, axes):
        flips = np.where(np.abs(axes) > 1, 1, -1)
        middles = (np.arange(4**level) + 0.5) * TOTAL / 4**level
        return [np.prod(flips[np.array(times) < t], axis=0).tolist() for t in middles]

    theirs = peer.new_xy_concatenated_sequence(TOTAL, level)
    ours = seqlang.compile(f"CDD({level}, {TOTAL})", shape="ideal").pulses
    assert signs([float(p.start) for p in ours], [axis_of(p) for p in ours]) == signs(
        theirs.offsets, axes_of(theirs)
    )


@pytest.mark.parametrize("degrees", [45, 90, 180])
@pytest.mark.parametrize(
    "name",
    [
        "BB1",
        "SK1",
        "SCROFULOUS",
        "CORPSE",
        "CORPSE_in_BB1",
        "CORPSE_in_SK1",
        "CORPSE_in_SCROFULOUS",
    ],
)
def test_composites(name, degrees):
    theirs = getattr(peer, f"new_{name.lower()}_control")(math.radians(degrees), 2.0)
    ours = seqlang.compile(f"{name}({degrees}deg)", shape="rect(rabi=2)").pulses
    # The peer rounds SCROFULOUS's first angle to a tenth of a degree.
    close = 3e-3 if "SCROFULOUS" in name and degrees != 180 else 1e-13
    assert [float(p.duration) for p in ours] == pytest.approx(theirs.durations, abs=close)
    assert np.exp([1j * p.phase for p in ours]) == pytest.approx(
        np.exp(1j * theirs.azimuthal_angles), abs=close
    )
