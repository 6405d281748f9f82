"""Audio in real time: against a real sound server, and a radio station that comes and goes."""

import itertools
import subprocess
import time

import numpy as np
import pytest

import unstill
from hearing import Station, amplitude, heard, sound, sound_server, tone
from layering import write_scene
from steering import Steered
from streaming import until
from support import read_luma
from unstill.app.engine.clocks import now
from unstill.app.outputs.display import WindowContext
from unstill.app.outputs.presenter import Presenter

pytestmark = pytest.mark.heavy
BEEPS = "0.5*sin(2*PI*1000*t)*lt(mod(t,1),0.3)"


@pytest.fixture
def server(tmp_path_factory, monkeypatch):
    with sound_server(tmp_path_factory.mktemp("pulse")) as environment:
        monkeypatch.setenv("PULSE_SERVER", environment["PULSE_SERVER"])
        yield


def test_a_window_plays_through_the_speakers_in_sync(server, display, tmp_path, monkeypatch):
    shown, flashes = [None], []

    def swap(window, own=WindowContext.swap):
        own(window)
        flashes.append((now(), shown[0].yuv[0, 0] > 128))

    def noting(presenter, own=Presenter._due):
        if frame := own(presenter):
            shown[0] = frame
        return frame

    monkeypatch.setenv("DISPLAY", display["DISPLAY"])
    monkeypatch.setattr(Presenter, "_due", noting)
    monkeypatch.setattr(WindowContext, "swap", swap)
    flash = unstill.Layer(colour="white", opacity={"keys": [[0, 1], [0.3, 1], [0.3, 0], [1, 0]], "period": 1})
    command, chunks = ["parec", "--format=float32le", "--rate=48000", "--channels=1", "--latency-msec=5"], []
    with (
        subprocess.Popen(command, stdout=subprocess.PIPE) as recorder,
        unstill.play(flash, size=(160, 90), duration=6, audio=sound(tmp_path / "a.wav", BEEPS, 9)) as show,
    ):
        began = now()
        while show.playing:
            chunks.append((np.frombuffer(recorder.stdout.read(960), np.float32), now()))
        recorder.kill()

    def rises(pairs):
        return np.array([at for (_, was), (at, on) in itertools.pairwise(pairs) if on > was and at > began + 0.5])

    beeps, lights = rises([(at, abs(chunk).max() > 0.1) for chunk, at in chunks]), rises(flashes)
    assert len(beeps) >= 5
    assert abs(np.median(beeps[:5] - lights[:5])) < 0.04


def test_a_setting_follows_the_microphone(server, tmp_path):
    layer = unstill.Layer(colour="black", brightness={"audio": [0, 1], "microphone": True, "band": "mid"})
    with unstill.play(layer, size=(32, 32), to=tmp_path / "a.mkv") as show:
        show.wait(1)
        subprocess.run(["paplay", tone(tmp_path / "a.wav", 1000, 1)], check=True)
        show.wait(1.5)
    levels = read_luma(tmp_path / "a.mkv").mean(axis=(1, 2))
    assert levels[:15].max() < 20 and levels[-5:].max() < 20 and 20 < (levels > 200).sum() < 40
    assert not heard(tmp_path / "a.mkv").any()


def test_with_no_sound_server_a_window_says_so_and_plays_on(display, tmp_path):
    show = write_scene(tmp_path / "s.toml", {"colour": "red"}, size="64x36")
    flags = "--audio", tone(tmp_path / "a.wav"), "--to", "window"
    with Steered(tmp_path, "play", show, *flags, env={**display, "PULSE_SERVER": f"unix:{tmp_path}/none"}) as playing:
        until(lambda: "The window is silent: no speakers" in playing.said())
        playing.stop()


def test_a_radio_reconnects_and_never_holds_up_the_picture(tmp_path):
    data = sound(tmp_path / "a.mp3", "0.3*sin(2*PI*500*t)", 30, "-b:a", "128k").read_bytes()

    def wait_for(title):
        station.data, station.title = data, f"Someone - {title}"
        until(lambda: show.ok("GET", "/api/state")["track"] == {"title": title, "artist": "Someone"})
        time.sleep(0.5)
        return show.ok("GET", "/api/counts")["seconds"] - 0.3

    with Station(None) as station:
        (tmp_path / "radio.pls").write_text(f"[playlist]\nFile1={station.url}\n", "utf-8")
        scene = write_scene(tmp_path / "s.toml", {"colour": "red"}, size="64x36")
        flags = "--audio", tmp_path / "radio.pls", "--audio", tone(tmp_path / "b.wav", 900, 60, 0.3)
        with Steered(tmp_path, "play", scene, *flags, "--to", tmp_path / "a.mkv", "--verbose") as show:
            until(lambda: "gives no audio" in show.said())
            first, station.data = wait_for("First"), b""
            time.sleep(4)
            stalled, second = show.ok("GET", "/api/counts")["seconds"] - 0.3, wait_for("Second")
            assert "hushhush" not in show.said() + str(show.ok("GET", "/api/state"))
            show.stop()
    samples = heard(tmp_path / "a.mkv")
    levels = [[amplitude(samples, pitch, at) for pitch in (500, 900)] for at in (first, stalled, second)]
    assert np.array(levels) == pytest.approx(np.array([[0.3, 0.3], [0, 0.3], [0.3, 0.3]]), abs=0.05)
    assert len(read_luma(tmp_path / "a.mkv")) > 0.95 * 30 * second


def test_an_export_records_a_radio(tmp_path):
    with Station(sound(tmp_path / "a.mp3", "0.3*sin(2*PI*500*t)", 9, "-b:a", "128k").read_bytes()) as station:
        layer = unstill.Layer(text="{title}", template=True)
        unstill.export(layer, tmp_path / "a.mp4", size=(160, 90), duration=3, audio=station.url)
    assert [amplitude(heard(tmp_path / "a.mp4"), 500, at) for at in (0.3, 2.8)] == pytest.approx([0.3, 0.3], abs=0.03)
    assert read_luma(tmp_path / "a.mp4")[-1].max() > 100


def test_music_plays_on_through_changes_and_a_broken_track(tmp_path):
    def wait(seconds):
        time.sleep(seconds)
        return show.ok("GET", "/api/counts")["seconds"] - 0.2

    sound(tmp_path / "music.wav", "0.3*sin(2*PI*300*t)", 60), tone(tmp_path / "rain.wav", 500, 60, 0.3)
    (tmp_path / "bad.mp3").write_text("no audio")
    music, rain = {"source": "music.wav"}, {"source": "rain.wav"}
    scene = write_scene(tmp_path / "s.toml", {"colour": "red"}, size="64x36", fade=0.3, audio=[music])
    write_scene(tmp_path / "t.toml", {"colour": "blue"}, fade=0.3, audio=[rain, music])
    with Steered(tmp_path, "play", scene, "--to", tmp_path / "a.mkv") as show:
        times = [wait(0.6)]
        write_scene(scene, {"colour": "red"}, size="64x36", audio=[{"source": "bad.mp3"}])
        until(lambda: "bad.mp3: it holds no audio" in show.said())
        assert len(show.ok("POST", "/api/scene", {"source": "t.toml"})["audio"]) == 2
        times.append(wait(1.4))
        assert show.ok("PATCH", "/api/audio/1", {"values": {"volume": 0.5}, "glide": 0.2})["values"]["volume"] == 0.5
        times.append(wait(1.3))
        show.stop()
    samples = heard(tmp_path / "a.mkv")
    assert [amplitude(samples, 500, at) for at in times] == pytest.approx([0, 0.3, 0.15], abs=0.02)
    assert max(abs(amplitude(samples, 300, at) - 0.3) for at in np.arange(0.2, times[-1], 0.05)) < 0.02
