"""`unstill play`."""

import json
import secrets
from argparse import Namespace
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import asdict

from unstill.app.arguments.shows import given_settings
from unstill.app.control.controller import Controller
from unstill.app.engine.clocks import Counts
from unstill.app.engine.loop import Controls
from unstill.app.engine.stage import Stage
from unstill.app.media.audio.samples import Audio
from unstill.app.media.encode.codecs import Quality
from unstill.app.media.encode.live import ENCODING
from unstill.app.outputs.frame_queue import FrameQueue
from unstill.app.outputs.stats import OutputStats, summed
from unstill.app.outputs.targets import Target, check_files, read_targets
from unstill.app.outputs.window import KEYS, Window, start_glfw
from unstill.app.sessions.file_loop import encodable
from unstill.app.sessions.live_loop import play
from unstill.app.sessions.status import Status
from unstill.app.show.assets import AssetCache
from unstill.app.show.audio import audio_of
from unstill.app.show.show import check_sources, open_show
from unstill.app.system.files import check_target, writing
from unstill.app.system.units import clock
from unstill.app.web.ports import open_ports
from unstill.models.errors import UnstillError
from unstill.models.model import Format, Run


def run(args: Namespace) -> None:
    status, controls = Status(), Controls()
    targets = read_targets(args.to or ["window"], args.rotate, args.keep)
    encoded = [target for target in targets if target.kind not in ("window", "null")]
    if args.stats:
        check_target(args.stats, replace=args.yes, inputs=args.sources)
    check_sources(args.sources)
    ports = open_ports(args.host, args.control, args.osc, "--control")
    check_files(encoded, replace=args.yes, inputs=args.sources)
    if windowed := any(target.kind == "window" for target in targets):
        start_glfw()  # before learning: with no display, that wait would be for nothing
    assets = AssetCache(status, live=True, as_shot=args.as_shot)
    show = open_show(args.sources, given_settings(args), assets)
    check_files(encoded, replace=True, inputs=[*assets.seen])
    format_ = encodable(show.output_format(args.size, args.fps), ENCODING if encoded else None, status)
    run_ = Run(secrets.randbelow(10**9) if args.seed is None else args.seed, format_.rate, live=True)
    first, count = round(args.start * format_.rate), args.duration and max(1, round(args.duration * format_.rate))
    audio = audio_of(args.audio, args.sources, assets, run_, first) if args.audio or encoded else None
    frame_queues = _frame_queues(args, encoded, format_, audio, status)
    controls.reset_neutral = assets.reset_neutral
    keys = "N takes your face as it is for the neutral one, " * assets.synthetic + KEYS
    status.note(f"Playing with --seed {run_.seed}; {keys if windowed else 'Ctrl-C stops'}")

    def open_stage() -> Stage:
        controller.stage = Stage(show, run_, format_, alpha=any(target.kind == "browser" for target in targets))
        return controller.stage

    with ExitStack() as stack:
        controller = Controller(args.sources[0].parent, assets, status)
        if ports.any:
            from unstill.app.control.server import serving  # kept off the way to the first frame of other runs

            stack.enter_context(serving(controller, ports))
        window = None
        if windowed:
            monitor = 0 if args.fullscreen and args.monitor is None else args.monitor
            window = Window(f"{args.sources[0].name} - Unstill", format_, monitor, controls, status)
            stack.callback(window.close)
        to_null = any(target.kind == "null" for target in targets)
        counts, output_stats = play(open_stage, first, count, window, frame_queues, controls, status, to_null=to_null)
    _report(args, counts, output_stats, run_.seed, status)


def _frame_queues(
    args: Namespace, targets: Sequence[Target], format_: Format, audio: Audio | None, status: Status
) -> Iterable[FrameQueue]:
    if args.audio and all(target.kind == "camera" for target in targets):
        status.note("None of these targets carries sound; to hear it, add --to browser")
    if not targets:
        return []
    from unstill.app.outputs.live_outputs import open_frame_queues  # kept off a window's way to its first frame

    return open_frame_queues(targets, format_, Quality(args.preset, args.crf, args.bitrate), audio, status)


def _report(args: Namespace, counts: Counts, output_stats: Sequence[OutputStats], seed: int, status: Status) -> None:
    totals = summed(output_stats)
    status.note(f"{counts.frames} frames in {clock(counts.seconds)}: {counts.late} late, {totals['dropped']} dropped")
    if args.stats:
        with writing(args.stats) as file:
            stats = {**asdict(counts), "seed": seed, **totals}
            file.write(json.dumps(stats, indent=1).encode() + b"\n")
    for one in output_stats:
        if one.stopped:
            raise UnstillError(one.trouble)
