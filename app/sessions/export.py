"""An export, from its sources to its file."""

from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from fractions import Fraction
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from unstill.app.engine.stage import Stage
from unstill.app.media.encode import gif_palette
from unstill.app.media.encode.codecs import Encoding, Quality, encoding_for
from unstill.app.media.encode.hardware import in_hardware
from unstill.app.media.folders import with_contents
from unstill.app.outputs.png_files import PngFiles, claiming_sequence, is_sequence
from unstill.app.outputs.video_file import VideoFile
from unstill.app.sessions.file_loop import encodable, export
from unstill.app.sessions.options import EXPORT_SECONDS, ExportOptions
from unstill.app.sessions.segments.long_export import export_in_segments
from unstill.app.sessions.segments.processes import draw_here
from unstill.app.sessions.segments.queue import SegmentQueue
from unstill.app.sessions.segments.spec import SHORT_FRAMES, ExportSpec
from unstill.app.sessions.segments.store import SegmentStore
from unstill.app.show.assets import AssetCache
from unstill.app.show.audio import audio_files, audio_of, check_holds_audio, holds_audio
from unstill.app.show.show import Show, Stacked, check_sources, files_named, open_show
from unstill.app.system.claims import claiming
from unstill.app.system.files import Replace, check_target
from unstill.models.errors import UnstillError
from unstill.models.model import Format, Run
from unstill.models.reporter import Reporter
from unstill.models.settings import Values


def export_show(
    sources: Sequence[Stacked],
    overrides: Values,
    options: ExportOptions,
    path: Path,
    replace: Replace,
    reporter: Reporter,
) -> Path:
    """If interrupted, keep what was done and raise KeyboardInterrupt."""
    quality = options.quality(lossless=options.lossless, codec=options.codec)
    encoding = _encoding(path, quality)
    _check(options, path)
    sequence = encoding is None and is_sequence(path)
    with ExitStack() as opened:
        if not sequence:
            opened.enter_context(claiming(path))
            check_target(
                path, replace=replace, inputs=[*with_contents(files_named(sources)), *audio_files(options.audio)]
            )
        check_sources(sources)
        assets = AssetCache(reporter, as_shot=options.as_shot, continues=options.continues)
        show = open_show(sources, overrides, opened.enter_context(closing(assets)))
        format_ = _writable(show.output_format(options.size, options.fps), encoding, reporter)
        first, count = round(options.start * format_.rate), max(1, round(_seconds(show, options) * format_.rate))
        run = Run(options.seed, format_.rate, count / format_.rate if options.loop else None, options.continues)
        if sequence:
            opened.enter_context(
                claiming_sequence(path, count, replace=replace, inputs=with_contents(show.findings.stamps))
            )
        else:
            check_target(path, replace=True, inputs=with_contents(show.findings.stamps))
        if encoding is None and not sequence:
            if options.duration and count > 1:
                reporter.note(f"{path}: this name holds one image; for a sequence, put %05d in it")
            count = 1
        audio = audio_of(options.audio, show.findings, run, first, reporter) if holds_audio(path) else None

        alpha = encoding is None or encoding.keeps_alpha
        with Stage(show, run, format_, alpha=alpha, rgb=encoding is None, start=first / run.rate) as stage:
            if encoding is not None:
                encoding = encoding_for(path, quality, alpha=stage.transparent)
                if options.hardware:
                    encoding = in_hardware(encoding, quality, format_.layout, reporter)
            shared = options.jobs > 1 or options.cluster is not None
            if (
                encoding
                and encoding.codec != "gif"
                and not show.findings.has_camera
                and (shared or count > SHORT_FRAMES)
            ):
                driven = any(drive.rate for drive in show.findings.drives)
                what = tuple(sources), overrides, tuple(show.scenes)
                spec = ExportSpec(*what, run, format_, encoding, first, count, options.as_shot, driven)
                store = SegmentStore(path, spec.fingerprint(show.findings.stamps))
                return export_in_segments(spec, store, partial(_draw, options, stage), audio, show.comment, reporter)
            if shared:
                reporter.note(f"{path}: PNGs, a GIF and a camera's video aren't split, so one process writes this")
            output = (
                VideoFile(path, format_, encoding, audio, show.comment) if encoding else PngFiles(path, show.comment)
            )
            return export(stage, first, count, output, reporter)


def _check(options: ExportOptions, path: Path) -> None:
    if options.audio:
        check_holds_audio(path)
    if options.cluster and find_spec("distributed") is None:
        raise UnstillError('--cluster needs Dask; install it with `pip install ".[cluster]"` in the clone')
    if options.cluster and options.hardware:
        raise UnstillError("--cluster: different machines' hardware encoders can't be joined; leave out --hardware")


def _seconds(show: Show, options: ExportOptions) -> Fraction | int:
    """Unless it is given, what is left of the lowest file that drives a layer."""
    left = next((drive.seconds - drive.start - options.start for drive in show.findings.drives), 0)
    return options.duration or max(left, 0) or EXPORT_SECONDS


def _draw(options: ExportOptions, stage: Stage, job: SegmentQueue) -> None:
    if options.cluster is None:
        draw_here(job, stage, options.jobs)
    else:
        from unstill.app.sessions.segments.cluster import draw_on_cluster

        draw_on_cluster(job, stage.show, options.cluster)


def _encoding(path: Path, quality: Quality) -> Encoding | None:
    """What a scene with transparency would be written in. None for PNG."""
    if path.suffix.lower() != ".png":
        return encoding_for(path, quality, alpha=True)
    if quality.codec:
        raise UnstillError(f"{path}: a PNG has no choice of codec; leave out --codec, or write a video")
    return None


def _writable(format_: Format, encoding: Encoding | None, reporter: Reporter) -> Format:
    if encoding is not None and encoding.codec == "gif" and format_.rate > gif_palette.MAX_RATE:
        reporter.note(f"A GIF plays at up to {gif_palette.MAX_RATE} frames a second, so that is its rate")
        format_ = replace(format_, rate=Fraction(gif_palette.MAX_RATE))
    return encodable(format_, encoding, reporter)
