import re
import signal
import subprocess

import numpy as np
import pytest

import unstill as api
from splitting import digests
from streaming import NGINX, Playing, RtmpServer, packets, size_of, until
from support import ffmpeg, need, refusal, unstill
from unstill.app.kinds.models import load_model
from unstill.app.outputs.stream.packet_copier import PacketCopier
from unstill.app.outputs.stream.packets import StreamFormat
from unstill.app.outputs.stream.sender import Sender
from unstill.app.outputs.targets import read_targets
from unstill.app.sessions.baking.copying import PlainBake


def hashes(path):
    return [line.rpartition(",")[2] for line in digests(path)]


@pytest.fixture(scope="module")
def copied(lake_baked, tmp_path_factory):
    """The frames of seed 1."""
    return hashes(api.export(lake_baked, tmp_path_factory.mktemp("copied") / "a.mp4", duration=90))


@pytest.fixture
def without_gl(tmp_path):
    """The loader finds these empty files first, as if the system had no such library."""
    (folder := tmp_path / "libraries").mkdir()
    for name in ("libGL.so.1", "libEGL.so.1", "libGL.so", "libEGL.so", "libGLX.so.0", "libOpenGL.so.0"):
        (folder / name).touch()
    return {"LD_LIBRARY_PATH": str(folder)}


def test_it_streams_and_reconnects_with_no_gl_library(lake_baked, copied, without_gl, tmp_path):
    need(NGINX)
    assert "libGL" in refusal("play", lake_baked, "--to", "null", "--size", "64x48", env=without_gl)
    ffmpeg("-f", "lavfi", "-i", "sine=700:d=5", music := tmp_path / "music.wav")
    with RtmpServer(tmp_path / "server") as server:
        server.start()
        flags = "--to", f"{server.url}/test", "--to", tmp_path / "copy.mkv", "--audio", music, "--seed", 1
        with Playing(tmp_path, lake_baked, *flags, env=without_gl) as playing:
            until(lambda: size_of(server.saved()))
            stated = server.metadata()
            until(lambda: len(packets(server.saved())) > 30)
            assert not any("libGL" in part.path for one in playing.family() for part in one.memory_maps())
            server.kill()
            until(lambda: "trying again" in playing.said())
            server.start()
            until(lambda: len(packets(server.saved())) > 60)
            stats = playing.finish(signal.SIGTERM)
    assert stats["reconnects"] == 1
    assert float(stated["videodatarate"]) == pytest.approx(load_model(lake_baked).bit_rate / 1024, abs=0.5)
    received, recorded = hashes(server.saved())[:-4], hashes(tmp_path / "copy.mkv")[:-4]
    assert received == copied[copied.index(received[0]) :][: len(received)]
    assert recorded == copied[: len(recorded)]
    samples = np.frombuffer(ffmpeg("-i", server.saved(), "-ac", 1, "-f", "f32le", "-"), np.float32)
    assert np.abs(np.fft.rfft(samples[:48000])).argmax() == pytest.approx(700, abs=2)


def sent(lake_baked, place, indexes, **options):
    model = load_model(lake_baked)
    copier = PacketCopier(PlainBake(model).plan(1, 0, indexes[-1] + 1), None)
    sender = Sender(read_targets([str(place)], **options)[0], StreamFormat(160, 96, model.format.rate, 48000))
    for packet in [*(packet for index in indexes for packet in copier.pack(None, index)), None]:
        assert sender.handle(packet) is None
    copier.close()


@pytest.mark.parametrize("name", ["a.mkv", "a.mp4", "a.ts", "a.m3u8"])
def test_each_container_has_every_frame_at_its_time_and_in_step_with_the_audio(lake_baked, copied, tmp_path, name):
    sent(lake_baked, path := tmp_path / name, [index for index in range(240) if index % 7 != 3])  # some were late
    assert hashes(path)[:-4] == copied[:236]  # the last few close any gap that reordering leaves
    video, audio = (np.sort([time for time, *_ in packets(path, stream)]) for stream in "va")
    assert np.abs(video - video[0] - np.arange(240) / 30).max() < 0.002
    assert audio[-1] + 1024 / 48000 == pytest.approx(video[-1] + 1 / 30, abs=0.002)  # 8 s is 375 whole packets
    assert subprocess.run(["ffmpeg", "-v", "error", "-i", path, "-f", "null", "-"], capture_output=True).stderr == b""
    if name == "a.m3u8":
        assert max(map(float, re.findall(r"EXTINF:([\d.]+)", path.read_text()))) < 2.1


def test_after_a_long_stall_it_goes_on_from_a_keyframe_on_time(lake_baked, copied, tmp_path):
    sent(lake_baked, path := tmp_path / "a.mkv", [*range(10), *range(1000, 1080)])
    times = np.sort([time for time, *_ in packets(path)])
    assert times[-1] - times[0] == pytest.approx(1079 / 30, abs=0.002)
    assert hashes(path)[-70:-4] == copied[1010:1076]


def test_rotated_recordings_lose_no_frame(lake_baked, copied, tmp_path):
    sent(lake_baked, tmp_path / "a.mkv", range(900), rotate=150_000)
    files = sorted(tmp_path.iterdir(), key=lambda path: int(path.stem[2:] or 1))
    assert len(files) > 2 and max(map(size_of, files)) <= 150_000
    assert [one for path in files for one in hashes(path)][:-4] == copied[:896]


def test_a_window_decodes_while_a_recording_copies_and_a_flag_encodes(lake_baked, copied, display, tmp_path):
    flags = "--seed", 1, "--duration", 1, "--to"
    unstill("play", lake_baked, "--to", "window", *flags, tmp_path / "a.mkv", env=display)
    assert hashes(tmp_path / "a.mkv")[:15] == copied[:15]
    unstill("play", lake_baked, "--crf", 30, *flags, tmp_path / "b.mkv")
    assert not set(hashes(tmp_path / "b.mkv")) & set(copied)


def test_python_cannot_change_a_show_that_is_copied(lake_baked, tmp_path):
    with api.play(lake_baked, to=tmp_path / "a.mkv") as show, pytest.raises(api.UnstillError, match="bitrate"):
        show.set(1, opacity=0.5)
    with api.play(lake_baked, to=tmp_path / "b.mkv", bitrate="1M") as show:
        show.set(1, opacity=0.5)
        assert show.state()["layers"][0]["values"]["opacity"] == 0.5
