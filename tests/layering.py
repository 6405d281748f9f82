"""Scene files made on the spot, and stages that draw them."""

import json
from fractions import Fraction

import numpy as np
from PIL import Image

from support import write_clip
from unstill.app.engine.stage import Stage
from unstill.app.show.assets import AssetCache
from unstill.app.show.show import open_show
from unstill.models.model import Run, Tick
from unstill.models.reporter import Reporter


class Notes(Reporter):
    def __init__(self):
        self.lines = []

    def note(self, text):
        self.lines.append(text)


def as_toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{name} = {as_toml(one)}" for name, one in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(as_toml, value))}]"
    return json.dumps(value, ensure_ascii=False)


def write_scene(path, *tables, of="layer", **top):
    def settings(table):
        return "".join(f"{name} = {as_toml(value)}\n" for name, value in table.items())

    path.write_text(settings(top) + "".join(f"[[{of}]]\n{settings(table)}" for table in tables), "utf-8")
    return path


def write_picture(path, pixels):
    Image.fromarray(np.asarray(pixels, np.uint8)).save(path)
    return path.name


def counting_clip(path, frames=100):
    """Frame n has a luma of 20 + 2n."""
    return write_clip(path, np.broadcast_to(20 + 2 * np.arange(frames)[:, None, None], (frames, 36, 64)).astype("u1"))


def staged(*sources, assets=None, flags=None, loop=None, **keeps):
    show = open_show(sources, flags or {}, assets or AssetCache())
    format_ = show.output_format()
    return Stage(show, Run(1, format_.rate, loop and Fraction(loop)), format_, **keeps)


def frame_at(stage, seconds=0):
    return stage.draw(Tick(round(seconds * stage.format.rate), stage.format.rate))


def luma_at(stage, seconds=0):
    return stage.format.layout.luma(frame_at(stage, seconds).yuv).astype(int)


def rgba(*sources, **options):
    """The first frame, as a PNG would hold it."""
    with staged(*sources, alpha=True, rgb=True, **options) as stage:
        frame = frame_at(stage)
        alpha = np.full(frame.rgb.shape[:2], 255) if frame.alpha is None else frame.alpha
        return np.dstack([frame.rgb, alpha]).astype(int)
