"""Avatars that follow a voice, and microphones in the mix: against a real sound server."""

import subprocess
import threading
import time
from fractions import Fraction

import numpy as np
import pytest

import unstill as api
from faces import avatar, drawn, measured, read_frames, write_frames
from hearing import SENTENCES, amplitude, heard, sound_server, spoken, tone
from layering import Notes, write_scene
from steering import Steered
from streaming import until
from support import refusal, unstill
from unstill.app.inputs import devices, microphone
from unstill.app.inputs.microphone import MicrophoneSpec
from unstill.app.kinds.face.voice_driver import VoiceDriver
from unstill.app.media.audio.track import Track
from unstill.app.media.model_files import save_model
from unstill.app.show.drives import drive_address
from unstill.models.face.voice.listener import LEADS
from unstill.models.model import Run


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    save_model(avatar(0), path := tmp_path_factory.mktemp("voice") / "avatar.unstill")
    return path


@pytest.fixture
def server(tmp_path_factory, monkeypatch):
    with sound_server(tmp_path_factory.mktemp("pulse")) as environment:
        monkeypatch.setenv("PULSE_SERVER", environment["PULSE_SERVER"])
        yield


def plug_in(name="Headset"):
    """Returns how to unplug it. What is played to the sink `name` is heard by the microphone `Monitor of name`."""
    options = f"sink_name={name}", f"sink_properties=device.description={name}", "rate=44100", "norewinds=1"
    module = subprocess.check_output(["pactl", "load-module", "module-null-sink", *options], text=True).strip()
    return lambda: subprocess.run(["pactl", "unload-module", module], check=True)


def listeners():
    return len(subprocess.check_output(["pactl", "list", "short", "source-outputs"]).splitlines())


def face_states(path, frames):
    driver = VoiceDriver(Track(path), Run(1, Fraction(30)))
    return [driver.read(Fraction(frame, 30)) for frame in range(frames)]


def test_a_name_is_a_file_then_a_camera_then_a_microphone(server, tmp_path, monkeypatch):
    plug_in()
    assert drive_address("microphone", tmp_path) == MicrophoneSpec()
    assert drive_address("monitor of head", tmp_path) == MicrophoneSpec("monitor of head")
    assert drive_address("microphone:Unplugged", tmp_path) == MicrophoneSpec("Unplugged")
    assert drive_address("Unplugged", tmp_path) == tmp_path / "Unplugged"
    monkeypatch.setattr(devices, "camera_names", lambda: {2: "Monitor of Headset"})
    assert drive_address("Monitor of Headset", tmp_path) == 2
    (tmp_path / "microphone").touch()
    assert drive_address("microphone", tmp_path) == tmp_path / "microphone"
    with pytest.raises(api.UnstillError, match="Monitor of Headset"):  # it goes on air only by its full form
        api.play(api.Layer(colour="red"), audio="Monitor of Headset", to="null", duration=0.1)


def test_an_export_opens_no_microphone(model, tmp_path):
    flags = "--drive", "microphone", "--audio", "microphone", "--duration", 0.2, "--size", "64x64"
    said = unstill("export", model, *flags, "-o", tmp_path / "a.mp4").stderr
    assert said.count("so the avatar idles") == said.count("left out of the audio") == 1
    assert "nobody" in refusal("export", model, "--drive", "nobody", "-o", tmp_path / "b.mp4")


def test_with_no_microphone_it_says_so_once_and_plays_on(model, tmp_path):
    flags = "--drive", "microphone", "--audio", "microphone", "--duration", 1.5, "--size", "64x64"
    done = unstill("play", model, *flags, "--to", tmp_path / "a.mkv", env={"PULSE_SERVER": f"unix:{tmp_path}/none"})
    assert done.stderr.count("no microphone was found") == 1 and not heard(tmp_path / "a.mkv").any()


@pytest.mark.heavy
def test_an_avatar_is_fitted_to_the_speech_in_its_time_range(tmp_path):
    audio = spoken(tmp_path / "a.wav", SENTENCES, speed=200)
    frames = drawn(avatar(1), [({}, state) for state in face_states(audio, 250)])
    clip = write_frames(tmp_path / "a.mp4", frames[2:], "-i", audio, "-shortest")  # so the lips are 67 ms early
    assert (
        "fitted to the speech" in unstill("face", clip, "--start", 1, "--views", 4, "-o", tmp_path / "a.unstill").stderr
    )
    assert api.load(tmp_path / "a.unstill").info()["voice"] == "fitted to its clip"
    assert int(np.load(tmp_path / "a.unstill")["voice-lead"][0]) == pytest.approx(7, abs=2)


@pytest.mark.heavy
@pytest.mark.parametrize("fps", [30, 5])
def test_a_recording_has_the_microphone_whole_and_in_sync_with_the_lips(server, model, tmp_path, fps):
    said, path = spoken(tmp_path / "a.wav", SENTENCES[:67], speed=175), tmp_path / "a.mkv"
    with api.play(model, drive="microphone", audio="microphone", idle=0, to=path, fps=fps):
        until(listeners)
        subprocess.run(["paplay", said], check=True)
    until(lambda: not listeners())
    original, recorded = heard(said)[48000:-48000], heard(path)
    levels = [np.convolve(abs(one), np.ones(480), "same")[::48] for one in (recorded, original)]
    begins = np.correlate(*levels).argmax()
    assert np.corrcoef(levels[0][begins:][: len(levels[1])], levels[1])[0, 1] > 0.95
    assert recorded[48 * begins :][: len(original)].std() == pytest.approx(original.std(), rel=0.15)
    if fps == 30:
        lips = measured(read_frames(path))["lips"]
        # What an export would make of the recorded audio, from 40 ms too late to 120 ms too early
        exported = np.array([state.speech.mouths[:, 0] for state in face_states(path, len(lips))])
        matches = [np.corrcoef(lips, one)[0, 1] for one in exported.T]
        print(f"lips lead by {10 * LEADS[np.argmax(matches)]} ms, r = {max(matches):.2f}")
        assert max(matches) > 0.85 and abs(LEADS[np.argmax(matches)]) < 4


@pytest.mark.heavy
def test_a_microphone_is_heard_once_it_is_plugged_in_and_again_after_it_is_lost(server, tmp_path, monkeypatch):
    monkeypatch.setattr(microphone, "RETRY_SECONDS", 0.1)
    monkeypatch.setattr(microphone, "LOST_SECONDS", 1)
    notes, beep = Notes(), tone(tmp_path / "a.wav", 1000, 0.5)
    headset = MicrophoneSpec("Monitor of Headset", notes.note).open()
    for count, complaint in enumerate(("is not there", "gives no audio"), 1):
        until(lambda: len(notes.lines) == count)  # noqa: B023
        time.sleep(0.4)
        assert len(notes.lines) == count and complaint in notes.lines[-1] and not headset.buffer.heard
        unplug = plug_in()
        until(lambda: headset.buffer.heard)
        subprocess.run(["paplay", "-d", "Headset", beep], check=True)
        assert headset.buffer.read(headset.buffer.end - 48000, 48000).max() == pytest.approx(0.5, abs=0.1)
        unplug()
    headset = None
    until(lambda: not any(thread.name == "microphone" for thread in threading.enumerate()))


@pytest.mark.heavy
def test_a_microphone_is_mixed_only_when_asked_and_never_reaches_the_speakers(server, model, display, tmp_path):
    def wait(seconds):
        time.sleep(seconds)
        return show.ok("GET", "/api/counts")["seconds"] - 0.3

    plug_in()
    assert "'microphone:Monitor of Headset'" in unstill("doctor").stdout
    headset, music = "microphone:Monitor of Headset", {"source": tone(tmp_path / "music.wav", 300, 30, 0.2).name}
    layer = {"source": str(model), "drive": headset}
    scene = write_scene(tmp_path / "s.toml", layer, size="64x64", fade=0.1, audio=[music])
    write_scene(tmp_path / "t.toml", layer, fade=0.1, audio=[music, {"source": headset, "volume": 0.5}])
    speakers = ["parec", "-d", "null.monitor", "--format=float32le", "--rate=48000", "--channels=1"]
    with (
        (tmp_path / "speakers").open("wb") as file,
        subprocess.Popen(speakers, stdout=file) as recorder,
        subprocess.Popen(["paplay", "-d", "Headset", tone(tmp_path / "a.wav", 900, 60, 0.4)]) as talker,
    ):
        try:
            with Steered(tmp_path, "play", scene, "--to", "window", "--to", tmp_path / "a.mkv", env=display) as show:
                times = [wait(1)]
                show.ok("POST", "/api/scene", {"source": "t.toml"})
                times.append(wait(1.4))
                show.ok("PATCH", "/api/audio/2", {"values": {"volume": 1}})
                assert show.set(1, drive="microphone")["values"]["drive"] == "microphone"
                times.append(wait(1.4))
                show.stop()
        finally:
            recorder.terminate()
            talker.terminate()
    samples, played = heard(tmp_path / "a.mkv"), np.fromfile(tmp_path / "speakers", np.float32)
    assert [amplitude(samples, 900, at) for at in times] == pytest.approx([0, 0.2, 0.4], abs=0.04)
    loudest = [
        max(amplitude(played, pitch, at) for at in np.arange(0.1, len(played) / 48000 - 0.1, 0.1))
        for pitch in (300, 900)
    ]
    assert loudest == pytest.approx([0.2, 0], abs=0.04)
