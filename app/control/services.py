"""Serving a controller over HTTP, WebSocket and OSC."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from functools import partial

from aiohttp import web

from unstill.app.control.controller import Controller
from unstill.app.control.osc import Receiver
from unstill.app.control.routes import Topic, add_routes
from unstill.app.web.ports import Ports, host_and_port
from unstill.app.web.server import Server

Extend = Callable[[web.Application], Mapping[str, Topic]]  # adds routes, and returns more topics for the WebSocket


@contextmanager
def serving(controller: Controller, ports: Ports, extend: Extend | None = None) -> Iterator[None]:
    with closing(Server(ports.web, ports.token)) as server:
        add_routes(server.app, controller, extend(server.app) if extend else {})
        server.start(*([partial(Receiver(controller, ports.token).work, ports.osc)] if ports.osc else []))
        if ports.web and not extend:
            controller.status.note(f"Control is at http://{host_and_port(ports.web)}/api/state")
        if ports.osc:
            controller.status.note(f"Listening for OSC at {host_and_port(ports.osc)}")
        yield
