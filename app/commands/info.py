"""`unstill info`."""

import json
from argparse import Namespace
from pathlib import Path
from typing import Any

from unstill.app.media.image.files import read_image, write_png
from unstill.app.media.image.signatures import images_in, is_image
from unstill.app.media.model_files import is_model, load_model
from unstill.app.media.video.clip import Clip
from unstill.app.system.files import check_target
from unstill.models.errors import UnstillError
from unstill.models.model import Model
from unstill.models.scene.anatomy import Anatomical


def run(args: Namespace) -> None:
    model = load_model(args.file, prefetch=False) if is_model(args.file) else None
    if args.sheet is not None:
        _write_sheet(model, args.file, args.sheet, replace=args.yes)
    info = _media_info(args.file) if model is None else model.info()
    files = images_in(args.file) if args.file.is_dir() else [args.file]
    info["bytes"] = sum(file.stat().st_size for file in files)
    if args.json:
        print(json.dumps(info, indent=1))
        return
    for name, value in info.items():
        if name in ("clean", "faults", "repeats_after"):  # `quality` has them in words
            continue
        if isinstance(value, list):
            print(f"{name:10} {len(value)}")
            for index, row in enumerate(value):
                print(f"{index:>12} " + ", ".join(f"{key} {_shown(cell)}" for key, cell in row.items()))
        elif value is not None:
            print(f"{name:10} {_shown(value)}")


def _write_sheet(model: Model | None, source: Path, path: Path, *, replace: bool) -> None:
    # Imported here, so that plain `info` needs no OpenGL.
    from unstill.app.kinds.face import sheet as face_sheet
    from unstill.app.kinds.scene import sheet as scene_sheet
    from unstill.models.face.model import Avatar

    if not isinstance(model, Anatomical | Avatar):
        raise UnstillError(
            f"{source}: --sheet shows a scene model or an avatar; make one with `unstill learn` or `face`"
        )
    if path.suffix.lower() != ".png":
        raise UnstillError(f"{path}: a sheet is a PNG picture; end its name with .png")
    check_target(path, replace=replace, inputs=[source])
    if isinstance(model, Avatar):
        write_png(path, face_sheet.draw_sheet(source.name, model))
    else:
        write_png(path, scene_sheet.draw_sheet(source.name, model.info(), model.format, model.anatomy()))


def _shown(value: object) -> str:
    return f"{round(value, 3):g}" if isinstance(value, float) else str(value)


def _media_info(path: Path) -> dict[str, Any]:
    if is_image(path):
        height, width = read_image(path).shape[:2]
        return {"kind": "picture", "width": width, "height": height}
    clip = Clip(path)
    layout, rate = clip.format.layout, clip.format.rate
    return {
        "kind": "clip",
        "width": layout.width,
        "height": layout.height,
        "fps": float(rate),
        "frames": clip.stated_frames,
        "duration": float(clip.stated_frames / rate),
    }
