"""Runs `unstill`, and notes what only its frame loop can know: the time to draw, and how many GL objects exist.

python bench/live_probe.py READINGS.jsonl play ...
"""

import ctypes
import json
import os
import statistics
import sys
import time
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does, before NumPy loads

from unstill.app.cli import main
from unstill.app.engine.stage import Stage
from unstill.models.model import Tick
from unstill.render.frame import Frame

KINDS = ("Texture", "Buffer", "Framebuffer", "Renderbuffer", "VertexArray", "Program")
FRAMES_A_READING, SEARCHED_BEYOND = 60, 256

gl, draw, times = ctypes.PyDLL("libGL.so.1"), Stage.draw, list[float]()
alive = {kind: list[int]() for kind in KINDS}


def count_gl_objects() -> int:
    """Asks the driver, which gives out either the lowest free name or one above its highest."""
    for kind, names in alive.items():
        exists, top = getattr(gl, f"glIs{kind}"), max(names, default=0)
        candidates = {*range(SEARCHED_BEYOND), *names, *range(top, top + SEARCHED_BEYOND)}
        names[:] = [name for name in candidates if exists(name) & 0xFF]
    return sum(map(len, alive.values()))


def timed_draw(stage: Stage, tick: Tick) -> Frame:
    began = time.perf_counter()
    frame = draw(stage, tick)
    times.append(time.perf_counter() - began)
    if len(times) == FRAMES_A_READING:
        with stage._renderer.current():
            reading = {"GL objects": count_gl_objects(), "ms to draw": 1000 * statistics.mean(times)}
        assert reading["GL objects"], "the probe sees no GL context"
        with Path(sys.argv[1]).open("a") as readings:
            print(json.dumps(reading), file=readings)
        times.clear()
    return frame


if __name__ == "__main__":
    Stage.draw = timed_draw
    main(sys.argv[2:])
