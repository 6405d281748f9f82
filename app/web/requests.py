"""Reading a request's JSON, and answering it without holding up the others."""

import asyncio
import json
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from aiohttp import web

from unstill.models.errors import UnstillError
from unstill.models.executor import SerialExecutor
from unstill.models.settings import Json


async def off_loop(work: Callable[[], Any]) -> Any:
    """On a thread of its own. Long work there is cancelled when the program ends."""
    return await asyncio.shield(asyncio.wrap_future(SerialExecutor("request").submit(work)))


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
