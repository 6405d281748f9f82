"""Speed and memory of scenes, beside FFmpeg looping the same clip with the same x264 settings.

python bench/speed.py MEDIA [--clips waterfall ...] [--repeats 3]

Each clip's first five seconds are taken at 30 frames a second, at 720p and at 1080p. Run it on an idle machine.
"""

import argparse
import json
import tempfile
from pathlib import Path

from measuring import FFMPEG, UNSTILL, Cost, run, scene_clips

X264 = ["-an", "-c:v", "libx264", "-preset", "veryfast", "-crf", "20"]
SIZES = {"720p": (1280, 720), "1080p": (1920, 1080)}
RATE, LEARNED_SECONDS = 30, 5


def cut(clip: Path, size: tuple[int, int], seconds: int, path: Path) -> Path:
    chain = f"setpts=N/{RATE}/TB,scale={size[0]}:{size[1]},setsar=1"
    run(*FFMPEG, "-stream_loop", -1, "-i", clip, "-vf", chain, "-r", RATE, "-frames:v", seconds * RATE, *X264, path)
    return path


def quickest(repeats: int, *commands: list[object]) -> list[float]:
    """Each command's best time. They take turns, so that a slow spell falls on all alike."""
    rounds = [[run(*command).seconds for command in commands] for _ in range(repeats)]
    return [min(times) for times in zip(*rounds, strict=True)]


def late_share(model: Path, seconds: int, folder: Path) -> tuple[float, Cost]:
    stats = folder / "stats.json"
    flags = ["--to", "null", "--size", "1920x1080", "--fps", 60, "--duration", seconds, "--stats", stats, "-y"]
    cost = run(*UNSTILL, "play", model, *flags)
    return json.loads(stats.read_text())["late"] / (60 * seconds), cost


def speed_row(source: Path, name: str, args: argparse.Namespace, folder: Path) -> str:
    clip = cut(source, SIZES[name], LEARNED_SECONDS, folder / "clip.mp4")
    model, video = folder / "model.unstill", folder / "out.mp4"
    learning, encoding = quickest(
        args.repeats, [*UNSTILL, "learn", clip, "-o", model, "-y"], [*FFMPEG, "-i", clip, *X264, video]
    )
    export = [*UNSTILL, "export", model, "-y", "-o"]
    exporting, looping = quickest(
        args.repeats,
        [*export, video, "--duration", args.seconds],
        [*FFMPEG, "-stream_loop", -1, "-i", clip, "-t", args.seconds, *X264, video],
    )
    first, month = quickest(args.repeats, [*export, folder / "a.png"], [*export, folder / "a.png", "--start", "30d"])
    raw = SIZES[name][0] * SIZES[name][1] * 1.5 * RATE * LEARNED_SECONDS
    late = late_share(model, args.live_seconds, folder)[0]
    return (
        f"| {source.stem} | {name} | {looping / exporting:.2f}× | {late:.1%} "
        f"| {learning / encoding:.1f}× | {first:.1f} s | {month:.1f} s | 1/{raw / model.stat().st_size:.0f} |"
    )


def memory_line(source: Path, folder: Path) -> str:
    clip, model = cut(source, SIZES["1080p"], 30, folder / "clip.mp4"), folder / "model.unstill"
    learning = run(*UNSTILL, "learn", clip, "-o", model, "--start", 0, "--duration", 30, "-y")
    playing = late_share(model, 40, folder)[1]
    run(*UNSTILL, "learn", clip, "-o", model, "--size", "640x360", "--duration", 8, "-y")
    short, long = (
        run(*UNSTILL, "export", model, "-o", folder / "out.mp4", "--duration", seconds, "-y") for seconds in (20, 200)
    )
    return (
        f"{source.stem}, 30 s of 1080p: {playing.peak_bytes / 1e9:.2f} GB to play, "
        f"{learning.peak_bytes / 1e9:.2f} GB to learn. "
        f"At 360p, an export ten times as long takes {long.peak_bytes / short.peak_bytes:.3f}× the memory."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("media", type=Path)
    parser.add_argument("--clips", nargs="+", default=["waterfall", "snow-forest", "branches-sky"])
    parser.add_argument("--sizes", nargs="*", choices=SIZES, default=list(SIZES))
    parser.add_argument("--seconds", type=int, default=60, help="of each export")
    parser.add_argument("--live-seconds", type=int, default=20)
    parser.add_argument("--no-memory", action="store_true")
    parser.add_argument("--repeats", type=int, default=1)
    args = parser.parse_args()
    clips = scene_clips(args.media, args.clips)
    print("| clip | size | export speed | late at 1080p60 | learning time | first frame | 30 days in | file |")
    print("| --- " * 8 + "|")
    with tempfile.TemporaryDirectory() as folder:
        for clip in clips:
            for name in args.sizes:
                print(speed_row(clip, name, args, Path(folder)), flush=True)
        if not args.no_memory:
            print(memory_line(clips[-1], Path(folder)))


if __name__ == "__main__":
    main()
