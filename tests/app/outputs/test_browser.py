import http.client
import io
import itertools
import json
import signal
import socket
from contextlib import contextmanager
from fractions import Fraction
from functools import partial
from importlib.resources import files

import numpy as np
import pytest
from aiohttp import web
from PIL import Image
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from streaming import Playing, firefox, free_port, is_listening, until
from support import ffmpeg, need, probe, refusal, yuv_by_formula
from unstill.app.media.encode.live import H264, RateControl
from unstill.app.outputs.alpha import alpha_beside, over_black
from unstill.app.outputs.browser.output import Browser
from unstill.app.outputs.browser.page import LonePage
from unstill.app.outputs.browser.viewers import MessageType
from unstill.app.outputs.stats import OutputStats
from unstill.models.model import Format
from unstill.models.planes import Layout
from unstill.models.reporter import SILENT
from unstill.render.frame import Frame

LAYOUT, ORANGE = Layout(150, 90), (230, 120, 30)
NO_WEBCODECS = "delete window.VideoDecoder"
NO_WEBGL = """const get = HTMLCanvasElement.prototype.getContext;
HTMLCanvasElement.prototype.getContext = function (kind, ...rest) {
  return kind === "2d" ? get.call(this, kind, ...rest) : null;
}"""
WATCHER = """const codecs = [], configure = window.VideoDecoder?.prototype.configure;
if (configure) VideoDecoder.prototype.configure = function (settings) {
  codecs.push(settings.codec);
  configure.call(this, settings);
};"""
REPORTER = """async function report() {
  const copy = new OffscreenCanvas(150, 90).getContext("2d"), canvas = document.querySelector("canvas");
  if (canvas) copy.drawImage(canvas, 0, 0);
  const pixels = [[75, 20], [30, 70], [120, 70]].map(([x, y]) => [...copy.getImageData(x, y, 1, 1).data]);
  const seen = JSON.stringify({ lack, pixels, codecs, opaque: canvas && document.body.matches(".opaque") });
  const answer = await fetch("seen?" + new URLSearchParams({ seen }));
  if ((await answer.json()) === lack) setTimeout(report, 50);
  else location.reload();
}
report();"""


class ReportingPage(LonePage):
    """The same page at /watched/, which tells what it shows, and loads again when it is to `lack` something else."""

    lack, seen = "", None

    def add_routes(self, app, path):
        async def index(_):
            html = (files("unstill.app.outputs.browser") / "page.html").read_text("utf-8")
            return web.Response(text=html + '<script src="watcher.js"></script>', content_type="text/html")

        async def script(_):
            text = f"{self.lack};\nconst lack = {json.dumps(self.lack)};\n{WATCHER}\n{REPORTER}"
            return web.Response(text=text, content_type="text/javascript")

        async def seen(request):
            self.seen = json.loads(request.query["seen"])
            return web.json_response(self.lack)

        for name, answer in ("", index), ("watcher.js", script), ("seen", seen):
            app.router.add_get(f"/watched/{name}", answer)
        super().add_routes(app, "/watched/")


@pytest.fixture
def page(program):
    with program.new_page(viewport={"width": LAYOUT.width, "height": LAYOUT.height}) as made:
        yield made


def seen(page):
    return np.asarray(Image.open(io.BytesIO(page.screenshot(omit_background=True))).convert("RGBA")).astype(int)


def orange(*, transparent):
    """Solid at the top, and below that half clear on the left and clear on the right."""
    luma, *chroma = yuv_by_formula(ORANGE).round()
    alpha = np.full((90, 150), 255, np.uint8)
    alpha[45:, :75], alpha[45:, 75:] = 128, 0
    yuv = LAYOUT.join(np.full((90, 150), luma), np.full((45, 75, 2), chroma))
    return Frame(yuv, LAYOUT, None, alpha if transparent else None)


@contextmanager
def served(page=LonePage, preset="ultrafast"):
    port = free_port()
    browser = Browser(
        page(port), Format(LAYOUT, Fraction(30)), RateControl(preset, 20), None, OutputStats("browser", SILENT)
    )
    try:
        yield browser, port
    finally:
        browser.finish()


def test_the_page_moves_and_comes_back_after_a_restart(page, lake_model, tmp_path):
    port, sockets = free_port(), []
    page.on("websocket", lambda opened: sockets.append(opened.url))
    page.add_init_script("AudioBufferSourceNode.prototype.start = function () { window.heard = this.buffer; }")
    tone = tmp_path / "tone.wav"
    ffmpeg("-f", "lavfi", "-i", "sine=440:d=2", "-ac", 2, tone)
    for run in range(2):
        with Playing(tmp_path, lake_model, "--to", f"browser:{port}", "--audio", tone) as playing:
            until(lambda: is_listening(port))
            if run == 0:
                assert "is taken" in refusal("play", lake_model, "--to", f"browser:{port}")
                page.goto(f"http://127.0.0.1:{port}/")
            until(lambda: seen(page)[40:, :, 1].std() > 10)
            until(lambda: np.abs(seen(page) - seen(page)).mean() > 3)
            page.mouse.click(9, 9)
            until(lambda: 0.05 < page.evaluate("Math.max(0, ...(window.heard?.getChannelData(0) ?? []))") < 0.15)
            playing.finish(signal.SIGTERM)
    assert {url.rpartition("/")[2] for url in sockets} == {"h264"}


@pytest.mark.parametrize("transparent", [False, True])
@pytest.mark.parametrize("lack", ["", NO_WEBCODECS, NO_WEBGL], ids=["h264", "jpeg", "no-webgl"])
def test_colour_and_alpha_reach_the_page(page, lack, transparent):
    page.add_init_script(lack)
    with served() as (browser, _):
        page.goto(browser.page.url)
        frame, ticks = orange(transparent=transparent), itertools.count()
        until(lambda: browser.take(frame, next(ticks)) or page.locator("canvas").count())
        picture = seen(page)
    # Chromium's quick conversion is a little off in blue. The wrong matrix would be 9 off in red.
    assert picture[20, 75] == pytest.approx([*ORANGE, 255], abs=6)
    assert picture[70, 30] == pytest.approx([*ORANGE, 128 if transparent else 255], abs=6)
    assert (picture[20, 75, 3], picture[70, 120, 3]) == (255, 0 if transparent else 255)


def declared(frame, preset, folder):
    """By the profile and level that ffprobe finds in such a stream."""
    picture = (over_black if frame.alpha is None else alpha_beside)(frame, 0)
    encoder = H264(Format(Layout(picture.width, picture.height), Fraction(30)), RateControl(preset, 20).encoding())
    (path := folder / "stream.h264").write_bytes(encoder.encode(picture, key=True)[0].data)
    facts = probe(path)
    return f"avc1.{ {'Constrained Baseline': '42c0', 'High': '6400'}[facts['profile']] }{facts['level']:02x}"


@pytest.mark.parametrize("preset", ["ultrafast", "veryfast"])
def test_the_page_declares_the_profile_and_level_that_it_is_sent(page, preset, tmp_path):
    page.add_init_script(f"{WATCHER} window.codecs = codecs")
    frames, ticks = [orange(transparent=transparent) for transparent in (False, True)], itertools.count()
    with served(preset=preset) as (browser, _):
        page.goto(browser.page.url)
        until(lambda: browser.take(frames[0], next(ticks)) or page.locator("body.opaque").count())
        until(lambda: browser.take(frames[1], next(ticks)) or not page.locator("body.opaque").count())
    assert page.evaluate("codecs") == [declared(frame, preset, tmp_path) for frame in frames]


def test_a_browser_that_refuses_the_codec_gets_jpeg(page):
    page.add_init_script(WATCHER.replace("this, settings", "this, { codec: 'avc1.ff00ff' }"))
    frame, ticks = orange(transparent=False), itertools.count()
    with served() as (browser, _):
        page.goto(browser.page.url)
        until(lambda: browser.take(frame, next(ticks)) or page.locator("canvas").count())
        assert list(browser.page.viewers.wanted()) == [MessageType.JPEG]


def test_firefox_shows_colour_and_alpha_and_comes_back(tmp_path):
    need("firefox")
    frames, ticks = [orange(transparent=transparent) for transparent in (False, True)], itertools.count()
    with served(ReportingPage) as (browser, _), firefox(f"{browser.page.url}watched/", tmp_path / "profile"):
        page = browser.page

        def shows(frame):
            for _ in range(6):
                browser.take(frame, next(ticks))
            return page.seen and (page.seen["lack"], page.seen["opaque"]) == (page.lack, frame.alpha is None)

        for page.lack, codec in ("", "H264"), (NO_WEBCODECS, "JPEG"), (NO_WEBGL, "H264"):
            for frame, alphas in zip(frames, ([255, 255, 255], [255, 128, 0]), strict=True):
                until(partial(shows, frame), 120)
                assert np.array(page.seen["pixels"])[:2, :3] == pytest.approx(np.array([ORANGE] * 2), abs=6)
                assert np.array(page.seen["pixels"])[:, 3] == pytest.approx(alphas, abs=3)
            assert page.viewers.all[-1].codec.name == codec
        assert page.seen["codecs"][-2:] == [declared(frame, "ultrafast", tmp_path) for frame in frames]
        page.viewers.all[-1].transport.get_extra_info("socket").shutdown(socket.SHUT_RDWR)
        until(partial(shows, frames[0]), 120)


def test_outputs_without_alpha_get_the_picture_over_black():
    pixels = over_black(orange(transparent=True), 0).to_ndarray(format="rgb24")
    assert pixels[[20, 70, 70], [75, 30, 120]] == pytest.approx(np.outer([1, 0.5, 0], ORANGE), abs=4)


def test_a_viewer_that_stops_is_sent_no_more_and_holds_up_nobody():
    frame = orange(transparent=False)
    with served() as (browser, port):
        url = f"ws://127.0.0.1:{port}/h264"
        with connect(url, proxy=None) as stalled, connect(url, proxy=None) as keen:
            stalled.recv(), keen.recv()  # the greetings
            until(lambda: len(browser.page.viewers.all) == 2)
            for index in range(100):
                browser.take(frame, index)
                keen.recv(60)
                keen.send("")
                keen.ping().wait(60)
            owed = []
            with pytest.raises(TimeoutError):
                while True:
                    owed.append(stalled.recv(0.5))
            assert 0 < len(owed) <= 10
            for _ in owed:
                stalled.send("")
            until(lambda: browser.page.viewers.wanted()[MessageType.H264])
            browser.take(frame, 100)
            assert MessageType.KEY in MessageType(stalled.recv(60)[0])


@pytest.mark.parametrize("held", [1, 4])
def test_a_viewer_whose_decoder_holds_frames_back_recovers_from_a_pause(held):
    frame, ticks = orange(transparent=False), itertools.count()
    with served() as (browser, port), connect(f"ws://127.0.0.1:{port}/h264", proxy=None) as viewer:
        viewer.recv()
        (watcher,) = until(lambda: browser.page.viewers.all)
        until(lambda: browser.take(frame, next(ticks)) or (watcher.unanswered and not watcher.following))
        for number in range(watcher.unanswered):
            viewer.recv(60)
            if number >= held:
                viewer.send("")
        until(lambda: browser.page.viewers.wanted())
        for number in range(30):
            browser.take(frame, next(ticks))
            assert (MessageType.KEY in MessageType(viewer.recv(60)[0])) == (number == 0)
            viewer.send("")
            viewer.ping().wait(60)


def test_another_site_can_neither_load_nor_watch_it():
    with served() as (_, port):

        def status(path, **headers):
            connection = http.client.HTTPConnection("127.0.0.1", port)
            connection.request("GET", path, headers=headers)
            return connection.getresponse().status

        assert (status("/"), status("/", Host=f"localhost:{port}"), status("/server.py")) == (200, 200, 404)
        assert status("/", Host=f"another.test:{port}") == 403
        for origin in ("http://another.test", "null", "http://127.0.0.1:1"):
            with pytest.raises(InvalidStatus, match="403"):
                connect(f"ws://127.0.0.1:{port}/h264", origin=origin, proxy=None)
