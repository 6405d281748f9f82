"""How soon the studio shows a slider, a stroke and a frozen server, and whether a 720p scene keeps its rate meanwhile.

The baseline is `play --to browser` of the same scene, watched by the same Chromium, which shares the machine.
"""

import argparse
import itertools
import shutil
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import psutil
from live_bench import Bench

from steering import Steered, answer, drag, drop, press
from streaming import RtmpServer, chromium, free_port, until

# From a slider's event to the first picture on the canvas in which the square has changed, in milliseconds.
TIMED_SLIDE = """async (shown) => {
  const canvas = document.querySelector("iframe").contentDocument.querySelector("canvas");
  const probe = new OffscreenCanvas(1, 1).getContext("2d", { willReadFrequently: true });
  const slider = document.querySelector('[data-name="opacity"] input[type="range"]'), began = performance.now();
  slider.value = shown ? slider.max : 0;
  for (const type of ["input", "change"]) slider.dispatchEvent(new Event(type, { bubbles: true }));
  for (;;) {
    await new Promise(requestAnimationFrame);
    probe.drawImage(canvas, 64, 640, 1, 1, 0, 0, 1, 1);
    const [red, green] = probe.getImageData(0, 0, 1, 1).data;
    if (red - green > 200 === shown) return performance.now() - began;
  }
}"""
SQUARE = '[[layer]]\ncolour = "magenta"\nat = [0.05, 0.89]\nscale = [0.05, 0.08]\n'
VIEWPORT = {"width": 1280, "height": 720}


def rate(show: Steered, label: str, seconds: float, use: Callable[[], object]) -> None:
    def reading() -> list[float]:
        counts = show.ok("GET", "/api/counts")
        browser = [one for one in psutil.Process().children(recursive=True) if "chrom" in one.name()]
        spent = [sum(sum(one.cpu_times()[:2]) for one in group) for group in ([show.process], browser)]
        return [*(counts[name] for name in ("frames", "late", "dropped", "seconds")), *spent]

    before, ends = reading(), time.monotonic() + seconds
    while time.monotonic() < ends:
        use()
    frames, late, dropped, took, own, browser = (new - old for new, old in zip(reading(), before, strict=True))
    cost = f"cores used: {own / took:.2f}, and {browser / took:.2f} by Chromium"
    print(f"{label:22} {frames / took:4.1f} fps, {late} late, {dropped} dropped; {cost}")


def slides(page: Any, count: int) -> None:
    delays = []
    for number in range(count):
        delays.append(page.evaluate(TIMED_SLIDE, bool(number % 2)))
        page.wait_for_timeout(150 + 7 * number % 33)  # at every phase of a frame
    print(f"a slider shows in the picture after {statistics.median(delays):.0f} ms, and at most {max(delays):.0f} ms")


def in_the_studio(studio: Steered, page: Any, seconds: float, upload: bytes) -> None:
    def rest() -> None:
        page.wait_for_timeout(200)

    def use() -> None:
        page.locator("#layers .pick").nth(1).click()
        (x, y), to = studio.layers()[1]["values"]["at"], next(places)
        drag(page, "#glass", (x, y), (0.6, 0.6), to)
        page.locator("#layers .pick").nth(2).click()
        drag(page, '[data-name="speed"] input[type="range"]', (0.5, 0.5), (0.6, 0.5), (0.5, 0.5))

    def send() -> None:
        (studio.folder / studio.ok("PUT", "/studio/upload?name=large.mp4", upload)["name"]).unlink()

    places = itertools.cycle([(0.3, 0.3), (0.8, 0.3)])
    page.goto(studio.url)
    page.locator("#layers li").nth(2).wait_for()
    page.wait_for_timeout(3000)
    rate(studio, "studio, watched", seconds, rest)
    slides(page, 2 * round(seconds))
    rate(studio, "dragging and sliding", seconds, use)
    rate(studio, "uploading", seconds, send)
    job = studio.act("make", kind="scene", files=["clip.mp4"], values={})
    rate(studio, "learning", seconds, rest)
    studio.act("cancel", job=job)
    job = studio.act("make", kind="export", values={"duration": "1h"})
    rate(studio, "exporting", seconds, rest)
    studio.act("cancel", job=job)


def previews(page: Any, photo: Path) -> None:
    drop(page, photo)
    page.get_by_role("radio", name="Animated still").check()
    press(page, "Make it")
    page.locator(".mask-editor").wait_for()
    page.wait_for_timeout(2000)  # as a user would, to look
    delays = []
    for x in 0.45, 0.48, 0.5, 0.52, 0.55:
        drag(page, ".mask-editor", (x, 0.4), (x, 0.7))
        began = time.monotonic()
        until(page.get_by_text("This preview is").count)
        delays.append(time.monotonic() - began)
    print(f"a stroke shows in its preview after {statistics.median(delays):.1f} s, and at most {max(delays):.1f} s")
    press(page, "Cancel")
    answer(page, "Discard")


def freezes(studio: Steered, page: Any, server: RtmpServer, seconds: float) -> None:
    server.start()
    studio.act("live", address=server.url, key="test")
    rate(studio, "streaming", seconds, lambda: page.wait_for_timeout(200))
    own = studio.told()["project"]["file"]
    names = itertools.cycle([studio.act("duplicate-scene", name=own, title="other"), own])
    rate(
        studio, "and switching", seconds, lambda: (studio.act("switch", name=next(names)), page.wait_for_timeout(3000))
    )
    delays = []
    for _ in range(5):
        page.locator("#on-air.live").wait_for()
        page.wait_for_timeout(1000 * seconds)
        server.stall()
        began = time.monotonic()
        until(page.locator("#air-warning").is_visible)
        delays.append(time.monotonic() - began)
        server.resume()
    print(f"a frozen server brings a warning after {min(delays):.1f} to {max(delays):.1f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("media", type=Path, metavar="MEDIA", help="has scenes/, pictures/ and photos/")
    parser.add_argument("--seconds", type=float, default=10, help="of each trial (default: %(default)s)")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as place, chromium() as app:
        bench = Bench(Path(place), "studio", args.media, args.seconds, 0, 0, 0)
        scene, cache = bench.scene("1280x720", "waterfall", logo=True), {"UNSTILL_CACHE": place}
        scene.write_text(scene.read_text() + SQUARE)
        clip = Path(shutil.copy(args.media / "scenes" / "waterfall.mp4", bench.folder / "clip.mp4"))
        port, page = free_port(), app.new_page(viewport=VIEWPORT)
        with Steered(bench.folder, "play", scene, "--to", f"browser:{port}") as show:
            page.goto(f"http://127.0.0.1:{port}/")
            until(lambda: show.ok("GET", "/api/counts")["seconds"] > 3)
            rate(show, "play, watched", args.seconds, lambda: page.wait_for_timeout(200))
        with Steered(bench.folder, "studio", scene, env=cache) as studio:
            in_the_studio(studio, page, args.seconds, clip.read_bytes() + bytes(200 * 10**6))
            previews(page, args.media / "photos" / "waterfall.png")
            with RtmpServer(Path(place, "rtmp")) as server:
                freezes(studio, page, server, args.seconds)


if __name__ == "__main__":
    main()
