"""Live play, from its sources to its targets."""

import json
import secrets
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, closing
from dataclasses import asdict
from pathlib import Path

from unstill.app.engine.loop import Controls
from unstill.app.engine.stage import Stage
from unstill.app.kinds.registry import kinds
from unstill.app.media.audio.samples import Audio
from unstill.app.media.encode.live import ENCODING
from unstill.app.media.folders import with_contents
from unstill.app.outputs.frame_queue import FrameQueue
from unstill.app.outputs.stats import summed
from unstill.app.outputs.targets import Target, check_files, claim_files, read_targets
from unstill.app.outputs.window import KEYS, Window, claiming_window, start_glfw
from unstill.app.sessions.file_loop import encodable
from unstill.app.sessions.live_loop import play
from unstill.app.sessions.options import LiveOptions
from unstill.app.sessions.status import Status
from unstill.app.show.assets import AssetCache
from unstill.app.show.audio import audio_files, audio_of
from unstill.app.show.show import Stacked, check_sources, files_named, open_show
from unstill.app.system.claims import claiming
from unstill.app.system.files import Replace, check_target, writing
from unstill.app.system.units import clock
from unstill.models.errors import UnstillError
from unstill.models.model import Format, Run
from unstill.models.settings import Values


class LiveSession:
    """Making one checks and opens everything but its outputs. Play it in the same thread."""

    def __init__(
        self,
        sources: Sequence[Stacked],
        overrides: Values,
        options: LiveOptions,
        replace: Replace,
        status: Status,
        opened: ExitStack,
    ) -> None:
        """What it opens is closed with `opened`."""
        self._options, self._status, files = options, status, files_named(sources)
        targets = read_targets(options.to or ["window"], options.rotate, options.keep)
        self._targets = {target.kind for target in targets}
        self._encoded = [target for target in targets if target.kind not in ("window", "null")]
        self._stats_file = options.stats and options.stats.absolute()
        check_sources(sources)
        claim_files(self._encoded, opened)
        if options.stats:
            opened.enter_context(claiming(options.stats))
        self._check_files(replace, [*with_contents(files), *audio_files(options.audio)])
        if "window" in self._targets:
            opened.enter_context(claiming_window())
            start_glfw()  # before learning: with no display, that wait would be for nothing
        self.folder = files[0].parent if files else Path()
        self._title = f"{files[0].name} - Unstill" if files else "Unstill"
        self._show = show = open_show(
            sources, overrides, opened.enter_context(closing(AssetCache(status, live=True, as_shot=options.as_shot)))
        )
        self._check_files(True, [*with_contents(show.findings.stamps)])
        self._format = encodable(
            show.output_format(options.size, options.fps), ENCODING if self._encoded else None, status
        )
        self.seed = secrets.randbelow(10**9) if options.seed is None else options.seed

    def play(self, controls: Controls, ready: Callable[[Stage], None]) -> None:
        """Until its time is up or it is stopped. `ready` is called as the first frame is due."""
        options, status, format_ = self._options, self._status, self._format
        run, first = Run(self.seed, format_.rate, live=True), round(options.start * format_.rate)
        count = options.frame_count(format_.rate)
        heard = options.audio or self._encoded
        audio = audio_of(options.audio, self._show.findings, run, first, status) if heard else None
        frame_queues = _frame_queues(self._encoded, options, format_, audio, status)
        driven = any(kinds()[name].driving for name in self._show.findings.kinds)
        keys = "N takes your face as it is for the neutral one, " * driven + KEYS
        status.note(f"Playing with --seed {run.seed}; {keys if 'window' in self._targets else 'Ctrl-C stops'}")

        def open_stage() -> Stage:
            show = self._show
            del self._show  # or its models would outlast a switch to another
            stage = Stage(show, run, format_, alpha="browser" in self._targets, start=first / run.rate)
            controls.reset_neutral = lambda: stage.stack.recalibrate()
            opened.callback(setattr, controls, "reset_neutral", Controls.reset_neutral)  # the caller keeps `controls`
            return stage

        with ExitStack() as opened:
            window = None
            if "window" in self._targets:
                monitor = 0 if options.fullscreen and options.monitor is None else options.monitor
                window = opened.enter_context(closing(Window(self._title, format_, monitor, controls, status)))
            play(
                open_stage,
                first,
                count,
                window,
                frame_queues,
                controls,
                status,
                to_null="null" in self._targets,
                ready=ready,
            )
        self._report()

    def _check_files(self, replace: Replace, inputs: Sequence[object]) -> None:
        if self._options.stats:
            check_target(self._options.stats, replace=replace, inputs=inputs)
        check_files(self._encoded, replace=replace, inputs=inputs)

    def _report(self) -> None:
        counts, outputs = self._status.counts, self._status.output_stats
        totals = summed(outputs)
        self._status.note(
            f"{counts.frames} frames in {clock(counts.seconds)}: {counts.late} late, {totals['dropped']} dropped"
        )
        if self._stats_file:
            with writing(self._stats_file) as file:
                file.write(json.dumps({**asdict(counts), "seed": self.seed, **totals}, indent=1).encode() + b"\n")
        for output in outputs:
            if output.stopped:
                raise UnstillError(output.trouble)


def _frame_queues(
    targets: Sequence[Target], options: LiveOptions, format_: Format, audio: Audio | None, status: Status
) -> Iterable[FrameQueue]:
    if options.audio and all(target.kind == "camera" for target in targets):
        status.note("None of these targets carries audio; to hear it, add --to browser")
    if not targets:
        return []
    from unstill.app.outputs.live_outputs import open_frame_queues  # kept off a window's way to its first frame

    return open_frame_queues(targets, format_, options.quality(), audio, status)
