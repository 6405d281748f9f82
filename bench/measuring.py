"""What the benchmarks share: running a command, and what it cost."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

UNSTILL = [sys.executable, "-m", "unstill"]
FFMPEG = ["ffmpeg", "-v", "error", "-y"]


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_bytes: int
    cpu_seconds: float


def run(*command: object) -> Cost:
    began = time.perf_counter()
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        assert process.stderr is not None
        said = process.stderr.read().decode()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(map(str, command))}: {said}")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Cost(time.perf_counter() - began, peak, usage.ru_utime + usage.ru_stime)


def scene_clips(media: Path, names: list[str]) -> list[Path]:
    """The clips in MEDIA/scenes, or those with these names."""
    clips = [path for path in sorted((media / "scenes").iterdir()) if not names or path.stem in names]
    if not clips:
        sys.exit(f"{media / 'scenes'} holds no such clips")
    return clips
