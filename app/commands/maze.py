"""`unstill maze`."""

from argparse import Namespace
from contextlib import ExitStack, suppress
from pathlib import Path

import cv2

from unstill.app.inputs.stills import Lettering
from unstill.app.kinds.maze.formats import check_name, encoded
from unstill.app.media.image.files import read_image
from unstill.app.system.console import Console
from unstill.app.system.files import check_target, writing
from unstill.models.errors import UnfitInputError, UnstillError, error_context
from unstill.models.maze.make import make_maze
from unstill.models.maze.options import OPTIONS
from unstill.models.planes import Array

_BLACK = 0, 0, 0, 255
_BOLD_FONTS = ("DejaVuSans-Bold.ttf", "arialbd.ttf", "Arial Bold.ttf", "LiberationSans-Bold.ttf")
_TEXT_SIDE = 2000  # pixels
_POOR_MATCH = 0.3


def run(args: Namespace) -> None:
    font = Path(args.font) if args.font and Path(args.font).exists() else args.font
    files = [(args.output, False), *([(args.solution, True)] if args.solution else [])]
    if args.solution and args.solution.resolve() == args.output.resolve():
        raise UnstillError(f"{args.solution}: the solution would replace the maze; give each a name of its own")
    for path, solved in files:
        check_name(path, solved=solved)
        check_target(path, replace=args.yes, inputs=[args.picture, font if isinstance(font, Path) else None])
    options = {option.name: value for option in OPTIONS if (value := getattr(args, option.name)) is not None}
    name, console = args.picture or "--text", Console()
    with error_context(name):
        picture = read_image(args.picture) if args.picture else _lettered(args.text, font)
        maze = make_maze(picture, args.seed, console, **options)
    with ExitStack() as drafts:  # neither file appears unless both can be written
        for path, solved in files:
            file = drafts.enter_context(writing(path))
            file.write(encoded(maze, path, solved=solved, page=args.page))
            file.flush()
    if maze.mismatch > _POOR_MATCH:
        console.note(f"{name}: the route follows it only roughly at {maze.width}x{maze.height}; try more --cells")
    for path, _ in files:
        print(path)


def _lettered(text: str, font: Path | str | None) -> Array:
    """Black words on nothing, with a margin."""
    lettering = _lettering(text, font)
    layout = lettering.format.layout
    zoom = _TEXT_SIDE / max(layout.width, layout.height)
    words = lettering.at_size(max(1, round(layout.width * zoom)), max(1, round(layout.height * zoom)))
    margin = _TEXT_SIDE // 30
    return cv2.copyMakeBorder(words, margin, margin, margin, margin, cv2.BORDER_CONSTANT)


def _lettering(text: str, font: Path | str | None) -> Lettering:
    for bold in () if font else _BOLD_FONTS:
        with suppress(UnfitInputError):
            return Lettering(text, _BLACK, bold)
    return Lettering(text, _BLACK, font)
