"""Windows neither replaces nor deletes a file that a program has open. `tests/windows` meets the real refusal."""

import errno
import math
from pathlib import Path

import pytest

from unstill.app.system.files import delete_unless_open, writing
from unstill.models.errors import UnstillError


@pytest.fixture
def old(tmp_path):
    (path := tmp_path / "a.mp4").write_bytes(b"old")
    return path


def hold(monkeypatch, path, refusals=math.inf):
    def refusing(method):
        def call(*paths, **options):
            nonlocal refusals
            if path in paths and (refusals := refusals - 1) >= 0:
                raise PermissionError(errno.EACCES, "Access is denied")
            return method(*paths, **options)

        return call

    for name in ("replace", "unlink"):
        monkeypatch.setattr(Path, name, refusing(getattr(Path, name)))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_file_that_is_held_for_a_moment_is_replaced(old, monkeypatch):
    hold(monkeypatch, old, 3)
    with writing(old) as file:
        file.write(b"new")
    assert contents(old.parent) == {"a.mp4": b"new"}


def test_the_new_file_takes_a_free_name(old, monkeypatch):
    old.with_stem("a-2").write_bytes(b"other")
    hold(monkeypatch, old)
    with pytest.raises(UnstillError, match=r"has it open; the new file is a-3\.mp4"), writing(old) as file:
        file.write(b"new")
    assert contents(old.parent) == {"a.mp4": b"old", "a-2.mp4": b"other", "a-3.mp4": b"new"}


def test_what_is_cheap_to_write_again_leaves_nothing(old, monkeypatch):
    hold(monkeypatch, old)
    with pytest.raises(UnstillError, match="has it open; close that program"), writing(old, rescue=False) as file:
        file.write(b"new")
    assert contents(old.parent) == {"a.mp4": b"old"}


def test_an_open_file_is_deleted_later(old, monkeypatch):
    (other := old.with_stem("b")).write_bytes(b"other")
    hold(monkeypatch, old, 1)
    assert delete_unless_open([old, other]) == [old] and not other.exists()
    assert delete_unless_open([old, other]) == [] and not old.exists()
