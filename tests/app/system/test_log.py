import logging
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from streaming import free_port
from support import unstill
from unstill.app.outputs.targets import read_targets
from unstill.app.system.errors import log_path
from unstill.app.system.log import log, redacted

KEY = "live_k3y-of-mine"
BROKEN = """
import sys
from unstill.app.cli import main
from unstill.app.commands import play
from unstill.app.outputs.targets import read_targets
def run(args):
    address = read_targets(args.to)[0].address
    raise KeyError(address, address.rpartition("/")[2])
play.run = run
main()
"""


@given(
    st.sampled_from(["rtmp://host/app/{}", "rtsp://me:{}@host:554/", "srt://host:9?streamid={}", "GET /?token={} x"]),
    st.text("abcXYZ019_-%=", min_size=1).map("s3c".__add__),
    st.sampled_from(["{}", "opening '{}' failed", "({}, 5)"]),
)
def test_no_secret_in_an_address_survives(form, secret, around):
    text = redacted(around.format(form.format(secret)))
    assert "s3c" not in text
    assert ("host" in text) == ("host" in form)


def test_a_programs_own_handler_sees_no_key_or_token(caplog, monkeypatch):
    monkeypatch.setenv("UNSTILL_TOKEN", token := "a-token-of-16-letters")
    read_targets([f"rtmp://host/app/{KEY}"])
    caplog.set_level(logging.DEBUG, "unstill")
    log.debug("the server refuses %s", KEY, exc_info=ValueError(f"/{token}/layer/1/speed"))
    assert "the server refuses [redacted]" in caplog.text and "ValueError: /[redacted]/layer" in caplog.text


@pytest.mark.parametrize("verbose", [[], ["--verbose"]])
def test_an_unexpected_error_is_one_line_that_names_the_file_with_its_traceback(verbose, monkeypatch):
    monkeypatch.setenv("STREAM_KEY", KEY)
    command = [sys.executable, "-c", BROKEN, *verbose, "play", "a.mp4", "--to", "rtmp://host/app/{STREAM_KEY}"]
    done = subprocess.run(command, capture_output=True, text=True)
    kept = log_path().read_text()
    log_path().unlink()
    *before, line = done.stderr.splitlines()
    assert done.returncode == 1
    assert line.startswith("unstill: unexpected error (KeyError)") and str(log_path()) in line
    assert bool(before) == bool(verbose) == ("Traceback" in done.stderr)
    assert "Traceback" in kept and "in run" in kept and "rtmp://host/" in kept
    assert KEY not in kept + done.stderr


def test_verbose_shows_what_is_done_and_no_key(lake_model):
    url = f"rtmp://127.0.0.1:{free_port()}/app/{KEY}"
    said = unstill("play", lake_model, "--to", url, "--duration", 0.2, "--verbose").stderr
    assert all(words in said for words in ("Opening the model", "OpenGL", "Encoder libx264", "sender process"))
    assert KEY not in said
