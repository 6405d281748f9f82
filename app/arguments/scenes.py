"""The commands that learn from a clip: `learn` and `detect`."""

from pathlib import Path
from typing import Any

from unstill.app.arguments.grammar import add_as_shot, add_command, add_encoder_flags, add_output, typed
from unstill.app.system import units
from unstill.models.kinds import SCENE_METHODS


def learn(commands: Any) -> None:
    examples = "learn lake.mp4 -o lake.unstill", "learn walk.mov -o fire.unstill --start 1:30 --mask flames.png"
    parser = add_command(commands, "learn", "turn a clip into a model file", *examples)
    parser.add_argument("clip", type=Path, metavar="CLIP")
    add_output(parser, "the model file, which usually ends in .unstill")
    add = parser.add_argument
    add("--start", type=typed(units.seconds), metavar="S", help="where to learn from (default: the steadiest place)")
    add(
        "--duration",
        type=typed(units.duration),
        metavar="S",
        help="how much to learn from (default: 8 s, or up to 30 s if that helps)",
    )
    add("--size", type=typed(units.size), metavar="WxH", help="scale the clip to fill this size first")
    add("--mask", type=Path, metavar="PICTURE", help="white may move, black stays still")
    add("--still", type=typed(units.seconds), metavar="S", help="the time in the clip that still parts show")
    add("--only-moving", action="store_true", help="lift snow, rain or smoke off its background, as an overlay")
    add("--method", choices=SCENE_METHODS, default=next(iter(SCENE_METHODS)), help="default: %(default)s")
    add_as_shot(parser)


def detect(commands: Any) -> None:
    parser = add_command(
        commands,
        "detect",
        "find what doesn't belong in a scene, as masks or a cut-out",
        "detect garden.unstill visitor.mp4 -o masks.mp4",
        "detect garden.unstill visitor.mp4 -o masks/%05d.png",
        "detect garden.unstill visitor.mp4 -o visitor.mov --cutout",
    )
    parser.add_argument("model", type=Path, metavar="MODEL", help="learned from the scene while it was empty")
    parser.add_argument("clip", type=Path, metavar="CLIP", help="the same view, with something in it")
    add_output(parser, "an .mp4, .mov or .mkv; for a cut-out a .mov, .webm or .mkv; or a name such as %%05d.png")
    parser.add_argument("--cutout", action="store_true", help="write the clip with alpha, not white on black")
    add_encoder_flags(parser).add_argument("--lossless", action="store_true", help="FFV1, in an .mkv")
