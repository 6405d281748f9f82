"""Records what a release does, for tests/test_released.py, which looks at today's code with the same functions.

With the release's checkout in a folder named `unstill` within RELEASE, run this from the repository's root:

    PYTHONPATH=RELEASE:tests python -P tests/samples/released/record.py

A sample that the release can't open is left alone. To record a new sample's frames and facts, name it, and leave
RELEASE out. Nothing here may import the tests' other helpers if they import from inside the package.
"""

import argparse
import itertools
import json
import shutil
import subprocess
import sys
import tempfile
from contextlib import redirect_stderr, suppress
from io import StringIO
from pathlib import Path

import cv2
import numpy as np
from PIL import Image

import unstill
from steering import Steered
from unstill.app.arguments import build_parser

HERE = Path(__file__).parent
SAMPLES = {path.stem: path for path in sorted(HERE.parent.glob("*.unstill"))}

# The least that each command takes, then its other forms.
COMMANDS = {
    "play": ["a.mp4", "a.mp4 b.png c.toml"],
    "export": ["a.mp4 -o out.mp4", "a.mp4 b.png c.toml -o out.mp4"],
    "studio": ["", "a.mp4 b.png"],
    "learn": ["a.mp4 -o out.unstill"],
    "detect": ["a.unstill b.mp4 -o out.mp4"],
    "maze": ["-o out.png a.png", "-o out.png --text Hi"],
    "tile": ["a.png -o out.png", "a.png b.png -o out.unstill"],
    "codebook": ["photos -o out.codebook"],
    "face": ["-o out.unstill", "a.png b.png -o out.unstill"],
    "eyes": ["a.png -o out.png", "a.png b.mp4 -o out.png"],
    "info": ["a.unstill"],
}
# Values by a flag's name, or else by its placeholder. Those that the release takes are recorded.
VALUES = {
    "S": "0.5 90 1:30 1h 30d",
    "N": "1 36",
    "X": "0 0.5 1 16",
    "D": "0 0.5 1 90 180 270",
    "R": "30 29.97 30000/1001",
    "B": "6M 6000k",
    "WxH": "640x360",
    "W[xH]": "80 80x60",
    "X,Y": "0.1,0.9",
    "X,X,...": "1 1,0,0.5",
    "SIZE": "500MB 2GB",
    "PORT": "9000",
    "TARGET": "window null browser:8642 camera out.mkv live.m3u8 rtmp://127.0.0.1/live/{KEY}",
    "NAME=VALUE": "speed=0.5 2.at=0.9,0.1 backdrop=none",
    "--audio": "source music",
    "--camera": "0 a.mp4",
    "--cluster": "tcp://127.0.0.1:8786",
    "--crf": "1 51",
    "--host": "127.0.0.1",
    "--seed": f"0 {2**63 - 1}",
}
LAYERS = {
    "colour": 'colour = "red"',
    "text": 'text = "Hi"',
    "picture": 'source = "picture.png"',
    "camera": 'camera = "clip.mp4"',
    "learned clip": 'source = "clip.mp4"',
    "plain clip": 'source = "clip.mp4"\nlearn = false',
    **{name: f'source = "{name}.unstill"' for name in ("scene-1", "lds", "switching", "face", "texture", "maze")},
}
# Settings for the two rows of thumbnails. What is slow is hurried, so that being a frame early or late shows.
SCENE_TAKES = [{}, {"speed": 2, "liveliness": 0.8}]
TEXTURE = {"size": (128, 72), "zoom": 8}
MAZE = {"size": (104, 80), "solve": 0.5, "hold": 0.2}
TAKES = {
    "baked": ({}, {"speed": 2}),
    "scene-2": [{"fps": 5}, SCENE_TAKES[1]],
    "face": [{"fps": 3}, {"yaw": 12, "smile": 0.7, "gaze": -0.5}],
    "face-2": [{"fps": 3}, {"yaw": 12, "mouth_open": 0.5}],
    "texture": [TEXTURE, TEXTURE | {"spin": 20, "drift": [40, 5], "hold": 2}],
    "maze": [MAZE, MAZE | {"solve": 7, "hold": 2, "trail": "blue", "reveal": 1}],
}
WORDING = "help", "takes", "form"
THUMBNAIL, FRAMES = (24, 16), 12
_EACH_INFO = """
import runpy, sys
for path in sys.argv[1:]:
    sys.argv = ["unstill", "info", path, "--json"]
    try:
        runpy.run_module("unstill", run_name="__main__")
    except SystemExit as end:
        if end.code:
            raise
    print("\\0")
"""


def accepts(parser, line):
    with suppress(SystemExit), redirect_stderr(StringIO()):
        return bool(parser.parse_args(line.split()))
    return False


def flags():
    """Each command line, with what may follow it."""
    parser, found = build_parser(), {}
    (commands,) = (action.choices for action in parser._actions if isinstance(action, argparse._SubParsersAction))
    for name, command in commands.items():
        least, *others = (f"{name} {rest}".strip() for rest in COMMANDS.get(name, [""]))
        found |= {line: [] for line in (least, *others)}
        for action in command._actions:
            for flag in action.option_strings if action.dest != "help" else ():
                values = [""] if action.nargs == 0 else action.choices
                values = values or VALUES.get(flag, VALUES.get(action.metavar, "name")).split()
                taken = [f"{flag} {value}".strip() for value in values if accepts(parser, f"{least} {flag} {value}")]
                assert taken or any(flag in line.split() for line in others), f"{name} {flag} needs a value"
                found[least] += taken
    assert all(accepts(parser, line) for line in found)
    return found


def furnish(folder):
    """A clip of 2 s at 10 frames a second, with sound; a picture; the samples; and a scene with every kind of layer."""
    sources = ["-f", "lavfi", "-i", "testsrc2=s=64x48:r=10:d=2", "-f", "lavfi", "-i", "sine=d=2"]
    subprocess.run(["ffmpeg", "-v", "error", *sources, "-pix_fmt", "yuv420p", folder / "clip.mp4"], check=True)
    Image.new("RGB", (16, 8), "white").save(folder / "picture.png")
    for path in SAMPLES.values():
        shutil.copy(path, folder)
    layers = "".join(f"[[layer]]\n{table}\n" for table in LAYERS.values())
    (folder / "every.toml").write_text(f'size = "64x36"\nfps = 5\n{layers}')


def layers(state):
    """What is promised of each layer of every.toml: all but the wording."""
    return {
        label: {
            "kind": layer["kind"],
            "name": layer["name"],
            "settings": {
                setting["name"]: {key: value for key, value in setting.items() if key not in ("name", *WORDING)}
                | {"value": layer["values"][setting["name"]]}
                for setting in layer["settings"]
            },
        }
        for label, layer in zip(LAYERS, state["layers"], strict=True)
    }


def facts(folder, names):
    """What `info --json` prints for each file. One process does them all, since starting takes most of the time."""
    printed = subprocess.check_output([sys.executable, "-c", _EACH_INFO, *names], cwd=folder, text=True)
    return dict(zip(names, map(json.loads, printed.split("\0")[:-1]), strict=True))


def outline(value, key=None):
    """Its keys and their types. A list is known by its first item, and a kind or a method by its name."""
    if isinstance(value, dict):
        return {name: outline(item, name) for name, item in value.items()}
    if isinstance(value, list):
        return {"first": outline(value[0])} if value else {}
    if value is None or key in ("kind", "method"):
        return value
    return {bool: "switch", str: "text"}.get(type(value), "number")


def thumbnails(name, seed=7):
    """Two rows: the first frames with the usual seed, and one a second from much later, with settings.

    All fall on recorded frames. What a scene shows between two of them is not pinned.
    """
    model, (first, second) = unstill.load(SAMPLES[name]), TAKES.get(name, SCENE_TAKES)
    rows = []
    for options in first, {"start": "10:00", "fps": 1, "seed": seed, **second}:
        frames = itertools.islice(unstill.frames(model, **options), FRAMES)
        rows.append(np.hstack([cv2.resize(frame, THUMBNAIL, interpolation=cv2.INTER_AREA) for frame in frames]))
    return np.vstack(rows)


def read(name):
    return json.loads((HERE / f"{name}.json").read_text())


def write(name, data, depth):
    """With one line for each thing that lies `depth` deep."""

    def text(value, level):
        if level == depth or not isinstance(value, dict):
            return json.dumps(value)
        lines = ",\n".join(f"{' ' * level} {json.dumps(key)}: {text(item, level + 1)}" for key, item in value.items())
        return f"{{\n{lines}\n{' ' * level}}}"

    (HERE / f"{name}.json").write_text(text(data, 0) + "\n")


def record(folder, names):
    furnish(folder)
    files = [] if names else ["clip.mp4", "picture.png"]
    for name in names or SAMPLES:
        try:
            Image.fromarray(thumbnails(name)).save(HERE / f"{name}.png", optimize=True)
            files.append(f"{name}.unstill")
        except unstill.UnstillError as error:
            print(error)
    known = read("info") if (HERE / "info.json").exists() else {}
    write("info", dict(sorted((known | outline(facts(folder, files))).items())), 1)
    if names:
        return
    write("flags", flags(), 1)
    with Steered(folder, "play", folder / "every.toml", "--to", "null") as show:
        found = layers(show.ok("GET", "/api/state"))
    # What all kinds have alike is written once.
    first, *others = (layer["settings"] for layer in found.values())
    shared = {name: setting for name, setting in first.items() if all(other.get(name) == setting for other in others)}
    for layer in found.values():
        layer["settings"] = {name: setting for name, setting in layer["settings"].items() if name not in shared}
    write("settings", {"every layer": {"settings": shared}} | found, 3)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        record(Path(temporary), sys.argv[1:])
