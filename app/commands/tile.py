"""`unstill tile`."""

from argparse import Namespace
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from unstill.app.kinds.texture.maker import CODE, checked_size, maker, read_photo
from unstill.app.media.image.files import image_bytes
from unstill.app.media.model_files import SUFFIX as MODEL
from unstill.app.media.model_files import save_model
from unstill.app.system.console import Console
from unstill.app.system.files import check_target, writing
from unstill.models.errors import UnstillError, error_context
from unstill.models.planes import Array
from unstill.models.texture.courses import tile_cycles
from unstill.models.texture.photo import Drafts, Photo, Size
from unstill.models.texture.plane.model import plane_of


def run(args: Namespace) -> None:
    size = checked_size(args)
    if args.method == "code":
        _run_code(args, size)
        return
    photos = [read_photo(path, args) for path in args.photos]
    targets = _targets(args, photos[0].maps)
    _make(args, size, maker(args, Console()), photos, targets)


def _run_code(args: Namespace, size: Size) -> None:
    from functools import partial

    from unstill.app.kinds.texture.code_files import load_code, load_codebook, save_code
    from unstill.models.texture.code.synthesis import encode, synthesise

    codebook, codes = load_codebook(args.codebook), []
    for path in args.photos:
        with error_context(path):
            is_code = path.suffix.lower() == CODE
            codes.append(load_code(path, codebook) if is_code else encode(read_photo(path, args), codebook))
    if args.mix is not None:
        codes = [(1 - args.mix) * codes[0] + args.mix * codes[1]]
    targets = _targets(args, ())
    if args.output.suffix.lower() == CODE:
        save_code(codes[0], codebook, args.output)
        print(args.output)
    else:
        _make(args, size, partial(synthesise, codebook=codebook), codes, targets)


def _targets(args: Namespace, maps: Sequence[Array]) -> list[Path]:
    """The output, and beside it a file for each map, in a format that holds its depth."""
    targets = [args.output]
    for path, image in zip(args.map or (), maps, strict=True):
        suffix = ".tif" if image.dtype.kind == "f" else ".png"
        targets.append(args.output.with_name(f"{args.output.stem}-{path.stem}{suffix}"))
        if targets[-1] in targets[:-1]:
            raise UnstillError(f"{path}: another map would also be written as {targets[-1]}; rename one of them")
    for target in targets:
        check_target(target, replace=args.yes, inputs=[*args.photos, *(args.map or ()), args.mask, args.codebook])
    return targets


def _make(
    args: Namespace, size: Size, method: Callable[..., Drafts], sources: Sequence[Any], targets: list[Path]
) -> None:
    """If interrupted, write the best drafts so far, and raise KeyboardInterrupt."""
    console = Console()
    drafts: dict[int, Callable[[], list[Array]]] = {}

    def save() -> None:
        made = [draft() for draft in drafts.values()]
        if args.output.suffix.lower() == MODEL:
            courses = [tile_cycles(one.pixels, size) for one in sources[: len(made)] if isinstance(one, Photo)]
            save_model(plane_of([pictures[0] for pictures in made], courses), args.output)
        else:
            # None replaces an older file until all are written, since a tile and its maps belong together.
            with ExitStack() as files:
                for path, picture in zip(targets, made[0], strict=True):
                    file = files.enter_context(writing(path))
                    file.write(image_bytes(picture, path.suffix))
                    file.flush()
        print(*targets, sep="\n")

    try:
        for index, (path, source) in enumerate(zip(args.photos, sources, strict=False)):
            with error_context(path):
                for draft in method(source, size, args.seed + index, console, steps=args.steps):
                    drafts[index] = draft
    except KeyboardInterrupt:
        console.note(f"Stopped: {f'the best so far goes in {args.output}' if drafts else 'no tile was whole yet'}.")
        if drafts:
            save()
        raise
    save()
