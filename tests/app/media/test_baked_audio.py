import av
import numpy as np
import pytest

from support import ffmpeg
from unstill.app.media.audio.endless import Junctioned, Shuffled
from unstill.app.media.audio.track import Track
from unstill.app.media.audio.tracks import Repeating, Tracks
from unstill.app.media.baked.audio import AudioPieces, WalkedAudio, aac_packets
from unstill.app.media.encode import aac
from unstill.models.circuit import Circuit, Walk
from unstill.models.reporter import SILENT

SOUNDS = {
    "chord": "aevalsrc=0.3*sin(2*PI*220*t)+0.2*sin(2*PI*1733*t):d=3",
    # Its attacks make the encoder switch windows, which must match across a join.
    "drips": r"aevalsrc=0.6*sin(2*PI*900*t)*exp(-60*mod(t\,0.093)):d=3",
}


@pytest.fixture(params=SOUNDS)
def track(request, tmp_path):
    ffmpeg("-f", "lavfi", "-i", SOUNDS[request.param], tmp_path / "sound.wav")
    return Track(tmp_path / "sound.wav")


def decoded(packets, count):
    decoder = aac.open_aac_decoder()
    return np.concatenate([decoder.decode(av.Packet(packets.packet(n)))[0].to_ndarray().T for n in range(-1, count)])[
        1024:
    ]


def assert_no_click(heard, true, period):
    """No join is further from the truth than the codec is elsewhere."""
    errors = np.abs(heard - true).reshape(-1, 2048).max(axis=1)
    near = np.isin(np.arange(len(errors)) % period, (0, 1, period - 1))
    assert errors[~near].max() < 0.5 * np.abs(true).max()
    assert errors[near].max() <= errors[~near].max()


def test_pieces_join_in_any_order_with_no_click(track):
    circuit, length = Circuit.of(9), 100
    audio = Junctioned(Shuffled(track, 1), circuit, length * 1024)
    walked, walk = WalkedAudio(AudioPieces.encode(audio, 9 * length, circuit, SILENT), 5), Walk(circuit, 5)
    true = np.concatenate([audio.read(walk.piece(turn) * length * 1024, length * 1024) for turn in range(18)])
    # Each of two cross-fades can raise a steady tone by √2.
    assert np.abs(np.diff(true, axis=0)).max() < 2 * np.abs(np.diff(track.read(0, track.length), axis=0)).max()
    assert_no_click(decoded(walked, 18 * length), true, length)
    assert_no_click(walked.read(0, len(true)), true, length)
    assert np.array_equal(walked.read(70_001, 999), WalkedAudio(walked.pieces, 5).read(70_000, 1000)[1:])


def test_a_track_that_repeats_is_encoded_once_with_no_click_and_no_drift(track, tmp_path, monkeypatch):
    audio, frames, real = Repeating(Tracks([tmp_path / "sound.wav"], print), block=1024), [], aac.audio_frame
    monkeypatch.setattr(aac, "audio_frame", lambda *args: frames.append(args) or real(*args))
    period = audio.period // 1024
    heard = decoded(aac_packets(audio), 20 * period)
    assert len(frames) < 2 * period
    skipped = (audio.fade // 1024 + aac.PRE_ROLL) * 1024  # so that the joins are at multiples of the period
    assert_no_click(heard[skipped:], audio.read(skipped, len(heard) - skipped), period)


def test_even_a_click_of_a_track_repeats_after_whole_packets(tmp_path):
    ffmpeg("-f", "lavfi", "-i", "sine=d=0.01", tmp_path / "tick.wav")
    audio = Repeating(Tracks([tmp_path / "tick.wav"], print), block=1024)
    assert audio.period % 1024 == 0
    assert np.array_equal(audio.read(audio.period, 4000), audio.read(2 * audio.period, 4000))
