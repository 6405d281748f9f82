"""From an image or words to a maze, and to its files."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

import cv2

from unstill.app.inputs.text.fonts import open_typeface
from unstill.app.inputs.text.lettering import Lettering, TextStyle
from unstill.app.kinds.maze.descriptor import MazeFileOptions, MazeOptions
from unstill.app.kinds.maze.formats import IMAGES, check_name, encoded
from unstill.app.kinds.maze.paths import WHITE
from unstill.app.media.image.files import read_image
from unstill.app.system.files import Replace, check_target, writing
from unstill.models.errors import UnfitInputError, UnstillError, error_context
from unstill.models.maze.make import make_maze
from unstill.models.maze.model import MazeModel
from unstill.models.planes import Array
from unstill.models.reporter import Reporter
from unstill.models.settings import Media

_BLACK = 0, 0, 0, 255
_BOLD_FONTS = ("DejaVuSans-Bold.ttf", "arialbd.ttf", "Arial Bold.ttf", "LiberationSans-Bold.ttf")
_TEXT_SIDE = 2000  # pixels
_POOR_MATCH = 0.3


def write(
    inputs: Sequence[Media], options: MazeFileOptions, output: Path, replace: Replace, reporter: Reporter
) -> Iterator[Path]:
    files = [(output, False), *([(options.solution, True)] if options.solution else [])]
    if options.solution and options.solution.resolve() == output.resolve():
        raise UnstillError(f"{options.solution}: the solution would replace the maze; give each a name of its own")
    for path, solved in files:
        check_name(path, solved=solved)
        check_target(path, replace=replace, inputs=[*inputs, _font(options)])
    if options.paper != WHITE and not any(path.suffix.lower() in IMAGES for path, _ in files):
        raise UnstillError(
            f"{output}: this keeps no --paper; give a model its colour as it plays, with --set paper=..."
        )
    maze = make(inputs, options, reporter)
    with ExitStack() as drafts:  # neither file appears unless both can be written
        for path, solved in files:
            file = drafts.enter_context(writing(path))
            file.write(encoded(maze, path, solved=solved, page=options.page, paper=options.paper))
            file.flush()
    yield from (path for path, _ in files)


def make(inputs: Sequence[Media], options: MazeOptions, reporter: Reporter) -> MazeModel:
    if bool(inputs) == bool(options.text):
        raise UnstillError("a maze is made from an image or from --text; give one of these")
    name = inputs[0] if inputs else "--text"
    with error_context(name):
        maze = make_maze(
            _lettered(options.text, _font(options)) if options.text else read_image(inputs[0]), options, reporter
        )
    if maze.mismatch > _POOR_MATCH:
        reporter.note(f"{name}: the route follows it only roughly at {maze.width}x{maze.height}; try more --cells")
    return maze


def _font(options: MazeOptions) -> Path | str | None:
    return Path(options.font) if options.font and Path(options.font).exists() else options.font


def _lettered(text: str, font: Path | str | None) -> Array:
    """Black words on nothing, with a margin."""
    lettering = _lettering(text, font)
    lettering.check_complete()
    words = lettering.at_size(*(max(1, round(side * _TEXT_SIDE / max(lettering.extent))) for side in lettering.extent))
    margin = _TEXT_SIDE // 30
    return cv2.copyMakeBorder(words, margin, margin, margin, margin, cv2.BORDER_CONSTANT)


def _lettering(text: str, font: Path | str | None) -> Lettering:
    for bold in () if font else _BOLD_FONTS:
        with suppress(UnfitInputError):
            return Lettering(text, open_typeface(bold), TextStyle(_BLACK))
    return Lettering(text, open_typeface(font), TextStyle(_BLACK))
