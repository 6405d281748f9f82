"""The `browser` target's page, served under /picture/ behind the studio's guards."""

import asyncio
import json
from collections.abc import Mapping
from contextlib import suppress
from importlib.resources import files
from typing import Self

from aiohttp import web

from unstill.app.outputs import browser
from unstill.app.outputs.browser.viewers import CODECS, MessageType, Viewer, Viewers

PATH = "/picture/"
_FILES = {"": ("page.html", "text/html"), "page.js": ("page.js", "text/javascript")}


class PreviewServer:
    """It outlives the stage, which is made anew when the picture's size changes."""

    url = PATH

    def __init__(self) -> None:
        self.viewers = Viewers(1)
        self._greeting: str | None = None
        self._loop: asyncio.AbstractEventLoop | None = None
        self._sending: set[asyncio.Task[None]] = set()

    def start(self, info: Mapping[str, float], rate: float) -> Self:
        self.viewers, self._greeting = Viewers(rate), json.dumps(info)
        return self

    def publish(self, kind: MessageType, data: bytes) -> int:
        if self._loop is not None:
            self._loop.call_soon_threadsafe(self.viewers.send, bytes([kind]) + data)
        return len(data)

    def close(self) -> None:
        """Pages come back by themselves."""
        self._greeting = None
        for viewer in self.viewers.all if self._loop else ():
            assert self._loop is not None
            self._loop.call_soon_threadsafe(viewer.transport.abort)

    async def answer(self, request: web.Request) -> web.StreamResponse:
        name = request.match_info["name"]
        if name in CODECS:
            return await self._attend(request, CODECS[name])
        if name not in _FILES:
            raise web.HTTPNotFound
        return web.Response(text=(files(browser) / _FILES[name][0]).read_text("utf-8"), content_type=_FILES[name][1])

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
