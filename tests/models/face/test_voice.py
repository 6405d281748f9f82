"""From speech to a face. eSpeak speaks here, which the perceptron was not fitted to."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from faces import avatar
from hearing import SENTENCES, heard, spoken
from unstill.app.media.audio.samples import SAMPLE_RATE
from unstill.models.contents import DamagedModelError
from unstill.models.face.expressions import BLINK_LEFT, MOUTH_OPEN, NAMES, PUCKER, SMILE
from unstill.models.face.model import restore
from unstill.models.face.state import FaceState
from unstill.models.face.voice.articulation import Articulation
from unstill.models.face.voice.fitting import GENERIC, personal_fit
from unstill.models.face.voice.listener import Listener
from unstill.models.face.voice.spectra import HOP, RATE

TIMES = np.arange(6 * RATE) / RATE
NOISE = np.random.default_rng(0).normal(size=len(TIMES))


def reader(samples):
    return lambda start, count: samples[np.arange(start, start + count) % len(samples), None]


def moved(samples, articulation=None, **idle):
    """Angles and amounts, 25 times a second."""
    listener, applied = Listener(reader(samples)), (articulation or Articulation()).applied
    states = (FaceState(speech=listener.at(hop)) for hop in range(0, len(samples) // HOP, 4))
    return tuple(
        map(np.array, zip(*(applied(s, np.zeros(3), np.zeros(len(NAMES)), **idle) for s in states), strict=True))
    )


def opening(samples, articulation=None):
    return moved(samples, articulation)[1][:, MOUTH_OPEN]


@pytest.fixture(scope="module")
def speech(tmp_path_factory):
    return heard(spoken(tmp_path_factory.mktemp("speech") / "a.wav", SENTENCES))


@pytest.mark.parametrize("voice", ["de", "it+f2"])
def test_each_sound_has_its_shape(voice, tmp_path):
    def shape(phoneme):
        samples = heard(spoken(tmp_path / f"{phoneme}.wav", f"[[{phoneme}:]]", voice, 90))
        amounts = moved(samples)[1]
        levels = samples[: len(samples) // 1920 * 1920].reshape(-1, 1920).std(axis=1)
        return amounts[np.flatnonzero(levels > levels.max() / 2)].mean(axis=0)

    ah, ee, oo, mm = map(shape, "aium")
    assert ah[MOUTH_OPEN] > 0.5 and ah[MOUTH_OPEN] > 1.5 * max(ee[MOUTH_OPEN], oo[MOUTH_OPEN])
    assert ee[SMILE] > 0.25 and ee[PUCKER] < 0.05
    assert oo[PUCKER] > 0.4 and oo[SMILE] < 0.05
    assert mm[MOUTH_OPEN] < 0.1


@pytest.mark.parametrize(
    "samples",
    [
        0 * NOISE,
        0.05 * NOISE * (TIMES > 3),
        signal.lfilter([0.005], [1, -0.98], NOISE) * (TIMES % 1 < 0.3),
        0.05 * signal.sawtooth(2 * np.pi * 50 * TIMES) * (TIMES > 3),
        0.05 * signal.sawtooth(2 * np.pi * 120 * TIMES) + 1e-3 * NOISE,
        0.5 * NOISE * np.exp(-300 * (TIMES % 0.23)),
    ],
    ids=["silence", "hiss", "rumbles", "hum", "buzz", "typing"],
)
def test_a_room_moves_nothing(samples):
    angles, amounts = moved(samples)
    assert not angles.any() and not amounts.any()


def test_the_volume_the_microphone_and_some_noise_change_little(speech):
    usual = opening(speech)
    thin = signal.lfilter(*signal.butter(1, 400, "highpass", fs=RATE), speech)
    for other in (speech / 20, thin, speech + np.resize(NOISE, len(speech)) * speech.std() / 20):
        made = opening(other)
        assert np.corrcoef(usual, made)[0, 1] > 0.85 and made.std() == pytest.approx(usual.std(), rel=0.3)
        assert not made[:15].any() and not made[-10:].any()


def test_it_nods_as_it_speaks_and_blinks_as_a_phrase_ends(tmp_path):
    samples = np.pad(heard(spoken(tmp_path / "a.wav", "Father bought a map of Panama")), (0, 2 * RATE))
    (angles, amounts), ends = moved(samples), np.flatnonzero(abs(samples) > 0.02)[-1] / RATE
    assert 1 < np.ptp(angles[:, 1]) < 6 and abs(np.diff(angles[:, 1])).max() < 1 and not angles[-20:].any()
    shut = np.flatnonzero(amounts[:, BLINK_LEFT] > 0.5) / 25
    assert len(shut) and ends < shut[0] < shut[-1] < ends + 0.6
    still, only_mouth = moved(samples, idle=0)
    assert not still.any() and not only_mouth[:, BLINK_LEFT:].any() and only_mouth[:, MOUTH_OPEN].any()


def test_any_time_can_follow_any_other(speech):
    played, sought = Listener(reader(speech)), Listener(reader(speech))
    states = [vars(played.at(hop)) for hop in range(0, 900, 3)]
    for number in (299, 50, 51, 180, 0):
        np.testing.assert_equal(vars(sought.at(3 * number)), states[number])
    assert RATE == SAMPLE_RATE


def lips_of(samples, scale, early):
    """Of somebody who moves so many times as much as the generic mouth, so many frames sooner."""
    amounts = np.roll(moved(samples)[1], -early, axis=0)
    mouths = scale * np.column_stack([amounts[:, MOUTH_OPEN], amounts[:, SMILE] - amounts[:, PUCKER]])
    return mouths + np.random.default_rng(1).normal(0, 0.05, mouths.shape)


def test_a_fit_finds_a_persons_timing_and_range_and_holds_for_other_words(speech):
    lips = lips_of(speech, 1.6, 2)
    half = len(lips) * 6 // 10
    fitted = Articulation(*personal_fit(reader(speech), np.arange(half) / 25, lips[:half]))
    assert fitted.lead == pytest.approx(8, abs=1)
    own, generic = opening(speech, fitted)[half:], opening(speech)[half:]
    assert np.corrcoef(own, lips[half:, 0])[0, 1] > 0.9 > np.corrcoef(generic, lips[half:, 0])[0, 1]
    assert 1.1 < own.std() / generic.std() < 1.6


def test_audio_that_is_not_the_persons_speech_is_ignored(speech):
    lips, times = lips_of(speech, 1, 0), np.arange(len(speech)) / RATE
    tune = 0.3 * signal.sawtooth(2 * np.pi * 220 * 2 ** (times // 0.4 % 5 / 6) * times) * np.exp(-6 * (times % 0.4))
    for audio, seen in ((np.roll(speech, 4 * RATE), lips), (tune, lips), (0 * speech, lips), (speech, 0 * lips)):
        assert personal_fit(reader(audio), np.arange(len(seen)) / 25, seen) is None
    assert personal_fit(reader(speech), np.zeros(1), lips[:1]) is None


def test_a_fit_is_saved_and_checked():
    assert restore(avatar().contents()).info()["voice"] == "generic"
    contents = replace(avatar(), articulation=Articulation(GENERIC / 2, 5)).contents()
    again = restore(contents).articulation
    assert again.lead == 5 and again.weights == pytest.approx(GENERIC / 2)
    for name in ("voice-weights", "voice-lead"):
        array, others = contents.arrays[name], {key: one for key, one in contents.arrays.items() if key != name}
        for broken in ({}, *({name: one} for one in (array[:0], array[..., None], np.full_like(array, 30000)))):
            with pytest.raises(DamagedModelError):
                restore(replace(contents, arrays=others | broken))
