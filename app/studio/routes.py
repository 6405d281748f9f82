"""What the page needs beyond the control interface. These routes are the page's own, and may change with it."""

import mimetypes
from collections.abc import Mapping
from importlib.resources import files
from urllib.parse import quote

from aiohttp import web

from unstill.app.control.confinement import inside
from unstill.app.control.routes import Topic
from unstill.app.engine.clocks import now
from unstill.app.outputs.browser.page import Page
from unstill.app.studio import page_state, previews, scenes, uploads
from unstill.app.studio.actions import Request, actions
from unstill.app.studio.drafts import Drafts
from unstill.app.studio.editor import Editor
from unstill.app.studio.jobs import Jobs
from unstill.app.studio.notes import Notes
from unstill.app.studio.project import EXPORTS
from unstill.app.web.requests import body, off_loop
from unstill.models.settings import Number

_MEDIA_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}
_SECONDS, _SIDE = Number("at", 0, "", 0, 10**7), Number("side", 160, "", 16, 1280)
_MOST_BYTES = 2**24  # of a request, which may hold painted masks


class Routes:
    def __init__(
        self, editor: Editor, jobs: Jobs, drafts: Drafts, preview: Page, notes: Notes, seed: int, *, token: bool
    ) -> None:
        self._fixed, self._actions = {"token": token}, actions(editor, jobs, drafts, seed)
        self._editor, self._jobs, self._preview, self._notes = editor, jobs, preview, notes

    def extend(self, app: web.Application) -> Mapping[str, Topic]:
        app.router.add_get("/", self._page)
        app.router.add_get("/page/{name}", self._page)
        self._preview.add_routes(app, "/picture/")
        app.router.add_put("/studio/upload", self._upload)
        app.router.add_get("/studio/frame", self._frame)
        app.router.add_get("/studio/download", self._download)
        app.router.add_post("/studio/{action}", self._act)
        editor = self._editor
        return {
            "project": Topic(lambda: editor.info() | self._fixed),
            "scenes": Topic(lambda: scenes.listed(editor.project), 0.25),
            "air": Topic(editor.streams.info),
            "levels": Topic(lambda: page_state.levels(editor.file.document, editor.stage)),
            "jobs": Topic(self._jobs.info),
            "notes": Topic(self._notes.recent),
            "beat": Topic(now, 1),  # so that the page can tell when the program hangs
        }

    async def _page(self, request: web.Request) -> web.Response:
        name = request.match_info.get("name", "index.html")
        for file in (files(__package__) / "page").iterdir():
            if file.name == name:
                return web.Response(text=file.read_text("utf-8"), content_type=_MEDIA_TYPES[name.rpartition(".")[2]])
        raise web.HTTPNotFound

    async def _act(self, request: web.Request) -> web.Response:
        if (action := self._actions.get(request.match_info["action"])) is None:
            raise web.HTTPNotFound
        asked = Request(await body(request.clone(client_max_size=_MOST_BYTES)))
        answer = await off_loop(lambda: action(asked))
        return web.Response(body=answer) if isinstance(answer, bytes) else web.json_response(answer)

    async def _upload(self, request: web.Request) -> web.Response:
        return web.json_response(await uploads.receive(request, self._editor.project))

    async def _frame(self, request: web.Request) -> web.Response:
        path = inside(self._editor.folder, request.query.get("file"))
        seconds, side = _number(request, _SECONDS) if "at" in request.query else None, _number(request, _SIDE)
        data, media_type = await off_loop(lambda: previews.frame_of(path, seconds, round(side)))
        return web.Response(body=data, content_type=media_type)

    async def _download(self, request: web.Request) -> web.FileResponse:
        path = inside(self._editor.folder, f"{EXPORTS}/{request.query.get('name', '')}")
        if not path.is_file():
            raise web.HTTPNotFound
        media_type = mimetypes.guess_type(path)[0] or "application/octet-stream"
        disposition = f"attachment; filename*=UTF-8''{quote(path.name)}"
        return web.FileResponse(path, headers={"Content-Type": media_type, "Content-Disposition": disposition})


def _number(request: web.Request, setting: Number) -> float:
    try:
        return setting.checked(float(request.query.get(setting.name, setting.default)))
    except ValueError:
        raise setting.refusal(request.query[setting.name]) from None
