"""From a photo and its masks, or from a model that is to be edited, to an animated still."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from unstill.app.kinds.models import load_model
from unstill.app.kinds.still.descriptor import AnimateOptions
from unstill.app.media.image.files import read_image, read_mask
from unstill.app.media.types import media_type
from unstill.models.errors import UnfitInputError, UnstillError, error_context
from unstill.models.planes import Array, resized
from unstill.models.reporter import Reporter
from unstill.models.settings import Media
from unstill.models.still.make import animated, written
from unstill.models.still.marks import Marks
from unstill.models.still.model import AnimatedStill
from unstill.models.still.settings import MAX_ARROWS, MAX_SIDE, MAX_VELOCITY, MIN_SIDE, USUAL_SIDE

_SAME_SHAPE = 0.03  # of the aspect ratio
_LEAST_PAINT = 16  # pixels


@dataclass(frozen=True)
class _Fitting:
    """From the photo as it was given, on which marks are made, to the model's picture."""

    given: tuple[int, int]
    size: tuple[int, int]

    @property
    def _scaled(self) -> Array:
        """Large enough to cover. A photo that only loses an odd row or column keeps its pixels."""
        given, size = np.array(self.given), np.array(self.size)
        return given if (given - given % 2 == size).all() else np.rint(given * (size / given).max()).astype(int)

    def plane(self, pixels: Array) -> Array:
        """Of any size. It is cropped first, so that a narrow photo never grows beyond the model."""
        own, scaled = np.array(pixels.shape[1::-1]), self._scaled
        left, top = (scaled - self.size) // 2 * own // scaled
        width, height = np.maximum(np.rint(own / scaled * self.size).astype(int), 1)
        return np.ascontiguousarray(resized(pixels[top : top + height, left : left + width], *self.size))

    def arrows(self, given: Array) -> Array:
        arrows = (given * np.tile(self._scaled, 2) - np.r_[(self._scaled - self.size) // 2, 0, 0]) / np.tile(
            self.size, 2
        )
        for lost in given[(np.abs(arrows[:, :2] - 0.5) > 0.5 + 1.5 / np.array(self.size)).any(axis=1)]:
            raise UnfitInputError(f"--size crops away the arrow {written(lost)}; move it, or keep the photo's shape")
        return np.c_[arrows[:, :2].clip(0, 1), arrows[:, 2:].clip(-MAX_VELOCITY, MAX_VELOCITY)].astype(np.float32)


def make(inputs: Sequence[Media], options: AnimateOptions, reporter: Reporter) -> AnimatedStill:
    source = inputs[0]
    photo, old = _opened(source)
    with error_context(source):
        fitting = _fitting(photo, options.size, old is not None)
        if options.size is None and max(fitting.size) < max(fitting.given) - 1:
            reporter.note("{}: it is scaled down to {}x{}; --size chooses another".format(source, *fitting.size))
        model = animated(_fitted(photo, fitting), _marks(options, old, fitting, reporter), reporter)
    if "flow" in model.masks and "flow" not in model.marks.paint:
        reporter.note(
            f"{source}: the arrows' area is taken to be {model.masks['flow'].mean():.0%} of the picture; "
            "see it with `unstill info --sheet`, and correct it with --mask"
        )
    return model


def _opened(source: Media) -> tuple[Array, Marks | None]:
    if media_type(source) != "model":
        return read_image(source), None
    if not isinstance(model := load_model(source, prefetch=False), AnimatedStill):
        raise UnstillError(f"{source}: this is a {model.kind} model; give a photo, or a model that `animate` made")
    return model.photo, model.marks


def _fitting(photo: Array, size: tuple[int, int] | None, edited: bool) -> _Fitting:
    given = photo.shape[1], len(photo)
    shrink = 1 if edited else min(1, USUAL_SIDE / max(given))
    width, height = (side - side % 2 for side in size or [round(side * shrink) for side in given])
    if not MIN_SIDE <= min(width, height) <= max(width, height) <= MAX_SIDE:
        raise UnfitInputError(f"{width}x{height} is out of range; give a --size of {MIN_SIDE} to {MAX_SIDE} a side")
    return _Fitting(given, (width, height))


def _fitted(photo: Array, fitting: _Fitting) -> Array:
    if photo.shape[2] == 3 or photo[..., 3].min() == 255:
        return np.ascontiguousarray(fitting.plane(photo)[..., :3])
    if fitting.given == fitting.size:
        return photo
    return cv2.cvtColor(fitting.plane(cv2.cvtColor(photo, cv2.COLOR_RGBA2mRGBA)), cv2.COLOR_mRGBA2RGBA)


def _marks(options: AnimateOptions, old: Marks | None, fitting: _Fitting, reporter: Reporter) -> Marks:
    """What is given takes the place of what the model had."""
    files = {"flow": options.mask, "ripple": options.ripple, "sway": options.sway, "flicker": options.flicker}
    if len(options.flow) > MAX_ARROWS:
        raise UnfitInputError(f"it has {len(options.flow)} arrows; keep to {MAX_ARROWS}")
    arrows, paint = np.reshape(options.flow, (-1, 4)), {}
    if old is not None:
        arrows = arrows if len(arrows) or "flow" in options.without else old.arrows
        kept = {name: mask for name, mask in old.paint.items() if name not in options.without and not files[name]}
        paint = {name: _paint(mask * np.uint8(255), fitting) for name, mask in kept.items()}
    elif options.without:
        raise UnfitInputError("--without takes a motion out of a model, and this is a photo; leave it out")
    paint |= {name: _read_paint(file, fitting, reporter) for name, file in files.items() if file is not None}
    if options.root not in (None, "auto") and "sway" not in paint:
        raise UnfitInputError("--root is for what sways, and nothing does; give a mask with --sway, or leave it out")
    return Marks(fitting.arrows(arrows), paint, options.root or (old.root if old else "auto"))


def _read_paint(path: Media, fitting: _Fitting, reporter: Reporter) -> Array:
    mask, (width, height) = read_mask(path), fitting.given
    if mask.max() < 128:
        raise UnstillError(f"{path}: the mask is empty, since it is dark all over; paint what should move white")
    if abs(mask.shape[1] / len(mask) * height / width - 1) > _SAME_SHAPE:
        reporter.note(f"{path}: it is {mask.shape[1]}x{len(mask)}, so it is stretched over the {width}x{height} photo")
    with error_context(path):
        return _paint(mask, fitting)


def _paint(mask: Array, fitting: _Fitting) -> Array:
    paint = fitting.plane(mask) > 127
    if paint.sum() < _LEAST_PAINT:
        raise UnfitInputError("almost none of the mask is white within the picture; paint what should move more widely")
    return paint
