"""Real faces for tests: two public-domain portraits that scikit-image and Matplotlib carry, and clips made of them."""

from fractions import Fraction
from functools import cache

import cv2
import numpy as np
from matplotlib import cbook
from PIL import Image
from skimage import data

from support import TAG_709, ffmpeg
from unstill.app.kinds.face.weights import load_weights
from unstill.models.face.capture_set import CaptureSet
from unstill.models.face.expressions import lid_gaps, lip_gap, mouth_width
from unstill.models.face.learn import learn
from unstill.models.face.pose import parted, upright
from unstill.models.face.tracker import Tracker
from unstill.models.model import Run, StepContext
from unstill.models.reporter import SILENT
from unstill.models.settings import resolve
from unstill.render.renderer import Renderer

SIDE = 320


@cache
def weights():
    return load_weights(SILENT)


@cache
def portrait(person=0):
    """RGB, of person 0 or 1."""
    if person == 0:
        return cv2.resize(data.astronaut()[:280, 85:365], (SIDE, SIDE), interpolation=cv2.INTER_CUBIC)
    whole = np.asarray(Image.open(cbook.get_sample_data("grace_hopper.jpg", asfileobj=False)))
    return cv2.resize(whole[:480, 20:500], (SIDE, SIDE), interpolation=cv2.INTER_AREA)


def captures_of(pictures, *, photos=False):
    names = [f"photo{number}" for number in range(len(pictures))] if photos else ()
    return CaptureSet(lambda numbers: (pictures[number] for number in numbers), len(pictures), names)


@cache
def avatar(person=0):
    return learn(captures_of([portrait(person)], photos=True), weights())


def drawn(model, moments, channels=3):
    """A frame for each pair of settings and gesture."""
    player, (width, height), frames = model.start(Run(1, Fraction(30))), model.backdrop.size, []
    with Renderer() as renderer, renderer.current():
        executor = renderer.executor()
        for settings, face_state in moments:
            values = resolve(model.settings, {"idle": 0, **settings})
            picture = player.step(Fraction(0), values, StepContext((width, height), face_state))
            frames.append(executor.read(picture.texture).reshape(height, width, 4)[..., :channels].copy())
    return frames


@cache
def performance(person=1):
    """Frames in which the person rests, turns to each side, opens the mouth, and shuts the eyes."""
    keys = {
        "yaw": ([10, 20, 35, 45], [0, 22, -22, 0]),
        "mouth_open": ([44, 50, 54, 58], [0, 0.7, 0.7, 0]),
        "blink_left": ([60, 63, 67, 70], [0, 1, 1, 0]),
        "blink_right": ([60, 63, 67, 70], [0, 1, 1, 0]),
    }
    return drawn(avatar(person), [({name: np.interp(n, *key) for name, key in keys.items()}, None) for n in range(72)])


def write_frames(path, frames, *options):
    height, width = frames[0].shape[:2]
    source = ["-f", "rawvideo", "-pix_fmt", "rgb24", "-s", f"{width}x{height}", "-r", 30, "-i", "-"]
    coding = ["-vf", "scale=out_color_matrix=bt709", "-pix_fmt", "yuv420p", "-crf", 14, "-preset", "ultrafast"]
    ffmpeg(*source, *options, *coding, *TAG_709, f"file:{path}", data=np.array(frames).tobytes())
    return path


def read_frames(path):
    pixels = ffmpeg("-i", f"file:{path}", "-pix_fmt", "rgb24", "-f", "rawvideo", "-")
    return np.frombuffer(pixels, np.uint8).reshape(-1, SIDE, SIDE, 3)


def measured(frames, neutral=None):
    """What the tracker makes of each frame: yaw, pitch, roll, lips, width and lids. A `neutral` steadies them."""
    tracker, rows = Tracker(weights()), []
    for frame in frames:
        points = tracker.follow(np.ascontiguousarray(frame))
        pose, shape = parted(points, upright(points) if neutral is None else neutral)
        rows.append((*pose.angles, lip_gap(shape), mouth_width(shape), lid_gaps(shape).mean()))
    return dict(zip(("yaw", "pitch", "roll", "lips", "width", "lids"), np.array(rows).T, strict=True))
