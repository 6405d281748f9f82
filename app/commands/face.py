"""`unstill face`."""

from argparse import Namespace
from pathlib import Path

from unstill.app.inputs.camera import camera_address
from unstill.app.kinds.face import captures
from unstill.app.kinds.face.weights import load_weights
from unstill.app.media.model_files import save_model
from unstill.app.show.assets import AssetCache
from unstill.app.show.tables import Table
from unstill.app.system.console import Console
from unstill.app.system.files import check_target
from unstill.models.errors import UnstillError, error_context
from unstill.models.face.anatomy import WIDE_ENOUGH
from unstill.models.face.capture_set import CaptureSet
from unstill.models.face.learn import learn
from unstill.models.face.limits import METHODS


def run(args: Namespace) -> None:
    console = Console()
    if bool(args.inputs) == bool(args.camera):
        raise UnstillError("an avatar is made from a clip, from photos or from --camera; give one of these")
    if (args.views or 0) > (most := METHODS[args.method].most_views):
        raise UnstillError(f"the {args.method} method takes up to {most} views; give fewer --views")
    inputs = captures.files_of(args.inputs)
    check_target(args.output, replace=args.yes, inputs=inputs)
    assets = AssetCache(console)
    capture_set = None if args.camera else _captures(inputs, args, assets)
    weights = load_weights(console)
    name = "the camera" if args.camera else args.inputs[0] if len(args.inputs) == 1 else "the photos"
    if capture_set is None:
        capture_set = captures.of_camera(assets.camera(camera_address(args.camera, Table({}))), args.duration, console)
    with error_context(name):
        avatar = learn(capture_set, weights, args.method, args.views, console)
    save_model(avatar, args.output)
    if not avatar.depth_from_views:
        turns = avatar.info()["turns"]
        console.note(f"The views span under {WIDE_ENOUGH} degrees: depth is the tracker's guess, and it turns {turns}")
    if lacks := avatar.lacks():
        console.note(f"It has {'; '.join(lacks)}. It makes do, but would look better with them")
    print(args.output)


def _captures(inputs: list[Path], args: Namespace, assets: AssetCache) -> CaptureSet:
    kinds = [assets.kind(path) for path in inputs]
    if kinds == ["clip"]:
        return captures.of_clip(inputs[0], args.start, args.duration, assets.reporter)
    for path, kind in zip(inputs, kinds, strict=True):
        if kind != "picture":
            raise UnstillError(f"{path}: this is not a photo; give one clip, or photos alone")
    return captures.of_photos(inputs)
