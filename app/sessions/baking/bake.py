"""A bake, from its sources to its model."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from fractions import Fraction
from pathlib import Path

from unstill.app.engine.loop import stopping_on_interrupt
from unstill.app.engine.stage import Stage
from unstill.app.inputs.baked import BakedModel
from unstill.app.media.baked.video import VideoPieces
from unstill.app.media.encode.codecs import Quality, encoding_for
from unstill.app.media.model_files import SUFFIX, save_model
from unstill.app.outputs.container_file import naming_errors
from unstill.app.sessions.baking.audio import baked_audio
from unstill.app.sessions.baking.bakeable import why_unbakeable
from unstill.app.sessions.baking.lap import choose_lap
from unstill.app.sessions.baking.spec import BakeSpec, bake_encoding
from unstill.app.sessions.file_loop import encodable
from unstill.app.sessions.file_show import FileShow, opened_for_file
from unstill.app.sessions.options import BAKE_SECONDS, BakeOptions, ExportOptions
from unstill.app.sessions.segments.joiner import join
from unstill.app.sessions.segments.long_export import draw_missing, resumable
from unstill.app.sessions.segments.store import SegmentStore
from unstill.app.show.show import Stacked
from unstill.app.system.files import Replace, draft_beside
from unstill.app.system.units import clock
from unstill.models.blob import Blob
from unstill.models.circuit import Circuit
from unstill.models.errors import UnstillError
from unstill.models.model import Run
from unstill.models.reporter import Reporter
from unstill.models.settings import Values

_ANY_CODEC = Path("pieces.mkv")


def bake_show(
    sources: Sequence[Stacked],
    overrides: Values,
    options: BakeOptions,
    path: Path,
    replace: Replace,
    reporter: Reporter,
) -> Path:
    """If interrupted, keep the segments that are done and raise KeyboardInterrupt."""
    if path.suffix.lower() != SUFFIX:
        raise UnstillError(f"{path}: a bake is a model; end its name with {SUFFIX}, or use `unstill export --bake`")
    if options.lossless and options.codec:
        raise UnstillError(f"{path}: --lossless is a codec of its own; leave out --codec")
    with ExitStack() as opened:
        job = opened_for_file(sources, overrides, options, path, replace, reporter, opened, claims=True, baking=True)
        seconds = options.duration or job.round or Fraction(BAKE_SECONDS)
        with baked(job, options, seconds, True, _ANY_CODEC, options.quality()) as model:
            save_model(model, path)
    return path


@contextmanager
def baked(
    job: FileShow,
    options: BakeOptions | ExportOptions,
    seconds: Fraction,
    audio: bool,
    like: Path,
    quality: Quality,
) -> Iterator[BakedModel]:
    """In the codec that `like` would have. Its segments stay, to resume from, unless the block ends well."""
    show, reporter = job.show, job.reporter
    if cause := why_unbakeable(show):
        raise UnstillError(cause)
    if job.round and seconds < job.round:
        raise UnstillError(f"the playlist takes {float(job.round):g} s, and is baked whole; ask for at least that")
    if quality.codec == "av1":
        raise UnstillError("AV1 can't be baked; choose another --codec, or export without baking")
    encoding = encoding_for(like, quality, alpha=True)
    format_ = encodable(show.output_format(options.size, options.fps), encoding, reporter)
    length, pieces = choose_lap(show, format_, seconds)
    circuit, count = Circuit.of(pieces), pieces * length
    run = Run(options.seed, format_.rate, length / format_.rate, circuit=circuit)
    audio_pieces = baked_audio(show, options.seed, seconds, reporter) if audio else None
    with ExitStack() as opened:
        with Stage(show, run, format_, alpha=encoding.keeps_alpha, start=count / run.rate) as stage:
            encoding = bake_encoding(
                like, quality, format_, reporter, alpha=stage.transparent, hardware=options.hardware
            )
            spec = BakeSpec(*job.what, run, format_, encoding, count, count, options.as_shot)
            store = SegmentStore(job.path, spec.fingerprint(show.findings.stamps))
            queue = opened.enter_context(resumable(spec, store, reporter, "Baking"))
            with stopping_on_interrupt(queue.controls):
                draw_missing(queue, stage, options)
        if queue.stopping:
            raise KeyboardInterrupt
        paths = [*map(store.path, spec.segments())]
        with naming_errors(job.path):
            join(paths, draft := draft_beside(paths[0]), spec, None, None, queue.controls.stop, reporter)
        blob = Blob.of(opened.enter_context(draft.open("rb")), str(job.path))
        video = VideoPieces(blob, format_, length, spec.piece_keyframes, count)
        _check_keyframes(video, spec)
        model = BakedModel(video, circuit, not encoding.keeps_alpha, audio_pieces, show.comment or "")
        made = f"{pieces} pieces" if pieces > 1 else "one piece"
        reporter.note(f"Baked {made} of {clock(float(model.piece_seconds))}: {model.recurrence}")
        yield model


def _check_keyframes(video: VideoPieces, spec: BakeSpec) -> None:
    """A hardware encoder may ignore a request for one."""
    with video.opened() as reader:
        found = {frame for packet, frame in reader.packets(lambda turn: turn, 0, spec.count) if packet.is_keyframe}
    if not found.issuperset(spec.keyframes(range(spec.count - 1))):
        raise UnstillError(f"{spec.encoding.codec} puts keyframes where it likes, so it can't bake; choose another")
