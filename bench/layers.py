"""What a frame of several layers costs on each compositing path, with no encoder, and how far the pictures differ.

python bench/layers.py CLIP
"""

import os
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image

from unstill.app.engine.clocks import Counts, Deadline
from unstill.app.engine.loop import Controls, run_loop
from unstill.app.engine.stage import Stage
from unstill.app.show.assets import AssetCache
from unstill.app.show.show import open_show
from unstill.models.model import Run, Tick
from unstill.models.planes import Array
from unstill.render.drivers import PATH_VARIABLE
from unstill.render.renderer import Renderer

FRAMES = 120
UHD = "3840x2160"
LOGO = 'source = "logo.png"\nat = [0.9, 0.15]\nscale = 0.15\nopacity = 0.8'
LEFT, RIGHT = "CLIP\nscale = 0.4\nat = [0.25, 0.5]", "CLIP\nscale = 0.4\nat = [0.75, 0.5]"
# name -> size, and the layers above the scene
TRIALS = {
    "one scene": ("1920x1080", []),
    "and a logo": ("1920x1080", [LOGO]),
    "and a logo, screened": ("1920x1080", [LOGO + '\nblend = "screen"']),
    "and a still over all of it": ("1920x1080", ['source = "logo.png"\nfit = "stretch"']),
    "one scene, smaller": ("1280x720", []),
    "and two insets": ("1280x720", [LEFT, RIGHT]),
    "and two insets, one rotated, one masked": ("1280x720", [LEFT + "\nrotation = 8", RIGHT + '\nmask = "logo.png"']),
    "and two over all of it": ("1280x720", ["CLIP\nopacity = 0.5", "CLIP\nopacity = 0.3"]),
    "and two over all of it, one screened": ("1280x720", ["CLIP\nopacity = 0.5", 'CLIP\nblend = "screen"']),
    "three over all of it, at 60 frames a second": (UHD, ["CLIP\nopacity = 0.5", "CLIP\nopacity = 0.3"]),
}


@dataclass(frozen=True)
class Trial:
    milliseconds: float
    cpu_milliseconds: float
    samples: Array  # of one frame

    def __str__(self) -> str:
        return f"{self.milliseconds:.1f} ({self.cpu_milliseconds:.1f})"


def measure(scene: Path, assets: AssetCache, path: str) -> Trial:
    os.environ[PATH_VARIABLE] = path
    show = open_show([scene], {}, assets)
    format_ = show.output_format()
    with Stage(show, Run(1, format_.rate), format_) as stage:
        for _ in range(2):  # the first round compiles the shaders
            began, counts = time.process_time(), Counts()
            run_loop(stage, 0, map(Deadline, range(FRAMES)), [], Controls(), counts)
        cpu_seconds = time.process_time() - began
        yuv, layout = stage.draw(Tick(FRAMES, format_.rate)).yuv, format_.layout
        samples = np.concatenate([layout.luma(yuv).ravel(), layout.chroma(yuv).ravel()])
    return Trial(1000 * counts.seconds / FRAMES, 1000 * cpu_seconds / FRAMES, samples)


def main(clip: Path) -> None:
    assets = AssetCache()
    with Renderer() as renderer:
        print(f"{renderer.description}. Times are ms a frame, with CPU time in brackets.\n")
    with tempfile.TemporaryDirectory() as folder:
        disc = np.clip(20 * (250 - np.hypot(*np.mgrid[-256:256, -256:256])), 0, 255).astype(np.uint8)
        Image.fromarray(np.dstack([np.full((512, 512, 3), (255, 220, 160), np.uint8), disc])).save(f"{folder}/logo.png")
        print("| layers | size | software path | GPU path | ratio | difference: mean, largest |\n" + "| --- " * 6 + "|")
        for name, (size, layers) in TRIALS.items():
            text = f'size = "{size}"\n' + "fps = 60\n" * (size == UHD)
            text += "".join(f"[[layer]]\n{layer}\n" for layer in ["CLIP", *layers])
            scene = Path(folder, "scene.toml")
            scene.write_text(text.replace("CLIP", f"source = '{clip.absolute()}'"), "utf-8")
            software, gpu = (measure(scene, assets, path) for path in ("software", "gpu"))
            ratio, apart = gpu.milliseconds / software.milliseconds, abs(gpu.samples.astype(int) - software.samples)
            cells = name, size, software, gpu, f"{ratio:.1f}", f"{apart.mean():.2f}, {apart.max()}"
            print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
