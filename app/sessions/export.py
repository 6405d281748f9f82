"""An export, from its sources to its file: copied if it can be, and otherwise drawn.

What draws is imported only when it is needed, so that a machine with no OpenGL can copy.
"""

import dataclasses
import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from fractions import Fraction
from pathlib import Path

from unstill.app.engine.audio.soundtrack import OfflineMix
from unstill.app.media.encode.audio import BLOCK
from unstill.app.media.encode.codecs import PIPE, STILL_SUFFIXES, Encoding, Quality, copy_encoding, encoding_for
from unstill.app.outputs.sequences import is_sequence
from unstill.app.outputs.site.budget import PAGE_SECONDS
from unstill.app.outputs.site.folder import is_page, prepare_site, suits_page, write_site
from unstill.app.sessions.baking.copying import PlainBake, copy_to_file, plain_bake
from unstill.app.sessions.file_show import FileShow, opened_for_file
from unstill.app.sessions.options import EXPORT_SECONDS, ExportOptions
from unstill.app.show.audio import AudioPlan, LayerAudio, OwnAudio, check_holds_audio, unasked
from unstill.app.show.show import Stacked, check_sources
from unstill.app.system.files import Replace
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
    page, quality = is_page(path), options.quality()
    encoding = _encoding(path, options)
    _check(options, path, encoding)
    if page:
        check_sources(sources)
        prepare_site(path, replace)
    with ExitStack() as opened:
        claims, baking = path != PIPE and (encoding is not None or not is_sequence(path)), page or bool(options.bake)
        job = opened_for_file(
            sources, overrides, options, path, replace, reporter, opened, claims=claims, baking=baking
        )
        if job.show.assets.audio and job.show.audio.specs and not job.show.findings.listens:
            check_holds_audio(path)
        bake = plain_bake(job.show, job.show.output_format(options.size, options.fps))
        if page:
            if bake is None or not suits_page(bake.model):
                seconds = options.bake or options.duration or job.round or Fraction(PAGE_SECONDS)
                bake = opened.enter_context(_baked(job, options, seconds, False, _PAGE_VIDEO, Quality()))
            return write_site(bake.model, path, quality, options.duration, reporter)
        copied = None if bake is None or encoding is None or quality.asks_for_encoding else _copied(bake, path, quality)
        if options.bake and copied is None:
            # A clip's own audio never repeats, so it would otherwise be encoded from end to end.
            own = job.show.audio.is_own
            bake = opened.enter_context(_baked(job, options, options.bake, own, path, quality))
            if own:
                plan = AudioPlan([unasked(OwnAudio((LayerAudio("", bake.model.audio, baked=True),)))])
                job = dataclasses.replace(job, show=dataclasses.replace(job.show, audio=plan))
            copied = _copied(bake, path, quality)
        if bake and copied:
            return _copy(job, options, bake, copied)
        from unstill.app.sessions.drawn_export import draw_export

        return draw_export(job, options, encoding, replace)


def _check(options: ExportOptions, path: Path, encoding: Encoding | None) -> None:
    if options.continues and (options.bake or is_page(path)):
        raise UnstillError(f"{path}: baked pieces can't go on from a clip's last frame; leave out --continue")
    if options.bake and (encoding is None or encoding.is_animation):
        raise UnstillError(f"{path}: only a video can be copied from pieces; leave out --bake")
    if path == PIPE and options.bake:
        raise UnstillError("a pipe has no folder to bake in; run `unstill bake` first, and export its model")
    if path == PIPE and os.isatty(1):
        raise UnstillError("-o - writes video to standard output, which is this terminal; pipe it, as with | ffplay -")


@contextmanager
def _baked(
    job: FileShow, options: ExportOptions, seconds: Fraction, audio: bool, like: Path, quality: Quality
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
    run = Run(options.seed, rate, plan.count / rate if options.loop else None, ends=(plan.first + plan.count) / rate)
    audio = OfflineMix(job.show, run, BLOCK).beginning(plan.first)
    return copy_to_file(plan, job.path, encoding, audio, bake.model.comment, job.reporter)


def _encoding(path: Path, options: ExportOptions) -> Encoding | None:
    """What a scene with transparency would be written in. None for stills."""
    quality, suffix = options.quality(), path.suffix.lower()
    if is_page(path):
        if quality.lossless or quality.codec not in (None, "h264"):
            raise UnstillError(f"{path}: a page plays H.264, as every browser does; leave out --codec and --lossless")
        return encoding_for(_PAGE_VIDEO, quality)
    animated = suffix == ".webp" and (options.duration or options.loop) and not is_sequence(path)
    if animated or suffix not in STILL_SUFFIXES:
        return encoding_for(path, quality, alpha=True)
    if quality.codec:
        raise UnstillError(f"{path}: an image has no choice of codec; leave out --codec, or write a video")
    if quality.lossless and suffix in (".jpg", ".jpeg"):
        raise UnstillError(f"{path}: a JPEG is never lossless; leave out --lossless, or write a .png or a .webp")
    return None
