"""A real scheduler and real workers, on loopback. Workers have other folders, and an empty cache of their own."""

import json
import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest
from distributed import Client
from PIL import Image

from faces import avatar, performance, write_frames
from splitting import digests, segments_of, under_way
from support import ffmpeg, probe, refusal, unstill
from unstill.app.media.model_files import save_model

pytestmark = pytest.mark.heavy

QUIET = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
SCENE = """
[[layer]]
source = "../lake.mp4"
[[layer]]
source = "../lake.mp4"
learn = false
scale = 0.4
mask = "mask.png"
[[layer]]
source = "logo.png"
scale = 0.1
at = [0.9, 0.1]
"""


class Cluster:
    def __init__(self, folder, stack):
        self._folder, self._stack, self.workers = folder, stack, []
        notice = folder / "scheduler.json"
        self.scheduler = self._start("dask_scheduler", folder / "scheduler", "--port", "0", "--scheduler-file", notice)
        while not (notice.exists() and notice.read_text().endswith("}")):
            assert self.scheduler.poll() is None
            time.sleep(0.05)
        self.address = json.loads(notice.read_text())["address"]
        self.client = stack.enter_context(Client(self.address))

    def add_worker(self):
        home = self._folder / f"worker-{len(self.workers)}"
        flags = ["--nthreads", "1", "--no-nanny", "--local-directory", home]
        self.workers.append(self._start("dask_worker", home, self.address, *flags))

    def _start(self, module, home, *flags):
        home.mkdir()
        own = {"UNSTILL_CACHE": str(home / "cache"), "UNSTILL_TRACKER": str(home / "tracker")}  # so nothing is fetched
        command = [sys.executable, "-m", f"distributed.cli.{module}", *QUIET, *flags]
        process = subprocess.Popen(command, cwd=home, env=os.environ | own, stderr=subprocess.DEVNULL)
        self._stack.callback(process.wait)
        self._stack.callback(process.kill)
        return process


@pytest.fixture
def cluster(tmp_path_factory):
    with ExitStack() as stack:
        yield Cluster(tmp_path_factory.mktemp("cluster"), stack)


def test_workers_need_no_disk_of_ours_and_one_may_die(cluster, lake_clip, tmp_path):
    cluster.add_worker()
    cluster.add_worker()
    (show := tmp_path / "media" / "show").mkdir(parents=True)
    shutil.copy(lake_clip, show.parent)
    Image.new("RGB", (8, 8), "red").save(show / "logo.png")
    Image.linear_gradient("L").save(show / "mask.png")
    (show / "scene.toml").write_text(SCENE)
    flags = [show / "scene.toml", "--duration", 50, "--lossless", "--size", "64x48"]
    unstill("export", "-o", tmp_path / "one.mkv", *flags)
    cluster.client.wait_for_workers(2, 60)
    with under_way(tmp_path / "many.mkv", *flags, "--cluster", cluster.address) as process:
        shutil.rmtree(show.parent)
        assert all(cluster.client.processing().values())  # so the one that is killed has work in hand
        cluster.workers[0].kill()
        cluster.add_worker()
        assert process.wait(120) == 0, process.stderr.read()
    assert digests(tmp_path / "many.mkv") == digests(tmp_path / "one.mkv")
    assert {path.name for path in tmp_path.iterdir()} == {"one.mkv", "many.mkv"}
    plugins = cluster.client.run(lambda dask_worker: list(dask_worker.plugins))
    assert plugins and "unstill" not in str(plugins)


def test_a_driven_face_is_the_same_however_it_is_split(cluster, tmp_path):
    cluster.add_worker()
    cluster.add_worker()
    save_model(avatar(), tmp_path / "me.unstill")
    write_frames(tmp_path / "driver.mp4", performance())
    flags = ["me.unstill", "--drive", "driver.mp4", "--duration", 26, "--lossless", "--size", "64x64"]
    cluster.client.wait_for_workers(2, 60)
    for name, split in {"one": [], "cluster": ["--cluster", cluster.address]}.items():
        unstill("export", "-o", f"{name}.mkv", *flags, *split, cwd=tmp_path)
    frames = digests(tmp_path / "one.mkv")
    assert len({line.rpartition(",")[2] for line in frames[750:]}) > 20
    assert digests(tmp_path / "cluster.mkv") == frames
    assert probe(tmp_path / "cluster.mkv")["nb_read_frames"] == "780"
    assert b"Synthetic" in ffmpeg("-i", tmp_path / "cluster.mkv", "-f", "ffmetadata", "-")


def test_a_lost_scheduler_gets_one_line_and_loses_no_work(cluster, lake_model, tmp_path):
    cluster.add_worker()
    cluster.client.close()
    with under_way(tmp_path / "a.mp4", lake_model, "--duration", "1h", "--cluster", cluster.address) as process:
        cluster.scheduler.kill()
        said = process.communicate(timeout=60)[1]
    assert process.returncode == 1 and "Traceback" not in said
    assert "the cluster failed" in said.splitlines()[-1]
    assert segments_of(tmp_path / "a.mp4")


def test_an_address_with_no_scheduler_gets_one_line(lake_model, tmp_path):
    command = ["export", lake_model, "-o", tmp_path / "a.mp4", "--cluster"]
    assert "a host and a port" in refusal(*command, "")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        assert "no Dask scheduler answers" in refusal(*command, f"127.0.0.1:{deaf.getsockname()[1]}")
    assert not list(tmp_path.iterdir())
