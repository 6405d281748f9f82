"""Writing a page and the folder beside it."""

import hashlib
import html
import io
import itertools
import json
import os
import re
from collections.abc import Container, Iterator, Sequence
from contextlib import ExitStack, suppress
from fractions import Fraction
from importlib.resources import files
from pathlib import Path
from string import Template
from urllib.parse import quote

from av.video.reformatter import Colorspace

from unstill.app.inputs.baked import BakedModel
from unstill.app.media.baked.video import PieceReader
from unstill.app.media.encode.codecs import Quality
from unstill.app.outputs.container_file import naming_errors
from unstill.app.outputs.site import fragments
from unstill.app.outputs.site.budget import Budget, groups_of
from unstill.app.system.files import Replace, check_target, draft_beside, naming_write_errors, publish, writing
from unstill.app.system.units import clock
from unstill.models.reporter import Reporter
from unstill.models.settings import Json

_SCRIPT, _POSTER, _LOOP, _MANIFEST = "unstill.js", "poster.jpg", "loop.mp4", "pieces.json"
_FRAGMENT = re.compile(r"[0-9a-f]{16}\.mp4")


def is_page(path: Path) -> bool:
    return path.suffix.lower() in (".html", ".htm")


def suits_page(model: BakedModel) -> bool:
    return model.opaque and not (model.format.layout.width | model.format.layout.height) & 1


def prepare_site(page: Path, replace: Replace) -> None:
    """Make the page's own folder. The page stands for its files too, so they are asked about only if it is absent."""
    with naming_write_errors(page):
        page.parent.mkdir(parents=True, exist_ok=True)
    if not page.exists() and (taken := [path for path in _fixed_files(page) if path.exists()]):
        check_target(taken[0], replace=replace)


def write_site(model: BakedModel, page: Path, quality: Quality, seconds: Fraction | None, reporter: Reporter) -> Path:
    """With so many seconds of pieces, or else with as many as keep it small. An older page works until the end."""
    script, poster, loop, manifest = _fixed_files(page)
    folder, budget, groups = loop.parent, Budget(model, seconds), [*groups_of(model.circuit)]
    order = [*itertools.chain(*groups)]
    with naming_errors(page), model.video.opened() as reader, ExitStack() as unless_done:
        folder.mkdir(exist_ok=True)
        unless_done.callback(_keep_only, folder, {path.name for path in folder.iterdir()})
        unless_done.callback((draft := draft_beside(page)).unlink, missing_ok=True)
        still = _poster(reader, budget.poster_bytes)
        coded = fragments.coded_along(model.video, reader, order, budget.encoding(quality))
        listed, media_type = _write_groups(model, groups, coded, folder, draft, budget, reporter)
        publish(draft, loop, rescue=False)
        unless_done.pop_all()
    names = {"title": html.escape(page.stem), "folder": quote(os.fsencode(folder.name))}
    written = {
        poster: still,
        script: _own(_SCRIPT),
        manifest: json.dumps({"type": media_type, "fps": float(model.format.rate), "groups": listed}).encode(),
        page: Template(_own("page.html").decode()).substitute(names).encode(errors="replace"),
    }
    for path, data in written.items():
        with writing(path, rescue=False) as file:
            file.write(data)
    pieces = [*itertools.chain(*listed)]
    _keep_only(folder, {one["name"] for piece in pieces for one in piece["fragments"]})
    size, length = (
        sum(path.stat().st_size for path in folder.iterdir()),
        clock(float(len(pieces) * model.piece_seconds)),
    )
    held = f"{length} in {len(pieces)} pieces" if pieces[1:] else f"a loop of {length}"
    reporter.note(f"{folder} has {held}{', with no audio' * bool(model.audio)}, and takes {size / 1e6:.1f} MB")
    return page


def _fixed_files(page: Path) -> list[Path]:
    return [page.with_name(f"{page.stem}-files") / name for name in (_SCRIPT, _POSTER, _LOOP, _MANIFEST)]


def _write_groups(
    model: BakedModel,
    groups: Sequence[list[int]],
    coded: Iterator[fragments.Coded],
    folder: Path,
    loop: Path,
    budget: Budget,
    reporter: Reporter,
) -> tuple[list[list[Json]], str]:
    """Each fragment is named by its hash, so that a cache may keep it for ever. The first piece is also the `loop`."""
    listed: list[list[Json]] = []
    size = count = 0
    for group in reporter.track(groups, "Writing the page"):
        if listed and not budget.allows(count + len(group), size * (1 + len(group) / (count + 1))):
            break
        entries = []
        for piece in group:
            parts, own = [*fragments.groups_of_pictures(model.video, coded)], []
            for part in parts:
                data = fragments.fragment(part, model.format)
                own.append(
                    {"name": f"{hashlib.sha256(data).hexdigest()[:16]}.mp4", "frames": len(part), "bytes": len(data)}
                )
                with writing(folder / str(own[-1]["name"]), rescue=False) as file:
                    size += file.write(data)
            if not listed:
                fragments.write_plain(loop, itertools.chain(*parts), model.format)
                size += loop.stat().st_size
            entries.append(dict(zip(("from", "to"), model.circuit.ends(piece), strict=True), fragments=own))
        count += len(group)
        if listed and not budget.allows(count, size):
            break
        listed.append(entries)
    return listed, fragments.media_type_of(data)


def _poster(reader: PieceReader, most_bytes: float) -> bytes:
    """The first frame."""
    from PIL import Image  # kept out of the memory of other copies

    image = Image.fromarray(
        next(reader.frames(lambda _: 0, 0)).to_ndarray(format="rgb24", src_colorspace=Colorspace.ITU709)
    )
    for quality in (85, 70, 50, 30, 15):
        image.save(file := io.BytesIO(), "JPEG", quality=quality, optimize=True, progressive=True)
        if file.tell() <= most_bytes:
            break
    return file.getvalue()


def _keep_only(folder: Path, names: Container[str]) -> None:
    """Of its fragments. Nothing else in it is ever deleted."""
    with suppress(OSError):
        for path in list(folder.iterdir()):
            if _FRAGMENT.fullmatch(path.name) and path.name not in names:
                path.unlink()
        folder.rmdir()  # if that leaves it empty


def _own(name: str) -> bytes:
    return files(__package__).joinpath(name).read_bytes()
