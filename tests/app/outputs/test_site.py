import functools
import io
import json
import threading
from collections import Counter
from contextlib import contextmanager
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote

import numpy as np
import pytest
from PIL import Image

import unstill as api
from streaming import firefox, until
from support import changes, ffmpeg, need, read_luma, refusal, unstill

VIDEO = "document.querySelector('unstill-scene').shadowRoot.querySelector('video')"
# Added to the example page. It plays faster than life, so that many joins pass, and tells its server what it saw.
WATCHER = f"""<script>addEventListener("load", () => {{
  const video = {VIDEO}, seen = {{ stalls: 0, ranges: 0, held: 0 }};
  video.defaultPlaybackRate = video.playbackRate = 4;
  video.addEventListener("waiting", () => (seen.stalls += video.currentTime > 1));
  video.addEventListener("timeupdate", () => {{
    const {{ buffered }} = video;
    seen.ranges = Math.max(seen.ranges, buffered.length);
    if (buffered.length) seen.held = Math.max(seen.held, buffered.end(buffered.length - 1) - buffered.start(0));
    if (video.currentTime > 70 && !video.paused) {{
      video.pause();
      fetch("/seen?" + JSON.stringify({{ ...seen, source: video.src.slice(0, 5), width: video.videoWidth }}));
    }}
  }});
}})</script>"""


@pytest.fixture(scope="module")
def site(lake_baked, tmp_path_factory):
    folder = tmp_path_factory.mktemp("web") / "site"
    unstill("export", lake_baked, "-o", folder / "index.html")
    (folder / "watched.html").write_text((folder / "index.html").read_text() + WATCHER)
    return folder


@pytest.fixture
def page(program):
    with program.new_page(viewport={"width": 320, "height": 192}) as made:
        errors = []
        made.on("pageerror", lambda error: errors.append(error))
        yield made
        assert not errors


@contextmanager
def served(folder):
    """Python's plain static server. It lists what was asked for, and fails after `allowed` fragments."""

    class Handler(SimpleHTTPRequestHandler):
        def do_GET(self):
            server.asked.append(unquote(self.path))
            if self.path.endswith(".mp4") and len(fragments(server)) > server.allowed:
                self.close_connection = True
            else:
                super().do_GET()

        def end_headers(self):
            self.send_header("Cache-Control", "no-store")  # or the browser's cache would hide a second request
            super().end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(Handler, directory=folder)) as server:
        server.asked, server.allowed, server.url = [], 10**6, f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


def fragments(server):
    return [path for path in server.asked if path.endswith(".mp4")]


def pieces_of(site):
    return [piece for group in json.loads((site / "index-files/pieces.json").read_text())["groups"] for piece in group]


def report(server):
    return json.loads(until(lambda: next((path[6:] for path in server.asked if path.startswith("/seen?")), None), 120))


def time_of(page):
    return page.evaluate(f"{VIDEO}.currentTime")


def reaches(page, seconds):
    page.wait_for_function(f"document.querySelector('unstill-scene')?.shadowRoot && {VIDEO}.currentTime > {seconds}")


def assert_played_smoothly(seen):
    assert (seen["source"], seen["width"], seen["stalls"], seen["ranges"]) == ("blob:", 160, 0, 1)
    assert seen["held"] < 40


@pytest.mark.heavy
@pytest.mark.parametrize("browser", ["chromium", "firefox"])
def test_it_plays_across_many_joins_with_no_stall_fetching_each_piece_once(site, page, tmp_path, browser):
    with served(site) as server:
        if browser == "chromium":
            page.goto(f"{server.url}/watched.html")
            seen = report(server)
        else:
            need("firefox")
            with firefox(f"{server.url}/watched.html", tmp_path / "profile"):
                seen = report(server)
    assert_played_smoothly(seen)
    assert set(Counter(fragments(server)).values()) == {1}
    assert len(fragments(server)) >= 6 * len(pieces_of(site)[0]["fragments"])


@pytest.mark.heavy  # it waits out timeouts
def test_when_the_network_fails_it_goes_on_with_what_it_has_and_tries_again(site, page):
    with served(site) as server:
        server.allowed = len(pieces_of(site)[0]["fragments"]) + 1
        page.goto(f"{server.url}/watched.html")
        reaches(page, 30)
        server.allowed, before = 10**6, set(fragments(server))
        assert_played_smoothly(report(server))
    assert len(set(fragments(server)) - before) > 3


def test_a_page_that_opens_before_its_network_starts_when_that_does(site, page):
    with served(site) as server:
        server.allowed = 0
        page.goto(f"{server.url}/index.html")
        page.wait_for_function(f"{VIDEO}.error")
        server.allowed = 10**6
        page.wait_for_function(f"{VIDEO}.src.startsWith('blob:') && {VIDEO}.currentTime > 0.2")


def test_a_very_low_frame_rate_plays_on(lake_model, page, tmp_path):
    api.export(lake_model, tmp_path / "index.html", fps=0.5, duration=24)
    with served(tmp_path) as server:
        page.goto(f"{server.url}/index.html")
        page.evaluate(f"{VIDEO}.defaultPlaybackRate = {VIDEO}.playbackRate = 16")
        reaches(page, 50)
        assert page.evaluate(f"{VIDEO}.src").startswith("blob:")


def test_it_fills_its_box_with_the_poster_and_stays_still_for_reduced_motion(site, page):
    page.emulate_media(reduced_motion="reduce")
    with served(site) as server:
        page.goto(f"{server.url}/index.html", wait_until="networkidle")
        assert sorted(server.asked) == ["/index-files/poster.jpg", "/index-files/unstill.js", "/index.html"]
        shown = np.asarray(Image.open(io.BytesIO(page.screenshot())).convert("RGB").resize((160, 96)), float)
        page.emulate_media(reduced_motion="no-preference")
        reaches(page, 0.1)
    first = ffmpeg("-i", site / "index-files/loop.mp4", "-frames:v", 1, "-pix_fmt", "rgb24", "-f", "rawvideo", "-")
    assert np.abs(shown - np.frombuffer(first, np.uint8).reshape(96, 160, 3)).mean() < 3


def test_it_pauses_off_screen_when_hidden_and_when_told_to(site, page):
    element = "document.querySelector('unstill-scene')"
    hide = "Object.defineProperty(document, 'hidden', {value: %s, configurable: true}); "
    hide += "document.dispatchEvent(new Event('visibilitychange'))"
    with served(site) as server:
        page.goto(f"{server.url}/index.html")
        reaches(page, 0.1)
        for stop, go in [
            (f"{element}.style.marginTop = '900px'", f"{element}.style.marginTop = 0"),
            (hide % "true", hide % "false"),
            (f"{element}.toggleAttribute('paused')",) * 2,
        ]:
            page.evaluate(stop)
            page.wait_for_function(f"{VIDEO}.paused")
            time = time_of(page)
            page.evaluate(go)
            reaches(page, time + 0.1)
        page.evaluate(f"document.body.append({element})")  # as frameworks move it
        reaches(page, 2.5)
        assert page.evaluate(f"{VIDEO}.src").startswith("blob:")


@pytest.mark.parametrize(
    ("script", "source"),
    [
        ("", "file"),
        ("delete window.MediaSource", "http"),
        ("MediaSource.prototype.addSourceBuffer = () => { throw new Error() }", "http"),
        ("window.ManagedMediaSource = MediaSource; delete window.MediaSource", "blob"),
    ],
)
def test_it_uses_what_the_browser_has_and_at_worst_one_loop(site, page, script, source):
    page.add_init_script(script)
    with served(site) as server:
        page.goto((site / "index.html").as_uri() if source == "file" else f"{server.url}/index.html")
        reaches(page, 0.3)
        assert page.evaluate(f"[{VIDEO}.src.slice(0, 4), {VIDEO}.loop]") == [source, source != "blob"]


def test_the_fallback_is_seamless_and_the_script_small(site):
    luma = read_luma(site / "index-files/loop.mp4")
    assert changes(luma[[-1, 0]])[0] <= changes(luma).max()
    assert (site / "index-files/unstill.js").stat().st_size < 10_000


def test_heavy_pieces_are_encoded_again_to_fit(lake_model, tmp_path):
    baked = api.bake(lake_model, tmp_path / "b.unstill", duration=12, size=(320, 192), lossless=True)
    api.export(baked, tmp_path / "index.html", bitrate="3M")
    folder, pieces = tmp_path / "index-files", pieces_of(tmp_path)
    stored = read_luma(api.export(baked, tmp_path / "a.mkv", duration=api.info(baked)["duration"])).astype(float)
    length = sum(fragment["frames"] for fragment in pieces[0]["fragments"])
    for piece in pieces:
        luma = np.concatenate([read_luma(folder / fragment["name"]) for fragment in piece["fragments"]])
        assert min(np.abs(luma - one).mean() for one in stored.reshape(-1, length, 192, 320)) < 1
    api.export(baked, tmp_path / "index.html", bitrate="200M", preset="ultrafast", overwrite=True)
    assert sum(path.stat().st_size for path in folder.iterdir()) < 10_000_000
    assert len(list(folder.iterdir())) == 4 + sum(len(piece["fragments"]) for piece in pieces_of(tmp_path))


def test_a_name_stays_text_and_nothing_is_replaced_unasked(lake_model, page, tmp_path):
    name = '<b>"é" #1 & $x.html'
    unstill("export", lake_model, "-o", tmp_path / name, "--duration", 4)
    page.goto((tmp_path / name).as_uri())
    reaches(page, 0.1)
    assert page.title() == name.removesuffix(".html")
    assert "exists" in refusal("export", lake_model, "-o", tmp_path / name)
    (tmp_path / name).unlink()
    assert "unstill.js: the file exists" in refusal("export", lake_model, "-o", tmp_path / name)
