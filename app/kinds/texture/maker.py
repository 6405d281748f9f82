"""What `unstill tile` is asked for: checked before any long work, and then set going."""

from argparse import Namespace
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import cv2
import numpy as np

from unstill.app.media.image.files import WRITTEN_SUFFIXES, read_deep, read_image, read_mask
from unstill.app.media.model_files import SUFFIX as MODEL
from unstill.models.errors import UnstillError, error_context
from unstill.models.planes import Array
from unstill.models.reporter import Reporter
from unstill.models.texture import methods
from unstill.models.texture.photo import Drafts, Photo, Size

CODE = ".json"
_OWNERS = {
    "graphcut": ("map", "mask", "flips", "turns", "placement"),
    "code": ("codebook", "mix"),
    "neural": ("weights",),
}


def checked_size(args: Namespace) -> Size:
    """The tile's size, once the flags are known to agree."""
    for owner, flags in _OWNERS.items():
        for flag in flags:
            if owner != args.method and getattr(args, flag) is not None and getattr(args, flag) is not False:
                raise UnstillError(f"--{flag} is not for {args.method}; leave it out, or give --method {owner}")
    kind, count = args.output.suffix.lower(), len(args.photos)
    if kind not in (MODEL, CODE, *WRITTEN_SUFFIXES):
        raise UnstillError(f"{args.output}: end its name with {', '.join(WRITTEN_SUFFIXES)} or, for a model, {MODEL}")
    if args.method != "code" and (codes := [p for p in (*args.photos, args.output) if p.suffix.lower() == CODE]):
        raise UnstillError(f"{codes[0]}: this names a code; give --method code and its --codebook")
    if args.method == "code" and args.codebook is None:
        raise UnstillError("--method code needs a --codebook; make one with `unstill codebook`")
    if args.mix is not None and count != 2:
        raise UnstillError("--mix lies between two textures; give two photos or codes")
    if count > 1 and kind != MODEL and args.mix is None:
        raise UnstillError(f"{args.output}: several photos make a model that morphs; end its name with {MODEL}")
    if args.map and kind == MODEL:
        raise UnstillError(f"{args.output}: a model has no use for a --map; write a picture, or leave it out")
    if args.mask and count > 1:
        raise UnstillError(f"{args.mask}: a mask fits one photo; make each one's blemishes transparent instead")
    method = methods.METHODS[args.method]
    size: Size = args.size or (method.usual_side, method.usual_side)
    most = min(method.most_side, methods.MAX_MODEL_SIDE) if kind == MODEL else method.most_side
    if not method.least_side <= min(size) <= max(size) <= most:
        raise UnstillError(f"--size is out of range here; give {method.least_side} to {most} pixels a side")
    if kind == MODEL and (count > methods.MAX_TILES or count * size[0] * size[1] > methods.MAX_MODEL_PIXELS):
        limits = f"{methods.MAX_TILES} tiles, with as many pixels in all as 4096x4096"
        raise UnstillError(f"{args.output}: a model holds {limits}; give fewer photos, or a smaller --size")
    return size


def read_photo(path: Path, args: Namespace) -> Photo:
    pixels = read_image(path)
    shape, usable = pixels.shape[:2], pixels[..., 3] >= 128
    if args.method != "graphcut" and not usable.all():
        raise UnstillError(f"{path}: {args.method} can't leave its transparent parts out; crop it, or use graphcut")
    if args.mask:
        usable &= cv2.resize(read_mask(args.mask), shape[::-1]) >= 128
    photo = Photo(
        np.ascontiguousarray(pixels[..., :3]), usable, [_read_map(name, path, shape) for name in args.map or ()]
    )
    with error_context(path):
        photo.check(args.method)
    return photo.evenly_lit() if args.even else photo


def maker(args: Namespace, reporter: Reporter) -> Callable[..., Drafts]:
    """The method that makes a tile from a photo. Each is imported on use, since each has its own libraries."""
    if args.method == "graphcut":
        from unstill.models.texture.graphcut import synthesis as graphcut

        placement = args.placement or methods.PLACEMENTS[0]
        return partial(graphcut.synthesise, placement=placement, flips=args.flips, turns=args.turns)
    if args.method == "stats":
        from unstill.models.texture.stats import synthesis as stats

        return stats.synthesise
    if not (find_spec("torch") and find_spec("huggingface_hub")):
        raise UnstillError('--method neural needs an extra; run `pip install ".[neural]"` in the clone')
    from unstill.app.kinds.texture.vgg_weights import weights
    from unstill.models.texture.neural import synthesis as neural
    from unstill.models.texture.neural.vgg import Vgg

    name, arrays = weights(args.weights, reporter)
    with error_context(name):
        network = Vgg(arrays)
    reporter.note(f"Using {network.name} from {name}, on the {'CPU' if network.device == 'cpu' else 'GPU'}.")
    return partial(neural.synthesise, network=network)


def _read_map(path: Path, photo: Path, shape: tuple[int, ...]) -> Array:
    image = read_deep(path)
    if image.shape[:2] != shape:
        sizes = f"it is {image.shape[1]}x{image.shape[0]}, and {photo} is {shape[1]}x{shape[0]}"
        raise UnstillError(f"{path}: {sizes}; give a map of the photo's size")
    return image
