"""From photos to seamless tiles, by any method."""

from collections.abc import Callable, Sequence
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from unstill.app.kinds.texture.descriptor import TileOptions
from unstill.app.media.image import light
from unstill.app.media.image.deep import DeepImage, open_deep
from unstill.app.media.image.files import read_deep, read_image, read_mask
from unstill.app.media.image.pixels import pixels_of
from unstill.app.media.image.samples import at_depth, colour_and_alpha
from unstill.app.system.installers import extra_command
from unstill.models.errors import UnstillError, error_context
from unstill.models.planes import Array, white_of
from unstill.models.reporter import Reporter
from unstill.models.settings import Media
from unstill.models.texture import methods
from unstill.models.texture.courses import tile_cycles
from unstill.models.texture.photo import Drafts, Photo, Size
from unstill.models.texture.plane.model import Plane, plane_of

CODE = ".json"


class TileMaker:
    """Checks the options when it is made, and keeps the best drafts so far, so that it can be stopped at any time."""

    def __init__(self, photos: Sequence[Media], options: TileOptions) -> None:
        _check(photos, options)
        self.photos, self.options = photos, options
        method = methods.METHODS[options.method]
        self.size: Size = options.size or (method.usual_side, method.usual_side)
        if not method.least_side <= min(self.size) <= max(self.size) <= method.most_side:
            raise UnstillError(
                f"--size is out of range here; give {method.least_side} to {method.most_side} pixels a side"
            )
        self.sources: list[Any] = []  # a `Photo` for each tile, or its code
        self.deep: list[Media] = []  # the photos of more than 8 bits
        self.linear: list[Media] = []  # those of them that hold linear light
        self._drafts: dict[int, Callable[[], list[Array]]] = {}

    def read(self) -> None:
        options = self.options
        if options.codebook is None:
            self.sources = [self._read(path) for path in self.photos]
            return
        from unstill.app.kinds.texture.code_files import load_code, load_codebook
        from unstill.models.texture.code.synthesis import encode

        self.codebook = load_codebook(options.codebook)
        for path in self.photos:
            with error_context(path):
                if isinstance(path, Path) and is_code(path):
                    self.sources.append(load_code(path, self.codebook))
                else:
                    self.sources.append(encode(self._read(path), self.codebook))
        if options.mix is not None:
            self.sources = [(1 - options.mix) * self.sources[0] + options.mix * self.sources[1]]

    def run(self, reporter: Reporter) -> None:
        synthesise = self._method(reporter)
        for path in self.deep if self.options.method == "code" else ():
            reporter.note(f"{path}: a code keeps only 8 bits of it; any other --method keeps its depth")
        for index, (path, source) in enumerate(zip(self.photos, self.sources, strict=False)):
            with error_context(path):
                for draft in synthesise(
                    source, self.size, self.options.seed + index, reporter, steps=self.options.steps
                ):
                    self._drafts[index] = draft

    def tiles(self) -> list[list[Array]]:
        """Each one that is whole so far, followed by its maps. A tile of linear light is linear too."""
        tiles = [draft() for draft in self._drafts.values()]
        for path, images in zip(self.photos, tiles, strict=False):
            if path in self.linear:
                images[0] = light.decoded(images[0])
        return tiles

    def shown(self, tile: Array, index: int = 0) -> Array:
        """One of `tiles`, as 8-bit RGB."""
        pixels = at_depth(light.encoded(tile) if self.photos[index] in self.linear else tile, np.uint8)
        return np.repeat(pixels, 3 // pixels.shape[2], axis=2)

    def check_fits_model(self, name: object) -> None:
        count, (width, height) = len(self.photos), self.size
        if max(self.size) > methods.MAX_MODEL_SIDE:
            least = methods.METHODS[self.options.method].least_side
            raise UnstillError(f"--size is out of range here; give {least} to {methods.MAX_MODEL_SIDE} pixels a side")
        if count > methods.MAX_TILES or count * width * height > methods.MAX_MODEL_PIXELS:
            limits = f"{methods.MAX_TILES} tiles, with as many pixels in all as 4096x4096"
            raise UnstillError(f"{name}: a model holds {limits}; give fewer photos, or a smaller --size")

    def model(self, tiles: Sequence[Sequence[Array]]) -> Plane:
        courses = [tile_cycles(one.pixels, self.size) for one in self.sources[: len(tiles)] if isinstance(one, Photo)]
        return plane_of([self.shown(images[0], index) for index, images in enumerate(tiles)], courses)

    def _read(self, path: Media) -> Photo:
        """In sRGB, where seams are judged as the eye sees them, and at its own depth if the method keeps that."""
        if isinstance(path, Path):
            deep = open_deep(path)
        else:
            deep = DeepImage(pixels_of(path).deep()) if pixels_of(path).array.dtype == np.uint16 else None
        if deep:
            self.deep.append(path)
        if deep is None or self.options.method == "code":
            return _photo(path, read_image(path), self.options)
        if deep.linear:
            self.linear.append(path)
        return _photo(path, deep.shown(), self.options)

    def _method(self, reporter: Reporter) -> Callable[..., Drafts]:
        """Each is imported on use, since each has its own libraries."""
        options = self.options
        if options.method == "graphcut":
            from unstill.models.texture.graphcut import synthesis as graphcut

            placement = options.placement or methods.PLACEMENTS[0]
            return partial(graphcut.synthesise, placement=placement, flips=options.flips, turns=options.turns)
        if options.method == "stats":
            from unstill.models.texture.stats import synthesis as stats

            return stats.synthesise
        if options.method == "code":
            from unstill.models.texture.code import synthesis as code

            return partial(code.synthesise, codebook=self.codebook)
        return _neural(options.weights, reporter)


def is_code(path: Media) -> bool:
    return isinstance(path, Path) and path.suffix.lower() == CODE


def _photo(path: Media, samples: Array, options: TileOptions) -> Photo:
    colour, alpha = map(np.ascontiguousarray, colour_and_alpha(samples))
    shape, usable = colour.shape[:2], np.asarray((alpha >= white_of(alpha.dtype) / 2).all(axis=2))
    if options.method != "graphcut" and not usable.all():
        raise UnstillError(f"{path}: {options.method} can't leave its transparent parts out; crop it, or use graphcut")
    if options.mask:
        usable &= cv2.resize(read_mask(options.mask), shape[::-1]) >= 128
    maps = [_read_map(one, path, shape) for one in options.map]
    photo = Photo(colour, usable, maps) if colour.dtype == np.uint8 else Photo.of_deep(colour, usable, maps)
    with error_context(path):
        photo.check(options.method)
    return photo.evenly_lit() if options.even else photo


def _check(photos: Sequence[Media], options: TileOptions) -> None:
    for setting in options.declared():
        owner = setting.flag.group
        if owner not in ("", options.method) and getattr(options, setting.name) != setting.default:
            raise UnstillError(f"--{setting.name} is not for {options.method}; leave it out, or give --method {owner}")
    if options.method != "code" and (code := next(filter(is_code, photos), None)):
        raise UnstillError(f"{code}: this names a code; give --method code and its --codebook")
    if options.method == "code" and options.codebook is None:
        raise UnstillError("--method code needs a --codebook; make one with `unstill codebook`")
    if options.mix is not None and len(photos) != 2:
        raise UnstillError("--mix lies between two textures; give two photos or codes")
    if options.mask and len(photos) > 1:
        raise UnstillError(f"{options.mask}: a mask fits one photo; make each one's blemishes transparent instead")


def _neural(wanted: str | None, reporter: Reporter) -> Callable[..., Drafts]:
    if not (find_spec("torch") and find_spec("huggingface_hub")):
        raise UnstillError(f"--method neural needs an extra; run `{extra_command('neural')}`")
    from unstill.app.kinds.texture.vgg_weights import weights
    from unstill.models.texture.neural import synthesis as neural
    from unstill.models.texture.neural.vgg import Vgg

    name, arrays = weights(wanted, reporter)
    with error_context(name):
        network = Vgg(arrays)
    reporter.note(f"Using {network.name} from {name}, on the {'CPU' if network.device == 'cpu' else 'GPU'}.")
    return partial(neural.synthesise, network=network)


def _read_map(path: Media, photo: Media, shape: tuple[int, ...]) -> Array:
    image = read_deep(path)
    if image.shape[:2] != shape:
        sizes = f"it is {image.shape[1]}x{image.shape[0]}, and {photo} is {shape[1]}x{shape[0]}"
        raise UnstillError(f"{path}: {sizes}; give a map of the photo's size")
    return image
