"""What the corrections do to each clip, what they cost, and how far still parts move before and after.

python bench/corrections.py MEDIA [NAME...]
"""

import argparse
import itertools
import time
from pathlib import Path

import cv2
import numpy as np
from threadpoolctl import threadpool_limits

from unstill.app.kinds.scene.frame_choice import choose_frames
from unstill.app.media.video.clip import Clip
from unstill.models.corrections.correct import correct
from unstill.models.planes import Array
from unstill.models.reporter import SILENT

PATCH, REACH = 96, 32


def wander(luma: Array) -> str:
    """How far patches that keep their looks stray, by template matching and ECC, which stabilisation doesn't use."""
    furthest = []
    window = PATCH + 2 * REACH
    for top, left in itertools.product(*(range(0, side - window, PATCH) for side in luma.shape[1:])):
        pictures = luma[::3, top : top + window, left : left + window].astype(np.float32)
        patch = pictures[len(pictures) // 2, REACH:-REACH, REACH:-REACH].copy()
        places = []
        for picture in pictures:
            _, likeness, _, rough = cv2.minMaxLoc(cv2.matchTemplate(picture, patch, cv2.TM_CCOEFF_NORMED))
            if likeness < 0.85:
                break
            pose = np.column_stack([np.eye(2), rough]).astype(np.float32)
            places.append(cv2.findTransformECC(patch, picture, pose, cv2.MOTION_TRANSLATION)[1][:, 2])
        else:
            furthest.append(np.linalg.norm(places - np.mean(places, axis=0), axis=1).max())
    return f"{np.median(furthest):.2f} / {max(furthest):.2f} ({len(furthest)})" if furthest else "none still"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("media", type=Path, help="a folder with clips in scenes/")
    parser.add_argument("names", nargs="*", help="only these clips")
    args = parser.parse_args()
    cv2.setNumThreads(1)
    threadpool_limits(1)
    print("| clip | CPU s | pixels before: median / worst (patches) | after | notes |\n" + "| --- " * 5 + "|")
    for path in sorted((args.media / "scenes").iterdir()):
        if args.names and path.stem not in args.names:
            continue
        clip = Clip(path)
        layout = clip.format.layout
        chosen = choose_frames(clip, layout, None, None, SILENT)
        as_shot = np.array(list(itertools.islice(clip.frames(chosen.start), len(chosen))))
        frames = as_shot.copy()
        began = time.process_time()
        result = correct(frames, layout, float(clip.format.rate))
        cost = time.process_time() - began
        stabilised = any(note.startswith("stabilised") for note in result.notes)
        before, after = (wander(layout.luma(video)) if stabilised else "" for video in (as_shot, frames))
        print(f"| {path.stem} | {cost:.2f} | {before} | {after} | {'; '.join(result.notes)} |", flush=True)


if __name__ == "__main__":
    main()
