"""A maze's settings."""

from unstill.models.settings import SPEED, Number, Text, colour

MAZE_SETTINGS = (
    SPEED,
    Number("solve", 30.0, "seconds that the route takes from start to goal", 0.1, 86400),
    Number("hold", 6.0, "seconds that the solved maze stays, before it fades and begins again", 0, 86400),
    Number("reveal", 0.5, "how strongly the rest of the image shows once the maze is solved", 0, 1),
    Text("paper", "#fbf8f1", "the colour of the floor, which may be transparent", "a colour", colour),
    Text("walls", "#2b2f3a", "the colour of the walls", "a colour", colour),
    Text("trail", "#f0483e", "the colour of the route's head, and of the route outside the image", "a colour", colour),
)
