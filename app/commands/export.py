"""`unstill export`."""

from argparse import Namespace
from dataclasses import replace
from fractions import Fraction
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from unstill.app.arguments.shows import EXPORT_SECONDS, EXPORT_SEED, given_settings
from unstill.app.engine.stage import Stage
from unstill.app.media.encode import gif_palette
from unstill.app.media.encode.codecs import Encoding, Quality, encoding_for
from unstill.app.media.encode.hardware import in_hardware
from unstill.app.outputs.png_files import PngFiles, check_png_targets, is_sequence
from unstill.app.outputs.video_file import VideoFile
from unstill.app.sessions.file_loop import encodable, export
from unstill.app.sessions.segments.long_export import export_in_segments
from unstill.app.sessions.segments.manifest import ManifestWriter
from unstill.app.sessions.segments.processes import draw_here
from unstill.app.sessions.segments.queue import SegmentQueue
from unstill.app.sessions.segments.spec import SHORT_FRAMES, ExportSpec
from unstill.app.sessions.segments.store import SegmentStore
from unstill.app.show.audio import audio_of, check_holds_audio, holds_audio
from unstill.app.show.show import check_sources, open_show
from unstill.app.system.console import Console
from unstill.app.system.files import check_target
from unstill.models.errors import UnstillError
from unstill.models.model import Format, Run
from unstill.models.reporter import Reporter

SYNTHETIC = "Synthetic: this shows an avatar drawn by Unstill, not a recording of a person"


def run(args: Namespace) -> None:
    console = Console()
    path: Path = args.output
    quality = Quality(args.preset, args.crf, args.bitrate, args.lossless, args.codec)
    encoding = _encoding(path, quality)
    if args.audio:
        check_holds_audio(path)
    if args.cluster:
        _check_cluster(args)
    sequence = encoding is None and is_sequence(path)
    if not sequence:
        check_target(path, replace=args.yes, inputs=args.sources)
    check_sources(args.sources)
    assets = ManifestWriter(console, as_shot=args.as_shot, continues=args.continues)
    show = open_show(args.sources, given_settings(args), assets)
    format_ = _writable(show.output_format(args.size, args.fps), encoding, console)
    recorded = assets.recordings and assets.recordings[0].seconds - assets.recordings[0].start - args.start
    count = max(1, round((args.duration or max(recorded or 0, 0) or EXPORT_SECONDS) * format_.rate))
    loop = count / format_.rate if args.loop else None
    if sequence:
        check_png_targets(path, count, replace=args.yes)
    else:
        check_target(path, replace=True, inputs=assets.seen)
    if encoding is None and not sequence:
        if args.duration and count > 1:
            console.note(f"{path}: this name holds one still; for a sequence, put %05d in it")
        count = 1
    run_ = Run(EXPORT_SEED if args.seed is None else args.seed, format_.rate, loop, args.continues)
    first = round(args.start * format_.rate)
    audio = audio_of(args.audio, args.sources, assets, run_, first) if holds_audio(path) else None
    comment = SYNTHETIC if assets.synthetic else None
    with Stage(show, run_, format_, alpha=encoding is None or encoding.keeps_alpha, rgb=encoding is None) as stage:
        if encoding is not None:
            encoding = encoding_for(path, quality, alpha=stage.transparent)
            if args.hardware:
                encoding = in_hardware(encoding, quality, format_.layout, console)
        if encoding is None or not _in_segments(args, encoding, count, assets):
            if args.jobs > 1 or args.cluster:
                console.note(f"{path}: PNGs, a GIF and a camera's picture aren't split, so one process writes this")
            output = VideoFile(path, format_, encoding, audio, comment) if encoding else PngFiles(path, comment)
            print(export(stage, first, count, output, console))
            return
        what = tuple(map(str, args.sources)), given_settings(args), tuple(show.scenes)
        driven = any(recording.rate for recording in assets.recordings)
        spec = ExportSpec(*what, run_, format_, encoding, first, count, args.as_shot, driven)
        store = SegmentStore(path, spec.fingerprint(assets.seen))
        print(export_in_segments(spec, store, partial(_draw, args, stage, assets), audio, comment, console))


def _check_cluster(args: Namespace) -> None:
    if find_spec("distributed") is None:
        raise UnstillError('--cluster needs Dask; install it with `pip install ".[cluster]"` in the clone')
    if args.hardware:
        raise UnstillError("--cluster: different machines' hardware encoders can't be joined; leave out --hardware")


def _in_segments(args: Namespace, encoding: Encoding, count: int, assets: ManifestWriter) -> bool:
    shared = args.jobs > 1 or args.cluster is not None
    return encoding.codec != "gif" and not assets.has_camera and (shared or count > SHORT_FRAMES)


def _draw(args: Namespace, stage: Stage, assets: ManifestWriter, job: SegmentQueue) -> None:
    if args.cluster is None:
        draw_here(job, stage, assets, args.jobs)
    else:
        from unstill.app.sessions.segments.cluster import draw_on_cluster

        draw_on_cluster(job, assets, args.cluster)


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
