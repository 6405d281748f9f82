"""A stream to a real server: what it carries, and that the page tells the truth about it."""

import io
import os
import re
import signal
import subprocess

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from hearing import amplitude, heard, sound_server, tone
from layering import write_scene
from steering import Steered, answer, drop, enter, export, press
from streaming import packets, until
from support import ffmpeg, probe

pytestmark = pytest.mark.heavy
KEY = "k3y-of-this-test"
SIZE = {"size": "320x192", "fps": 15}
# The loudest sample of all that the preview has given its speakers since this was last read
TAP = """() => {
  const start = AudioBufferSourceNode.prototype.start;
  window.loudest = 0;
  AudioBufferSourceNode.prototype.start = function (when) {
    loudest = this.buffer.getChannelData(0).reduce((a, b) => Math.max(a, b), loudest);
    start.call(this, when);
  };
}"""
WATCH_FOR_BLACK = """() => {
  const look = () => (window.black ||= document.body.matches(".opaque"));
  new MutationObserver(look).observe(document.body, { attributes: true });
}"""


def go_live(page, server, key=KEY):
    press(page, "Go live")
    enter(page, "Server", server.url)
    enter(page, "Stream key, if it has one", key)
    answer(page, "Go live")
    expect(page.locator("#on-air")).to_have_text("Live", timeout=30_000)


def stream_stats(studio):
    return studio.ok("GET", "/api/counts")["outputs"][-1]


def wait_for_frames(studio, count):
    wanted = stream_stats(studio)["frames"] + count
    until(lambda: stream_stats(studio)["frames"] >= wanted)


def level(page, name):
    return page.get_by_label(f"Level of {name}").evaluate("meter => meter.value")


def warns(page, name, seconds):
    expect(page.locator("#on-air")).to_have_text(name, timeout=1000 * seconds)
    expect(page.locator("#air-warning")).to_be_in_viewport()
    assert page.title().startswith("⚠")


def test_music_is_metered_heard_streamed_and_exported(page, studio, server, tmp_path):
    press(page, "Colour")
    press(page, "Go live")
    expect(page.locator("dialog")).to_contain_text("It will be silent")
    answer(page, "Cancel")
    drop(page, tone(tmp_path / "music.wav", 440, 30), tone(tmp_path / "rain.wav", 1000, 30, 0.25))
    until(lambda: (level(page, "music.wav"), level(page, "rain.wav")) == (-6, -12))
    enter(page.locator("#channels li").first, "Volume, as a number", 50)
    press(page, "Mute rain.wav")
    until(lambda: (level(page, "music.wav"), level(page, "rain.wav"), level(page, "the mix")) == (-12, -60, -12))
    assert studio.saved(array="audio") == [
        {"source": "media/music.wav", "volume": 0.5},
        {"source": "media/rain.wav", "muted": True},
    ]

    def played():
        preview.evaluate("loudest = 0")
        page.wait_for_timeout(500)
        return preview.evaluate("loudest")

    (preview := page.frames[1]).evaluate(TAP)
    until(lambda: played() == pytest.approx(0.25, abs=0.02))
    press(page, "Listen")
    until(lambda: played() == 0)

    press(page, "Go live")
    expect(page.locator("dialog")).to_contain_text("Audio: music.wav.")
    answer(page, "Cancel")
    go_live(page, server)
    until(lambda: len(packets(server.saved(KEY))) > 30)
    for samples in heard(server.saved(KEY)), heard(export(page, tmp_path, 2)):
        assert [amplitude(samples, pitch, 1.2) for pitch in (440, 1000)] == pytest.approx([0.25, 0], abs=0.03)


def test_a_microphone_is_metered_and_streamed(program, folder, server, tmp_path):
    with (
        sound_server(tmp_path) as sound,
        Steered(folder, "studio", folder, env=sound) as studio,
        program.new_page() as page,
    ):
        page.goto(studio.url)
        press(page, "Add audio")
        page.get_by_role("radio", name="Microphone").check()
        page.get_by_label("Which microphone").select_option(index=1)
        answer(page, "Add")
        go_live(page, server)
        assert studio.saved(array="audio")[0]["source"].startswith("microphone:Monitor")
        assert level(page, "Monitor") == -60
        voice = ["paplay", tone(tmp_path / "voice.wav", 700, 60)]
        with subprocess.Popen(voice, env=os.environ | sound) as speaker:
            until(lambda: level(page, "Monitor") == -6)
            wait_for_frames(studio, 45)
            samples = heard(server.saved(KEY))
            speaker.kill()
    assert max(amplitude(samples[-48000:], 700, at) for at in (0.2, 0.5, 0.8)) == pytest.approx(0.5, abs=0.05)


def test_a_switch_fades_and_never_reconnects_whatever_its_size(page, studio, server):
    write_scene(studio.folder / "scene.toml", {"colour": "black"}, **SIZE)
    write_scene(studio.folder / "tall.toml", {"colour": "white"}, size="96x160", fps=10)
    page.locator("#layers li").wait_for()
    go_live(page, server)
    press(page, "New scene")
    answer(page, "Create")
    expect(page.locator("#toasts")).to_contain_text("Click it to put it on air")
    press(page, "tall")
    expect(page.locator("#format")).to_have_text("320 × 192 at 15 fps, as streamed")
    wait_for_frames(studio, 45)
    greys = np.frombuffer(ffmpeg("-i", server.saved(KEY), "-s", "1x1", "-pix_fmt", "gray", "-f", "rawvideo", "-"), "u1")
    assert greys[0] < 5 and greys[-1] > 250 and (np.diff(greys.astype(int)) > -3).all()
    assert 10 <= ((greys > 5) & (greys < 250)).sum() <= 15
    assert stream_stats(studio)["reconnects"] == 0 and len(greys) > stream_stats(studio)["frames"] - 45
    press(page, "Stop the stream")
    answer(page, "Stop the stream")
    expect(page.locator("#format")).to_have_text("96 × 160 at 10 fps")


def test_a_server_that_stops_or_freezes_brings_a_lasting_warning(page, studio, server):
    press(page, "Colour")
    go_live(page, server)
    assert page.title().startswith("● Live")
    live_colour = page.locator("#on-air").evaluate("pill => getComputedStyle(pill).backgroundColor")
    server.kill()
    warns(page, "Not live", 30)
    expect(page.locator("#on-air")).not_to_have_css("background-color", live_colour)
    expect(page.locator("#toasts p")).to_have_count(0, timeout=15_000)
    warns(page, "Not live", 1)
    server.start()
    expect(page.locator("#air-warning")).to_be_hidden(timeout=30_000)

    server.stall()
    sent = stream_stats(studio)["frames"]
    warns(page, re.compile("Stalled|Not live"), 60)
    assert stream_stats(studio)["frames"] - sent < 8 * 15  # and not the 40 s that the system's buffers hold
    server.resume()
    expect(page.locator("#on-air")).to_have_text("Live", timeout=30_000)


def test_a_program_that_hangs_or_is_killed_is_not_said_to_be_live(page, studio, restart, server):
    press(page, "Colour")
    go_live(page, server)
    studio.act("make", kind="export", values={"duration": "10h"})
    page.locator(".job").wait_for()
    studio.process.send_signal(signal.SIGSTOP)
    warns(page, "No answer", 15)

    def while_it_is_gone():
        warns(page, "No contact", 15)
        expect(page.locator("#rate")).to_have_text("–")
        expect(page.locator(".job")).to_contain_text("No contact")

    again = restart(while_it_is_gone)
    warns(page, "Stream ended", 15)
    expect(page.locator(".job.failed")).to_contain_text("Exporting scene.mp4 failedUnstill stopped before")
    assert again.files() == ["scene.toml"]
    press(page, "Go live again")
    expect(page.get_by_label("Server")).to_have_value(server.url)
    answer(page, "Cancel")
    page.locator("#air-warning").get_by_role("button", name="Dismiss").click()
    expect(page.locator("#on-air")).to_be_hidden()


def test_a_new_size_and_stop_ask_first_and_the_address_is_kept_without_its_key(page, studio, server):
    press(page, "Colour")
    go_live(page, server)
    size = page.locator("details", has_text="Output").get_by_label("Size", exact=True)
    for ask in (
        lambda: size.select_option("720x1280"),
        lambda: enter(page, "Frame rate", 10),
        lambda: press(page, "Stop the stream"),
    ):
        ask()
        answer(page, "Cancel")
    expect(page.get_by_label("Frame rate", exact=True)).to_have_value("15")
    expect(size).to_have_value("")
    wait_for_frames(studio, 5)
    assert stream_stats(studio)["reconnects"] == 0 and 'size = "320x192"' in (studio.folder / "scene.toml").read_text()

    size.select_option(label="Portrait, 720 × 1280")
    answer(page, "Restart the stream")
    until(lambda: studio.ok("GET", "/api/state")["height"] == 1280)
    expect(page.locator("#on-air")).to_have_text("Live", timeout=30_000)
    wait_for_frames(studio, 15)
    assert probe(server.saved(KEY))["height"] == 1280
    press(page, "Stop the stream")
    answer(page, "Stop the stream")
    expect(page.locator("#on-air")).to_be_hidden()
    press(page, "Go live")
    expect(page.get_by_label("Server")).to_have_value(server.url)
    expect(page.get_by_label("Stream key")).to_have_value("")
    assert KEY not in (studio.folder / ".studio.json").read_text() + page.content()


def test_the_overlay_stays_transparent_through_a_restart_and_with_no_layer(page, studio, restart):
    press(page, "Text")
    page.locator("#layers li").wait_for()
    with page.context.browser.new_page() as obs:
        obs.goto(f"{studio.url}picture/")
        obs.locator("body:not(.opaque) canvas").wait_for()
        obs.evaluate(WATCH_FOR_BLACK)
        again = restart()
        until(again.layers)
        expect(page.locator("#waiting")).to_be_hidden(timeout=15_000)
        page.locator("#layers .pick").press("Backspace")
        until(lambda: not again.saved())
        until(lambda: Image.open(io.BytesIO(obs.screenshot(omit_background=True))).getchannel("A").getbbox() is None)
        assert not obs.evaluate("window.black")
