"""From a clip, photos or a camera to an avatar."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path

from unstill.app.inputs.camera import Camera, camera_address
from unstill.app.kinds.face import captures
from unstill.app.kinds.face.descriptor import AvatarOptions
from unstill.app.kinds.face.weights import load_weights
from unstill.app.media.folders import with_contents
from unstill.app.media.model_files import save_model
from unstill.app.media.types import media_type
from unstill.app.system.files import Replace, check_target
from unstill.models.errors import UnstillError, error_context
from unstill.models.face.anatomy import WIDE_ENOUGH
from unstill.models.face.capture_set import CaptureSet
from unstill.models.face.learn import learn
from unstill.models.face.limits import METHODS
from unstill.models.face.model import Avatar
from unstill.models.reporter import SILENT, Reporter
from unstill.models.settings import Media


def write(
    inputs: Sequence[Media], options: AvatarOptions, path: Path, replace: Replace, reporter: Reporter
) -> Iterator[Path]:
    check_target(
        path, replace=replace, inputs=with_contents([*inputs, options.camera and camera_address(options.camera)])
    )
    save_model(make(inputs, options, reporter), path)
    yield path


def make(inputs: Sequence[Media], options: AvatarOptions, reporter: Reporter) -> Avatar:
    if bool(inputs) == bool(options.camera):
        raise UnstillError("an avatar is made from a clip, from photos or from --camera; give one of these")
    if (options.views or 0) > (most := METHODS[options.method].most_views):
        raise UnstillError(f"the {options.method} method takes up to {most} views; give fewer --views")
    if options.camera:
        name, weights = "the camera", load_weights(reporter)
        with closing(Camera(camera_address(options.camera), SILENT)) as camera:
            camera.wait(reporter)
            capture_set = captures.of_camera(camera, options.duration, reporter)
    else:
        capture_set = _of_files(captures.files_of(inputs), options, reporter)
        name, weights = str(inputs[0]) if len(inputs) == 1 else "the photos", load_weights(reporter)
    with error_context(name):
        avatar = learn(capture_set, weights, options.method, options.views, reporter)
    if not avatar.depth_from_views:
        turns = avatar.info()["turns"]
        reporter.note(f"The views span under {WIDE_ENOUGH} degrees: depth is the tracker's guess, and it turns {turns}")
    if avatar.articulation.lead is not None:
        reporter.note("Its mouth is fitted to the speech in the clip, for when audio drives it")
    if lacks := avatar.lacks():
        reporter.note(f"It has {'; '.join(lacks)}. It works, but would look better with them")
    return avatar


def _of_files(files: Sequence[Media], options: AvatarOptions, reporter: Reporter) -> CaptureSet:
    types = [*map(media_type, files)]
    if types == ["clip"]:
        return captures.of_clip(files[0], options.start, options.duration, reporter)
    for file, type_ in zip(files, types, strict=True):
        if type_ != "picture":
            raise UnstillError(f"{file}: this is not a photo; give one clip, or photos alone")
    return captures.of_photos(files)
