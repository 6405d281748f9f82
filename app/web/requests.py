"""Reading a request's JSON, and answering it without holding up the others."""

import asyncio
import json
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from aiohttp import web

from unstill.app.system.threads import in_thread
from unstill.models.errors import UnstillError
from unstill.models.settings import Json


async def off_loop(work: Callable[[], Any]) -> Any:
    """On a thread that doesn't keep the program from ending."""
    return await asyncio.shield(asyncio.wrap_future(in_thread(work, "request")))


async def body(request: web.Request) -> Json:
    return parsed(await request.read())


def field(message: Json, name: str, kind: type, default: object = ...) -> Any:
    value = message.get(name, default)
    if (value is not default and type(value) is not kind) or value is ...:
        words = {dict: "an object", list: "a list", str: "text", int: "a whole number", bool: "true or false"}
        raise UnstillError(f'"{name}" is missing or wrong; give {words[kind]}')
    return value


def parsed(data: str | bytes) -> Json:
    with suppress(ValueError, RecursionError):
        if isinstance(message := json.loads(data), dict):
            json.dumps(message, ensure_ascii=False).encode()  # half a character could be neither drawn nor saved
            return message
    raise UnstillError('this is not a JSON object; send one such as {"values": {"opacity": 0.5}}')
