"""The methods that make an avatar, and how large one may be. The command line reads these, so they load nothing."""

from typing import NamedTuple


class AvatarMethod(NamedTuple):
    usual_views: int
    most_views: int


DEFAULT_METHOD = "regions"
# The thesis blends every view at once, and OpenGL 3.3 promises a shader no more than fifteen such inputs.
METHODS = {DEFAULT_METHOD: AvatarMethod(36, 100), "thesis": AvatarMethod(15, 15)}
MAX_SIDE = 1920  # larger pictures are scaled to this first
MAX_SPAN = 240  # pixels between the eyes' outer corners: a larger face is scaled down
MAX_VIEW_PIXELS = 36_000_000  # of all views together
MAX_VERTICES = 8000
MAX_SECONDS, MAX_PHOTOS = 60, 200
