"""Live play, from its sources to its targets.

What draws is imported only when it is needed, so that a machine with no OpenGL can copy a baked model.
"""

import json
import secrets
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, closing
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from unstill.app.engine.audio.live_mix import LiveMix
from unstill.app.engine.audio.soundtrack import OfflineMix
from unstill.app.engine.frame_source import NoStage
from unstill.app.engine.loop import Controls
from unstill.app.kinds.registry import kinds
from unstill.app.media.audio.samples import Audio, Shifted, sample_at
from unstill.app.media.baked.plan import CopyPlan
from unstill.app.media.encode.audio import BLOCK
from unstill.app.media.encode.live import ENCODING, platform_bit_rate
from unstill.app.media.folders import with_contents
from unstill.app.outputs.frame_queue import FrameQueue
from unstill.app.outputs.stats import summed
from unstill.app.outputs.targets import Target, check_files, claim_files, read_targets
from unstill.app.sessions.baking.copying import PlainBake, plain_bake
from unstill.app.sessions.file_loop import encodable
from unstill.app.sessions.live_loop import play
from unstill.app.sessions.options import LiveOptions
from unstill.app.sessions.status import Status
from unstill.app.show.assets import AssetCache
from unstill.app.show.show import Stacked, check_sources, files_named, open_show
from unstill.app.system.claims import claiming
from unstill.app.system.files import Replace, check_target, writing
from unstill.app.system.units import clock
from unstill.models.errors import UnstillError
from unstill.models.model import Format, Run
from unstill.models.settings import Values

if TYPE_CHECKING:
    from unstill.app.engine.stage import Stage

_VIEWERS = {"window", "browser", "camera"}  # targets that need pixels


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
        *,
        controlled: bool,
    ) -> None:
        """What it opens is closed with `opened`. A `controlled` show may change at any time, so it is never copied."""
        self._options, self._status, files = options, status, files_named(sources)
        targets = read_targets(options.to or ["window"], options.rotate, options.keep)
        self._targets = {target.kind for target in targets}
        self._encoded = [target for target in targets if target.kind not in ("window", "null")]
        self._stats_file = options.stats and options.stats.absolute()
        check_sources(sources)
        claim_files(self._encoded, opened)
        if options.stats:
            opened.enter_context(claiming(options.stats))
        self._check_files(replace, [*with_contents(files)])
        if "window" in self._targets:
            from unstill.app.outputs.display import claiming_window, start_glfw

            opened.enter_context(claiming_window())
            start_glfw()  # before learning: with no display, that wait would be for nothing
        self.folder = files[0].parent if files else Path()
        self._title = f"{files[0].name} - Unstill" if files else "Unstill"
        self._show = show = open_show(
            sources,
            overrides,
            opened.enter_context(closing(AssetCache(status, live=True, as_shot=options.as_shot, audio=options.audio))),
        )
        self._check_files(True, show.inputs())
        self._format = encodable(
            show.output_format(options.size, options.fps), ENCODING if self._encoded else None, status
        )
        self._bake = self._copied(controlled)
        self.seed = secrets.randbelow(10**9) if options.seed is None else options.seed

    def play(self, controls: Controls, ready: "Callable[[Stage | None], None]") -> None:
        """Until its time is up or it is stopped. `ready` is called as the first frame is due, with None for a copy."""
        options, status, format_ = self._options, self._status, self._format
        first, count = round(options.start * format_.rate), options.frame_count(format_.rate)
        run = Run(self.seed, format_.rate, live=True, ends=(first + count) / format_.rate if count else None)
        plan = self._bake.plan(run.seed, first, count) if self._bake else None
        draws = not plan or bool(self._targets & _VIEWERS)
        mix = LiveMix(self._show, run, first / run.rate) if draws else None
        audio = Shifted(mix, sample_at(first, run.rate)) if mix else OfflineMix(self._show, run, BLOCK).beginning(first)
        if self._show.audio.specs and self._targets <= {"camera", "null"} and not self._show.findings.listens:
            status.note("None of these targets carries audio; to hear it, add --to window or --to browser")
        elif self._show.audio.has_microphone and self._targets <= {"window", "camera", "null"}:
            status.note("A window never plays the microphone, which would howl; streams and recordings carry it")
        frame_queues = _frame_queues(self._encoded, options, format_, audio, status, plan)
        driven = any(kinds()[name].driving for name in self._show.findings.kinds)
        keys = "Ctrl-C stops"
        if "window" in self._targets:
            from unstill.app.outputs.window import KEYS, Window

            keys = "N takes your face as it is for the neutral one, " * driven + KEYS
        status.note(f"Playing{' by copying' * bool(plan)} with --seed {run.seed}; {keys}")

        def open_stage() -> "Stage | NoStage":
            if not draws:
                return NoStage(format_)
            from unstill.app.engine.stage import Stage

            show = self._show
            del self._show  # or its models would outlast a switch to another
            alpha, shared = "browser" in self._targets, window.shared if window else None
            stage = Stage(
                show, run, format_, alpha=alpha, start=first / run.rate, shared=shared, read=not alone, mix=mix
            )
            controls.reset_neutral = lambda: stage.stack.recalibrate()
            opened.callback(setattr, controls, "reset_neutral", Controls.reset_neutral)  # the caller keeps `controls`
            return stage

        window, alone = None, self._targets == {"window"}
        speakers = []
        with ExitStack() as opened:
            if mix:
                opened.callback(mix.close)
            if mix and "window" in self._targets:
                from unstill.app.outputs.speakers import Speakers

                monitor = 0 if options.fullscreen and options.monitor is None else options.monitor
                # While a swap waits for the display, some drivers hold up other contexts, and so any other target.
                window = Window(self._title, format_, monitor, controls, status, vsync=alone)
                opened.callback(window.close)
                speakers.append(opened.enter_context(closing(Speakers(mix, first, run.rate, status))))
            play(
                open_stage,
                first,
                count,
                window,
                frame_queues,
                controls,
                status,
                speakers,
                to_null="null" in self._targets,
                ready=lambda stage: ready(None if plan or isinstance(stage, NoStage) else stage),
            )
        self._report()

    def _copied(self, controlled: bool) -> PlainBake | None:
        """The baked model whose packets its streams and recordings copy, if they can."""
        bake, status = plain_bake(self._show, self._format), self._status
        if bake is None or self._targets <= _VIEWERS or self._options.quality().asks_for_encoding:
            return None
        name, platform = bake.model.video.blob.name, platform_bit_rate(self._format)
        obstacles = {
            "live control may change it": controlled,
            "only H.264 is streamed": bake.model.video.codec != "h264",
            "a microphone is mixed in": self._show.audio.has_microphone,
        }
        if why := next((why for why, holds in obstacles.items() if holds), None):
            status.note(f"{name}: it is decoded and encoded again, since {why}")
            return None
        if bake.model.bit_rate > 1.1 * platform and any(target.startswith("rtmp") for target in self._targets):
            status.note(f"{name}: it takes {bake.model.bit_rate / 1e6:.1f} Mbit/s, which a platform may refuse")
        return bake

    def _check_files(self, replace: Replace, inputs: Iterable[object]) -> None:
        inputs = list(inputs) if self._options.stats or self._encoded else []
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
    targets: Sequence[Target],
    options: LiveOptions,
    format_: Format,
    audio: Audio | None,
    status: Status,
    plan: CopyPlan | None,
) -> Iterable[FrameQueue]:
    if not targets:
        return []
    from unstill.app.outputs.live_outputs import open_frame_queues  # kept off a window's way to its first frame

    return open_frame_queues(targets, format_, options.quality(), audio, status, plan)
