"""The CPU time that drawing a frame of several layers takes, with no encoder.

python bench/layers.py CLIP
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from PIL import Image

from unstill.app.engine.stage import Stage
from unstill.app.show.assets import AssetCache
from unstill.app.show.show import open_show
from unstill.models.model import Run, Tick

FRAMES = 120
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
}


def milliseconds(scene: Path, assets: AssetCache) -> float:
    show = open_show([scene], {}, assets)
    format_ = show.output_format()
    with Stage(show, Run(1, format_.rate), format_) as stage:
        for _ in range(2):  # the first round compiles the shaders
            began = time.process_time()
            for index in range(FRAMES):
                stage.draw(Tick(index, format_.rate))
        return 1000 * (time.process_time() - began) / FRAMES


def main(clip: Path) -> None:
    assets = AssetCache()
    with tempfile.TemporaryDirectory() as folder:
        disc = np.clip(20 * (250 - np.hypot(*np.mgrid[-256:256, -256:256])), 0, 255).astype(np.uint8)
        Image.fromarray(np.dstack([np.full((512, 512, 3), (255, 220, 160), np.uint8), disc])).save(f"{folder}/logo.png")
        print("| layers | size | CPU ms a frame |\n| --- | --- | --- |")
        for name, (size, layers) in TRIALS.items():
            text = f'size = "{size}"\n' + "".join(f"[[layer]]\n{layer}\n" for layer in ["CLIP", *layers])
            scene = Path(folder, "scene.toml")
            scene.write_text(text.replace("CLIP", f"source = '{clip.absolute()}'"), "utf-8")
            print(f"| {name} | {size} | {milliseconds(scene, assets):.1f} |", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
