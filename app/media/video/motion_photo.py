"""A phone's photo that carries a few seconds of video after its picture."""

import re
from pathlib import Path

from unstill.app.media.image.signatures import head_of
from unstill.app.media.video.boxes import embedded_movie
from unstill.app.system.files import open_input

_CARRIERS = re.compile(rb"(?s)\xff\xd8\xff|....ftyp(hei[cx]|mif1|avif)")
_MAX_BYTES = 200_000_000


def movie_in(path: Path) -> bytes | None:
    if not _CARRIERS.match(head_of(path)):
        return None
    with open_input(path) as file:
        return embedded_movie(file.read(min(path.stat().st_size, _MAX_BYTES)))
