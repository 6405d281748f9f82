"""Avatars: how well they follow a driver, how long they take to make, and how they play live.

python bench/avatars.py MEDIA --judge 'judge-env/bin/python judge_face.py' [likeness views] [making live delay]

`likeness` and `views` need the judge. `making`, `live` and `delay` need an idle machine.
"""

import argparse
import shlex
import subprocess
import tempfile
import time
from fractions import Fraction
from pathlib import Path

import numpy as np
from live_bench import Bench
from measuring import FFMPEG, UNSTILL, run

from unstill.app.engine.stage import Stage
from unstill.app.inputs.camera import Camera
from unstill.app.kinds.face.drivers import LiveDriver
from unstill.app.media.video.clip import Clip
from unstill.app.show.assets import AssetCache, AssetLoader
from unstill.app.show.show import open_show
from unstill.models.model import Run, Tick

WOMAN, MAN = "woman-turns.mp4", "man-glasses.mp4"
# What an avatar is learned from, and the rest of that clip
HALVES = {WOMAN: (["--start", 7], ["-t", 7]), MAN: (["--duration", 11], ["-ss", 11])}


def judged(args: argparse.Namespace, label: str, source: list[object], driver: Path, *, same: bool) -> None:
    avatar, video = args.folder / "avatar.unstill", args.folder / "out.mp4"
    run(*UNSTILL, "face", *source, "-o", avatar, "-y")
    run(*UNSTILL, "export", avatar, "--drive", driver, "-o", video, "--crf", 12, "--preset", "ultrafast", "-y")
    command = [*shlex.split(args.judge), driver, video, *["--same-person"] * same]
    print(f"| {label} | {subprocess.run(command, capture_output=True, text=True).stdout.strip()} |", flush=True)


def held_out(args: argparse.Namespace, name: str, *flags: object) -> None:
    learned, rest = HALVES[name]
    driver = args.folder / "driver.mkv"
    run(*FFMPEG, "-i", args.faces / name, *rest, "-qp", 0, "-preset", "ultrafast", driver)
    judged(args, " ".join(map(str, [name, *flags])), [args.faces / name, *learned, *flags], driver, same=True)


def likeness(args: argparse.Namespace) -> None:
    for name in HALVES:
        held_out(args, name)
    for source, driver in ((WOMAN, MAN), (MAN, WOMAN), ("photos-frontal", MAN), ("photos-frontal/01.jpg", MAN)):
        judged(args, f"{source} by {driver}", [args.faces / source], args.faces / driver, same=False)


def views(args: argparse.Namespace) -> None:
    for count in (4, 8, 15):
        held_out(args, WOMAN, "--views", count)
    held_out(args, WOMAN, "--method", "thesis")


def making(args: argparse.Namespace) -> None:
    for name in HALVES:
        clip = Clip(args.faces / name)
        cost = run(*UNSTILL, "face", clip.path, "-o", args.folder / "avatar.unstill", "-y")
        print(f"{name}: made in {cost.seconds / float(clip.stated_frames / clip.format.rate):.2f} of its length")


def scene_file(args: argparse.Namespace, drive: object) -> Path:
    """A cut-out avatar over a waterfall. Its driver is at 720p, as a webcam is."""
    fill = "scale=-2:720,pad=1280:720:-1:-1"
    for name in HALVES:
        if not (args.folder / name).exists():
            run(*FFMPEG, "-i", args.faces / name, "-vf", fill, "-an", "-preset", "ultrafast", args.folder / name)
    run(*UNSTILL, "face", args.faces / MAN, "-o", args.folder / "avatar.unstill", "-y")
    waterfall = next((args.media / "scenes").glob("waterfall.*"))
    run(*UNSTILL, "learn", waterfall, "--size", "1280x720", "-o", args.folder / "scene.unstill", "-y")
    layers = '[[layer]]\nsource = "scene.unstill"\n[[layer]]\nsource = "avatar.unstill"\nbackdrop = "none"\n'
    (path := args.folder / "show.toml").write_text(f'size = "1280x720"\nfps = 30\n{layers}drive = "{drive}"\n')
    return path


def live(args: argparse.Namespace) -> None:
    bench = Bench(args.folder, "live", args.media, args.seconds, 0, 0, 0)
    try:
        print(f"tracked and cut out, over a scene at 720p30, to RTMP: {bench.stream(scene_file(args, WOMAN))}")
    finally:
        bench.server.kill()


def delay(args: argparse.Namespace) -> None:
    """From the moment a camera has a frame to the end of the first drawing that follows it."""
    stamps, rate = {}, Fraction(30)
    assets = AssetCache(live=True)
    path = scene_file(args, "rtsp://127.0.0.1/stand-in")
    camera = Camera(args.folder / WOMAN, assets.reporter)
    video_frame = camera.video_frame

    def stamped(moment: Fraction) -> object:
        newest = video_frame(moment)
        stamps.setdefault(newest, time.perf_counter())
        return newest

    camera.video_frame, AssetLoader.camera = stamped, lambda *_: camera
    followed, read = [], LiveDriver.read
    LiveDriver.read = lambda *given: followed.append(read(*given)) or followed[-1]
    show, delays = open_show([path], {}, assets), []
    with Stage(show, Run(1, rate), show.output_format()) as stage:
        began = time.perf_counter()
        for index in range(30 * args.seconds):
            time.sleep(max(0, began + index / 30 - time.perf_counter()))
            stage.draw(Tick(index, rate))
            if index > 60 and (newest := followed.pop().video_frame) is not None:
                delays.append(time.perf_counter() - stamps[newest])
            followed.clear()
            for old in [*stamps][:-30]:
                stamps.pop(old)
    median, most = 1000 * np.quantile(delays, [0.5, 0.99])
    print(f"from a camera frame to its drawn frame: median {median:.0f} ms, 99th percentile {most:.0f} ms")


def main() -> None:
    trials = {trial.__name__: trial for trial in (likeness, views, making, live, delay)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("media", type=Path)
    parser.add_argument("trials", nargs="+", choices=trials)
    parser.add_argument("--judge", help="the command that runs judge_face.py")
    parser.add_argument("--seconds", type=int, default=30, help="of live play")
    args = parser.parse_args()
    if not args.judge and {"likeness", "views"} & set(args.trials):
        parser.error("likeness and views need --judge")
    with tempfile.TemporaryDirectory() as folder:
        args.folder, args.faces = Path(folder), args.media / "faces"
        for name in args.trials:
            trials[name](args)


if __name__ == "__main__":
    main()
