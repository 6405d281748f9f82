"""The page that shows the frames, and its WebSockets: on a server of its own, or on the studio's."""

import asyncio
import json
import socket
from collections.abc import Callable, Mapping
from contextlib import suppress
from importlib.resources import files

from aiohttp import web

from unstill.app.outputs.browser.viewers import CODECS, MessageType, Viewer, Viewers
from unstill.app.web.server import Server
from unstill.models.errors import UnstillError

_FILES = {"": ("page.html", "text/html"), "page.js": ("page.js", "text/javascript")}


class Page:
    """It can outlive one stream of frames and begin another, as when the studio's output changes size."""

    def __init__(self) -> None:
        self.viewers = Viewers(1)
        self._greeting: str | None = None
        self._loop: asyncio.AbstractEventLoop | None = None
        self._sending: set[asyncio.Task[None]] = set()

    def add_routes(self, app: web.Application, path: str) -> None:
        app.router.add_get(path + "{name:[^/]*}", self._answer)

    def begin(self, greeting: Mapping[str, float], rate: float) -> None:
        """`greeting` is the first message to each viewer."""
        self.viewers, self._greeting = Viewers(rate), json.dumps(greeting)

    def publish(self, kind: MessageType, data: bytes) -> int:
        self._soon(self.viewers.send, bytes([kind]) + data)
        return len(data)

    def end(self) -> None:
        """A polite goodbye would wait for the slowest viewer. They all come back by themselves."""
        self._greeting = None
        for viewer in self.viewers.all:
            self._soon(viewer.transport.abort)

    def _soon(self, work: Callable[..., object], *args: object) -> None:
        if self._loop is not None:
            with suppress(RuntimeError):  # the server has closed
                self._loop.call_soon_threadsafe(work, *args)

    async def _answer(self, request: web.Request) -> web.StreamResponse:
        name = request.match_info["name"]
        if name in CODECS:
            return await self._attend(request, CODECS[name])
        if name not in _FILES:
            raise web.HTTPNotFound
        file, media_type = _FILES[name]
        return web.Response(text=(files(__package__) / file).read_text("utf-8"), content_type=media_type)

    async def _attend(self, request: web.Request, codec: MessageType) -> web.WebSocketResponse:
        connection = web.WebSocketResponse(max_msg_size=64, compress=False)
        await connection.prepare(request)
        self._loop = asyncio.get_running_loop()
        if (greeting := self._greeting) is None or request.transport is None:
            return connection

        async def send(message: bytes) -> None:
            with suppress(ConnectionError):
                await connection.send_bytes(message)

        def write(message: bytes) -> None:
            self._sending.add(task := asyncio.create_task(send(message)))
            task.add_done_callback(self._sending.discard)

        viewer = Viewer(request.transport, write, codec)
        with suppress(ConnectionError), self.viewers.watching(viewer):
            await connection.send_str(greeting)
            async for _ in connection:
                viewer.answered()
        return connection


class LonePage(Page):
    """On loopback, for as long as its one stream lasts."""

    def __init__(self, port: int) -> None:
        super().__init__()
        self.url, self._port = f"http://127.0.0.1:{port}/", port

    def begin(self, greeting: Mapping[str, float], rate: float) -> None:
        super().begin(greeting, rate)
        try:
            listener = socket.create_server(("127.0.0.1", self._port))
        except OSError as error:
            remedy = "stop what uses it, or choose another with --to browser:PORT"
            raise UnstillError(f"browser: port {self._port} is taken or not allowed; {remedy}") from error
        self._server = Server(listener, embeddable=True)
        self.add_routes(self._server.app, "/")
        self._server.start()

    def end(self) -> None:
        super().end()
        self._server.close()
