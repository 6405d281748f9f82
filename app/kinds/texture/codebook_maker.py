"""From many images of textures to a codebook."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from unstill.app.kinds.texture.descriptor import CodebookOptions
from unstill.app.media.image.files import read_image
from unstill.app.media.image.signatures import IMAGE_SUFFIXES
from unstill.app.media.model_files import save_contents
from unstill.app.system.files import Replace, check_target, is_folder
from unstill.models.chance import chance
from unstill.models.errors import UnstillError, error_context
from unstill.models.planes import Array
from unstill.models.reporter import Reporter
from unstill.models.settings import Media
from unstill.models.texture.code.codebook import Codebook, patch_vectors
from unstill.models.texture.photo import Photo, luma


def write(
    inputs: Sequence[Media], options: CodebookOptions, output: Path, replace: Replace, reporter: Reporter
) -> Iterator[Path]:
    """From every image under a folder or, in Python, from a list of them."""
    folder, paths = inputs[0], list(inputs)
    if len(inputs) == 1 and isinstance(folder, Path):
        if not is_folder(folder):
            raise UnstillError(f"{folder}: there is no such folder; name one that holds images")
        paths = [*sorted(path for path in folder.rglob("[!.]*") if path.suffix.lower() in IMAGE_SUFFIXES)]
    if options.patches <= options.length:
        raise UnstillError(f"{options.patches} patches are too few for --length {options.length}; give more --patches")
    check_target(output, replace=replace, inputs=paths)
    vectors = np.array(list(_vectors(paths, options.patches, reporter)))
    if len(vectors) <= options.length:
        raise UnstillError(f"{folder}: it has too few images of textures; add some of 128 pixels a side or more")
    codebook = Codebook.learn(vectors, options.length)
    save_contents(codebook.contents(), output)
    layers = f"{vectors.shape[1]} statistics become {len(codebook.emphasis)} numbers, and those {codebook.length}"
    reporter.note(f"Learned from {len(vectors)} patches: {layers}.")
    yield output


def _vectors(paths: list[Media], patches: int, reporter: Reporter) -> Iterator[Array]:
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
