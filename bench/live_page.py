"""The trials of the `browser` target, for live.py."""

import signal
import statistics
import time

from live_bench import Bench, megabytes
from measuring import scene_clips
from speed import cut
from websockets.sync.client import connect

from streaming import chromium, free_port, is_listening, until
from unstill.app.engine.clocks import Counts, live_deadlines
from unstill.app.media.encode.codecs import DEFAULT_CRF
from unstill.app.media.encode.live import RateControl
from unstill.app.media.video.clip import Clip
from unstill.app.outputs.browser.output import Browser
from unstill.app.outputs.browser.page import LonePage
from unstill.app.outputs.frame_queue import FrameQueue
from unstill.app.outputs.live_outputs import LIVE_PRESET
from unstill.app.outputs.stats import OutputStats
from unstill.models.reporter import SILENT
from unstill.render.frame import Frame

# The page answers each picture once it has painted it.
WATCH = """
window.shown = 0, window.blinks = [];
const send = WebSocket.prototype.send;
WebSocket.prototype.send = function (data) {
  shown++;
  const lit = document.querySelector("canvas").getContext("2d").getImageData(8, 8, 1, 1).data[1] > 128;
  if (lit != blinks.length % 2) blinks.push(Date.now());
  send.call(this, data);
}"""


def viewers(bench: Bench) -> str:
    port, shown = free_port(), []
    with bench.playing(bench.scene("1280x720", "waterfall"), "--to", f"browser:{port}") as playing, chromium() as app:
        until(lambda: is_listening(port))
        page = app.new_page(viewport={"width": 640, "height": 360})
        page.add_init_script(WATCH)
        page.goto(f"http://127.0.0.1:{port}/")
        page.wait_for_selector("canvas")
        with connect(f"ws://127.0.0.1:{port}/h264", proxy=None, max_queue=1, close_timeout=0, ping_interval=None):
            for wait in (5, bench.seconds):
                time.sleep(wait)
                shown.append((page.evaluate("shown"), megabytes(playing), time.monotonic()))
        playing.finish(signal.SIGINT)
    frames, growth, seconds = (after - before for before, after in zip(*shown, strict=True))
    return f"beside a viewer that never reads, the page shows {frames / seconds:.1f} fps; memory {growth:+.1f} MB"


def delay(bench: Bench) -> str:
    """From handing over a frame to its being on the page's canvas. A corner of real footage blinks to tell when."""
    clip = Clip(cut(scene_clips(bench.media, ["waterfall"])[0], (1280, 720), 2, bench.folder / "clip.mp4"))
    frames, layout, rate, sent = list(clip.frames()), clip.format.layout, clip.format.rate, []
    browser = Browser(
        LonePage(free_port()), clip.format, RateControl(LIVE_PRESET, DEFAULT_CRF), None, OutputStats("browser", SILENT)
    )
    frame_queue = FrameQueue(browser, rate, 0.15)
    with chromium() as app:
        page = app.new_page(viewport={"width": 640, "height": 360})
        page.add_init_script(WATCH)
        page.goto(browser.page.url)
        for deadline in live_deadlines(rate, round(bench.seconds * rate), Counts()):
            yuv, lit = frames[deadline.index % len(frames)].copy(), deadline.index // 60 % 2
            yuv[:32, :32] = 235 if lit else 16
            if lit != len(sent) % 2:
                sent.append(time.time())
            frame_queue.send(Frame(yuv, layout, None), deadline)
        time.sleep(1)
        delays = [seen - 1000 * when for when, seen in zip(sent, page.evaluate("blinks"), strict=True)]
    frame_queue.end()
    return f"the page is {statistics.median(delays):.0f} ms behind at 720p30, and at most {max(delays):.0f} ms"
