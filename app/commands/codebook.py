"""`unstill codebook`."""

from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from unstill.app.media.image.files import read_image
from unstill.app.media.image.signatures import IMAGE_SUFFIXES
from unstill.app.media.model_files import save_contents
from unstill.app.system.console import Console
from unstill.app.system.files import check_target
from unstill.models.chance import chance
from unstill.models.errors import UnstillError, error_context
from unstill.models.planes import Array
from unstill.models.reporter import Reporter
from unstill.models.texture.code.codebook import Codebook, patch_vectors
from unstill.models.texture.photo import Photo, luma


def run(args: Namespace) -> None:
    if not args.folder.is_dir():
        raise UnstillError(f"{args.folder}: there is no such folder; name one that holds pictures")
    if args.patches <= args.length:
        raise UnstillError(f"{args.patches} patches are too few for --length {args.length}; give more --patches")
    paths = sorted(path for path in args.folder.rglob("[!.]*") if path.suffix.lower() in IMAGE_SUFFIXES)
    check_target(args.output, replace=args.yes, inputs=paths)
    console = Console()
    vectors = np.array(list(_vectors(paths, args.patches, console)))
    if len(vectors) <= args.length:
        raise UnstillError(f"{args.folder}: it has too few pictures of textures; add some of 128 pixels a side or more")
    codebook = Codebook.learn(vectors, args.length)
    save_contents(codebook.contents(), args.output)
    layers = f"{vectors.shape[1]} statistics become {len(codebook.emphasis)} numbers, and those {codebook.length}"
    console.note(f"Learned from {len(vectors)} patches: {layers}.")
    print(args.output)


def _vectors(paths: list[Path], patches: int, reporter: Reporter) -> Iterator[Array]:
    counts = np.diff(np.linspace(0, patches, len(paths) + 1).round().astype(int))
    for index, path in enumerate(reporter.track(paths, "Measuring", len(paths))):
        try:
            if counts[index]:
                photo = Photo.of(read_image(path)[..., :3])
                with error_context(path):
                    photo.check("code")
                yield from patch_vectors(luma(photo.pixels), counts[index], chance("patches", index))
        except UnstillError as error:
            reporter.note(f"Skipping {error}")
