"""A field that is added to a system or a drive is carried through every copy and every key."""

import attrs

from seqlang import System
from seqlang.control.mesh import plain_drives
from seqlang.control.timeline import Drive, Step
from seqlang.control.waveform import FourierWaveform
from seqlang.systems.clusters import Clusters, fingerprint


@attrs.frozen
class WiderSystem(System):
    depth: int = 2


@attrs.frozen
class WiderDrive(Drive):
    detuning: float = 0.0


def test_a_system():
    system = WiderSystem(2, {((0, "Z"), (1, "Z")): 1.0}, {"all": frozenset({0, 1})}, depth=3)
    copies = system.restricted([1]), system.scaled(2), system.detuned(1), Clusters(system).part([0])
    assert [copy.depth for copy in copies] == [3] * 4
    assert fingerprint(system) == fingerprint(system.scaled(1))
    assert fingerprint(system) != fingerprint(attrs.evolve(system, depth=2))


def test_a_drive():
    drives = tuple(WiderDrive("1", FourierWaveform((0.5,)), detuning=d) for d in (1.0, 2.0))
    assert drives[0].shifted(0.3).detuning == 1
    assert {drive.detuning for drive in plain_drives(Step(1.0, drives))} == {1, 2}
