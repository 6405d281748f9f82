"""The maze kind, and the options of `maze`."""

from dataclasses import dataclass, replace
from pathlib import Path

from unstill.app.kinds.descriptor import Card, DefaultPlacement, Download, Inputs, Kind, Lazy, Maker
from unstill.app.system import setting_types as typed
from unstill.models.maze.options import RouteOptions
from unstill.models.maze.settings import MAZE_SETTINGS
from unstill.models.options import option
from unstill.models.settings import Choice, File, Flag, Text, colour

PAGE = Choice("page", "a4", "the paper size of a PDF", ("a4", "letter"))
PAPER = Text(
    "paper",
    "white",
    "the colour behind a .png, .svg or .pdf, which may be transparent",
    "a colour",
    colour,
    flag=Flag("COLOUR"),
)


@dataclass(frozen=True)
class MazeOptions(RouteOptions):
    text: str | None = option(
        replace(typed.words("text", "draw these words, not an image"), flag=Flag("WORDS", rivals="subject"))
    )
    font: str | None = option(typed.font("font", "of the text: a .ttf or .otf file (default: a bold system font)"))


@dataclass(frozen=True)
class MazeFileOptions(MazeOptions):
    solution: Path | None = option(File("solution", None, "also write it solved, as a .png, .svg or .pdf", holds=()))
    page: str = option(PAGE)
    paper: tuple[int, ...] = option(PAPER)


KIND = Kind(
    name="maze",
    title="Maze",
    icon="M9 4h11v11M15 20H4V4M4 9h6v6M15 9v6h5",
    rank=2,
    settings=MAZE_SETTINGS,
    formats={"maze": Lazy("unstill.models.maze.model:restore")},
    maker=Maker(
        "maze",
        "make a maze whose solution draws a picture",
        (
            "maze cat.jpg -o cat.pdf --solution answer.pdf",
            'maze --text "Ada is 7" -o card.png --cells 120',
            "maze logo.png -o logo.unstill",
        ),
        Inputs("IMAGE", optional=True, rivals="subject"),
        MazeFileOptions,
        "a .png, .svg, .pdf or .json, or a model to play: .unstill",
        make=Lazy(f"{__package__}.maker:make"),
        write=Lazy(f"{__package__}.maker:write"),
    ),
    cards=(Card("Maze", "Its solution draws the image", {"picture": 3}, ("cells", "difficulty", "target", "invert")),),
    download=Download(
        "Maze to print",
        "The maze, and its solution as a second file",
        Lazy(f"{__package__}.formats:downloads"),
        (
            Choice("format", "pdf", "a PDF is for printing, and an SVG for a drawing program", ("pdf", "svg", "png")),
            PAGE,
        ),
    ),
    placement=DefaultPlacement(bottom={"fit": "contain"}),
)
