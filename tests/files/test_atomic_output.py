import errno
import os
import stat

import pytest

from rtplan import InputError
from rtplan.files.atomic import check_writable, replacing


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "plan"
    path.write_bytes(b"old")
    return path


def write(path, error=None):
    with replacing(path) as file:
        file.write(b"new")
        if error:
            raise error


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_old_file_stands_until_the_new_one_is_whole(old):
    with replacing(old) as file:
        file.write(b"new")
        file.flush()
        assert old.read_bytes() == b"old"
    assert contents(old.parent) == {"plan": b"new"}


def test_ctrl_c_leaves_the_old_file_and_nothing_else(old):
    with pytest.raises(KeyboardInterrupt):
        write(old, KeyboardInterrupt())
    assert contents(old.parent) == {"plan": b"old"}


def test_a_full_disk_is_named_and_loses_nothing(old, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="plan: cannot write: no space left"):
        write(old)
    assert contents(old.parent) == {"plan": b"old"}


def test_a_new_file_gets_normal_permissions_and_an_old_one_keeps_its_own(old):
    normal = old.stat().st_mode
    old.chmod(0o640)
    write(old)
    write(old.with_name("new"))
    assert stat.S_IMODE(old.stat().st_mode) == 0o640
    assert old.with_name("new").stat().st_mode == normal


def test_a_link_is_followed(old):
    link = old.with_name("link")
    link.symlink_to(old.name)
    write(link)
    assert link.is_symlink()
    assert old.read_bytes() == b"new"


def test_a_read_only_file_is_kept(old, monkeypatch):
    # Nothing is read-only to root, so the system's answer is given here.
    monkeypatch.setattr(os, "access", lambda path, mode: False)
    with pytest.raises(InputError, match="read-only"):
        write(old)
    assert old.read_bytes() == b"old"


@pytest.mark.parametrize("attempt", [check_writable, write])
@pytest.mark.parametrize(
    ("name", "cause"),
    [
        (".", "is a folder"),
        ("new/", "is a folder"),
        ("absent/plan", "does not exist"),
        ("pipe", "a device or a pipe"),
        ("pipe/plan", "not a directory"),
        ("x" * 300, "too long"),
        ("\0", "not a file name"),
    ],
    ids=range(7),
)
def test_a_bad_path_is_refused(tmp_path, attempt, name, cause):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match=cause):
        attempt(f"{tmp_path}/{name}")
    assert [path.name for path in tmp_path.iterdir()] == ["pipe"]


def test_checking_changes_nothing(old):
    check_writable(old)
    check_writable(old.with_name("x" * 255))
    assert contents(old.parent) == {"plan": b"old"}
