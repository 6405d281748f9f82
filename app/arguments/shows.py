"""The commands that draw: `demo`, `play` and `export`."""

import argparse
import re
import tomllib
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import Any

from unstill.app.arguments.grammar import (
    Parser,
    add_as_shot,
    add_command,
    add_encoder_flags,
    add_output,
    add_yes,
    typed,
    whole,
)
from unstill.app.arguments.studio import add_control_flags
from unstill.app.arguments.targets import add_audio_flag, add_target_flags
from unstill.app.media.encode.codecs import CODECS
from unstill.app.show.settings import DRIVE, MAX_SEED, TURN
from unstill.app.system import units
from unstill.models.settings import SCENE_SETTINGS, Numbers, Setting

EXPORT_SECONDS, EXPORT_SEED = 60, 1
MAX_JOBS = 256


def demo(commands: Any) -> None:
    parser = add_command(commands, "demo", "make some footage, learn it, and play it", "demo", "demo -o sea.mp4")
    add_output(parser, "write a video, as it does by itself when there is no display", required=False)
    parser.add_argument("--duration", type=typed(units.duration), metavar="S", help="how long to play or write")


def play(commands: Any) -> None:
    examples = "play lake.mp4", "play lake.unstill --fullscreen --speed 0.5", "play lake.mp4 --to null --stats run.json"
    parser = add_command(commands, "play", "play a clip or a model for ever", *examples)
    _sources(parser)
    add_target_flags(parser)
    parser.add_argument("--camera", dest="drive", metavar="N|NAME|URL|CLIP", help="the camera that avatars follow")
    add_control_flags(parser)
    add_audio_flag(parser)
    parser.add_argument("--fullscreen", action="store_true", help="fill the main monitor, and hide the cursor")
    parser.add_argument("--monitor", type=whole(0, 63), metavar="N", help="fill this monitor; the main one is 0")
    parser.add_argument("--stats", type=Path, metavar="FILE.json", help="write the counts of frames at the end")
    add_yes(parser)
    _run_flags(parser, duration="for ever", seed="a fresh one")
    add_encoder_flags(parser)


def export(commands: Any) -> None:
    parser = add_command(
        commands,
        "export",
        "write a video or pictures of any length",
        "export lake.mp4 -o hour.mp4 --duration 1h",
        "export lake.mp4 -o night.mp4 --duration 10h --jobs 4",
        "export lake.mp4 -o loop.mp4 --duration 20 --loop",
        "export lake.mp4 logo.png -o sign.mp4 --set 2.scale=0.15 --set 2.at=0.9,0.1",
        "export plate.mov -o rest.mkv --continue --lossless",
        "export lake.unstill -o frames/%05d.png --duration 2",
    )
    _sources(parser)
    add_output(
        parser, "an .mp4, .mov, .mkv, .webm or .gif; a .png for a still; or a name such as %%05d.png for a sequence"
    )
    add_audio_flag(parser)
    ends = parser.add_mutually_exclusive_group()
    ends.add_argument("--loop", action="store_true", help="make the end run into the start")
    ends.add_argument("--continue", dest="continues", action="store_true", help="go on from the clip's last frame")
    _run_flags(parser, duration=f"{EXPORT_SECONDS} s", seed=str(EXPORT_SEED))
    add = add_encoder_flags(parser).add_argument
    add("--lossless", action="store_true", help="FFV1, in an .mkv")
    add("--codec", choices=CODECS, metavar="C", help=f"{', '.join(CODECS)} (default: by the file's ending)")
    add("--hardware", action="store_true", help="use a hardware encoder, if there is one")
    add = parser.add_argument_group("sharing the work").add_mutually_exclusive_group().add_argument
    add("--jobs", type=whole(1, MAX_JOBS), default=1, metavar="N", help="processes on this machine (default: 1)")
    add("--cluster", type=typed(_scheduler), metavar="ADDRESS", help="a Dask scheduler, such as tcp://HOST:8786")


def given_settings(args: argparse.Namespace) -> dict[str, Any]:
    flags = {setting.name: getattr(args, setting.name) for setting in (*SCENE_SETTINGS, TURN, DRIVE)}
    return {name: value for name, value in flags.items() if value is not None} | dict(args.set)


def _sources(parser: Parser) -> None:
    what = "a clip, a model, a picture or a scene file; several stack as layers, bottom first"
    parser.add_argument("sources", nargs="+", type=Path, metavar="SOURCE", help=what)
    parser.add_argument("--drive", metavar="CLIP", help="the clip, or the sound, that avatars follow; it is heard too")
    add_as_shot(parser)


def _run_flags(parser: Parser, *, duration: str, seed: str) -> None:
    add = parser.add_argument_group("the run (times read as 90, 1:30 or 1h)").add_argument
    add("--start", type=typed(units.seconds), default=Fraction(0), metavar="S", help="how far into the scene to begin")
    add("--duration", type=typed(units.duration), metavar="S", help=f"default: {duration}")
    add("--size", type=typed(units.size), metavar="WxH", help="filled by the scene (default: its own)")
    add("--fps", type=typed(units.rate), metavar="R", help="frames a second (default: the scene's own)")
    add("--seed", type=whole(0, MAX_SEED), metavar="N", help=f"each seed is another scene (default: {seed})")
    add("--turn", type=typed(_setting_reader(TURN)), metavar="D", help=f"{TURN.help}: 90, 180 or 270")
    add = parser.add_argument_group("the scene's settings").add_argument
    add(
        "--set",
        action="append",
        default=[],
        type=typed(_assignment),
        metavar="NAME=VALUE",
        help="any setting of a scene file's layers; 2.NAME is the second's alone",
    )
    for setting in SCENE_SETTINGS:
        add(
            f"--{setting.name.replace('_', '-')}",
            type=typed(_setting_reader(setting)),
            metavar="X,X,..." if isinstance(setting, Numbers) else "X",
            help=f"{setting.help}: {setting.low:g} to {setting.high:g} (default: 1)",
        )


def _scheduler(text: str) -> str:
    if not re.fullmatch(r"(\w+://)?[\w.:\[\]-]+:\d+", text):
        raise ValueError("a scheduler's address has a host and a port; write it as tcp://HOST:8786")
    return text


def _setting_reader(setting: Setting) -> Callable[[str], object]:
    return lambda text: setting.checked(_value(text))


def _assignment(text: str) -> tuple[str, object]:
    name, equals, value = text.partition("=")
    if not equals:
        raise ValueError("a setting needs a name and a value; write it as opacity=0.5")
    return name.strip().replace("-", "_"), _value(value)


def _value(text: str) -> object:
    """A value as TOML has it, though text needs no quotes, and a list of numbers no brackets."""
    with suppress(ValueError):
        return tomllib.loads(f"value = {text}")["value"]
    with suppress(ValueError):
        return [*map(float, text.split(","))] if "," in text else float(text)
    return text
