"""What the largest ordinary clips cost to learn: 4K at a high rate, and an hour against half a minute.

    python bench/limits.py CLIP [--rate 120] [--only memory|length]

CLIP holds a steady shot of 250 frames or more. The targets:
4K within 4 GB at any rate, and an hour about as fast as a short clip.
"""

import argparse
import tempfile
from pathlib import Path

from measuring import FFMPEG, UNSTILL, run

QUICK_H264 = ["-an", "-c:v", "libx264", "-preset", "ultrafast", "-crf", "26", "-pix_fmt", "yuv420p", "-g", "60"]
FRAMES_OF_4K = 250  # more than a scene of that size holds
SHORT, LONG = 30, 3600


def memory(clip: Path, rate: int, folder: Path) -> None:
    large = folder / "4k.mp4"
    chain = f"scale=3840:2160:flags=fast_bilinear,setsar=1,setpts=N/{rate}/TB"
    run(*FFMPEG, "-i", clip, "-vf", chain, "-r", rate, "-frames:v", FRAMES_OF_4K, *QUICK_H264, large)
    cost = run(*UNSTILL, "learn", large, "-o", folder / "4k.unstill")
    print(f"4K at {rate} frames a second: {cost.peak_bytes / 1e9:.2f} GB, {cost.seconds:.0f} s", flush=True)


def length(clip: Path, folder: Path) -> None:
    small = folder / "small.mp4"
    run(*FFMPEG, "-i", clip, "-vf", "scale=480:-2", *QUICK_H264, small)
    costs = []
    for seconds in (SHORT, LONG):
        looped = folder / f"{seconds}.mp4"
        run(*FFMPEG, "-stream_loop", -1, "-i", small, "-c", "copy", "-t", seconds, looped)
        costs.append(cost := run(*UNSTILL, "learn", looped, "-o", looped.with_suffix(".unstill")))
        print(f"{seconds} s of footage: {cost.peak_bytes / 1e9:.2f} GB, {cost.seconds:.1f} s", flush=True)
    print(f"an hour takes {costs[1].seconds / costs[0].seconds:.2f} times as long")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("clip", type=Path)
    parser.add_argument("--rate", type=int, default=120)
    parser.add_argument("--only", choices=["memory", "length"])
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if args.only != "memory":
            length(args.clip, Path(folder))
        if args.only != "length":
            memory(args.clip, args.rate, Path(folder))


if __name__ == "__main__":
    main()
