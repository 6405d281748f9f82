from contextlib import ExitStack

import pytest
from playwright.sync_api import expect

from steering import Steered
from streaming import NGINX, RtmpServer
from support import need

expect.set_options(timeout=30_000)


@pytest.fixture
def folder(tmp_path):
    (path := tmp_path / "project").mkdir()
    (path / "scene.toml").write_text('size = "320x192"\nfps = 15\n')
    return path


@pytest.fixture
def studio(folder):
    with Steered(folder, "studio", folder) as made:
        yield made
        if made.process.poll() is None:
            made.stop()


@pytest.fixture
def restart(studio):
    """Kills it, calls `meanwhile`, and starts another in its place."""

    def again(meanwhile=lambda: None):
        studio.process.kill()
        studio.process.wait()
        meanwhile()
        return started.enter_context(Steered(studio.folder, "studio", studio.folder, port=studio.port))

    with ExitStack() as started:
        yield again


@pytest.fixture
def page(program, studio):
    """It must throw nothing, and ask for nothing elsewhere."""
    errors, urls = [], []
    with program.new_page(viewport={"width": 960, "height": 640}) as made:
        made.set_default_timeout(60_000)
        made.on("pageerror", lambda error: errors.append(error))
        made.on("request", lambda request: urls.append(request.url))
        made.goto(studio.url)
        made.get_by_role("button", name="Choose files").wait_for()
        yield made
    assert not errors
    assert all(url.removeprefix("blob:").startswith((studio.url, "data:")) for url in urls)


@pytest.fixture
def server(tmp_path):
    need(NGINX)
    with RtmpServer(tmp_path / "server") as made:
        made.start()
        yield made
