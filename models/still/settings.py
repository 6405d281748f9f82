"""An animated still's settings and limits, which `--help` reads."""

from unstill.models.settings import Number

MOTIONS = ("flow", "ripple", "sway", "flicker")
ROOTS = ("auto", "bottom", "top", "left", "right")
MAX_ARROWS, MAX_VELOCITY = 64, 2.0
MIN_SIDE, USUAL_SIDE, MAX_SIDE = 32, 1920, 4096

STILL_SETTINGS = (
    Number("speed", 1.0, "how fast it moves", 0, 16),
    Number("liveliness", 1.0, "how much it moves, from the photo itself to full", 0, 1),
    Number("wind", 0.5, "the strength of ripples and sway, from calm to a gale", 0, 1),
)
