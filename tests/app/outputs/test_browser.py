import http.client
import io
import itertools
import signal
from contextlib import contextmanager
from fractions import Fraction

import numpy as np
import pytest
from PIL import Image
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from streaming import Playing, free_port, is_listening, until
from support import ffmpeg, refusal, yuv_by_formula
from unstill.app.engine.frame import Frame
from unstill.app.media.encode.live import RateControl
from unstill.app.outputs.alpha import over_black
from unstill.app.outputs.browser.output import Browser
from unstill.app.outputs.browser.page import LonePage
from unstill.app.outputs.browser.viewers import MessageType
from unstill.app.outputs.stats import OutputStats
from unstill.models.model import Format
from unstill.models.planes import Layout
from unstill.models.reporter import SILENT

LAYOUT, ORANGE = Layout(150, 90), (230, 120, 30)
NO_WEBCODECS = "delete window.VideoDecoder"
NO_WEBGL = """const get = HTMLCanvasElement.prototype.getContext;
HTMLCanvasElement.prototype.getContext = function (kind, ...rest) {
  return kind === "2d" ? get.call(this, kind, ...rest) : null;
}"""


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
def served():
    port = free_port()
    browser = Browser(
        LonePage(port), Format(LAYOUT, Fraction(30)), RateControl("ultrafast", 20), None, OutputStats("browser", SILENT)
    )
    try:
        yield browser, port
    finally:
        browser.finish()


def test_the_page_moves_and_comes_back_after_a_restart(page, lake_model, tmp_path):
    port, sockets = free_port(), []
    page.on("websocket", lambda socket: sockets.append(socket.url))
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
