"""The one web server: for live control, the studio and the `browser` target. It runs on a thread of its own."""

import asyncio
import logging
import socket
import threading
from collections.abc import Callable, Coroutine
from typing import Any, TypeAlias

from aiohttp import web

from unstill.app.web.guards import guarded

Service: TypeAlias = Callable[[], Coroutine[Any, Any, None]]  # runs beside the routes until it is cancelled

_QUIET = logging.Logger(__name__, logging.CRITICAL)  # a request that can't be parsed may hold the token


class Server:
    """Add routes to `app`, then start it. With no `listener` it runs only its services."""

    def __init__(self, listener: socket.socket | None, token: str | None = None, *, embeddable: bool = False) -> None:
        self.app = web.Application() if listener is None else guarded(listener, token, embeddable=embeddable)
        self._listener, self._loop, self._closing = listener, asyncio.new_event_loop(), asyncio.Event()
        self._thread: threading.Thread | None = None

    def start(self, *services: Service) -> None:
        self._thread = threading.Thread(target=self._run, args=services, name="web", daemon=True)
        self._thread.start()

    def close(self) -> None:
        if self._thread is not None and self._thread.is_alive():
            self._loop.call_soon_threadsafe(self._closing.set)
            self._thread.join(0.5)

    def _run(self, *services: Service) -> None:
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(self._serve(*services))

    async def _serve(self, *services: Service) -> None:
        tasks = [asyncio.create_task(service()) for service in services]
        runner = web.AppRunner(self.app, access_log=None, logger=_QUIET, shutdown_timeout=0.05)
        await runner.setup()
        if self._listener is not None:
            await web.SockSite(runner, self._listener).start()
        await self._closing.wait()
        for task in tasks:
            task.cancel()
        await runner.cleanup()
