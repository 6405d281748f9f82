"""The command line's grammar. It imports nothing heavy, so that `--help` is instant."""

import argparse
import tomllib
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import Any, NoReturn, TypeVar

from unstill import __version__
from unstill.app import units
from unstill.app.layers.declarations import MAX_SEED, TURN
from unstill.app.live.flags import add_audio_flag, add_target_flags
from unstill.app.outputs.codecs import CODECS, DEFAULT_CRF, DEFAULT_PRESET, PRESETS
from unstill.models.errors import UnstillError
from unstill.models.kinds import SCENE_METHODS
from unstill.models.settings import SCENE_SETTINGS, Numbers, Setting

T = TypeVar("T")

EXPORT_SECONDS, EXPORT_SEED = 60, 1


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see `{self.prog} --help`)\n")


def build_parser() -> Parser:
    parser = Parser(
        prog="unstill",
        description="A few seconds of water, fire or leaves become a scene that plays for ever.",
        epilog=_examples("demo", "play lake.mp4", "export lake.mp4 -o hour.mp4 --duration 1h"),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"unstill {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", title="commands")
    for declare in (_demo, _play, _export, _learn, _detect, _info, _doctor):
        declare(commands)
    return parser


def given_settings(args: argparse.Namespace) -> dict[str, Any]:
    return {s.name: value for s in (*SCENE_SETTINGS, TURN) if (value := getattr(args, s.name)) is not None} | dict(
        args.set
    )


def _demo(commands: Any) -> None:
    parser = _command(commands, "demo", "make some footage, learn it, and play it", "demo", "demo -o sea.mp4")
    _output(parser, "write a video, as it does by itself when there is no display", required=False)
    parser.add_argument("--duration", type=_typed(units.duration), metavar="S", help="how long to play or write")


def _play(commands: Any) -> None:
    examples = "play lake.mp4", "play lake.unstill --fullscreen --speed 0.5", "play lake.mp4 --to null --stats run.json"
    parser = _command(commands, "play", "play a clip or a model for ever", *examples)
    _sources(parser)
    add_target_flags(parser)
    add_audio_flag(parser)
    parser.add_argument("--fullscreen", action="store_true", help="fill the main monitor, and hide the cursor")
    parser.add_argument("--monitor", type=_whole(0, 63), metavar="N", help="fill this monitor; the main one is 0")
    parser.add_argument("--stats", type=Path, metavar="FILE.json", help="write the counts of frames at the end")
    _yes(parser)
    _run_flags(parser, duration="for ever", seed="a fresh one")
    _encoder_flags(parser)


def _export(commands: Any) -> None:
    parser = _command(
        commands,
        "export",
        "write a video or pictures of any length",
        "export lake.mp4 -o hour.mp4 --duration 1h",
        "export lake.mp4 -o loop.mp4 --duration 20 --loop",
        "export lake.mp4 logo.png -o sign.mp4 --set 2.scale=0.15 --set 2.at=0.9,0.1",
        "export plate.mov -o rest.mkv --continue --lossless",
        "export lake.unstill -o frames/%05d.png --duration 2",
    )
    _sources(parser)
    _output(
        parser, "an .mp4, .mov, .mkv, .webm or .gif; a .png for a still; or a name such as %%05d.png for a sequence"
    )
    add_audio_flag(parser)
    ends = parser.add_mutually_exclusive_group()
    ends.add_argument("--loop", action="store_true", help="make the end run into the start")
    ends.add_argument("--continue", dest="continues", action="store_true", help="go on from the clip's last frame")
    _run_flags(parser, duration=f"{EXPORT_SECONDS} s", seed=str(EXPORT_SEED))
    add = _encoder_flags(parser).add_argument
    add("--lossless", action="store_true", help="FFV1, in an .mkv")
    add("--codec", choices=CODECS, metavar="C", help=f"{', '.join(CODECS)} (default: by the file's ending)")
    add("--hardware", action="store_true", help="use a hardware encoder, if there is one")


def _learn(commands: Any) -> None:
    examples = "learn lake.mp4 -o lake.unstill", "learn walk.mov -o fire.unstill --start 1:30 --mask flames.png"
    parser = _command(commands, "learn", "turn a clip into a model file", *examples)
    parser.add_argument("clip", type=Path, metavar="CLIP")
    _output(parser, "the model file, which usually ends in .unstill")
    add = parser.add_argument
    add("--start", type=_typed(units.seconds), metavar="S", help="where to learn from (default: the steadiest place)")
    add("--duration", type=_typed(units.duration), metavar="S", help="how much to learn from (default: up to 8 s)")
    add("--size", type=_typed(units.size), metavar="WxH", help="scale the clip to fill this size first")
    add("--mask", type=Path, metavar="PICTURE", help="white may move, black stays still")
    add("--method", choices=SCENE_METHODS, default=next(iter(SCENE_METHODS)), help="default: %(default)s")
    _as_shot(parser)


def _detect(commands: Any) -> None:
    parser = _command(
        commands,
        "detect",
        "find what doesn't belong in a scene, as masks or a cut-out",
        "detect garden.unstill visitor.mp4 -o masks.mp4",
        "detect garden.unstill visitor.mp4 -o masks/%05d.png",
        "detect garden.unstill visitor.mp4 -o visitor.mov --cutout",
    )
    parser.add_argument("model", type=Path, metavar="MODEL", help="learned from the scene while it was empty")
    parser.add_argument("clip", type=Path, metavar="CLIP", help="the same view, with something in it")
    _output(parser, "an .mp4, .mov or .mkv; for a cut-out a .mov, .webm or .mkv; or a name such as %%05d.png")
    parser.add_argument("--cutout", action="store_true", help="write the clip with alpha, not white on black")
    _encoder_flags(parser).add_argument("--lossless", action="store_true", help="FFV1, in an .mkv")


def _info(commands: Any) -> None:
    parser = _command(commands, "info", "describe a model or a clip", "info lake.unstill", "info lake.unstill --json")
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.add_argument("--sheet", type=Path, metavar="FILE.png", help="draw what a model has learned")
    _yes(parser)


def _doctor(commands: Any) -> None:
    _command(commands, "doctor", "say what works on this machine, and how to get what is missing", "doctor")


def _run_flags(parser: Parser, *, duration: str, seed: str) -> None:
    add = parser.add_argument_group("the run (times read as 90, 1:30 or 1h)").add_argument
    add("--start", type=_typed(units.seconds), default=Fraction(0), metavar="S", help="how far into the scene to begin")
    add("--duration", type=_typed(units.duration), metavar="S", help=f"default: {duration}")
    add("--size", type=_typed(units.size), metavar="WxH", help="filled by the scene (default: its own)")
    add("--fps", type=_typed(units.rate), metavar="R", help="frames a second (default: the scene's own)")
    add("--seed", type=_whole(0, MAX_SEED), metavar="N", help=f"each seed is another scene (default: {seed})")
    add("--turn", type=_typed(_setting_reader(TURN)), metavar="D", help=f"{TURN.help}: 90, 180 or 270")
    add = parser.add_argument_group("the scene's settings").add_argument
    add(
        "--set",
        action="append",
        default=[],
        type=_typed(_assignment),
        metavar="NAME=VALUE",
        help="any setting of a scene file's layers; 2.NAME is the second's alone",
    )
    for setting in SCENE_SETTINGS:
        add(
            f"--{setting.name.replace('_', '-')}",
            type=_typed(_setting_reader(setting)),
            metavar="X,X,..." if isinstance(setting, Numbers) else "X",
            help=f"{setting.help}: {setting.low:g} to {setting.high:g} (default: 1)",
        )


def _encoder_flags(parser: Parser) -> Any:
    group = parser.add_argument_group("the encoder")
    group.add_argument("--preset", choices=PRESETS, metavar="P", help=f"x264's ({DEFAULT_PRESET}; live, ultrafast)")
    rate_control = group.add_mutually_exclusive_group()
    rate_control.add_argument("--crf", type=_whole(1, 51), metavar="N", help=f"lower is finer (default: {DEFAULT_CRF})")
    rate_control.add_argument("--bitrate", type=_typed(units.bit_rate), metavar="B", help="such as 6M or 6000k")
    return group


def _command(commands: Any, name: str, summary: str, *examples: str) -> Parser:
    parser: Parser = commands.add_parser(
        name,
        help=summary,
        description=f"{summary[0].upper()}{summary[1:]}.",
        epilog=_examples(*examples),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    return parser


def _examples(*lines: str) -> str:
    return "examples:\n" + "\n".join(f"  unstill {line}" for line in lines)


def _output(parser: Parser, description: str, *, required: bool = True) -> None:
    parser.add_argument("-o", "--output", type=Path, required=required, metavar="FILE", help=description)
    _yes(parser)


def _sources(parser: Parser) -> None:
    what = "a clip, a model, a picture or a scene file; several stack as layers, bottom first"
    parser.add_argument("sources", nargs="+", type=Path, metavar="SOURCE", help=what)
    _as_shot(parser)


def _as_shot(parser: Parser) -> None:
    parser.add_argument("--as-shot", action="store_true", help="neither steady a clip nor even out its exposure")


def _yes(parser: Parser) -> None:
    parser.add_argument("-y", "--yes", action="store_true", help="replace an existing file without asking")


def _typed(parse: Callable[[str], T]) -> Callable[[str], T]:
    """Have argparse show the parser's own message."""

    def read(text: str) -> T:
        try:
            return parse(text)
        except (ValueError, UnstillError) as error:
            raise argparse.ArgumentTypeError(str(error)) from error

    return read


def _whole(low: int, high: int) -> Callable[[str], int]:
    def read(text: str) -> int:
        if not (text.isdecimal() and low <= int(text) <= high):
            raise ValueError(f"{text!r} is not a whole number from {low} to {high}")
        return int(text)

    return _typed(read)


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
