"""Avatars: how well they follow a driver, how long they take to make, and how they play live.

python bench/avatars.py MEDIA --judge 'judge-env/bin/python judge_face.py' TRIAL...

`likeness`, `pairs`, `turns` and `views` need the judge. `making`, `live` and `delay` need an idle machine.
"""

import argparse
import itertools
import shlex
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from live_bench import Playing, losses
from measuring import FFMPEG, UNSTILL, run

import unstill
from unstill.app.engine.stage import Stage
from unstill.app.inputs import camera
from unstill.app.kinds.face.drivers import LiveDriver
from unstill.app.media.video.clip import Clip
from unstill.app.show.assets import AssetLoader
from unstill.models.model import VideoFrame
from unstill.models.reporter import SILENT

WOMAN, MAN, WEBCAM, STANDING = "woman-turns", "man-glasses", "woman-curly-hair", "man-beard"
# In seconds: what an avatar is learned from, and what is held out. The foreman leaves the picture at 7.
HALVES = {
    WOMAN: ((7, 11.8), (0, 7)),
    MAN: ((0, 11), (11, 19.6)),
    WEBCAM: ((7, 15.28), (0, 5.6)),
    STANDING: ((0, 11), (11, 20.08)),
    "foreman": ((0, 3.8), (3.8, 7)),
}
WHOLES = {name: (0, np.max(halves)) for name, halves in HALVES.items()}


def avatar_of(args: argparse.Namespace, name: str, seconds: tuple[float, float], *flags: object) -> Path:
    path = args.folder / f"{'-'.join(map(str, [name, *seconds, *flags]))}.unstill"
    if not path.exists():
        stretch = "--start", seconds[0], "--duration", f"{seconds[1] - seconds[0]:.2f}"
        run(*UNSTILL, "face", args.faces / f"{name}.mp4", *stretch, *flags, "-o", path)
    return path


def driver_of(args: argparse.Namespace, name: str, seconds: tuple[float, float]) -> Path:
    path = args.folder / f"{name}-{seconds[0]}-{seconds[1]}.mkv"
    if not path.exists():
        stretch = "-ss", seconds[0], "-to", seconds[1]
        run(*FFMPEG, "-i", args.faces / f"{name}.mp4", *stretch, "-an", "-qp", 0, "-preset", "ultrafast", path)
    return path


def judged(args: argparse.Namespace, label: str, avatar: Path, driver: Path, *, same: bool) -> None:
    video = args.folder / "out.mp4"
    run(*UNSTILL, "export", avatar, "--drive", driver, "-o", video, "--crf", 12, "--preset", "ultrafast", "-y")
    command = [*shlex.split(args.judge), driver, video, *["--same-person"] * same]
    print(f"| {label} | {subprocess.run(command, capture_output=True, text=True).stdout.strip()} |", flush=True)


def held_out(args: argparse.Namespace, name: str, *flags: object) -> None:
    learned, rest = HALVES[name]
    label = " ".join(map(str, [name, *flags]))
    judged(args, label, avatar_of(args, name, learned, *flags), driver_of(args, name, rest), same=True)


def likeness(args: argparse.Namespace) -> None:
    for name in HALVES:
        held_out(args, name)


def pairs(args: argparse.Namespace) -> None:
    for source, driver in itertools.permutations(WHOLES, 2):
        made = avatar_of(args, source, WHOLES[source]), driver_of(args, driver, WHOLES[driver])
        judged(args, f"{source} by {driver}", *made, same=False)
    for source in ("photos-frontal", "photos-frontal/01.jpg"):
        run(*UNSTILL, "face", args.faces / source, "-o", avatar := args.folder / "photos.unstill", "-y")
        judged(args, f"{source} by {MAN}", avatar, driver_of(args, MAN, WHOLES[MAN]), same=False)


def turns(args: argparse.Namespace) -> None:
    """Avatars of three seconds in which the head hardly turns, driven by one that turns 20 degrees."""
    for name in (MAN, WEBCAM, STANDING):
        made = avatar_of(args, name, (0, 3)), driver_of(args, WOMAN, WHOLES[WOMAN])
        judged(args, f"3 s of {name} by {WOMAN}", *made, same=False)


def views(args: argparse.Namespace) -> None:
    for count in (4, 8, 15):
        held_out(args, WOMAN, "--views", count)
    held_out(args, WOMAN, "--method", "thesis")


def making(args: argparse.Namespace) -> None:
    for name in (WOMAN, MAN, WEBCAM, STANDING):
        clip = Clip(args.faces / f"{name}.mp4")
        cost = run(*UNSTILL, "face", clip.path, "-o", args.folder / "avatar.unstill", "-y")
        print(f"{name}: made in {cost.seconds / float(clip.stated_frames / clip.format.rate):.2f} of its length")


def webcam(args: argparse.Namespace) -> Path:
    """A clip at 720p30 that stands in for one."""
    if not (path := args.folder / "webcam.mp4").exists():
        run(*FFMPEG, "-i", args.faces / f"{WEBCAM}.mp4", "-vf", "setpts=N/30/TB", "-r", 30, "-an", path)
    return path


def scene_file(args: argparse.Namespace, person: str, size: str, drive: object) -> Path:
    """A cut-out avatar over a waterfall."""
    if not (scene := args.folder / f"scene-{size}.unstill").exists():
        run(*UNSTILL, "learn", next((args.media / "scenes").glob("waterfall.*")), "--size", size, "-o", scene)
    avatar = avatar_of(args, person, WHOLES[person])
    layers = f'[[layer]]\nsource = "{scene.name}"\n[[layer]]\nsource = "{avatar.name}"\nbackdrop = "none"\n'
    (path := args.folder / "show.toml").write_text(f'size = "{size}"\nfps = 30\n{layers}drive = "{drive}"\n')
    return path


def live(args: argparse.Namespace) -> None:
    for size, person in itertools.product(("1280x720", "1920x1080"), (WEBCAM, STANDING)):
        scene, video = scene_file(args, person, size, webcam(args).name), args.folder / "recording.mp4"
        with Playing(args.folder, scene, "--to", video, "--duration", args.seconds) as playing:
            spent = []
            for seconds in (5, args.seconds - 7):
                time.sleep(seconds)
                spent.append(sum(sum(one.cpu_times()[:2]) for one in playing.family()))
            stats = playing.finish()
        print(f"{person} at {size}: {losses(stats)}, on {(spent[1] - spent[0]) / seconds:.2f} cores", flush=True)


def delay(args: argparse.Namespace) -> None:
    """From the moment that a camera has a frame to the end of each drawing that follows it, while recording."""
    stamps, followed, delays = WeakKeyDictionary(), [], []
    read, submit = LiveDriver.read, Stage.submit

    def stamped(*given: Any) -> VideoFrame:
        stamps[video_frame := VideoFrame(*given)] = time.perf_counter()
        return video_frame

    def timed(*given: Any) -> object:
        drawn = submit(*given)
        if followed and (video_frame := followed[-1].video_frame) is not None:
            delays.append(time.perf_counter() - stamps[video_frame])
        followed.clear()
        return drawn

    camera.VideoFrame, Stage.submit = stamped, timed
    LiveDriver.read = lambda *given: followed.append(read(*given)) or followed[-1]
    for size in ("1280x720", "1920x1080"):
        scene, video = scene_file(args, WEBCAM, size, "rtsp://127.0.0.1/stand-in"), args.folder / "recording.mp4"
        AssetLoader.camera = lambda *_: camera.Camera(webcam(args), SILENT)
        with unstill.play(scene, to=video, duration=args.seconds, overwrite=True) as show:
            time.sleep(3)
            delays.clear()
            show.wait()
        median, most = 1000 * np.quantile(delays, [0.5, 0.99])
        print(
            f"from a camera frame to its drawn frame at {size}: median {median:.0f} ms, 99th percentile {most:.0f} ms"
        )


def main() -> None:
    trials = {trial.__name__: trial for trial in (likeness, pairs, turns, views, making, live, delay)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("media", type=Path)
    parser.add_argument("trials", nargs="+", choices=trials)
    parser.add_argument("--judge", help="the command that runs judge_face.py")
    parser.add_argument("--seconds", type=int, default=30, help="of live play")
    parser.add_argument("--keep", type=Path, help="a folder for the avatars and clips, which a later run uses again")
    args = parser.parse_args()
    if not args.judge and {"likeness", "pairs", "turns", "views"} & set(args.trials):
        parser.error("likeness, pairs, turns and views need --judge")
    with tempfile.TemporaryDirectory() as folder:
        args.folder, args.faces = args.keep or Path(folder), args.media / "faces"
        for name in args.trials:
            trials[name](args)


if __name__ == "__main__":
    main()
