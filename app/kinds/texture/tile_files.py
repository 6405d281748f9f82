"""Tiles as files: an image with its maps, a model, or a code."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from unstill.app.kinds.texture.descriptor import TileOptions
from unstill.app.kinds.texture.maker import CODE, TileMaker, is_code
from unstill.app.media.image import light
from unstill.app.media.image.files import WRITTEN_SUFFIXES, image_bytes
from unstill.app.media.image.samples import at_depth
from unstill.app.media.model_files import SUFFIX as MODEL
from unstill.app.media.model_files import save_model
from unstill.app.system.files import Replace, check_target, writing
from unstill.models.errors import UnstillError
from unstill.models.planes import Array
from unstill.models.reporter import Reporter
from unstill.models.settings import Media, Values
from unstill.models.texture.plane.model import Plane

_OF_FLOATS = (".tif", ".tiff", ".exr")


def write(
    photos: Sequence[Media], options: TileOptions, path: Path, replace: Replace, reporter: Reporter
) -> Iterator[Path]:
    """If interrupted, write the best drafts so far, and raise KeyboardInterrupt."""
    maker = TileMaker(photos, options)
    check_form(maker, path)
    maker.read()
    targets = checked_targets(maker, path, replace)
    if loss := _loss(maker, path):
        reporter.note(f"{path}: {loss}")
    try:
        if not is_code(path):
            maker.run(reporter)
    except KeyboardInterrupt:
        tiles = maker.tiles()
        reporter.note(f"Stopped: {f'the best so far goes in {path}' if tiles else 'no tile was whole yet'}.")
        if tiles:
            save(maker, tiles, targets)
            yield from targets
        raise
    save(maker, maker.tiles(), targets)
    yield from targets


def downloads(model: Plane, _: Values) -> dict[str, bytes]:
    names = [f"-{number}" * (len(model.tiles) > 1) for number in range(1, len(model.tiles) + 1)]
    return {f"{name}.png": image_bytes(tile, ".png") for name, tile in zip(names, model.tiles, strict=True)}


def check_form(maker: TileMaker, path: Path) -> None:
    form, options = path.suffix.lower(), maker.options
    if form not in (MODEL, CODE, *WRITTEN_SUFFIXES):
        raise UnstillError(f"{path}: end its name with {', '.join(WRITTEN_SUFFIXES)} or, for a model, {MODEL}")
    if form == CODE and options.method != "code":
        raise UnstillError(f"{path}: this names a code; give --method code and its --codebook")
    if form != MODEL and len(maker.photos) > 1 and options.mix is None:
        raise UnstillError(f"{path}: several photos make a model that morphs; end its name with {MODEL}")
    if form == MODEL:
        if options.map:
            raise UnstillError(f"{path}: a model has no use for a --map; write an image, or leave it out")
        maker.check_fits_model(path)


def checked_targets(maker: TileMaker, path: Path, replace: Replace) -> list[Path]:
    """The output, and beside it a file for each map, in a format that holds its depth."""
    targets, options = [path], maker.options
    for number, source in enumerate(options.map):
        floats = maker.sources[0].maps[number].dtype.kind == "f"
        suffix = ".png" if not floats else ".exr" if path.suffix.lower() == ".exr" else ".tif"
        name = source.stem if isinstance(source, Path) else f"map{number + 1}"
        targets.append(path.with_name(f"{path.stem}-{name}{suffix}"))
        if targets[-1] in targets[:-1]:
            raise UnstillError(f"{source}: another map would also be written as {targets[-1]}; rename one of them")
    for target in targets:
        check_target(target, replace=replace, inputs=[*maker.photos, *options.map, options.mask, options.codebook])
    return targets


def save(maker: TileMaker, tiles: Sequence[Sequence[Array]], targets: Sequence[Path]) -> None:
    if is_code(targets[0]):
        from unstill.app.kinds.texture.code_files import save_code

        save_code(maker.sources[0], maker.codebook, targets[0])
    elif targets[0].suffix.lower() == MODEL:
        save_model(maker.model(tiles), targets[0])
    else:
        save_images(tiles[0], targets, linear=bool(maker.linear))


def save_images(images: Sequence[Array], targets: Sequence[Path], *, linear: bool = False) -> None:
    """None replaces an older file until all are written, since a tile and its maps belong together."""
    with ExitStack() as files:
        for path, image in zip(targets, images, strict=True):
            file = files.enter_context(writing(path))
            file.write(image_bytes(_held(image, path.suffix.lower(), linear), path.suffix))
            file.flush()


def _held(image: Array, form: str, linear: bool) -> Array:
    """As deep as the format allows. `linear` tells what floats stand for; whole numbers are sRGB."""
    floats = image.dtype.kind == "f"
    if form in _OF_FLOATS:
        return light.decoded(at_depth(image, np.float32)) if form == ".exr" and not floats else image
    depth = np.uint16 if form == ".png" and image.dtype != np.uint8 else np.uint8
    return at_depth(light.encoded(image) if floats and linear else image, depth)


def _loss(maker: TileMaker, path: Path) -> str | None:
    """What the file won't keep of a deep photo."""
    form = path.suffix.lower()
    if not maker.deep or maker.options.method == "code" or form in _OF_FLOATS:
        return None
    deep = next(photo.deep for photo in maker.sources if photo.deep is not None)
    if deep.dtype.kind != "f":
        return (
            None if form == ".png" else f"this keeps 8 of the 16 bits of {maker.deep[0]}; a .png or .tif keeps them all"
        )
    kept = f"{16 if form == '.png' else 8} bits from black to white{', in sRGB' if maker.linear else ''}"
    return f"this keeps {kept}; an .exr or .tif keeps the floats of {maker.deep[0]} as they are"
