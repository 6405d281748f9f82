"""A running studio or `play --control`, and a user's hands on the page: for tests and for bench/studio.py."""

import base64
import http.client
import io
import json
import os
import re
import tomllib
from pathlib import Path

import numpy as np
import psutil
from PIL import Image
from websockets.sync.client import connect

from streaming import Playing, free_port, is_listening, until
from support import COMMAND

_DROP = """files => {
  const dataTransfer = new DataTransfer();
  for (const [name, data] of files) {
    dataTransfer.items.add(new File([Uint8Array.from(atob(data), letter => letter.charCodeAt())], name));
  }
  for (const type of ["dragover", "drop"]) {
    document.body.dispatchEvent(new DragEvent(type, { dataTransfer, bubbles: true, cancelable: true }));
  }
}"""


class Steered(Playing):
    """`unstill studio` or `unstill play`, once it answers."""

    def __init__(self, folder, command, *args, env=None, port=None):
        self.folder, self.port, self._log = folder, port or free_port(), folder / ".log"
        self.url, self.token = f"http://127.0.0.1:{self.port}/", (env or {}).get("UNSTILL_TOKEN")
        flags = ["--port", self.port, "--no-open"] if command == "studio" else ["--control", self.port]
        with self._log.open("w") as log:
            command = [*COMMAND, command, *map(str, [*args, *flags])]
            self.process = psutil.Popen(command, stdout=log, stderr=log, env={**os.environ, **(env or {})})
        until(lambda: is_listening(self.port) or self.process.poll() is not None)
        assert self.process.poll() is None, self.said()
        until(lambda: self.request("GET", "/api/state")[0] == 200)

    def request(self, method, path, body=None, **headers):
        """The status and the body, parsed if it is JSON. A header of None is left out."""
        headers = {"Authorization": self.token and f"Bearer {self.token}", **headers}
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)
        data = json.dumps(body) if isinstance(body, dict | list) else body
        connection.request(method, path, data, {name.replace("_", "-"): v for name, v in headers.items() if v})
        response = connection.getresponse()
        self.headers, data = response.headers, response.read()
        connection.close()
        return response.status, json.loads(data) if "json" in response.getheader("Content-Type", "") else data

    def ok(self, method, path, body=None):
        status, answer = self.request(method, path, body)
        assert status == 200, answer
        return answer

    def act(self, action, **body):
        return self.ok("POST", f"/studio/{action}", body)

    def set(self, number, glide=0, **values):
        return self.ok("PATCH", f"/api/layers/{number}", {"values": values, "glide": glide})

    def layers(self):
        return self.ok("GET", "/api/state")["layers"]

    def ids(self):
        return [layer["id"] for layer in self.layers()]

    def told(self):
        """All that a page is sent when it connects."""
        with connect(f"ws://127.0.0.1:{self.port}/api/socket", proxy=None) as client:
            return json.loads(client.recv(60))

    def finish_jobs(self, seconds=180):
        """Wait for them all, and return them."""
        until(lambda: all(job["status"] in ("done", "failed") for job in self.told()["jobs"]), seconds)
        jobs = self.told()["jobs"]
        assert "failed" not in [job["status"] for job in jobs], jobs
        return jobs

    def saved(self, name="scene.toml", array="layer"):
        return tomllib.loads((self.folder / name).read_text("utf-8")).get(array, [])

    def files(self):
        """All in its folder, hidden ones too, but for its own log and journal."""
        paths = (path.relative_to(self.folder).as_posix() for path in self.folder.rglob("*") if path.is_file())
        return sorted(set(paths) - {".log", ".studio.json"})

    def stop(self):
        self.process.terminate()
        assert self.process.wait(60) == 0, self.said()
        assert "Traceback" not in self.said()


def drop(page, *paths):
    page.evaluate(_DROP, [[Path(path).name, base64.b64encode(Path(path).read_bytes()).decode()] for path in paths])


def make(page, way):
    """Answer the question that a drop brings up, and wait for the new layer."""
    count = page.locator("#layers li").count()
    page.get_by_role("radio", name=re.compile(f"^{way}")).check()
    page.get_by_role("button", name="Make it").click()
    page.locator("dialog").wait_for(state="detached")
    page.locator("#layers li").nth(count).or_(page.locator(".job.failed")).wait_for(timeout=180_000)
    assert not page.locator(".job.failed").all_inner_texts()


def picture(page):
    """What the live picture's canvas holds, as RGBA."""
    canvas = page.frame_locator("iframe").locator("canvas")
    data = base64.b64decode(canvas.evaluate("canvas => canvas.toDataURL()").partition(",")[2])
    return np.asarray(Image.open(io.BytesIO(data)).convert("RGBA")).astype(int)


def drag(page, selector, *places):
    """Through these places, in fractions of an element."""
    box = page.locator(selector).bounding_box()
    for number, (x, y) in enumerate(places):
        page.mouse.move(box["x"] + x * box["width"], box["y"] + y * box["height"], steps=4 if number else 1)
        if not number:
            page.mouse.down()
    page.mouse.up()


def press(page, name):
    """The button of this name: in the top dialog, if one is open."""
    dialogs = page.locator("dialog")
    (dialogs.last if dialogs.count() else page).get_by_role("button", name=name, exact=True).click()


def answer(page, name):
    """Press a dialog's button, and wait for it to close."""
    count = until(page.locator("dialog").count)
    press(page, name)
    page.locator("dialog").nth(count - 1).wait_for(state="detached")


def enter(place, label, value):
    field = place.get_by_label(label, exact=True).last
    field.fill(str(value))
    field.press("Tab")


def select_layer(page, name):
    page.locator("#layers .pick", has_text=name).first.click()


def motion(page, rows=slice(None), columns=slice(None)):
    before = picture(page)
    page.wait_for_timeout(300)
    return np.abs(picture(page) - before)[rows, columns, :3].mean()


def start_export(page, form="Video", fields=()):
    press(page, "Export")
    page.get_by_role("radio", name=re.compile(f"^{form}")).check()
    for label, value in dict(fields).items():
        enter(page.locator("dialog"), label, value)
    answer(page, "Export")


def downloads(page, folder):
    """The files of the one job that has any, which is then dismissed."""
    card, paths = page.locator(".job:has(a), .job.failed"), []
    card.wait_for(timeout=180_000)
    assert card.get_by_role("link").count(), card.inner_text()
    for link in card.get_by_role("link").all():
        with page.expect_download() as download:
            link.click()
        download.value.save_as(path := folder / download.value.suggested_filename)
        paths.append(path)
    card.get_by_role("button", name="Dismiss").click()
    card.wait_for(state="detached")
    return paths


def export(page, folder, seconds=1):
    start_export(page, fields={"Duration": seconds})
    return downloads(page, folder)[0]
