"""An export, from its sources to its file: copied if it can be, and otherwise drawn.

What draws is imported only when it is needed, so that a machine with no OpenGL can copy.
"""

import dataclasses
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from fractions import Fraction
from pathlib import Path

from unstill.app.media.encode.codecs import Encoding, Quality, copy_encoding, encoding_for
from unstill.app.outputs.sequences import is_sequence
from unstill.app.outputs.site.budget import PAGE_SECONDS
from unstill.app.outputs.site.folder import check_site, is_page, suits_page, write_site
from unstill.app.sessions.baking.copying import PlainBake, copy_to_file, plain_bake
from unstill.app.sessions.file_show import FileShow, opened_for_file
from unstill.app.sessions.options import EXPORT_SECONDS, ExportOptions
from unstill.app.show.audio import audio_of, check_holds_audio
from unstill.app.show.show import Stacked
from unstill.app.system.files import Replace, naming_write_errors
from unstill.app.system.units import clock
from unstill.models.errors import UnstillError
from unstill.models.model import Run
from unstill.models.reporter import Reporter
from unstill.models.settings import Values

_PAGE_VIDEO = Path("page.mp4")


def export_show(
    sources: Sequence[Stacked],
    overrides: Values,
    options: ExportOptions,
    path: Path,
    replace: Replace,
    reporter: Reporter,
) -> Path:
    """If interrupted, keep what was done and raise KeyboardInterrupt."""
    if options.audio:
        check_holds_audio(path)
    if options.continues and (options.bake or is_page(path)):
        raise UnstillError(f"{path}: baked pieces can't go on from a clip's last frame; leave out --continue")
    if is_page(path):
        return _export_page(sources, overrides, options, path, replace, reporter)
    quality = options.quality()
    encoding = _encoding(path, quality)
    if options.bake and (encoding is None or encoding.codec == "gif"):
        raise UnstillError(f"{path}: only a video can be copied from pieces; leave out --bake")
    with ExitStack() as opened:
        sequence = encoding is None and is_sequence(path)
        job = opened_for_file(
            sources, overrides, options, path, replace, reporter, opened, claims=not sequence, baking=bool(options.bake)
        )
        bake = plain_bake(job.show, job.show.output_format(options.size, options.fps))
        if bake and not quality.asks_for_encoding and (copied := _copied(bake, path, quality)):
            return _copy(job, options, bake, copied)
        if options.bake:
            own_audio = options.audio if options.audio == "source" else None
            with _baked(job, options, options.bake, own_audio, path, quality) as bake:
                copied = _copied(bake, path, quality)
                assert copied is not None
                return _copy(job, options, bake, copied)
        from unstill.app.sessions.drawn_export import draw_export

        return draw_export(job, options, encoding, replace)


def _export_page(
    sources: Sequence[Stacked],
    overrides: Values,
    options: ExportOptions,
    path: Path,
    replace: Replace,
    reporter: Reporter,
) -> Path:
    if options.lossless or options.codec not in (None, "h264"):
        raise UnstillError(f"{path}: a page plays H.264, as every browser does; leave out --codec and --lossless")
    with naming_write_errors(path):
        path.parent.mkdir(parents=True, exist_ok=True)
    check_site(path, replace)
    with ExitStack() as opened:
        job = opened_for_file(sources, overrides, options, path, replace, reporter, opened)
        bake = plain_bake(job.show, job.show.output_format(options.size, options.fps))
        if bake is None or not suits_page(bake.model):
            seconds = options.bake or options.duration or Fraction(PAGE_SECONDS)
            bake = opened.enter_context(_baked(job, options, seconds, None, _PAGE_VIDEO, Quality()))
        return write_site(bake.model, path, options.quality(), options.duration, reporter)


@contextmanager
def _baked(
    job: FileShow, options: ExportOptions, seconds: Fraction, audio: str | None, like: Path, quality: Quality
) -> Iterator[PlainBake]:
    from unstill.app.sessions.baking.bake import baked

    with baked(job, options, seconds, audio, like, quality) as model:
        yield PlainBake(model)


def _copied(bake: PlainBake, path: Path, quality: Quality) -> Encoding | None:
    return copy_encoding(path, quality, bake.model.video.codec, alpha=not bake.model.opaque)


def _copy(job: FileShow, options: ExportOptions, bake: PlainBake, encoding: Encoding) -> Path:
    rate = bake.model.format.rate
    count = max(1, round((options.duration or EXPORT_SECONDS) * rate))
    plan = bake.plan(options.seed, round(options.start * rate), count, loop=options.loop)
    assert plan.count is not None
    if plan.count != count:
        job.reporter.note(f"A loop holds whole pieces, so this one takes {clock(float(plan.count / rate))}")
    run = Run(options.seed, rate, plan.count / rate if options.loop else None)
    findings = dataclasses.replace(job.show.findings, baked=[bake.model])
    audio = audio_of(options.audio, findings, run, plan.first, job.reporter, copied=True)
    return copy_to_file(plan, job.path, encoding, audio, bake.model.comment, job.reporter)


def _encoding(path: Path, quality: Quality) -> Encoding | None:
    """What a scene with transparency would be written in. None for PNG."""
    if path.suffix.lower() != ".png":
        return encoding_for(path, quality, alpha=True)
    if quality.codec:
        raise UnstillError(f"{path}: a PNG has no choice of codec; leave out --codec, or write a video")
    return None
