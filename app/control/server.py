"""One thread that serves HTTP, WebSockets and OSC, beside the frame loop."""

import asyncio
import logging
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

from aiohttp import web

from unstill.app.control.controller import Controller
from unstill.app.control.osc import Receiver
from unstill.app.control.routes import Topic, add_routes
from unstill.app.web.guards import guarded
from unstill.app.web.ports import Ports, host_and_port

Extend = Callable[[web.Application], Mapping[str, Topic]]  # adds routes, and returns more topics for the WebSocket

_QUIET = logging.Logger(__name__, logging.CRITICAL)  # a request that can't be parsed may hold the token


@contextmanager
def serving(controller: Controller, ports: Ports, extend: Extend | None = None) -> Iterator[None]:
    loop, closing = asyncio.new_event_loop(), asyncio.Event()
    app = guarded(ports.web, ports.token) if ports.web else None
    if app is not None:
        add_routes(app, controller, extend(app) if extend else {})

    def run() -> None:
        with asyncio.Runner(loop_factory=lambda: loop) as runner:
            runner.run(_serve(controller, ports, app, closing))

    thread = threading.Thread(target=run, name="control", daemon=True)
    thread.start()
    if ports.web and not extend:
        controller.status.note(f"Control is at http://{host_and_port(ports.web)}/api/state")
    if ports.osc:
        controller.status.note(f"OSC is taken at {host_and_port(ports.osc)}")
    try:
        yield
    finally:
        loop.call_soon_threadsafe(closing.set)
        thread.join(0.5)


async def _serve(controller: Controller, ports: Ports, app: web.Application | None, closing: asyncio.Event) -> None:
    receiver = Receiver(controller, ports.token)
    if ports.osc:
        await asyncio.get_running_loop().create_datagram_endpoint(lambda: receiver, sock=ports.osc)
    worker = asyncio.create_task(receiver.work())
    runner = None if app is None else web.AppRunner(app, access_log=None, logger=_QUIET, shutdown_timeout=0.05)
    if runner and ports.web:
        await runner.setup()
        await web.SockSite(runner, ports.web).start()
    await closing.wait()
    worker.cancel()
    if runner:
        await runner.cleanup()
