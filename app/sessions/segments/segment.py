"""Drawing segments, all on one stage, so that models are opened once for each process."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from unstill.app.engine.clocks import Counts, Deadline
from unstill.app.engine.loop import Controls, run_loop
from unstill.app.engine.stage import Stage
from unstill.app.media.audio.listing import tracks_in
from unstill.app.media.encode.keyframes import idr_options
from unstill.app.media.model_files import save_model
from unstill.app.outputs.video_file import VideoFile
from unstill.app.sessions.segments.spec import ExportSpec
from unstill.app.show.assets import AssetCache, AssetLoader
from unstill.app.show.manifest import AssetManifest, learned_name
from unstill.app.show.show import Show, open_show
from unstill.app.system.paths import portable_name
from unstill.models.errors import UnstillError


def write_manifest(show: Show, model_path: Callable[[int], Path]) -> AssetManifest:
    """Learned models are saved afresh, since the cache may let go of them at any time."""
    found = show.findings
    unneeded = set(found.clips) - found.played
    lists = {spec.source for spec in show.audio.specs if isinstance(spec.source, Path) and found.listens}
    listings = {portable_name(path): [*map(portable_name, tracks_in(path))] for path in lists}
    heard = filter(Path.is_file, show.audio.files()) if found.listens else ()
    paths = [*(path for path in found.stamps if path not in unneeded and path.exists()), *heard]
    files = {portable_name(path): path.absolute() for path in paths}
    for number, (clip, options) in enumerate(dict.fromkeys(found.learned)):
        files[learned_name(clip, options)] = path = model_path(number).absolute()
        save_model(AssetLoader(show.assets, prefetch=False).learned(clip, options), path)
    types = {portable_name(path): type_ for path, type_ in found.media_types.items() if isinstance(path, Path)}
    return AssetManifest(files, types, found.listens, listings)


def open_stage(spec: ExportSpec, manifest: AssetManifest) -> Stage:
    """In a process other than the export's own."""
    assets = AssetCache(as_shot=spec.as_shot, continues=spec.run.continues, manifest=manifest, audio=spec.follows.audio)
    show = open_show(spec.sources, spec.overrides, assets)
    if tuple(show.scenes) != spec.scenes:
        raise UnstillError("a worker can't play every scene of the playlist; name each font by its file")
    return Stage(show, spec.run, spec.format, alpha=spec.encoding.keeps_alpha, start=spec.first / spec.run.rate)


def draw_segment(
    stage: Stage,
    spec: ExportSpec,
    segment: range,
    path: Path,
    controls: Controls,
    advance: Callable[[int], None] = lambda _: None,
) -> None:
    """Without audio. One that is stopped early is kept under its partial name."""

    def deadlines() -> Iterator[Deadline]:
        for index, frame in enumerate(drawn):
            yield Deadline(index)
            advance(frame in segment)

    drawn, counts = spec.drawn(segment), Counts()
    # No frame refers across an IDR, so the stream can be cut there.
    options = spec.encoding.options | ({} if drawn == segment else idr_options(spec.encoding.codec))
    encoding = replace(spec.encoding, options=options, container_options={})
    output = VideoFile(path, spec.format, encoding, keyframes={key - drawn.start for key in spec.keyframes(segment)})
    try:
        run_loop(stage, spec.first + drawn.start, deadlines(), [output], controls, counts)
        if counts.frames:
            output.finish(whole=counts.frames == len(drawn))
    finally:
        output.discard()
