"""What the page needs beyond the control interface. These routes are the page's own, and may change with it."""

import mimetypes
from collections.abc import Callable, Mapping
from importlib.resources import files
from urllib.parse import quote

from aiohttp import web

from unstill.app.control.confinement import inside
from unstill.app.control.descriptions import declaration
from unstill.app.control.routes import Topic
from unstill.app.inputs.devices import camera_names
from unstill.app.kinds.models import remark_on
from unstill.app.outputs.browser.page import Page
from unstill.app.studio import job_types, previews, project, uploads
from unstill.app.studio.editor import Editor
from unstill.app.studio.jobs import Job, Jobs
from unstill.app.studio.notes import Notes
from unstill.app.web.requests import body, field, off_loop
from unstill.models.settings import Json, Number

_MEDIA_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}
_SECONDS, _SIDE = Number("at", 0, "", 0, 10**7), Number("side", 160, "", 16, 1280)


class Routes:
    def __init__(self, editor: Editor, jobs: Jobs, preview: Page, notes: Notes, seed: int, *, token: bool) -> None:
        self._fixed = {"token": token}
        self._editor, self._jobs, self._preview, self._notes, self._seed = editor, jobs, preview, notes, seed
        self._actions: dict[str, Callable[[Json], object]] = {
            "add": lambda asked: editor.add(field(asked, "values", dict)),
            "remove": lambda asked: editor.remove(field(asked, "layer", int)),
            "move": lambda asked: editor.move(field(asked, "layer", int), field(asked, "to", int)),
            "output": lambda asked: editor.set_output(field(asked, "values", dict)),
            "undo": lambda _: editor.travel(back=True),
            "redo": lambda _: editor.travel(back=False),
            "make": lambda asked: jobs.add(self._job(asked)),
            "cancel": lambda asked: jobs.remove(field(asked, "job", int)),
            "live": lambda asked: editor.streams.start(field(asked, "address", str).strip(), editor.stage.format),
            "stop": lambda _: editor.streams.stop(),
            "files": lambda _: project.listing(editor.folder),
            "info": lambda asked: previews.file_info(inside(editor.folder, field(asked, "file", str))),
            "panel": lambda asked: editor.panel(field(asked, "layer", int), field(asked, "name", str)),
            "remark": lambda asked: self._remark(field(asked, "layer", int)),
            "neutral": lambda _: editor.stage.stack.recalibrate(),
            "cameras": lambda _: camera_names(),
            "options": lambda _: self._options(),
        }

    def extend(self, app: web.Application) -> Mapping[str, Topic]:
        app.router.add_get("/", self._page)
        app.router.add_get("/page/{name}", self._page)
        self._preview.add_routes(app, "/picture/")
        app.router.add_put("/studio/upload", self._upload)
        app.router.add_get("/studio/frame", self._frame)
        app.router.add_get("/studio/download", self._download)
        app.router.add_post("/studio/{action}", self._act)
        topics = {
            "project": lambda: self._editor.info() | self._fixed,
            "jobs": self._jobs.info,
            "notes": self._notes.recent,
        }
        return {name: Topic(read) for name, read in topics.items()}

    async def _page(self, request: web.Request) -> web.Response:
        name = request.match_info.get("name", "index.html")
        for file in (files(__package__) / "page").iterdir():
            if file.name == name:
                return web.Response(text=file.read_text("utf-8"), content_type=_MEDIA_TYPES[name.rpartition(".")[2]])
        raise web.HTTPNotFound

    async def _act(self, request: web.Request) -> web.Response:
        if (action := self._actions.get(request.match_info["action"])) is None:
            raise web.HTTPNotFound
        asked = await body(request)
        return web.json_response(await off_loop(lambda: action(asked)))

    async def _upload(self, request: web.Request) -> web.Response:
        return web.json_response(await uploads.receive(request, self._editor.folder))

    async def _frame(self, request: web.Request) -> web.Response:
        path = inside(self._editor.folder, request.query.get("file"))
        seconds, side = (_number(request, setting) for setting in (_SECONDS, _SIDE))
        data, media_type = await off_loop(lambda: previews.frame_of(path, seconds, round(side)))
        return web.Response(body=data, content_type=media_type, headers={"Cache-Control": "private, max-age=60"})

    async def _download(self, request: web.Request) -> web.FileResponse:
        path = inside(self._editor.folder, f"{project.EXPORTS}/{request.query.get('name', '')}")
        if not path.is_file():
            raise web.HTTPNotFound
        media_type = mimetypes.guess_type(path)[0] or "application/octet-stream"
        disposition = f"attachment; filename*=UTF-8''{quote(path.name)}"
        return web.FileResponse(path, headers={"Content-Type": media_type, "Content-Disposition": disposition})

    def _job(self, asked: Json) -> Job:
        kind, values = field(asked, "kind", str), field(asked, "values", dict, {})
        if kind == "export":
            return job_types.export_job(self._editor, values, self._seed)
        names, number = field(asked, "files", list), field(asked, "layer", int, None)
        if number is not None and len(names) == 1:
            return job_types.clip_job(self._editor, names[0], values, number)
        return job_types.card_job(self._editor, kind, names, values)

    def _remark(self, number: int) -> str:
        model = self._editor.layer(number).model
        return "" if model is None else remark_on(model)

    def _options(self) -> Json:
        export = [*map(declaration, job_types.EXPORT)]
        return {"cards": job_types.cards(), "export": export, "upload": uploads.MOST_BYTES}


def _number(request: web.Request, setting: Number) -> float:
    try:
        return setting.checked(float(request.query.get(setting.name, setting.default)))
    except ValueError:
        raise setting.refusal(request.query[setting.name]) from None
