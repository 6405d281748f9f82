"""The audio that goes into a baked model."""

import math
from fractions import Fraction

from unstill.app.engine.audio.soundtrack import OfflineMix
from unstill.app.media.audio.endless import Junctioned, Shuffled
from unstill.app.media.audio.limiter import MIX_BLOCK
from unstill.app.media.audio.samples import SAMPLE_RATE
from unstill.app.media.audio.tracks import Repeating
from unstill.app.media.baked.audio import AudioPieces, WalkedAudio
from unstill.app.media.encode.audio import BLOCK
from unstill.app.show.curves import specs_of
from unstill.app.show.show import Show
from unstill.models.circuit import MAX_PIECES, Circuit
from unstill.models.errors import UnstillError
from unstill.models.model import Run
from unstill.models.reporter import Reporter

_PIECE_SECONDS = 8
_WHOLE_BLOCKS = math.lcm(BLOCK, MIX_BLOCK)


def baked_audio(show: Show, seed: int, seconds: Fraction, reporter: Reporter) -> AudioPieces | None:
    """One round of its longest source of tracks, or else about so many seconds."""
    remedy = "bake with --audio none and add the audio as it plays, or use `unstill export --bake`"
    if show.audio.has_station:
        raise UnstillError(f"a radio is live, so it can't be baked; {remedy}")
    if any(show.audio.by_scene.values()):
        raise UnstillError(f"baked audio doesn't keep in step with a playlist's scenes; {remedy}")
    for spec in show.audio.specs:
        passing = any(curve.daily or curve.period is None for curve in specs_of(*spec.curves.values()))
        if passing or spec.values["fade_in"] or spec.values["fade_out"]:
            with spec.table.error_context():
                raise UnstillError(f"baked audio repeats, so it can't fade once or follow the clock; {remedy}")
    mix = OfflineMix(show, Run(seed, Fraction(1)), BLOCK)
    audio = mix.audio
    if audio is None or isinstance(audio, WalkedAudio):
        return audio.pieces if audio else None
    if isinstance(audio, Shuffled):
        circuit = Circuit.of(min(max(3, round(seconds / _PIECE_SECONDS)), MAX_PIECES))
        packets = round(max(seconds / len(circuit), Fraction(_PIECE_SECONDS, 2)) * SAMPLE_RATE / BLOCK)
        pieces = Junctioned(audio, circuit, packets * BLOCK)
        return AudioPieces.encode(pieces, packets * len(circuit), circuit, reporter)
    if isinstance(audio, Repeating) and not audio.shuffled:
        return AudioPieces.encode(audio, audio.period // BLOCK, Circuit.of(1), reporter)
    rounds = (one.period for one in mix.soundtrack.playing if isinstance(one, Repeating))
    period = max(1, max([round(seconds * SAMPLE_RATE), *rounds]) // _WHOLE_BLOCKS) * _WHOLE_BLOCKS
    looped = OfflineMix(show, Run(seed, Fraction(1), Fraction(period, SAMPLE_RATE)), BLOCK).audio
    assert looped is not None
    return AudioPieces.encode(looped, period // BLOCK, Circuit.of(1), reporter)
