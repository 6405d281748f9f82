"""What segments, --jobs and --cluster cost against one process that writes straight into its file.

    python bench/long_exports.py CLIP [--size WxH] [--frames N]

All share this machine's cores, so CPU time tells the overhead: that of every process, the scheduler's included. A
cluster is measured once it is up. It needs the extra `cluster`.
"""

import argparse
import os
import resource
import sys
import tempfile
import time
import wave
from collections.abc import Callable
from pathlib import Path

import numpy as np
import psutil
from distributed import LocalCluster
from measuring import UNSTILL, run

# The command, with no export counted as long
WHOLE = (
    "import unstill.app.sessions.segments.spec as o; o.SHORT_FRAMES = 10**9; from unstill.app.cli import main; main()"
)
# The command, with every export counted as long, and the CPU time of its join written down
SPLIT = """
import pathlib, sys, time
import unstill.app.sessions.segments.spec as order, unstill.app.sessions.segments.long_export as exporting
from unstill.app.cli import main
order.SHORT_FRAMES, join = 0, exporting.join
def timed(*args):
    began, frames = time.process_time(), join(*args)
    pathlib.Path(sys.argv[1]).write_text(str(time.process_time() - began))
    return frames
exporting.join = timed
main(sys.argv[2:])
"""
WORKERS, HOURS, RATE = 100, 10, 30


def cpu_seconds() -> float:
    """Of this process, of its children that have ended, and of those that live."""
    ended = resource.getrusage(resource.RUSAGE_CHILDREN)
    living = sum(sum(child.cpu_times()[:2]) for child in psutil.Process().children(recursive=True))
    return time.process_time() + ended.ru_utime + ended.ru_stime + living


def cost(work: Callable[[], object]) -> tuple[float, float]:
    began, used = time.perf_counter(), cpu_seconds()
    work()
    return time.perf_counter() - began, cpu_seconds() - used


def write_noise(path: Path) -> None:
    with wave.open(str(path), "wb") as file:
        file.setparams((2, 2, 48000, 0, "NONE", ""))
        file.writeframes(np.random.default_rng(0).normal(0, 3000, 2 * 48000 * 5).astype("<i2").tobytes())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("clip", type=Path)
    parser.add_argument("--size", default="960x540")
    parser.add_argument("--frames", type=int, default=2000)
    args = parser.parse_args()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with tempfile.TemporaryDirectory() as place:
        model, video, noise, note = (Path(place, name) for name in ("a.unstill", "a.mp4", "a.wav", "join"))
        run(*UNSTILL, "learn", args.clip, "-o", model, "--size", args.size, "--duration", 4, "--as-shot")
        export = ["export", model, "-o", video, "-y", "--fps", RATE, "--duration", f"{args.frames / RATE:f}"]
        split = [sys.executable, "-c", SPLIT, note, *export]
        costs = {"one process, whole": cost(lambda: run(sys.executable, "-c", WHOLE, *export))}
        costs["one process, in segments"] = cost(lambda: run(*split))
        copying, size = float(note.read_text()), video.stat().st_size
        costs["--jobs 2"] = cost(lambda: run(*split, "--jobs", 2))
        loopback = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
        with LocalCluster(n_workers=2, threads_per_worker=1, memory_limit=0, **loopback) as cluster:
            costs["--cluster, 2 workers"] = cost(lambda: run(*split, "--cluster", cluster.scheduler_address))
        write_noise(noise)
        run(*split, "--size", "64x36", "--audio", noise)
        sounding = float(note.read_text())

    print(f"{args.frames} frames of {args.size}\n\n| way | seconds | ratio | CPU seconds | ratio |\n{'| --- ' * 5}|")
    wall, cpu = costs["one process, whole"]
    for way, (seconds, used) in costs.items():
        print(f"| {way} | {seconds:.1f} | {seconds / wall:.2f} | {used:.1f} | {used / cpu:.2f} |")
    scale = HOURS * 3600 * RATE / args.frames
    drawing = scale * wall * costs["--cluster, 2 workers"][1] / cpu / WORKERS
    print(f"\n{HOURS} hours take one process {scale * wall:.0f} s. With {WORKERS} machines like this one:")
    print(f"- drawing takes {drawing:.0f} s, while {8e-6 * scale * size / drawing:.0f} Mbit/s of segments come back")
    print(f"- joining takes {scale * copying:.0f} s, and sound adds up to {scale * sounding:.0f} s")


if __name__ == "__main__":
    main()
