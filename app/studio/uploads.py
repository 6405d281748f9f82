"""Taking a file from the page, a piece at a time."""

import asyncio
import os
import shutil
from pathlib import Path

from aiohttp import web

from unstill.app.studio.previews import file_info
from unstill.app.studio.project import MEDIA, Project
from unstill.app.system.claims import scratch_folder
from unstill.app.system.files import naming_write_errors
from unstill.app.web.requests import off_loop
from unstill.models.errors import UnstillError
from unstill.models.settings import Json

MOST_BYTES = 4 * 10**9
# Loopback could deliver many times this, and would keep the interpreter from the frame loop.
_BYTES_A_SECOND, _PIECE_BYTES = 50e6, 2**19


async def receive(request: web.Request, project: Project) -> Json:
    """Keep the request's body, if it is whole and of use, and describe it."""
    name, size = project.media_path(request.query.get("name", "")).name, request.content_length
    if size is None:
        raise web.HTTPLengthRequired
    if size > MOST_BYTES:
        raise UnstillError(f"{name}: it is over {MOST_BYTES / 1e9:g} GB; cut it short, or copy it to {MEDIA}/")
    if size > shutil.disk_usage(project.folder).free:
        raise UnstillError(f"{name}: the disk has no room for it; free some space")
    with scratch_folder(project.folder) as scratch:
        draft = scratch / name
        with naming_write_errors(Path(name)), draft.open("wb") as file:
            while left := size - file.tell():
                piece = await request.content.readexactly(min(left, _PIECE_BYTES))
                await asyncio.gather(asyncio.to_thread(file.write, piece), asyncio.sleep(len(piece) / _BYTES_A_SECOND))
            file.flush()
            await asyncio.to_thread(os.fsync, file.fileno())
        try:
            info = await off_loop(lambda: file_info(draft))
        except UnstillError as error:
            raise UnstillError(str(error).replace(str(draft), name)) from None
        if request.transport is None:  # it was cancelled meanwhile
            raise ConnectionResetError
        return {"name": project.keep(draft, f"{MEDIA}/{name}"), **info}
