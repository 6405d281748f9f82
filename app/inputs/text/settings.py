"""How a layer of text looks."""

from unstill.app.system.setting_types import PIXELS
from unstill.models.settings import Choice, Number, Switch, Text, colour

USUAL_FONT_SIZE, USUAL_WIDTH = 56.0, 0.9

TEXT_SETTINGS = (
    Number("font_size", None, f"{PIXELS} (default: {USUAL_FONT_SIZE:g}, or to fit a given scale)", 1, 1000),
    Choice("align", "centre", "of its lines", ("left", "centre", "center", "right")),
    Switch("wrap", True, "false keeps a long line whole"),
    Number("outline", 0, f"its width, {PIXELS}", 0, 50),
    Text("outline_colour", "black", "of the outline", "a colour", colour),
    Number("shadow", 0, f"how far down and right it falls, {PIXELS}", 0, 50),
    Text("shadow_colour", "#000000b0", "of the shadow", "a colour", colour),
    Text("box", "transparent", "a background behind the text", "a colour", colour),
    Number("box_padding", 12, f"between the text and its box's edge, {PIXELS}", 0, 200),
)
