"""What baking costs and saves, beside FFmpeg copying a loop in the same run.

python bench/bake.py MEDIA [TRIAL ...] [--clips heron-lake ...] [--seconds 60] [--bake 3m] [--width 640]

export   an hour with audio, from a 720p bake, against `ffmpeg -stream_loop -c copy` of the same packets
stream   1080p30 to RTMP with music, against FFmpeg copying that video and encoding that music
bake     its time against a plain export as long, and its bytes against one encode of the same frames
page     the sizes of a 720p page
night    ten hours of a small bake, decoded by FFmpeg
quality  a minute at the clip's own size, baked and not, by MEDIA/../tools/judge_scene.py, and the steps at its joins
"""

import argparse
import json
import runpy
import statistics
import subprocess
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import cv2
import live_bench  # noqa: F401  (it finds the tests' servers)
import numpy as np
import psutil
from measuring import FFMPEG, UNSTILL, run, scene_clips
from quality import FULL_RANGE
from speed import cut

import unstill
from streaming import RtmpServer, packets
from unstill.app.media.video.clip import Clip


@dataclass
class Trials:
    folder: Path
    clip: Path
    args: argparse.Namespace

    def model(self, size: tuple[int, int] | None) -> Path:
        path = self.folder / f"{self.clip.stem}-{size and size[1]}.unstill"
        if not path.exists():
            own, width = Clip(self.clip).format.layout, self.args.width
            flags = ["--size", f"{width}x{own.height * width // own.width}"] if width and own.width > width else []
            source = [cut(self.clip, size, 5, path.with_suffix(".mp4"))] if size else [self.clip, *flags]
            run(*UNSTILL, "learn", *source, "-o", path)
        return path

    def baked(self, size: tuple[int, int] | None, *flags: object) -> Path:
        path = self.folder / "baked.unstill"
        run(*UNSTILL, "bake", self.model(size), "-o", path, "--duration", self.args.bake, *flags, "-y")
        return path

    def music(self) -> Path:
        path = self.folder / "music.mp3"
        run(*FFMPEG, "-f", "lavfi", "-i", "anoisesrc=d=200:c=pink:a=0.2:r=44100", "-ac", 2, path)
        return path

    def exported(self, source: Path, name: str, *flags: object) -> Path:
        run(*UNSTILL, "export", source, "-o", self.folder / name, "-y", *flags)
        return self.folder / name

    def export(self) -> str:
        baked, out = self.baked((1280, 720), "--audio", self.music()), self.folder / "hour.mp4"
        loop = self.exported(baked, "loop.mp4", "--duration", unstill.info(baked)["duration"])
        ours = [*UNSTILL, "export", baked, "-o", out, "--duration", "1h"]
        commands = {
            "FFmpeg": [*FFMPEG, "-stream_loop", -1, "-i", loop, "-t", 3600, "-c", "copy", out],
            "its own audio": ours,
            "--audio": [*ours, "--audio", self.music()],
        }
        costs: dict[str, list[float]] = {name: [] for name in commands}
        for _ in range(3):
            for name, command in commands.items():
                costs[name].append(run(*command).cpu_seconds)
                size = out.stat().st_size
                out.unlink()
        medians = {name: statistics.median(times) for name, times in costs.items()}
        ratios = ", ".join(f"{name} {cpu:.1f} s ({cpu / medians['FFmpeg']:.2f}×)" for name, cpu in medians.items())
        return f"CPU for {size / 1e9:.2f} GB: {ratios}"

    def stream(self) -> str:
        baked, music, seconds = self.baked((1920, 1080), "--fps", 30), self.music(), self.args.seconds
        loop, results = self.exported(baked, "loop.mp4"), []
        with RtmpServer(Path(tempfile.mkdtemp(dir=self.folder)) / "server") as server:
            server.start()
            peer = [*FFMPEG, "-re", "-stream_loop", -1, "-i", loop, "-stream_loop", -1, "-i", music, "-t", seconds]
            peer += ["-c:v", "copy", "-c:a", "aac", "-b:a", "160k", "-ar", 48000, "-f", "flv", f"{server.url}/peer"]
            ours = [*UNSTILL, "play", baked, "--audio", music, "--duration", seconds, "--to", f"{server.url}/ours"]
            for key, command in ("peer", peer), ("ours", ours):
                results.append((*watched(command), len(packets(server.saved(key)))))
        shown = [f"{cpu:.2f} CPU s, {rss:.0f} MB ({pss:.0f} shared out), {n} frames" for cpu, rss, pss, n in results]
        return f"FFmpeg {shown[0]}; Unstill {shown[1]}: {results[1][0] / results[0][0]:.2f}× the CPU"

    def bake(self) -> str:
        model, baked, plain = self.model(None), self.folder / "baked.unstill", self.folder / "plain.mp4"
        baking = run(*UNSTILL, "bake", model, "-o", baked, "--duration", self.args.bake, "-y")
        info = unstill.info(baked)
        drawing = run(*UNSTILL, "export", model, "-o", plain, "--duration", info["duration"], "-y")
        # The same seed bakes the same frames, so a lossless bake gives them back.
        copied = self.exported(baked, "copied.mp4")
        frames = self.exported(self.baked(None, "--lossless"), "frames.mkv")
        once, sizes = self.folder / "once.mp4", []
        for keyframes in (round(2 * info["fps"]), 250):
            x264 = ["-preset", "veryfast", "-crf", 20, "-maxrate", "6M", "-bufsize", "6M", "-g", keyframes]
            run(*FFMPEG, "-i", frames, *x264, once)
            sizes.append(copied.stat().st_size / once.stat().st_size)
        return (
            f"{info['duration']:.0f} s baked in {baking.seconds:.1f} s, {baking.seconds / drawing.seconds:.2f}× a "
            f"plain export; {sizes[0]:.3f}× the bytes of one encode, or {sizes[1]:.3f}× with x264's own keyframes"
        )

    def page(self) -> str:
        page = self.exported(self.baked((1280, 720)), "index.html")
        sizes = {path.name: path.stat().st_size for path in [page, *page.with_name("index-files").iterdir()]}
        groups = json.loads((page.parent / "index-files" / "pieces.json").read_text())["groups"]
        needed = page.name, "unstill.js", "poster.jpg", "pieces.json", groups[0][0]["fragments"][0]["name"]
        return (
            f"script {sizes['unstill.js'] / 1e3:.1f} kB; moving after {sum(map(sizes.get, needed)) / 1e6:.2f} MB; "
            f"{sum(sizes.values()) / 1e6:.2f} MB in all, with {sum(map(len, groups))} pieces"
        )

    def night(self) -> str:
        baked = self.baked((320, 180), "--audio", self.music(), "--fps", 29.97, "--crf", 28)
        night = self.exported(baked, "night.mp4", "--duration", "10h")
        said = subprocess.run([*FFMPEG, "-i", night, "-f", "null", "-"], capture_output=True, text=True).stderr
        video, audio = (np.sort([time for time, *_ in packets(night, stream)]) for stream in "va")
        wrong = np.abs(video - np.arange(len(video)) * 1001 / 30000).max()
        apart = audio[0] + len(audio) * 1024 / 48000 - len(video) * 1001 / 30000
        night.unlink()
        return (
            f"{len(video)} frames, {len(said.splitlines())} errors; times within {1e6 * wrong:.1f} µs; "
            f"the audio's samples end {1e3 * apart:.0f} ms after the video"
        )

    def quality(self) -> str:
        judge = runpy.run_path(str(self.args.media.resolve().parent / "tools" / "judge_scene.py"))
        model, baked = self.model(None), self.baked(None)
        footage, info = unstill.load(model).model.footage, unstill.info(baked)
        real = judge["survey"](cv2.LUT(luma, FULL_RANGE) for luma in footage.layout.luma(footage.frames()))
        verdicts = []
        for name, source in ("plain", model), ("baked", baked):
            path = self.exported(source, "minute.mp4")
            figures = judge["compare"](real, judge["survey"](judge["read"](path)), info["fps"])
            faults = [f"{fault} {figures[fault]:.2f}" for fault in judge["faults"](figures) if fault != "repeat"]
            verdicts.append(f"{name} {', '.join(faults) or 'clean'} (repeat {figures['repeat']:.2f})")
        lumas = judge["read"](path)
        steps, last = [0.0], next(lumas)
        for luma in lumas:
            steps.append(cv2.norm(luma, last) / luma.size**0.5)
            last = luma
        keyframes = {round(time * info["fps"]) for time, _, is_key in packets(path) if is_key} - {0}
        joins = {frame for frame in keyframes if frame % (info["frames"] // info["pieces"]) == 0}
        largest = [max((steps[frame] for frame in some), default=np.nan) for some in (joins, keyframes - joins)]
        pieces = f"{info['pieces']} × {info['duration'] / info['pieces']:.1f} s"
        return "; ".join(
            [pieces, *verdicts, "largest step at a join {:.2f}, at other keyframes {:.2f}".format(*largest)]
        )


def watched(command: list[object]) -> tuple[float, float, float]:
    """CPU seconds, and the most megabytes: resident, and with shared pages shared out. All its processes count."""
    cpu, most = {}, np.zeros(2)
    with psutil.Popen([*map(str, command)], stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                family = [process, *process.children(recursive=True)]
                most = np.maximum(
                    most, np.sum([(m.rss, m.pss) for m in (p.memory_full_info() for p in family)], axis=0)
                )
                cpu |= {one.pid: sum(one.cpu_times()[:2]) for one in family}
            time.sleep(0.1)
    if process.returncode:
        raise SystemExit(f"{command} failed")
    return sum(cpu.values()), *(most / 1e6)


def main() -> None:
    names = ["export", "stream", "bake", "page", "night", "quality"]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("media", type=Path)
    parser.add_argument("trials", nargs="*", default=names)
    parser.add_argument("--clips", nargs="+", default=["heron-lake"])
    parser.add_argument("--seconds", type=float, default=60, help="of each stream")
    parser.add_argument("--bake", default="3m")
    parser.add_argument("--width", type=int, help="in `bake` and `quality`, scale wider clips to this first")
    args = parser.parse_args()
    for clip in scene_clips(args.media, args.clips):
        with tempfile.TemporaryDirectory() as folder:
            for name in args.trials:
                print(f"{clip.stem}, {name}: {getattr(Trials(Path(folder), clip, args), name)()}", flush=True)


if __name__ == "__main__":
    main()
