"""What the tests of long exports share."""

import subprocess
import time
from contextlib import contextmanager

from support import COMMAND, ffmpeg


def digests(path, *decoder):
    """A line for each frame, with its time and a hash of its pixels, as the system's FFmpeg decodes it."""
    lines = ffmpeg(*decoder, "-i", f"file:{path}", "-an", "-f", "framemd5", "-").decode().splitlines()
    return [line for line in lines if not line.startswith("#")]


def segments_of(target):
    return sorted(target.with_name(f"{target.name}.segments").glob(f"*[0-9]{target.suffix}"))


@contextmanager
def under_way(target, *args, segments=1, command="export", **options):
    """An export that has finished this many segments, and has more to do."""
    command = [*COMMAND, command, "-o", target, *map(str, args)]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, **options) as process:
        try:
            deadline = time.monotonic() + 120
            while len(segments_of(target)) < segments:
                assert process.poll() is None, process.stderr.read()
                assert time.monotonic() < deadline
                time.sleep(0.01)
            yield process
        finally:
            process.kill()
