"""The page and its WebSockets, served on loopback from a thread of their own."""

import asyncio
import json
import logging
import socket
import threading
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from http import HTTPStatus
from importlib.resources import files

from websockets.asyncio.server import ServerConnection, broadcast, serve
from websockets.exceptions import ConnectionClosed
from websockets.http11 import Request, Response

from unstill.app.outputs.browser.viewers import CODECS, MessageType, Viewer, Viewers
from unstill.models.errors import UnstillError

_FILES = {"/": ("page.html", "text/html"), "/page.js": ("page.js", "text/javascript")}
_CODECS = {f"/{name}": codec for name, codec in CODECS.items()}
_POLICY = (
    "default-src 'self'; style-src 'unsafe-inline'; img-src data:; "
    "frame-ancestors http://127.0.0.1:* http://localhost:*"
)
_QUIET = logging.Logger(__name__, logging.CRITICAL)  # a viewer that goes away is no news


class PageServer:
    def __init__(self, port: int, info: Mapping[str, float], rate: float) -> None:
        """`info` are the first message to each viewer."""
        self.url, self.viewers = f"http://127.0.0.1:{port}/", Viewers(rate)
        self._hosts = [f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")]
        self._greeting = json.dumps(info)
        try:
            listener = socket.create_server(("127.0.0.1", port))
        except OSError as error:
            remedy = "stop what uses it, or choose another with --to browser:PORT"
            raise UnstillError(f"browser: port {port} is taken or not allowed; {remedy}") from error
        self._loop, self._closing = asyncio.new_event_loop(), asyncio.Event()
        self._thread = threading.Thread(target=self._run, args=(listener,), name="page", daemon=True)
        self._thread.start()

    def publish(self, kind: MessageType, data: bytes) -> int:
        self._loop.call_soon_threadsafe(self.viewers.send, bytes([kind]) + data)
        return len(data)

    def close(self) -> None:
        self._loop.call_soon_threadsafe(self._closing.set)
        self._thread.join(0.2)

    def _run(self, listener: socket.socket) -> None:
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(self._serve(listener))

    async def _serve(self, listener: socket.socket) -> None:
        async with serve(
            self._attend, sock=listener, process_request=self._answer, compression=None, max_size=64, logger=_QUIET
        ):
            await self._closing.wait()
            for viewer in self.viewers.all:
                viewer.transport.abort()  # a polite goodbye would wait for the slowest

    def _answer(self, connection: ServerConnection, request: Request) -> Response | None:
        """A file, a refusal, or None to let a WebSocket in."""
        # Host stops a site that points its own name at this machine; Origin stops one that connects from its page.
        hosts, origins = request.headers.get_all("Host"), request.headers.get_all("Origin")
        if len(hosts) != 1 or hosts[0] not in self._hosts or origins not in ([], [f"http://{hosts[0]}"]):
            return connection.respond(HTTPStatus.FORBIDDEN, f"Open {self.url} itself.\n")
        path = request.path.partition("?")[0]
        if request.path in _CODECS:
            return None
        if path not in _FILES:
            return connection.respond(HTTPStatus.NOT_FOUND, f"The picture is at {self.url}\n")
        name, media_type = _FILES[path]
        response = connection.respond(HTTPStatus.OK, files(__package__).joinpath(name).read_text("utf-8"))
        del response.headers["Content-Type"]
        response.headers.update(
            {
                "Content-Type": f"{media_type}; charset=utf-8",
                "Content-Security-Policy": _POLICY,
                "Cache-Control": "no-store",
            }
        )
        return response

    async def _attend(self, connection: ServerConnection) -> None:
        assert connection.request
        viewer = Viewer(connection.transport, partial(broadcast, [connection]), _CODECS[connection.request.path])
        with suppress(ConnectionClosed):
            await connection.send(self._greeting)
            with self.viewers.watching(viewer):
                async for _ in connection:
                    viewer.answered()
