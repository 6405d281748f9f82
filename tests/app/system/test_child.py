import logging
import operator
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

from child_work import count
from layering import Notes
from streaming import until
from unstill.app.system.child import Child, ChildLostError
from unstill.app.system.errors import log_path
from unstill.app.system.files import open_input
from unstill.models.errors import UnstillError


class Steps(Notes):
    def __init__(self, stop_at=None):
        super().__init__()
        self.cancel, self.shares, self._stop_at = threading.Event(), [], stop_at

    def progress(self, step, share):
        self.shares.append((step, share))
        if share == self._stop_at:
            self.cancel.set()


def test_a_result_progress_notes_and_the_log_come_back(caplog):
    caplog.set_level(logging.DEBUG, "unstill")
    with Child("trial") as child:
        assert child.run(count, 4, steps := Steps()) == 6
        assert np.array_equal(child.run(operator.neg, np.arange(10**6)), -np.arange(10**6))
    assert steps.shares == [("Counting", share) for share in (0, 0.25, 0.5, 0.75, 1)]
    assert steps.lines == ["counting to 4"]
    assert "trial process: counted" in caplog.text


def test_a_call_can_be_cancelled():
    with Child("trial") as child, pytest.raises(KeyboardInterrupt):
        child.run(count, 10**12, Steps(stop_at=0))


def test_errors_are_one_line_and_the_child_goes_on():
    with Child("trial") as child:
        with pytest.raises(UnstillError, match=r"^gone\.txt: no such file"):
            child.run(open_input, Path("gone.txt"))
        with pytest.raises(UnstillError, match="not enough memory"):
            child.run(bytearray, 2**60)
        assert not log_path().exists()
        with pytest.raises(UnstillError, match=r"unexpected error \(ZeroDivisionError\)") as raised:
            child.run(operator.truediv, 1, 0)
        assert child.run(operator.add, 1, 2) == 3
    assert str(log_path()) in str(raised.value)
    assert "In the trial process:\nTraceback" in log_path().read_text()
    log_path().unlink()


@pytest.mark.parametrize(
    ("end", "argument", "words"),
    [(os._exit, 3, "ended with status 3"), (signal.raise_signal, signal.SIGKILL, "was ended by signal 9")],
)
def test_a_lost_child_is_not_put_down_to_memory_without_evidence(end, argument, words):
    with Child("trial") as child, pytest.raises(ChildLostError, match=f"the trial process {words}"):
        child.run(end, argument)


def test_an_out_of_memory_kill_is_named(monkeypatch):
    with Child("trial") as child, pytest.raises(ChildLostError, match="killed for lack of memory"):
        monkeypatch.setattr("unstill.app.system.child._out_of_memory_kills", lambda: 10**9)
        child.run(signal.raise_signal, signal.SIGKILL)


def test_a_hosted_object_is_closed_when_the_parent_is_killed(tmp_path):
    path = tmp_path / "kept.txt"
    code = f"""
import io, os, signal
from unstill.app.system.child import Host
host = Host("trial", open, {str(path)!r}, "w")
host.call(io.TextIOWrapper.write, "not yet flushed")
os.kill(os.getpid(), signal.SIGKILL)"""
    assert subprocess.run([sys.executable, "-c", code]).returncode == -signal.SIGKILL
    until(lambda: path.read_text() == "not yet flushed")


def test_a_failure_to_start_is_kept_in_the_log_file(tmp_path, monkeypatch):
    (tmp_path / "unstill.py").write_text("raise ImportError('half installed')")
    monkeypatch.syspath_prepend(tmp_path)
    with (
        Child("trial") as child,
        pytest.raises(ChildLostError, match=r"status 1, after an unexpected error.*unstill\.log"),
    ):
        child.run(print)
    assert "half installed" in log_path().read_text()
    log_path().unlink()
