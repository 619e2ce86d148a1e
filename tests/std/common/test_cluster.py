"""Searches and sweeps on local processes, and on a real Dask cluster on the loopback interface."""

import contextlib
import importlib
import multiprocessing
import os
import shutil
import socket
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from support import EXAMPLES, ROOT, refusal

import seqlang
from seqlang import parallel
from seqlang_std.analyzers.search import problem

SEARCH = {"length": 8, "model": "xxz(n=2, fields=z)", "limit": 5}
GRID = {"amplitude": "-0.1:0.1:9", "detuning": "-0.2:0.2:9"}


@pytest.fixture(autouse=True)
def many_chunks(monkeypatch):
    monkeypatch.setattr(problem, "_CHUNK_BATCHED", 256)


def search(**options):
    return seqlang.analyze("search", **{**SEARCH, **options}).to_dict()


def sweep(shape="Q1", model="xxz(n=2, fields=z)", registry=None, **options):
    schedule = seqlang.compile("PS8", shape=shape, model=model, registry=registry)
    return seqlang.analyze("sweep", schedule, registry=registry, **GRID, **options).to_dict()


@pytest.mark.parametrize("work", [search, sweep])
def test_local_workers_give_the_serial_result(work):
    serial = work()
    assert work(jobs=2) == serial
    spawning = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
    for executor in (ThreadPoolExecutor(2), spawning):
        with executor:
            assert work(executor=executor) == serial


def test_a_search_that_stops_early_finds_the_same_on_workers():
    options = {"mirror": True, "length": 16, "min_order": 2, "limit": 30}
    assert search(**options, jobs=2) == search(**options)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    distributed = pytest.importorskip("distributed")
    with pytest.MonkeyPatch.context() as patch:
        # Workers start with this path, as they would with the example plugin installed.
        patch.syspath_prepend(EXAMPLES / "plugin")
        with distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            worker_dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            local_directory=tmp_path_factory.mktemp("dask"),
            silence_logs=100,
        ) as started:
            yield started


@pytest.mark.parametrize("work", [search, sweep])
def test_dask_gives_the_serial_result_even_if_a_worker_is_killed(work, cluster):
    serial = work()
    assert work(scheduler=cluster.scheduler_address) == serial
    cluster.wait_for_workers(2, timeout=60)
    victims = [cluster.workers[0].pid]

    def kill_one(done, total):
        if victims and done < total:
            os.kill(victims.pop(), 9)

    assert work(scheduler=cluster.scheduler_address, progress=kill_one) == serial
    assert not victims, "the worker was killed with work still to do"


@pytest.mark.parametrize("work", [search, sweep])
def test_a_third_partys_shape_and_model_work_on_dask(work, cluster):
    registry = seqlang.Registry.discover()
    registry.register(importlib.import_module("seqlang_example"), "example")
    options = {"shape": "trapezoid(ramp=0.2)", "model": "star(leaves=1)", "registry": registry}
    if work is search:
        options["length"] = 4
    assert work(**options, scheduler=cluster.scheduler_address) == work(**options)


def test_a_scan_takes_a_third_partys_plugin_to_dask(cluster):
    registry = seqlang.Registry.discover()
    registry.register(importlib.import_module("seqlang_example"), "example")
    options = {"shape": "trapezoid(ramp=r)", "scan": {"r": "0.1:0.4:4"}, "registry": registry}
    options |= {"model": "offset(d)", "average": {"d": "normal(0, 0.1)"}}
    there = seqlang.analyze("fidelity", "XY4", scheduler=cluster.scheduler_address, **options)
    assert there.to_dict() == seqlang.analyze("fidelity", "XY4", **options).to_dict()


def test_the_command_line_reaches_a_cluster(cluster, cli):
    command = ("search", "--length", 4, "--json")
    assert cli(*command, "--scheduler", cluster.scheduler_address).json == cli(*command).json


@contextlib.contextmanager
def cluster_that_imports_from(folder):
    """The address of a scheduler whose one worker looks in `folder` for its code first."""
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=0,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs=100,
    ) as started:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", started.scheduler_address]
        options = [
            "--host=127.0.0.1",
            "--no-dashboard",
            "--dashboard-address=127.0.0.1:0",
            "--no-nanny",
            "--nthreads=1",
        ]
        settings = {
            **os.environ,
            "PYTHONPATH": str(folder),
            "DASK_TEMPORARY_DIRECTORY": str(folder),
        }
        with subprocess.Popen(
            [*command, *options], cwd=folder, env=settings, stderr=subprocess.DEVNULL
        ) as worker:
            try:
                started.wait_for_workers(1, timeout=60)
                yield started.scheduler_address
            finally:
                worker.kill()


# A file of the worker's, the text in it that is replaced and by what, and the words of the refusal.
EDITS = [
    ("seqlang/limits.py", "\n", "\r\n", None),
    ("seqlang/limits.py", "ORDER = 16", "ORDER = 17", "other code for `seqlang`"),
    ("seqlang_std/shapes/designed/Q1.json", "1", "2", "other code for `seqlang_std`"),
    ("seqlang/parallel.py", "_run_if_same_code", "_older", "another seqlang"),
    ("seqlang_example.py", "import", "import ", "other code for `seqlang_example`"),
]


@pytest.mark.parametrize(("file", "old", "new", "words"), EDITS)
def test_a_worker_with_other_code_under_the_same_version_is_refused(
    file, old, new, words, tmp_path, monkeypatch
):
    for package in (ROOT / "seqlang", ROOT / "plugins" / "seqlang_std"):
        shutil.copytree(package, tmp_path / package.name)
    shutil.copy(EXAMPLES / "plugin" / "seqlang_example.py", tmp_path)
    edited = tmp_path / file
    edited.write_bytes(edited.read_bytes().replace(old.encode(), new.encode()))
    monkeypatch.syspath_prepend(EXAMPLES / "plugin")
    registry = seqlang.Registry.discover()
    registry.register(importlib.import_module("seqlang_example"), "example")
    shape = seqlang.compile("X", shape="trapezoid", registry=registry).root.shape
    with (
        cluster_that_imports_from(tmp_path) as address,
        parallel.workers(scheduler=address) as pool,
    ):
        durations = pool.run(shape.duration, [1.0])
        if words is None:
            assert list(durations) == [(0, 1)]
        else:
            assert words in refusal(list, durations).message
        if words and "example" not in words:
            for work in (search, sweep):
                assert words in refusal(work, scheduler=address).message


def test_a_scheduler_that_does_not_answer_is_reported(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(parallel, "CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        assert "cannot reach" in refusal(search, scheduler=address).message
