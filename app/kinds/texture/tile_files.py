"""Tiles as files: an image with its maps, a model, or a code."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path

from unstill.app.kinds.texture.descriptor import TileOptions
from unstill.app.kinds.texture.maker import CODE, TileMaker, is_code
from unstill.app.media.image.files import WRITTEN_SUFFIXES, image_bytes
from unstill.app.media.model_files import SUFFIX as MODEL
from unstill.app.media.model_files import save_model
from unstill.app.system.files import Replace, check_target, writing
from unstill.models.errors import UnstillError
from unstill.models.planes import Array
from unstill.models.reporter import Reporter
from unstill.models.settings import Media


def write(
    photos: Sequence[Media], options: TileOptions, path: Path, replace: Replace, reporter: Reporter
) -> Iterator[Path]:
    """If interrupted, write the best drafts so far, and raise KeyboardInterrupt."""
    maker = TileMaker(photos, options)
    check_form(maker, path)
    maker.read()
    targets = checked_targets(maker, path, replace)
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
        suffix = ".tif" if maker.sources[0].maps[number].dtype.kind == "f" else ".png"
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
        save_images(tiles[0], targets)


def save_images(images: Sequence[Array], targets: Sequence[Path]) -> None:
    """None replaces an older file until all are written, since a tile and its maps belong together."""
    with ExitStack() as files:
        for path, image in zip(targets, images, strict=True):
            file = files.enter_context(writing(path))
            file.write(image_bytes(image, path.suffix))
            file.flush()
