"""What the studio needs to edit an animated still: its photo, and the marks on that."""

import base64

import numpy as np

from unstill.app.kinds.still.descriptor import BRUSHES
from unstill.app.media.image.files import image_bytes
from unstill.models.planes import Array, resized, size_within
from unstill.models.settings import Json
from unstill.models.still.model import AnimatedStill
from unstill.models.still.settings import MOTIONS

_SIDE = 960


def marks(model: AnimatedStill, _: None) -> Json:
    """By the names of the maker's options."""
    size, paint = size_within(_SIDE, float(model.format.aspect)), model.marks.paint
    masks = {
        option: _data_url(resized(paint[motion] * np.uint8(255), *size), "png")
        for option, motion in zip(BRUSHES, MOTIONS, strict=True)
        if motion in paint
    }
    return {
        "photo": _data_url(resized(model.photo, *size), "jpeg" if model.opaque else "png"),
        "masks": masks,
        "arrows": model.marks.arrows.astype(float).round(5).tolist(),
        "values": {"root": model.marks.root},
    }


def _data_url(pixels: Array, form: str) -> str:
    return f"data:image/{form};base64,{base64.b64encode(image_bytes(pixels, f'.{form}')).decode()}"
