import os
import pty
import re
import subprocess

from support import COMMAND


def test_a_terminal_gets_a_status_line(lake_model, tmp_path):
    ours, theirs = pty.openpty()
    with subprocess.Popen([*COMMAND, "play", lake_model, "--to", tmp_path / "show.mkv"], stderr=theirs) as process:
        os.close(theirs)
        try:
            said = b""
            while not re.search(
                rb"\r\d+ s \| [1-9][\d.]+ fps \| (?!0.00)[\d.]+ Mbit/s \| \d+ late \| \d+ dropped", said
            ):
                said += os.read(ours, 1000)
                assert len(said) < 3000, said
        finally:
            process.terminate()
    os.close(ours)
