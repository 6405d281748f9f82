"""What `info` tells of a model, a clip or an image. A model's needs no OpenCV, so that is imported late."""

from pathlib import Path

from unstill.app.kinds.models import load_model
from unstill.app.kinds.registry import kinds
from unstill.app.media.image.signatures import images_in
from unstill.app.media.types import media_type
from unstill.app.system.files import Replace, check_target
from unstill.models.errors import UnstillError
from unstill.models.planes import Array
from unstill.models.settings import Json, Media


def info_of(source: Media, *, as_text: bool = False) -> Json:
    """`as_text` leaves out what other entries put into words."""
    if media_type(source) == "model":
        model = load_model(source, prefetch=False)
        left_out = kinds()[model.kind].json_only if as_text else ()
        info = {name: value for name, value in model.info().items() if name not in left_out}
    else:
        info = _image_info(source) if media_type(source) == "picture" else _clip_info(source)
    if isinstance(source, Path):
        info["bytes"] = sum(file.stat().st_size for file in (images_in(source) if source.is_dir() else [source]))
    return info


def contact_sheet(source: Media) -> Array:
    model = load_model(source, prefetch=False) if media_type(source) == "model" else None
    if model is None or (draw := kinds()[model.kind].sheet) is None:
        commands = " or ".join(f"`unstill {kind.maker.name}`" for kind in kinds().values() if kind.sheet and kind.maker)
        raise UnstillError(f"{source}: this has no contact sheet; make a model that has one with {commands}")
    return draw(Path(str(source)).name, model)


def write_contact_sheet(source: Media, path: Path, replace: Replace) -> None:
    if path.suffix.lower() != ".png":
        raise UnstillError(f"{path}: a contact sheet is a PNG image; end its name with .png")
    check_target(path, replace=replace, inputs=[source])
    from unstill.app.media.image.files import write_png

    write_png(path, contact_sheet(source))


def _image_info(source: Media) -> Json:
    from unstill.app.media.image.files import read_image

    height, width = read_image(source).shape[:2]
    return {"kind": "picture", "width": width, "height": height}


def _clip_info(source: Media) -> Json:
    from unstill.app.media.video.clip import Clip

    clip = Clip(source)
    layout, rate, frames = clip.format.layout, clip.format.rate, clip.stated_frames
    size = {"width": layout.width, "height": layout.height}
    return {"kind": "clip", **size, "fps": float(rate), "frames": frames, "duration": float(frames / rate)}
