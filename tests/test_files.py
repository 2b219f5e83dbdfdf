import errno
import gzip
import io
import os
import signal
import stat
import subprocess
import sys

import pytest

from ncneural.errors import InputError
from ncneural.files import atomic_write, open_output


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "out.txt"
    path.write_text("old")
    return path


def write(path, text="new"):
    with atomic_write(path) as stream:
        stream.write(text)


def test_the_old_content_can_be_read_until_the_block_ends(old):
    with atomic_write(old) as stream:
        stream.write("né\n")
        stream.flush()
        stream.write(old.read_text())
    assert old.read_bytes() == b"n\xc3\xa9\nold"
    assert list(old.parent.iterdir()) == [old]


@pytest.mark.parametrize(
    "error", [KeyboardInterrupt(), ValueError(), FileNotFoundError(errno.ENOENT, "other")]
)
def test_an_error_in_the_block_passes_through_and_changes_nothing(old, error):
    with pytest.raises(type(error)), atomic_write(old) as stream:
        stream.write("half")
        raise error
    assert old.read_text() == "old"
    assert list(old.parent.iterdir()) == [old]


def test_a_disk_that_is_full_at_the_last_moment_leaves_the_old_file(old, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match=r"out\.txt: the disk is full"):
        write(old)
    assert old.read_text() == "old"
    assert list(old.parent.iterdir()) == [old]


@pytest.mark.parametrize("size", [10, 100_000])
def test_a_write_that_the_system_refuses_leaves_the_old_file(old, size):
    script = (
        "import resource, sys; from ncneural.files import atomic_write\n"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (5, 5))\n"
        f"with atomic_write(sys.argv[1]) as stream: stream.write('x' * {size})"
    )
    done = subprocess.run([sys.executable, "-c", script, old], capture_output=True, text=True)
    assert done.stderr.splitlines()[-1].endswith(f"InputError: Cannot write {old}: File too large.")
    assert old.read_text() == "old"
    assert list(old.parent.iterdir()) == [old]


@pytest.mark.parametrize(
    ("name", "cause"),
    [("no/out.txt", "folder does not exist"), (".", "is a folder"), ("out.txt/x", "is a file")],
)
def test_a_bad_path_is_explained(old, name, cause):
    with pytest.raises(InputError, match=cause):
        write(old.parent / name)


def test_permissions_are_kept_and_a_new_file_follows_the_umask(old):
    old.chmod(0o604)
    before = os.umask(0o027)
    try:
        write(old)
        write(old.with_name("new"))
    finally:
        os.umask(before)
    assert stat.S_IMODE(old.stat().st_mode) == 0o604
    assert stat.S_IMODE(old.with_name("new").stat().st_mode) == 0o640


def test_a_link_stays_a_link(old):
    link = old.with_name("link")
    link.symlink_to(old.name)
    write(link)
    assert link.is_symlink()
    assert old.read_text() == "new"


def test_a_named_pipe_is_written_directly(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write(pipe)
        assert reader.read() == b"new"
    assert pipe.is_fifo()


def test_dev_stdout_adds_to_a_redirected_output(capfd):
    os.write(1, b"before ")
    write("/dev/stdout")
    os.write(1, b" after")
    assert capfd.readouterr().out == "before new after"


def test_gzip_and_binary(tmp_path):
    write(tmp_path / "a.gz", "é\n")
    assert gzip.decompress((tmp_path / "a.gz").read_bytes()) == "é\n".encode()
    with atomic_write(tmp_path / "b", binary=True) as stream:
        stream.write(b"\0\xff")
    assert (tmp_path / "b").read_bytes() == b"\0\xff"


def test_standard_output_is_utf8_in_any_locale(monkeypatch):
    raw = io.BytesIO()
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(raw, encoding="ascii", newline="\r\n"))
    with open_output(None) as stream:
        stream.write("語\n")
    assert raw.getvalue() == "語\n".encode()


@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_signal_leaves_the_old_file_and_no_temporary_one(tmp_path, name):
    (target := tmp_path / "out").write_text("old")
    script = (
        "import signal, sys\nfrom ncneural import files\n"
        f"signal.signal(signal.{name}, signal.SIG_DFL)\n"
        f"with files.tidying_at_signals(), files.atomic_write(sys.argv[1]):\n"
        f"    signal.raise_signal(signal.{name})"
    )
    assert subprocess.run([sys.executable, "-c", script, target]).returncode == -getattr(signal, name)
    assert list(tmp_path.iterdir()) == [target] and target.read_text() == "old"
