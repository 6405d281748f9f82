"""An endless surface's settings."""

from unstill.models.settings import Number, Numbers

TEXTURE_SETTINGS = (
    Number("speed", 1.0, "how fast it drifts, spins and morphs", 0, 16),
    Numbers(
        "drift", (-24, -9), "how far it moves each second, right and down, in the tile's pixels", -2000, 2000, (2,)
    ),
    Number("zoom", 1.0, "the size of the tile's pixels, in an output 720 pixels high", 0.02, 16),
    Number("angle", 0.0, "degrees that the plane is turned clockwise", -360, 360),
    Number("spin", 0.0, "degrees that it turns each second", -360, 360),
    Number("hold", 6.0, "seconds that each of several tiles shows alone", 0, 86400),
    Number("melt", 4.0, "seconds that one tile takes to become the next", 0.1, 86400),
)
