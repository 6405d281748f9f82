import socket
import threading
import time
from fractions import Fraction

import numpy as np
import pytest

from layering import Notes, counting_clip, luma_at, rgba, staged, write_scene
from support import ffmpeg, refusal
from unstill.app.show.assets import AssetCache
from unstill.models.planes import Layout


@pytest.fixture(scope="module")
def counter(tmp_path_factory):
    return counting_clip(tmp_path_factory.mktemp("counter") / "count.mp4")


def test_a_clip_plays_as_it_is_in_any_order_and_goes_round(tmp_path, counter):
    path = write_scene(tmp_path / "s.toml", {"source": str(counter), "learn": False, "start": 0.5, "speed": 2})
    with staged(path) as stage:
        for tick in (0, 1, 2, 2, 40, 7, 34, 35, 36, 30 * 86400):
            assert abs(luma_at(stage, Fraction(tick, 30)).mean() - (20 + 2 * (2 * (tick + 15) % 100))) < 1


@pytest.mark.parametrize(("name", "codec"), [("a.mov", "prores_ks"), ("a.webm", "libvpx-vp9")])
def test_a_clip_keeps_its_alpha(tmp_path, name, codec):
    ffmpeg("-f", "lavfi", "-i", "color=0xc08040@0.5:s=64x36:d=0.2,format=rgba", "-c:v", codec, tmp_path / name)
    assert np.abs(rgba(tmp_path / name, flags={"learn": False}) - (0xC0, 0x80, 0x40, 128)).max() <= 4


def test_a_clips_layer_takes_what_learn_does(tmp_path, lake_clip):
    layer = {"source": str(lake_clip), "learn_start": 1, "learn_duration": 1.5, "learn_size": "80x48"}
    with staged(write_scene(tmp_path / "s.toml", layer), assets=AssetCache(notes := Notes())) as stage:
        assert stage.format.layout == Layout(80, 48)
    assert "from 1 s to 2.5 s" in notes.lines[0]


def test_text_is_sharp_and_of_its_colour(tmp_path):
    picture = rgba(write_scene(tmp_path / "s.toml", {"text": "HÉ", "colour": "#ff8000", "scale": 0.5}, size="800x600"))
    alpha = picture[..., 3]
    assert 300 < np.ptp(np.flatnonzero(alpha.any(axis=0))) <= 400
    assert (alpha == 255).sum() > 0.85 * (alpha > 0).sum()
    assert np.abs(picture[alpha > 100, :3] - (255, 128, 0)).max() <= 2


def test_a_camera_runs_by_itself_and_is_let_go(tmp_path, counter):
    with staged(write_scene(tmp_path / "s.toml", {"camera": str(counter)})) as stage:
        first = luma_at(stage).mean()
        assert first >= 20
        assert any(time.sleep(0.02) or luma_at(stage).mean() != first for _ in range(500))
    threads = [thread for thread in threading.enumerate() if thread.name == "camera"]
    del stage
    assert threads
    assert not any(thread.join(10) or thread.is_alive() for thread in threads)


def test_a_missing_camera_stops_an_export_but_not_a_show_and_its_password_stays_secret(tmp_path, lake_model):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        url = f"rtsp://me:secret@127.0.0.1:{closed.getsockname()[1]}/secret?secret"
        path = write_scene(tmp_path / "s.toml", {"source": str(lake_model)}, {"camera": url, "scale": 0.2})
        lines = [refusal("export", source, "-o", tmp_path / "a.mp4") for source in (url, path)]
        with staged(path, assets=AssetCache(notes := Notes(), live=True)) as stage:
            assert any(time.sleep(0.02) or notes.lines for _ in range(500))
            assert luma_at(stage).std() > 10
    assert "line 4: camera rtsp://127.0.0.1" in lines[1]
    assert "secret" not in " ".join(lines + notes.lines)
