"""The methods that make a tile, and their limits. It imports nothing heavy, so that the command line can read it."""

from typing import NamedTuple


class TileMethod(NamedTuple):
    usual_side: int
    least_side: int
    most_side: int
    least_photo: int


MIN_SIDE = 16
# The first is the default.
METHODS = {
    "graphcut": TileMethod(1024, MIN_SIDE, 8192, 32),
    "stats": TileMethod(256, MIN_SIDE, 2048, 64),
    "code": TileMethod(256, 128, 2048, 128),
    "neural": TileMethod(256, 32, 2048, 64),
}
PLACEMENTS = ("sub-patch", "whole", "random")
CODE_LENGTH = 200
MAX_TILES, MAX_MODEL_SIDE, MAX_MODEL_PIXELS = 16, 4096, 4096**2
