"""Five seconds of a lake at sunset, shaded from nothing, for the demo to learn from."""

from fractions import Fraction
from pathlib import Path

import av
import numpy as np

from unstill.app.media.encode.codecs import h264
from unstill.app.media.encode.video import add_video_stream, video_frame
from unstill.app.media.video.normaliser import Normaliser
from unstill.app.system.files import writing
from unstill.models.chance import chance
from unstill.models.draws import Draw, Texture, TextureFormat, Uniform, boxes
from unstill.models.model import Format
from unstill.models.planes import Layout
from unstill.models.reporter import Reporter
from unstill.render.renderer import Renderer

FORMAT = Format(Layout(1280, 720), Fraction(30))
FRAMES, WAVES, HORIZON_ROW = 150, 32, 304
GRAVITY, SLOW_MOTION = 9.8, 0.6

_SIZE = FORMAT.layout.width, FORMAT.layout.height
_SKY = Texture("sky", None, (2048, 1024), TextureFormat.RGBA32F, [Draw("demo_sky", {})], smooth=True)
# Ripples stretch a reflection over many pixels of sky, which would alias at full sharpness.
_SOFT_SKY = Texture("soft sky", None, (192, 40), TextureFormat.RGBA32F, [Draw("demo_sky", {})], smooth=True)
_ABOVE, _BELOW = boxes([(0, 0, _SIZE[0], HORIZON_ROW)]), boxes([(0, HORIZON_ROW, *_SIZE)])


def write_footage(path: Path, reporter: Reporter) -> None:
    layout = FORMAT.layout
    normaliser = Normaliser(layout, layout)
    with Renderer() as renderer, writing(path) as file, av.open(file, "w", "mp4") as container:
        stream = add_video_stream(container, FORMAT, h264({"preset": "superfast", "crf": "19"}))
        for index in reporter.track(range(FRAMES), "Making footage", FRAMES):
            pixels = renderer.read(_lake(float(index / FORMAT.rate))).reshape(layout.height, layout.width, 4)
            frame = normaliser.convert(av.VideoFrame.from_ndarray(pixels, "rgba"))
            container.mux(stream.encode(video_frame(frame, layout, index)))
        container.mux(stream.encode())


def _lake(time: float) -> Texture:
    random = chance("demo")
    numbers = 2 * np.pi / np.geomspace(5.0, 0.12, WAVES)  # from swell to ripples, in metres
    headings = random.normal(0.25, 0.65, WAVES)
    phases = random.uniform(0, 2 * np.pi, WAVES) + np.sqrt(GRAVITY * numbers) * SLOW_MOTION * time
    waves = np.column_stack([numbers * np.sin(headings), numbers * np.cos(headings), np.full(WAVES, 0.0128), phases])
    uniforms: dict[str, Uniform] = {
        "waves": [tuple(wave) for wave in waves.tolist()],
        "horizon": HORIZON_ROW / _SIZE[1],
    }
    above = Draw("demo_lake", {"sky": _SKY}, uniforms, _ABOVE, {"WAVES": WAVES, "ABOVE": 1})
    below = Draw("demo_lake", {"sky": _SOFT_SKY}, uniforms, _BELOW, {"WAVES": WAVES, "ABOVE": 0})
    return Texture("lake", time, _SIZE, TextureFormat.RGBA8, [below], base=[above])
