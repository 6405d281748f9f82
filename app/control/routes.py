"""The HTTP and WebSocket interface. A change runs on a thread, so that a slow one holds up no other request."""

import asyncio
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass

from aiohttp import WSMsgType, web

from unstill.app.control import descriptions
from unstill.app.control.controller import Controller
from unstill.app.engine.clocks import now
from unstill.app.system.errors import explain
from unstill.app.web.errors import NotYetError
from unstill.app.web.requests import body, field, off_loop, parsed
from unstill.models.errors import UnstillError
from unstill.models.settings import Json

_POLL_SECONDS = 0.1
_MOST_BYTES = 2**16


@dataclass(frozen=True)
class Topic:
    """Something that a WebSocket is sent whenever it has changed, but no oftener than this."""

    read: Callable[[], object]
    seconds: float = _POLL_SECONDS


def add_routes(app: web.Application, controller: Controller, more: Mapping[str, Topic]) -> None:
    topics = {"state": Topic(controller.state, 0.05), "counts": Topic(controller.counts, 0.5), **more}

    async def state(_: web.Request) -> web.Response:
        return web.json_response(controller.state())

    async def counts(_: web.Request) -> web.Response:
        return web.json_response(controller.counts())

    async def layer(request: web.Request) -> web.Response:
        number = int(request.match_info["number"])
        if request.method == "PATCH":
            await _set(controller, {**await body(request), "layer": number})
        controller.layer(number)
        return web.json_response(controller.state()["layers"][number - 1])

    async def audio(request: web.Request) -> web.Response:
        number = int(request.match_info["number"])
        if request.method == "PATCH":
            await _set(controller, {**await body(request), "audio": number}, "audio")
        return web.json_response(descriptions.audio(controller.audio(number)))

    async def scene(request: web.Request) -> web.Response:
        await _switch(controller, await body(request))
        return web.json_response(controller.state())

    async def socket(request: web.Request) -> web.WebSocketResponse:
        connection = web.WebSocketResponse(max_msg_size=_MOST_BYTES, compress=False)
        await connection.prepare(request)
        teller = asyncio.create_task(_tell(connection, topics))
        try:
            with suppress(ConnectionError):
                async for message in connection:
                    if message.type in (WSMsgType.TEXT, WSMsgType.BINARY):
                        await connection.send_json(await _obey(controller, message.data))
        finally:
            teller.cancel()
        return connection

    app.router.add_get("/api/state", state)
    app.router.add_get("/api/counts", counts)
    for method in ("GET", "PATCH"):
        app.router.add_route(method, "/api/layers/{number:[0-9]{1,9}}", layer)
        app.router.add_route(method, "/api/audio/{number:[0-9]{1,9}}", audio)
    app.router.add_post("/api/scene", scene)
    app.router.add_get("/api/socket", socket)


def _check_names(message: Json, names: Collection[str]) -> None:
    for name in message.keys() - {"id", *names}:
        raise UnstillError(f'this request takes no "{name}"; it has {", ".join(names)}')


async def _set(controller: Controller, message: Json, of: str = "layer") -> None:
    _check_names(message, (of, "values", "glide"))
    number, values = (
        field(message, of, str if controller.takes_ids and isinstance(message.get(of), str) else int),
        field(message, "values", dict),
    )
    change = controller.set if of == "layer" else controller.set_audio
    await off_loop(lambda: change(number, values, message.get("glide", 0)))


async def _switch(controller: Controller, message: Json) -> None:
    _check_names(message, ("source", "fade"))
    name = field(message, "source", str)
    await off_loop(lambda: controller.switch(name, message.get("fade")))


async def _obey(controller: Controller, data: str | bytes) -> Json:
    message: Json = {}
    try:
        message = parsed(data)
        if "source" in message:
            await _switch(controller, message)
        else:
            await _set(controller, message, "audio" if "audio" in message else "layer")
    except Exception as error:
        return {"id": message.get("id"), "error": explain(error)}
    return {"id": message.get("id"), "error": None}


async def _tell(connection: web.WebSocketResponse, topics: Mapping[str, Topic]) -> None:
    """A reader that is slow is waited for, and then gets only the newest."""
    told: Json = {}
    due = dict.fromkeys(topics, 0.0)
    with suppress(ConnectionError):
        while True:
            news = {}
            for name in [name for name in topics if now() >= due[name]]:
                due[name] = now() + topics[name].seconds
                with suppress(NotYetError):
                    if (value := topics[name].read()) != told.get(name):
                        news[name] = told[name] = value
            if news:
                await connection.send_json(news)
            await asyncio.sleep(min(due.values()) - now())
