"""An export whose every frame is drawn and encoded."""

from contextlib import ExitStack
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from unstill.app.engine.audio.soundtrack import OfflineMix
from unstill.app.engine.stage import Stage
from unstill.app.media.encode import gif_palette
from unstill.app.media.encode.codecs import PIPE, Encoding, encoding_for
from unstill.app.media.encode.hardware import in_hardware
from unstill.app.outputs.image_files import ImageFiles
from unstill.app.outputs.sequences import claiming_sequence, is_sequence
from unstill.app.outputs.video_file import VideoFile
from unstill.app.sessions.baking.bakeable import why_unbakeable
from unstill.app.sessions.file_loop import encodable, export
from unstill.app.sessions.file_show import FileShow
from unstill.app.sessions.options import BAKE_SECONDS, EXPORT_SECONDS, ExportOptions
from unstill.app.sessions.segments.long_export import export_in_segments
from unstill.app.sessions.segments.spec import SHORT_FRAMES, ExportSpec
from unstill.app.sessions.segments.store import SegmentStore
from unstill.app.show.audio import holds_audio
from unstill.app.show.show import Show
from unstill.app.system.files import Replace
from unstill.models.model import Format, Run
from unstill.models.reporter import Reporter


def draw_export(job: FileShow, options: ExportOptions, encoding: Encoding | None, replacing: Replace) -> Path:
    """With no `encoding`, as stills."""
    show, path, reporter, quality = job.show, job.path, job.reporter, options.quality()
    format_ = _writable(show.output_format(options.size, options.fps), encoding, reporter)
    first, count = round(options.start * format_.rate), max(1, round(_seconds(show, options) * format_.rate))
    loop, ends = count / format_.rate if options.loop else None, (first + count) / format_.rate
    run = Run(options.seed, format_.rate, loop, options.continues, ends=ends)
    with ExitStack() as opened:
        if encoding is None and is_sequence(path):
            opened.enter_context(claiming_sequence(path, count, replace=replacing, inputs=show.inputs()))
        elif encoding is None:
            if options.duration and count > 1:
                reporter.note(f"{path}: this name holds one image; for a sequence, put %05d in it")
            count = 1
        mix = OfflineMix(show, run) if holds_audio(path) or show.findings.listens else None
        audio = mix.beginning(first) if mix and holds_audio(path) else None

        alpha = encoding.keeps_alpha if encoding else path.suffix.lower() not in (".jpg", ".jpeg")
        rgb = encoding is None or encoding.is_animation
        stage = opened.enter_context(Stage(show, run, format_, alpha=alpha, rgb=rgb, start=first / run.rate, mix=mix))
        if encoding is not None:
            encoding = encoding_for(path, quality, alpha=stage.transparent)
            if options.hardware:
                encoding = in_hardware(encoding, quality, format_.layout, reporter)
        shared = options.jobs > 1 or options.cluster is not None
        live = show.findings.has_camera or (show.findings.listens and show.audio.has_station)
        if encoding and not (rgb or live or path == PIPE) and (shared or count > SHORT_FRAMES):
            driven = any(drive.rate for drive in show.findings.drives)
            spec = ExportSpec(*job.what, run, format_, encoding, first, count, options.as_shot, driven, job.follows)
            store = SegmentStore(path, job.fingerprint(spec))
            return export_in_segments(spec, store, stage, options, audio, reporter, _bake_hint(job, run, count))
        if shared:
            reporter.note(f"{path}: images, animations, pipes and live input aren't split, so one process writes this")
        output = (
            VideoFile(path, format_, encoding, audio, show.comment)
            if encoding
            else ImageFiles(path, show.comment, lossless=quality.lossless)
        )
        return export(stage, first, count, output, reporter)


def _seconds(show: Show, options: ExportOptions) -> Fraction | int:
    """Unless it is given, what is left of the lowest file that drives a layer."""
    left = next((drive.seconds - drive.start - options.start for drive in show.findings.drives), 0)
    return options.duration or max(left, 0) or EXPORT_SECONDS


def _bake_hint(job: FileShow, run: Run, count: int) -> str:
    """Where baking would save at least half of the work."""
    seconds = count / run.rate
    drawn = job.round or min(BAKE_SECONDS, max(30, seconds // 120 * 30))
    if run.continues or why_unbakeable(job.show) or 2 * drawn > seconds:
        return ""
    length = f"{drawn // 60}m" if drawn % 60 == 0 else f"{float(drawn):g}s"
    return f"with --bake {length}, only that much is drawn, and the rest is copied from it"


def _writable(format_: Format, encoding: Encoding | None, reporter: Reporter) -> Format:
    if encoding is not None and encoding.codec == "gif" and format_.rate > gif_palette.MAX_RATE:
        reporter.note(f"A GIF plays at up to {gif_palette.MAX_RATE} frames a second, so that is its rate")
        format_ = replace(format_, rate=Fraction(gif_palette.MAX_RATE))
    return encodable(format_, encoding, reporter)
