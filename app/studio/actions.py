"""What the page can ask for, by name. Layers, audio and a playlist's turns are known by their ids."""

import base64
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from unstill.app.control.confinement import inside
from unstill.app.control.descriptions import declaration
from unstill.app.inputs.devices import camera_names
from unstill.app.inputs.microphone import MICROPHONE
from unstill.app.inputs.text.fonts import installed_fonts
from unstill.app.kinds.models import OpenModel, remark_on
from unstill.app.kinds.registry import makers
from unstill.app.media.audio.devices import microphones
from unstill.app.show import curves
from unstill.app.show import settings as declared
from unstill.app.studio import edits, exports, library, making, previews, scenes, uploads
from unstill.app.studio.drafts import Drafts
from unstill.app.studio.editor import Editor
from unstill.app.studio.jobs import Job, Jobs
from unstill.app.studio.page_state import TURN
from unstill.app.studio.scene_file import SceneFile
from unstill.app.web.requests import field
from unstill.models.errors import UnstillError
from unstill.models.model import ModelData
from unstill.models.settings import Json


class Request:
    """The fields of one, checked as they are read."""

    def __init__(self, body: Json) -> None:
        self.get = partial(field, body)

    def __getitem__(self, name: str) -> str:
        text: str = self.get(name, str)
        return text

    @property
    def values(self) -> Json:
        values: Json = self.get("values", dict, {})
        return values

    @property
    def masks(self) -> dict[str, bytes]:
        """From PNGs in data URLs."""
        try:
            urls = self.get("masks", dict, {})
            return {name: base64.b64decode(str(url).partition(",")[2], validate=True) for name, url in urls.items()}
        except ValueError:
            raise UnstillError("a mask did not arrive whole; paint it again") from None


def actions(editor: Editor, jobs: Jobs, drafts: Drafts, seed: int) -> Mapping[str, Callable[[Request], object]]:
    """Each answers with what JSON can hold, or with the bytes of a picture."""
    project = editor.project

    def scene(asked: Request) -> SceneFile:
        return project.file(name) if (name := asked.get("scene", str, None)) else editor.file

    def job(asked: Request) -> Job:
        if asked["kind"] == "export":
            return exports.export_job(editor, asked.get("form", str, "video"), asked.values, seed)
        files, layer = asked.get("files", list), asked.get("layer", str, None)
        return making.card_job(editor, scene(asked), asked["kind"], files, asked.values, asked.masks, layer)

    def draft(asked: Request) -> bytes:
        (kind, maker), source = making.maker_named(asked["kind"]), inside(editor.folder, asked["file"])
        values = making.card_values(editor, kind, source, asked.values, masks := asked.masks)
        return drafts.loop(maker, source, {**values, "size": asked["size"]}, masks)

    def delete(asked: Request) -> None:
        with editor.watched.lock:
            library.delete(project, jobs.open, asked.get("files", list))

    def used(_: Request) -> list[Json]:
        with editor.watched.lock:
            return library.with_users(project, jobs.open)

    def model(asked: Request) -> ModelData:
        if (found := editor.layer(asked["layer"]).model) is None:
            raise UnstillError("this layer has no model; choose one that was learned or made")
        return found

    def sheet(asked: Request) -> bytes:
        return drafts.sheet(OpenModel(model(asked), Path(editor.layer(asked["layer"]).values["source"]).name))

    return {
        "add": lambda asked: edits.add_layer(editor, asked.values, scene(asked)),
        "add-audio": lambda asked: edits.add_audio(editor, asked.values),
        "turn": lambda asked: edits.set_turn(editor, asked.get("id", str, None), asked.values),
        "remove": lambda asked: edits.remove(editor, asked["id"]),
        "move": lambda asked: edits.move(editor, asked["id"], asked["to"]),
        "output": lambda asked: editor.set_output(asked.values, restart=asked.get("restart", bool, False)),
        "undo": lambda _: editor.travel(back=True),
        "redo": lambda _: editor.travel(back=False),
        "new-scene": lambda asked: scenes.new_scene(editor, asked["title"]),
        "new-playlist": lambda asked: scenes.new_scene(editor, asked["title"], playlist=True),
        "duplicate-scene": lambda asked: scenes.duplicate(editor, asked["name"], asked["title"]),
        "rename-scene": lambda asked: scenes.rename(editor, asked["name"], asked["title"]),
        "delete-scene": lambda asked: scenes.delete(editor, asked["name"]),
        "switch": lambda asked: editor.switch(asked["name"]),
        "make": lambda asked: jobs.add(job(asked)),
        "revise": lambda asked: jobs.add(making.revision_job(editor, asked["layer"], asked.values)),
        "download": lambda asked: jobs.add(exports.download_job(editor, asked["layer"], asked.values)),
        "demo": lambda _: jobs.add(making.demo_job(editor)),
        "cancel": lambda asked: jobs.remove(asked.get("job", int)),
        "live": lambda asked: editor.streams.start(asked["address"].strip(), asked.get("key", str, "").strip()),
        "stop": lambda _: editor.streams.stop(),
        "files": lambda _: library.listing(editor.folder),
        "used": used,
        "delete": delete,
        "info": lambda asked: previews.file_info(inside(editor.folder, asked["file"])),
        "panel": lambda asked: editor.panel(asked["layer"], asked["name"]),
        "report": lambda asked: {"remark": remark_on(model(asked)), "info": model(asked).info()},
        "sheet": sheet,
        "draft": draft,
        "ready-drafts": lambda _: drafts.get_ready(),
        "neutral": lambda _: editor.stage.stack.recalibrate(),
        "cameras": lambda _: camera_names(),
        "microphones": lambda _: {f"{MICROPHONE}:{one['name']}": one["name"] for one in microphones()},
        "fonts": lambda _: {name: name for name in installed_fonts()},
        "options": lambda _: _options(),
    }


def _options() -> Json:
    """All that never changes."""
    options = (setting for maker in makers().values() for setting in maker.options.declared())
    settings = [*declared.every_layer_setting(), *declared.AUDIO, *options]
    return {
        "cards": making.cards(),
        **exports.offered(),
        "upload": uploads.MOST_BYTES,
        "audio": [*map(declaration, declared.AUDIO)],
        "turn": [*map(declaration, TURN)],
        "curves": {form: [*map(declaration, own)] for form, own in curves.FORMS.items()},
        "names": sorted({setting.name for setting in settings if "_" in setting.name}),
    }
