"""Taking a file from the page, a piece at a time."""

import asyncio
import shutil
from contextlib import suppress
from pathlib import Path

from aiohttp import web

from unstill.app.studio.previews import file_info
from unstill.app.studio.project import MEDIA, media_path
from unstill.app.system.files import draft_beside, naming_write_errors, publish, unused_name
from unstill.app.web.requests import off_loop
from unstill.models.errors import UnstillError
from unstill.models.settings import Json

MOST_BYTES = 4 * 10**9
# Loopback could deliver many times this, and would keep the interpreter from the frame loop.
_BYTES_A_SECOND, _PIECE_BYTES = 50e6, 2**19


async def receive(request: web.Request, folder: Path) -> Json:
    """Keep the request's body, if it is whole and of use, and describe it."""
    wanted, size = media_path(folder, request.query.get("name", "")), request.content_length
    if size is None:
        raise web.HTTPLengthRequired
    if size > MOST_BYTES:
        raise UnstillError(f"{wanted.name}: it is over {MOST_BYTES / 1e9:g} GB; cut it short, or copy it to {MEDIA}/")
    if size > shutil.disk_usage(wanted.parent).free:
        raise UnstillError(f"{wanted.name}: the disk has no room for it; free some space")
    draft = draft_beside(wanted).with_suffix(wanted.suffix)
    try:
        with naming_write_errors(wanted), draft.open("wb") as file:
            while left := size - file.tell():
                piece = await request.content.readexactly(min(left, _PIECE_BYTES))
                await asyncio.gather(asyncio.to_thread(file.write, piece), asyncio.sleep(len(piece) / _BYTES_A_SECOND))
        try:
            info = await off_loop(lambda: file_info(draft))
        except UnstillError as error:
            raise UnstillError(str(error).replace(str(draft), wanted.name)) from None
        with naming_write_errors(wanted):
            (path := unused_name(wanted)).touch()  # so that no other upload takes the name meanwhile
            await off_loop(lambda: publish(draft, path))
    finally:
        with suppress(OSError):
            draft.unlink()
    return {"name": f"{MEDIA}/{path.name}", **info}
