"""What a whole channel costs live at 720p30, against FFmpeg with a like filter graph, and what automation adds.

python bench/channel.py MEDIA [channel] [automation] [soak] [tracks]
"""

import json
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from measuring import FFMPEG, UNSTILL, run

SECONDS, START_UP = 24, 4
HEAD = 'size = "1280x720"\nfps = 30\n[[audio]]\nsource = "music"\nvolume = 0.8\n[[audio]]\nsource = "rain.mp3"\n'
TEXTS = """[[layer]]\ntext = "{time:%H:%M:%S}"\ntemplate = true\nat = [0.97, 0.08]\nalign = "right"\nshadow = 3
[[layer]]\ntext = "{track}"\ntemplate = true\nfont_size = 28\nat = [0.03, 0.92]\nalign = "left"\nbox = "#00000090"\n"""
DRAWTEXT = (
    r"drawtext=text='%{localtime\:%T}':fontsize=56:fontcolor=white:shadowx=3:shadowy=3:x=w-tw-40:y=30,"
    "drawtext=text='Artist - Title':fontsize=28:fontcolor=white:box=1:boxcolor=black@0.56:boxborderw=12:x=50:y=650"
)
COVER = "scale=1280:720:force_original_aspect_ratio=increase,crop=1280:720"
# How the overlay is laid: its setting; FFmpeg's form for the illustration, its filters for the overlay, and its join
WAYS = {
    "screened": ('blend = "screen"', "gbrp", "format=gbrp", "blend=all_mode=screen"),
    "keyed": ('key = "black"', "yuv420p", "lumakey=0:0.08:0.9", "overlay"),
    "with alpha": ("", "yuv420p", "format=yuva420p", "overlay"),
}
CHANNELS = [
    *((clip, way) for clip in ("overlay-snow.mp4", "overlay-rain.mp4") for way in ("screened", "keyed")),
    ("overlay-snow-alpha.mov", "with alpha"),
]
BASS = '{ audio = [0, 0.2], band = "bass" }'
# The layer, and what it is given
AUTOMATED = [
    ("still", "scale = { wave = [1.0, 1.05], period = 4 }"),
    ("still", f"brightness = {BASS}"),
    ("still", "blur = { wave = [0, 20], period = 4 }"),
    ("still", "rotation = { wave = [-5, 5], period = 4 }"),
    ("scene", ""),
    ("scene", "speed = { wander = [0.3, 1.2], period = 4 }"),
    ("scene", "scale = { wave = [0.5, 1.2], period = 4 }"),
    ("scene", "crop = { wave = [[0, 0, 0, 0], [0.2, 0.2, 0.2, 0.2]], period = 4 }"),
    ("scene", f"brightness = {BASS}"),
    ("scene", "blur = { wave = [0, 20], period = 4 }"),
    ("scene", 'lut = "look.cube"\nsaturation = { wave = [0, 2], period = 4 }'),
    ("scene", 'key = "#00ff00"\nkey_tolerance = { wave = [0.1, 0.3], period = 4 }'),
    ("texture", "zoom = { wave = [0.3, 2], period = 4 }"),
    ("text", "font_size = { wave = [30, 120], period = 4 }"),
    ("text", "outline = { wave = [0, 8], period = 4 }"),
]


def played(folder: Path, scene: str, seconds: int) -> tuple[float, int, int]:
    """CPU seconds, the peak of memory, and the late frames."""
    (folder / "scene.toml").write_text(scene, "utf-8")
    flags = "--to", folder / "a.mkv", "--duration", seconds, "--stats", folder / "stats.json", "--seed", 1, "-y"
    cost = run(*UNSTILL, "play", folder / "scene.toml", *flags)
    return cost.cpu_seconds, cost.peak_bytes, json.loads((folder / "stats.json").read_text())["late"]


def steady(folder: Path, scene: str) -> tuple[float, int]:
    """Cores once it has started, and the late frames. Its clips must have been learned."""
    short, long = played(folder, scene, START_UP), played(folder, scene, SECONDS)
    return (long[0] - short[0]) / (SECONDS - START_UP), long[2]


def ffmpeg_cores(folder: Path, overlay: Path, way: str) -> float:
    """The illustration is scaled once, and x264 is set as for a recording."""
    _, form, filters, join = WAYS[way]
    graph = (
        f"[0]{COVER},format={form},loop=-1:1,setpts=N/30/TB,fps=30[a];[1]fps=30,{COVER},{filters}[b];"
        f"[a][b]{join},format=yuv420p,{DRAWTEXT},realtime;[2]volume=0.8[m];[m][3]amix=normalize=0,alimiter,aresample=48000"
    )
    inputs = ["-i", folder / "room.png"]
    for path in (overlay, folder / "music/1.mp3", folder / "rain.mp3"):
        inputs += ["-stream_loop", -1, "-i", path]
    encoder = "-preset", "ultrafast", "-tune", "zerolatency", "-crf", 20, "-g", 60, "-b:a", "160k", "-aac_coder", "fast"
    short, long = (
        run(*FFMPEG, *inputs, "-filter_complex", graph, *encoder, "-t", seconds, folder / "b.mkv").cpu_seconds
        for seconds in (START_UP, SECONDS)
    )
    return (long - short) / (SECONDS - START_UP)


def channel(media: Path, folder: Path) -> None:
    print("| overlay | laid | Unstill, cores | FFmpeg, cores | ratio | late |\n" + "| --- " * 6 + "|")
    for clip, way in CHANNELS:
        overlay = (media / "scenes" / clip).absolute()
        layers = f"[[layer]]\nsource = 'room.png'\n[[layer]]\nsource = '{overlay}'\nfit = 'cover'\n{WAYS[way][0]}\n"
        played(folder, scene := HEAD + layers + TEXTS, 1)
        with ThreadPoolExecutor() as pool:  # side by side, so that both meet the same machine
            beside = pool.submit(ffmpeg_cores, folder, overlay, way)
            (own, late), peer = steady(folder, scene), beside.result()
        print(f"| {clip} | {way} | {own:.2f} | {peer:.2f} | {own / peer:.2f} | {late} |", flush=True)


def automation(media: Path, folder: Path) -> None:
    levels = np.stack(np.meshgrid(*[np.linspace(0, 1, 33)] * 3, indexing="ij"), -1).reshape(-1, 3)[:, ::-1]
    np.savetxt(folder / "look.cube", levels**0.8, "%.5f", header="LUT_3D_SIZE 33", comments="")
    scene = f"source = '{(media / 'scenes/heron-lake.mp4').absolute()}'"
    layers = {"still": "source = 'room.png'", "scene": scene, "text": f"{scene}\n[[layer]]\ntext = 'On air'"}
    run(*UNSTILL, "tile", media / "textures/brick.png", "-o", folder / "tile.unstill")
    layers["texture"] = "source = 'tile.unstill'"
    print("| layer | settings | cores | late |\n" + "| --- " * 4 + "|")
    played(folder, f"{HEAD}[[layer]]\n{scene}", 1)
    for layer, settings in AUTOMATED:
        cores, late = steady(folder, f"{HEAD}[[layer]]\n{layers[layer]}\n{settings}\n")
        shown = settings.replace("\n", ", ") or "none"
        print(f"| {layer} | `{shown}` | {cores:.2f} | {late} |", flush=True)


def soak(media: Path, folder: Path) -> None:
    """The example's channel, with every kind of curve on it."""
    overlay = (media / "scenes/overlay-snow.mp4").absolute()
    scene = f"{HEAD}[[layer]]\nsource = 'room.png'\nfit = 'cover'\n{AUTOMATED[0][1]}\n{AUTOMATED[1][1]}\n"
    scene += f"[[layer]]\nsource = '{overlay}'\nkey = 'black'\n{AUTOMATED[5][1]}\n{TEXTS}{AUTOMATED[-1][1]}\n"
    played(folder, scene, 1)
    for seconds in (60, 300):
        _, peak, late = played(folder, scene, seconds)
        print(f"{seconds} s: at most {peak / 1e6:.0f} MB, and {late} late frames", flush=True)


def tracks(_: Path, folder: Path) -> None:
    (many := folder / "many").mkdir()
    for number in range(1000):
        (many / f"{number}.mp3").hardlink_to(folder / "rain.mp3")
    for name, audio in {"no audio": "none", "one track": folder / "rain.mp3", "1,000 tracks": many}.items():
        for start in ("0", "24h"):
            flags = "--audio", audio, "--start", start, "--duration", 0.1, "--to", folder / "a.mkv", "-y"
            print(
                f"{name}, from {start}: {run(*UNSTILL, 'play', folder / 'room.png', *flags).seconds:.2f} s", flush=True
            )


def main(media: Path, names: list[str]) -> None:
    with tempfile.TemporaryDirectory() as name:
        ((folder := Path(name)) / "music").mkdir()
        noise = "-f", "lavfi", "-i", "anoisesrc=d=240:r=44100:c=pink:a=0.3", "-ac", "2"
        subprocess.run([*FFMPEG, *noise, folder / "rain.mp3"], check=True)
        shutil.copy(folder / "rain.mp3", folder / "music/1.mp3")
        subprocess.run([*FFMPEG, "-i", media / "photos/painting-ninth-wave.jpg", folder / "room.png"], check=True)
        for trial in (channel, automation, soak, tracks):
            if trial.__name__ in names or not names:
                trial(media, folder)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
