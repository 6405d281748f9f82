"""Made-up footage, and the real tools that tests drive."""

import json
import os
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import cv2
import numpy as np
import pytest

from unstill.app.engine.stage import Stage
from unstill.app.show.show import Show
from unstill.models.footage import ArrayFootage
from unstill.models.model import Run, Tick
from unstill.models.planes import Layout
from unstill.models.scene.shot import Shot

ROOT = Path(__file__).parents[1]
COMMAND = [sys.executable, "-m", "unstill"]
TAG_709 = ["-colorspace", "bt709", "-color_primaries", "bt709", "-color_trc", "bt709", "-color_range", "tv"]
H264 = ["-c:v", "libx264", "-crf", "18", "-preset", "veryfast", *TAG_709]


def need(*programs):
    for program in programs:
        if shutil.which(program) is None:
            pytest.skip(f"{program} is not installed")


def copy_source(folder):
    """The package, as it is installed."""
    for name in ("app", "models", "render", "shaders"):
        shutil.copytree(ROOT / name, folder / name)
    for name in ("__init__.py", "__main__.py", "py.typed"):
        shutil.copy(ROOT / name, folder)
    return folder


def unstill(*args, check=True, env=None, **options):
    """Run the real command."""
    environment = {**os.environ, **(env or {})}
    command = [*COMMAND, *map(str, args)]
    done = subprocess.run(
        command, capture_output=True, text=True, stdin=subprocess.DEVNULL, env=environment, timeout=180, **options
    )
    assert not check or done.returncode == 0, done.stderr
    return done


def refusal(*args, **options):
    """Run a command that must fail, and return its one line of complaint."""
    done = unstill(*args, check=False, **options)
    assert done.returncode > 0
    assert "Traceback" not in done.stderr and "unexpected error" not in done.stderr, done.stderr
    complaints = [line for line in done.stderr.splitlines() if line.startswith("unstill")]
    assert complaints == done.stderr.splitlines()[-1:], done.stderr
    return complaints[0]


def ffmpeg(*args, data=None):
    need("ffmpeg")
    return subprocess.run(["ffmpeg", "-v", "error", "-y", *map(str, args)], input=data, stdout=-1, check=True).stdout


def probe(path, stream="v:0"):
    """What ffprobe says of one stream, with its frames counted."""
    need("ffprobe")
    command = ["ffprobe", "-v", "error", "-count_frames", "-select_streams", stream, "-show_streams", "-of", "json"]
    return json.loads(subprocess.check_output([*command, f"file:{path}"]))["streams"][0]


def read_luma(path):
    """A video's coded luma, decoded by the system's FFmpeg, shaped (frames, height, width)."""
    facts = probe(path)
    data = ffmpeg("-i", f"file:{path}", "-vf", "extractplanes=y", "-fps_mode", "passthrough", "-f", "rawvideo", "-")
    return np.frombuffer(data, np.uint8).reshape(-1, facts["height"], facts["width"])


def smooth_noise(seed, height, width, blur):
    """With a mean of 0 and a deviation of 1."""
    noise = cv2.GaussianBlur(np.random.default_rng(seed).normal(size=(height, width)).astype("f4"), (0, 0), blur)
    return (noise - noise.mean()) / noise.std()


def circling_light(turns, size, orbit, radius):
    """Luma of a bright disc at each of these angles. `size` and `orbit` are across and down."""
    (width, height), turns = size, turns[:, None, None]
    rows, columns = np.mgrid[:height, :width]
    apart = np.hypot(columns - width // 2 - orbit[0] * np.cos(turns), rows - height // 2 - orbit[1] * np.sin(turns))
    return (50 + 150 * np.clip((radius - apart) / 3, 0, 1)).astype(np.uint8)


def lake(frames=90, width=160, height=96, seed=0):
    """Luma of rippling water below a still, textured shore that fills the top third."""
    rng = np.random.default_rng(seed)
    down, across = np.fft.fftfreq(height)[:, None], np.fft.fftfreq(width)
    waves = np.hypot(across, down)
    spectrum = (rng.normal(size=waves.shape) + 1j * rng.normal(size=waves.shape)) * waves * np.exp(-((waves * 9) ** 2))
    water = np.array([np.fft.ifft2(spectrum * np.exp(1.6j * np.sqrt(waves) * time)).real for time in range(frames)])
    video = 115 + 22 * water / water.std()
    video[:, : height // 3] = (140 + 25 * smooth_noise(seed + 1, height, width, 2.5))[: height // 3]
    return video.round().clip(16, 235).astype(np.uint8)


def nv12(luma, tint=(140, 118)):
    """Frames in the project's layout, from luma and one colour."""
    layout = Layout(luma.shape[2], luma.shape[1])
    chroma = np.full(layout.chroma(layout.black()).shape, tint, np.uint8)
    return layout, np.array([layout.join(plane, chroma) for plane in luma])


def shot_of(luma, rate=30, **options):
    return Shot(ArrayFootage(*nv12(luma)), Fraction(rate), **options)


def write_clip(path, luma, *options, rate=30, tint=(140, 118)):
    """Encode luma and one colour with the system's FFmpeg: as H.264 tagged BT.709, unless `options` say otherwise."""
    layout, frames = nv12(luma, tint)
    source = ["-f", "rawvideo", "-pix_fmt", "nv12", "-s", f"{layout.width}x{layout.height}", "-r", rate, "-i", "-"]
    ffmpeg(
        *source, "-pix_fmt", "yuv420p", *(options or H264), f"file:{path}", data=frames[..., : layout.width].tobytes()
    )
    return path


def rgb_by_formula(yuv, red=0.2126, blue=0.0722):
    """From limited-range YCbCr; by default BT.709."""
    y, cb, cr = (np.asarray(yuv, float) - (16, 128, 128)) / (219, 224, 224)
    r, b = y + 2 * (1 - red) * cr, y + 2 * (1 - blue) * cb
    return 255 * np.clip([r, (y - red * r - blue * b) / (1 - red - blue), b], 0, 1)


def yuv_by_formula(rgb):
    """To limited-range BT.709."""
    r, g, b = np.asarray(rgb) / 255
    y = 0.2126 * r + 0.7152 * g + 0.0722 * b
    return np.array([16 + 219 * y, 128 + 224 * (b - y) / 1.8556, 128 + 224 * (r - y) / 1.5748])


def played(model, count, *, first=0, seed=1, rate=None, loop=None, continues=False, **settings):
    """Luma of `count` frames, drawn by a real GL context."""
    rate = Fraction(rate or model.format.rate)
    run = Run(seed, rate, loop and loop / rate, continues)
    show = Show.of(model, settings)
    with Stage(show, run, show.output_format(rate=rate)) as stage:
        return np.array([model.format.layout.luma(stage.draw(Tick(first + n, rate)).yuv) for n in range(count)])


def changes(luma):
    """The root mean square change from each frame to the next."""
    return np.sqrt(np.square(np.diff(luma.astype(np.float32), axis=0)).mean(axis=(1, 2)))
