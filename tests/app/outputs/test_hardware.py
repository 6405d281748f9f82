"""x264 stands in for hardware: with frame threads and a look-ahead, it holds frames back as that may."""

import itertools
from contextlib import contextmanager
from fractions import Fraction

import av
import av.logging
import numpy as np
import pytest
from websockets.sync.client import connect

import unstill as api
from layering import Notes
from streaming import free_port, packets, until
from support import lake, nv12, read_luma, unstill
from unstill.app.api.progress import Caller
from unstill.app.media.encode import hardware, live
from unstill.app.media.encode.live import RateControl, live_encoding
from unstill.app.media.encode.refusals import refusal
from unstill.app.outputs.browser.output import Browser
from unstill.app.outputs.browser.page import LonePage
from unstill.app.outputs.browser.viewers import MessageType
from unstill.app.outputs.stats import OutputStats
from unstill.app.outputs.stream.packet_encoder import PacketEncoder
from unstill.models.errors import UnstillError
from unstill.models.model import Format
from unstill.models.planes import Layout
from unstill.models.reporter import SILENT
from unstill.render.frame import Frame

FORMAT = Format(Layout(160, 96), Fraction(30))
IN_HARDWARE = RateControl("ultrafast", 20, hardware=True)
DELAYED = {"bf": "0", "forced-idr": "1", "x264-params": "sliced-threads=0:threads=2:rc-lookahead=3:scenecut=0"}


def offer(monkeypatch, options):
    monkeypatch.setattr(live, "live_candidates", lambda *_: {"h264_absent": {}, "libx264": options})


@pytest.fixture
def delayed(monkeypatch):
    offer(monkeypatch, DELAYED)


def test_an_encoder_that_holds_frames_back_gives_the_same_times_keyframes_and_audio(delayed):
    layout, frames = nv12(lake(10))
    indexes = [index for index in range(130) if index not in (7, 59, 60)]  # some were late
    made = []
    for rate_control in RateControl("ultrafast", 20), IN_HARDWARE:
        encoder = PacketEncoder(FORMAT, rate_control, None)
        early = [packet for index in indexes for packet in encoder.pack(Frame(frames[index % 10], layout, None), index)]
        assert (len(early) < len(indexes) - 2) == rate_control.hardware
        made.append([(packet.index, packet.is_key, packet.audio) for packet in early + encoder.rest()])
    assert made[0] == made[1]
    assert [index for index, is_key, _ in made[1] if is_key] == [0, 61, 120]


def test_play_records_every_frame_with_it(delayed, lake_model, tmp_path, monkeypatch):
    monkeypatch.setattr(Caller, "note", (notes := Notes()).note)
    paths = [tmp_path / "a.mkv", tmp_path / "live.m3u8"]
    with api.play(lake_model, to=paths, duration=0.4, hardware=True) as show:
        show.wait()
    assert "Encoding with libx264" in notes.lines
    for path, output in zip(paths, show.stats()["outputs"], strict=True):
        assert len(read_luma(path)) == output["frames"] == show.stats()["frames"]
        assert packets(path)[0][2]


def test_a_viewer_gets_one_keyframe_and_nothing_that_the_encoder_held_from_before(delayed):
    layout, port, ticks = FORMAT.layout, free_port(), itertools.count()
    browser = Browser(LonePage(port), FORMAT, IN_HARDWARE, None, stats := OutputStats("browser", SILENT))

    def gives_a_message(luma):
        before, yuv = stats.bytes, layout.join(np.full((96, 160), luma), np.full((48, 80, 2), 128))
        browser.take(Frame(yuv, layout, None), next(ticks))
        return stats.bytes > before

    @contextmanager
    def watching():
        with connect(f"ws://127.0.0.1:{port}/h264", proxy=None) as viewer:
            viewer.recv(60)  # the greeting
            until(lambda: browser.page.viewers.all)
            yield viewer
        until(lambda: not browser.page.viewers.all)

    try:
        with watching():
            assert not gives_a_message(60)
        assert not gives_a_message(60)
        with watching() as viewer:
            messages = [until(lambda: gives_a_message(180)) and viewer.recv(60) for _ in range(8)]
    finally:
        browser.finish()
    assert [MessageType.KEY in MessageType(message[0]) for message in messages] == [True] + [False] * 7
    decoder = av.CodecContext.create("h264", "r")
    frames = [frame for data in [*(av.Packet(one[1:]) for one in messages), None] for frame in decoder.decode(data)]
    assert [frame.to_ndarray()[:96].mean() for frame in frames] == pytest.approx([180] * 8, abs=2)


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        ({"x264-params": "bframes=2:b-adapt=0"}, "it reorders frames"),
        ({**DELAYED, "flags": "+global_header"}, "it makes no keyframe when asked"),
    ],
)
def test_an_encoder_that_opens_but_cannot_go_live_is_passed_over(monkeypatch, options, fault):
    offer(monkeypatch, options)
    assert live_encoding(FORMAT, IN_HARDWARE, notes := Notes()) == IN_HARDWARE.encoding()
    assert fault in notes.lines[0]


def test_the_flag_encodes_on_any_machine_and_says_how(lake_model, tmp_path):
    done = unstill("play", lake_model, "--hardware", "--to", tmp_path / "a.mkv", "--duration", 0.2)
    assert "Encoding with h264_" in done.stderr or "No hardware encoder opens (NVIDIA: " in done.stderr
    assert read_luma(tmp_path / "a.mkv").shape[1:] == (96, 160)


@pytest.mark.parametrize("bit_rate", [None, 10**6])
def test_ffmpeg_knows_every_option(bit_rate):
    """It would ignore one that it didn't."""
    candidates = hardware.live_candidates(20, bit_rate)
    for name in candidates.keys() & av.codecs_available or pytest.skip("this FFmpeg has no hardware encoder"):
        supported = av.CodecContext.create(name, "w").supported_options
        choices = {
            one.name: [choice.name for choice in one.choices] for one in (*supported.generic, *supported.private)
        }
        for option, value in candidates[name].items():
            assert option in choices and (value.isdecimal() or value.removeprefix("+") in choices[option])


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (["Cannot load nvcuda.dll"], "not installed"),
        (["Cannot load libnvidia-encode.so.1", "minimum required Nvidia driver for nvenc is 570.0"], "not installed"),
        (["the required nvenc API version.", "minimum required Nvidia driver for nvenc is 570.0 or"], "570.0 or later"),
        (["Cannot load cuCtxCreate_v2"], "too old"),
        (["cuInit(0) failed -> CUDA_ERROR_NO_DEVICE"], "no such GPU"),
        (["Width 7680 exceeds 4096", "No capable devices found"], "this size"),
        (["OpenEncodeSessionEx failed: out of memory (10)", "No capable devices found"], "other programs"),
        (["Something new."], "Something new"),
        ([], "Invalid argument"),
    ],
)
def test_the_cause_is_read_from_the_encoders_own_log(lines, words, capfd):
    def trial():
        av.logging.log(av.logging.ERROR, "rtsp", "rtsp://user:secret@127.0.0.1 failed\n")
        for line in lines:
            av.logging.log(av.logging.WARNING, "h264_nvenc", f"{line}\n")
        raise av.ArgumentError(22, "Invalid argument")

    assert words in refusal("h264_nvenc", trial)
    assert av.logging.get_level() is None and capfd.readouterr().err == ""


def test_the_survey_accounts_for_every_maker(monkeypatch):
    try:
        text = hardware.survey()
    except UnstillError as error:
        text = str(error)
    for maker, ending in ("NVIDIA", "nvenc"), ("Intel", "qsv"), ("AMD", "amf"), ("Apple", "videotoolbox"):
        assert f"h264_{ending}" in text or f"{maker}: " in text
    assert "Unknown error" not in text and "not permitted" not in text
    monkeypatch.setattr(
        hardware, "_candidates", lambda family, _: {"h264": {"libx264": {}, "x_amf": {}}}.get(family, {})
    )
    assert hardware.survey() == "--hardware encodes with libx264 (AMD: not in this FFmpeg)"
