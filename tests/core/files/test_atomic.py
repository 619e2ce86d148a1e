"""No command that writes a file harms what was there."""

import os
import stat
import subprocess
import sys
from pathlib import Path

import pytest
from support import refusal

from seqlang.files.atomic import write_atomically

if sys.platform != "linux":
    pytest.skip("these use Linux's links, modes and /dev", allow_module_level=True)

# Each command, up to the name of the file that it writes, and a name that it takes.
WRITERS = {
    "export": ("export -e X --format json -o", "a.json"),
    "csv": ("sweep -e X --amplitude 0:0.1:3 --csv", "a.csv"),
    "plot": ("plot -e X -o", "a.svg"),
    "plot of a result": ("sweep -e X --amplitude 0:0.1:3 --plot", "a.svg"),
    "checkpoint": ("search --length 2 --checkpoint", "a.json"),
    "design": ("design --order 1 -o", "a.seq"),
    "fmt": ("fmt --write", "a.seq"),
}


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("writer", [name for name in WRITERS if name != "checkpoint"])
@pytest.mark.parametrize("linked", [False, True])
def test_a_read_only_file_is_kept(cli, writer, linked):
    command, name = WRITERS[writer]
    file, old = Path("real" if linked else name), "" if writer == "design" else "X   Y"
    file.write_text(old)
    file.chmod(0o444)
    if linked:
        Path(name).symlink_to(file)
    ran = cli(*command.split(), name)
    assert (ran.code, file.read_text()) == (2, old)
    assert f"cannot write {name}: it is read-only" in ran.err
    assert {path.name for path in Path().iterdir()} == {name, file.name}


def test_a_finished_search_is_read_from_a_read_only_checkpoint(cli):
    command = [*WRITERS["checkpoint"][0].split(), "a.json", "--json"]
    first, inode = cli(*command).json, Path("a.json").stat().st_ino
    Path("a.json").chmod(0o444)
    assert cli(*command).json == first
    assert Path("a.json").stat().st_ino == inode


def test_fmt_writes_no_file_if_one_is_read_only(cli):
    for name, text, mode in (("a", "X  Y", 0o644), ("b", "X  Y", 0o444), ("c", "X Y\n", 0o444)):
        Path(name).write_text(text)
        Path(name).chmod(mode)
    assert (cli("fmt", "--write", "a", "b").code, Path("a").read_text()) == (2, "X  Y")
    assert (cli("fmt", "--write", "a", "c").code, Path("a").read_text()) == (0, "X Y\n")


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("folder", [False, True])
def test_a_loop_of_links_is_an_error(cli, writer, folder):
    command, name = WRITERS[writer]
    Path("other").symlink_to(name)
    Path(name).symlink_to("other")
    ran = cli(*command.split(), f"other/{name}" if folder else name)
    assert ran.code == 2 and "symbolic links" in ran.err
    assert Path(name).is_symlink()


@pytest.mark.parametrize("writer", ["export", "csv", "plot"])
def test_standard_output_is_added_to_a_log(writer):
    command, name = WRITERS[writer]
    Path(name).symlink_to("/dev/stdout")
    Path("log").write_text("precious\n")
    with open("log", "a") as log:
        subprocess.run(
            [sys.executable, "-m", "seqlang", *command.split(), name], stdout=log, check=True
        )
        log.write("later\n")
    text = Path("log").read_text()
    assert text.startswith("precious\n") and text.endswith("later\n")
    assert {"export": '"pulse_count"', "csv": "\n0.05,", "plot": "</svg>"}[writer] in text


@pytest.mark.parametrize("mode", ["ab", "wb"])
@pytest.mark.parametrize("folder", ["/dev/fd", "/proc/self/fd", "/proc/thread-self/fd"])
def test_an_open_descriptor_is_written_where_it_stands(folder, mode):
    with open("log", mode, buffering=0) as log:
        log.write(b"1")
        write_atomically(Path(folder, str(log.fileno())), b"2")
        log.write(b"3")
    assert Path("log").read_bytes() == b"123"


def test_a_descriptor_that_is_open_for_reading_is_refused():
    Path("input").write_text("precious")
    with open("input") as stream:
        refusal(write_atomically, Path(f"/dev/fd/{stream.fileno()}"), b"new")
    assert Path("input").read_text() == "precious"


def test_a_pipe_is_written_and_stays_a_pipe():
    os.mkfifo("pipe")
    with open(os.open("pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_atomically(Path("pipe"), b"new")
        assert reader.read() == b"new"
    assert Path("pipe").is_fifo()


def test_a_link_the_mode_and_the_owner_survive():
    Path("folder").mkdir()
    real, link = Path("real"), Path("folder/link")
    link.symlink_to("../real")
    write_atomically(link, b"old")
    real.chmod(0o640)
    owner = (os.getuid() or 1234, os.getgid())  # only root can give a file away
    os.chown(real, *owner)
    write_atomically(link, b"new")
    status = real.stat()
    assert link.is_symlink() and real.read_bytes() == b"new"
    assert (stat.S_IMODE(status.st_mode), status.st_uid, status.st_gid) == (0o640, *owner)


@pytest.mark.parametrize("name", [".", "..", "missing/a", "a\0b", "a" * 5000])
def test_a_name_that_is_no_file(name):
    assert "cannot write" in refusal(write_atomically, Path(name), b"new").message
    assert not list(Path().iterdir())
