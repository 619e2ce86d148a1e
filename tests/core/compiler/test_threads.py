"""Compiling in threads leaves the interpreter as it was."""

import gc
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import seqlang
from seqlang import limits

DEEP = f"seq f(n) {{ if n > 1 {{ X f(n - 1) }} }}\nf({limits.NESTING})"


def settings():
    return sys.getrecursionlimit(), gc.get_threshold(), gc.isenabled()


@pytest.fixture(autouse=True)
def pythons_own_limit():
    limit, interval = sys.getrecursionlimit(), sys.getswitchinterval()
    sys.setrecursionlimit(1000)
    yield
    sys.setrecursionlimit(limit)
    sys.setswitchinterval(interval)


def registry_with(transform):
    class Plugin:
        seqlang_transforms = seqlang.hookimpl(lambda self: {"pause": transform})

    registry = seqlang.Registry.discover()
    registry.register(Plugin())
    return registry


def test_the_thread_that_began_first_may_end_first():
    before = settings()
    inside, released = ([threading.Event(), threading.Event()] for _ in range(2))

    def pause(sequence: seqlang.Node, number: int) -> seqlang.Node:
        inside[number].set()
        assert released[number].wait(60)
        return sequence

    registry = registry_with(pause)
    with ThreadPoolExecutor(2) as pool:
        running = []
        for number, rest in enumerate(["", DEEP]):
            text = f"X | pause({number})\n{rest}"
            running.append(pool.submit(seqlang.compile, text, registry=registry))
            assert inside[number].wait(60)
        for release, future, pulses in zip(released, running, (1, limits.NESTING), strict=True):
            release.set()
            assert future.result().pulse_count == pulses
    assert settings() == before


def test_many_threads_share_a_new_registry_and_some_fail():
    before, registry = settings(), seqlang.Registry.discover()
    sys.setswitchinterval(1e-5)
    with ThreadPoolExecutor(8) as pool:
        texts = ["XY8", "XY8", "X (", "X | nothing"] * 25
        running = [pool.submit(seqlang.compile, text, registry=registry) for text in texts]
    assert [future.exception() is None for future in running] == [t == "XY8" for t in texts]
    assert settings() == before


def test_a_limit_that_other_code_sets_meanwhile_is_kept():
    def pause(sequence: seqlang.Node) -> seqlang.Node:
        sys.setrecursionlimit(7777)
        return sequence

    seqlang.compile("X | pause", registry=registry_with(pause))
    assert sys.getrecursionlimit() == 7777
