"""The commands that study faces: `face` and `eyes`."""

from pathlib import Path
from typing import Any

from unstill.app.arguments.grammar import add_command, add_output, typed, whole
from unstill.app.system import units
from unstill.models.face.limits import DEFAULT_METHOD, MAX_SECONDS, METHODS


def face(commands: Any) -> None:
    parser = add_command(
        commands,
        "face",
        "turn a clip or photos of a face into an avatar, with its owner's consent",
        "face me.mp4 -o me.unstill",
        "face front.jpg smile.jpg left.jpg -o me.unstill",
        "face --camera 0 -o me.unstill",
        "play lake.mp4 me.unstill --camera 0 --set backdrop=none",
    )
    add = parser.add_argument
    add("inputs", nargs="*", type=Path, metavar="CLIP | PHOTO", help="one clip, or photos, or a folder of them")
    add("--camera", metavar="N|NAME|URL", help="film from this camera instead, with prompts")
    add_output(parser, "the model file, which usually ends in .unstill")
    add("--start", type=typed(units.seconds), metavar="S", help="where in the clip to begin")
    add("--duration", type=typed(units.duration), metavar="S", help=f"how much to use (default: up to {MAX_SECONDS} s)")
    add("--method", choices=METHODS, default=DEFAULT_METHOD, help="default: %(default)s")
    usual, most = METHODS[DEFAULT_METHOD]
    add("--views", type=whole(1, most), metavar="N", help=f"the most key views to keep (default: {usual})")


def eyes(commands: Any) -> None:
    examples = "eyes portraits/*.jpg -o eyes.png", "eyes one.mp4 other.mp4 -o eyes.png --json"
    parser = add_command(commands, "eyes", "class eyes by their lids and corners, and draw them again", *examples)
    parser.add_argument("inputs", nargs="+", type=Path, metavar="PHOTO | CLIP", help="faces that look at the camera")
    add_output(parser, "a .png sheet of the classes, and of each eye beside its redrawing")
    parser.add_argument("--json", action="store_true", help="print each eye's classes and scores as JSON")
