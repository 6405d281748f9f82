"""Ordinary files of the kinds that are easy to misread: their timing, geometry, highlights and wrappers."""

import io
import itertools
import os
import struct
from contextlib import closing
from fractions import Fraction

import av
import numpy as np
import pytest
from PIL import Image

from charts import BT2020, SRGB, to_xyz
from layering import Notes
from support import lake, rgb_by_formula, write_clip
from unstill.app.inputs.clip import PlainClip
from unstill.app.kinds.scene.descriptor import LearnOptions
from unstill.app.kinds.scene.maker import read_shot
from unstill.app.media.image.files import read_deep, read_image
from unstill.app.media.types import media_type
from unstill.app.media.video import reader
from unstill.app.media.video.clip import Clip
from unstill.app.media.video.stored_footage import StoredFootage
from unstill.app.show.assets import AssetCache, AssetLoader
from unstill.models.errors import UnstillError
from unstill.models.footage import Encoded
from unstill.models.model import Run
from unstill.models.planes import Layout

LOSSLESS = {"libx264": {"qp": "0", "g": "25"}, "libvpx-vp9": {"lossless": "1", "g": "25", "cpu-used": "8"}}


def write(path, frames, *, times=None, codec="libx264", prepare=lambda stream: None, **muxing):
    """`times` are in milliseconds, and the file then states no rate."""
    with av.open(path, "w", options=muxing) as container:
        stream = container.add_stream(codec, 1000 if times is not None else 25, options=LOSSLESS.get(codec, {}))
        context = stream.codec_context
        context.width, context.height, context.pix_fmt = frames[0].width, frames[0].height, frames[0].format.name
        prepare(stream)
        for number, frame in enumerate(frames):
            frame.pts = number if times is None else round(times[number])
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return path


def grey(luma):
    luma = np.asarray(luma, np.uint8)
    return av.VideoFrame.from_ndarray(np.vstack([luma, np.full_like(luma[::2], 128)]), "yuv420p")


def numbered(count):
    return [grey(np.full((32, 32), 20 + number)) for number in range(count)]


def numbers(clip, first=0):
    return [int(frame[0, 0]) - 20 for frame in clip.frames(first)]


def played(clip, rate, count):
    with closing(PlainClip(clip, waits=True).start(Run(1, Fraction(rate)))) as player:
        return [player.video_frame(Fraction(number, rate)).frame for number in range(count)]


def jittered(rate, reach):
    return np.arange(150) * 1000 / rate + np.r_[0, np.random.default_rng(1).uniform(-reach, reach, 149)]


def mixed(*rates):
    return np.cumsum(np.r_[0, np.concatenate([np.full(rate, 1000 / rate) for rate in rates])])


@pytest.mark.parametrize(("name", "codec"), [("a.webm", "libvpx-vp9"), ("a.mp4", "libx264"), ("a.flv", "libx264")])
@pytest.mark.parametrize(
    ("times", "rate"),
    [
        (jittered(30, 14), 30),
        (jittered(24, 8), 24),
        (jittered(60, 4), 60),
        (jittered(15, 25), 15),
        (jittered(25, 0), 25),
        (mixed(30, 120, 50), 60),
        (mixed(24, 30, 24, 30, 30), 30),
        (np.r_[jittered(30, 5)[:60], 9000 + jittered(30, 5)[:60]], 30),  # a screen that stands still meanwhile
    ],
)
def test_uneven_frames_get_a_standard_rate_and_keep_their_times(tmp_path, name, codec, times, rate):
    live = {"live": "1"} if name == "a.webm" else {}
    clip = Clip(write(tmp_path / name, numbered(len(times)), times=times, codec=codec, **live))
    assert clip.format.rate == rate
    assert clip.stated_frames == pytest.approx(times[-1] / 1000 * rate + 1, abs=1.5)
    shown = numbers(clip)
    assert len(shown) == pytest.approx(clip.stated_frames, abs=1.5)
    due = np.arange(len(shown)) * 1000 / rate
    earliest, latest = (np.searchsorted(times, due + side * 800 / rate, "right") - 1 for side in (-1, 1))
    assert (earliest <= shown).all() and (shown <= latest).all()
    for first in (26, 64, 77, 110):
        assert numbers(clip, first) == shown[first:]


def marked(width=48, height=32):
    """No turn or mirror of it is like another."""
    return (30 + np.add.outer(3 * np.arange(height), 2 * np.arange(width))).astype(np.uint8)


def with_box(path, parents, box):
    """Put `box` at the end of the last of `parents`, in an MP4 whose index comes last."""
    data, start = bytearray(path.read_bytes()), 0
    for name in parents:
        start = data.index(name, start + 5) - 4 if start else data.rindex(name) - 4
        size = int.from_bytes(data[start : start + 4])
        data[start : start + 4] = (size + len(box)).to_bytes(4)
    path.write_bytes(data[: start + size] + box + data[start + size :])


def with_aperture(path, entry, width, height, rightward, downward):
    clap = struct.pack(">I4s8i", 40, b"clap", width, 1, height, 1, 2 * rightward, 2, downward, 1)
    with_box(path, [b"moov", b"trak", b"mdia", b"minf", b"stbl", b"stsd", entry], clap)


@pytest.mark.parametrize("wide", [1, 2])
@pytest.mark.parametrize(("swapped", "x", "y"), list(itertools.product([False, True], [1, -1], [1, -1])))
def test_every_display_matrix_is_followed_after_cropping_and_stretching(tmp_path, swapped, x, y, wide):
    a, b, c, d = (0, y, x, 0) if swapped else (x, 0, 0, y)

    def prepare(stream):
        stream.set_display_matrix([a << 16, b << 16, 0, c << 16, d << 16, 0, 0, 0, 1 << 30])
        stream.codec_context.sample_aspect_ratio = Fraction(wide)

    path = write(tmp_path / "a.mov", [grey(np.pad(marked(), ((2, 6), (12, 4)))) for _ in range(3)], prepare=prepare)
    with_aperture(path, b"avc1", 48, 32, 4, -2)
    down, across = np.mgrid[:32, : 48 * wide]
    shown_x, shown_y = a * across + c * down, b * across + d * down  # ISO 14496-12
    expected = np.zeros((np.ptp(shown_y) + 1, np.ptp(shown_x) + 1))
    expected[shown_y - shown_y.min(), shown_x - shown_x.min()] = marked()[down, across // wide]
    clip = Clip(path)
    assert clip.format.layout == Layout(*expected.shape[::-1])
    assert np.abs(clip.format.layout.luma(next(clip.frames(1))) - expected).max() <= wide - 1
    assert not clip.reader.is_plain


def test_a_mirrored_clip_is_learned_mirrored_and_older_models_stay_as_they_were(tmp_path):
    def flip(stream):
        stream.set_display_rotation(0, vflip=True)

    path = write(tmp_path / "a.mkv", [grey(marked(64, 32)) for _ in range(30)], prepare=flip)
    learned = read_shot(path, LearnOptions(as_shot=True), Notes()).footage
    assert np.abs(learned.layout.luma(learned.frames()[0]) - marked(64, 32)[::-1].astype(int)).max() < 4
    stored = StoredFootage(Encoded(path.read_bytes()), learned.layout, 30, "a model")
    assert np.array_equal(learned.layout.luma(stored.frames()[0]), marked(64, 32))


def test_a_matroska_pixel_crop_hides_the_rim(tmp_path):
    path = write(tmp_path / "a.mov", [grey(np.pad(marked(), ((2, 6), (12, 4)))) for _ in range(3)])
    with_aperture(path, b"avc1", 48, 32, 4, -2)
    with av.open(path) as source, av.open(tmp_path / "a.mkv", "w") as target:  # FFmpeg writes the one as the other
        stream = target.add_stream_from_template(source.streams.video[0])
        for packet in filter(lambda packet: packet.size, source.demux()):
            packet.stream = stream
            target.mux(packet)
    clip = Clip(tmp_path / "a.mkv")
    assert np.array_equal(clip.format.layout.luma(next(clip.frames())), marked())


def write_hdr(path, transfer, lights):
    """By BT.2100, from pictures of linear BT.709 light in which 1 is reference white."""
    frames = []
    for light in lights:
        nits = 203 * light @ np.linalg.solve(to_xyz(BT2020), to_xyz(SRGB)).T
        if transfer == 16:
            power = (nits / 10000) ** (2610 / 16384)
            signal = ((107 / 128 + 2413 / 128 * power) / (1 + 2392 / 128 * power)) ** (2523 / 32)
        else:
            scene = nits / 1000 * (nits @ (0.2627, 0.678, 0.0593) / 1000)[..., None] ** (-1 / 6)
            high = 0.17883277 * np.log(np.maximum(12 * scene, 1) - 0.28466892) + 0.55991073
            signal = np.where(scene <= 1 / 12, np.sqrt(3 * scene), high)
        luma = signal @ (0.2627, 0.678, 0.0593)
        levels = 64 + 876 * luma, *(512 + 896 * (signal[..., n] - luma) / by for n, by in ((2, 1.8814), (0, 1.4746)))
        frames.append(ten_bit(levels))

    def tag(stream):
        context = stream.codec_context
        context.color_trc, context.color_primaries, context.colorspace, context.color_range = transfer, 9, 9, 1

    return Clip(write(path, frames, prepare=tag))


def ten_bit(levels):
    frame = av.VideoFrame(*levels[0].shape[::-1], "yuv444p10le")
    for plane, level in zip(frame.planes, levels, strict=True):
        plane.update(level.round().astype("<u2").tobytes())
    return frame


def rgb_of(clip, frame):
    """The middle of each stripe."""
    luma, chroma = clip.format.layout.luma(frame)[16, 8::16], clip.format.layout.chroma(frame)[8, 4::8]
    return np.array([rgb_by_formula(levels) for levels in np.column_stack([luma, chroma])])


def stripes(colours):
    return np.broadcast_to(np.repeat(colours, 16, axis=0), (32, 16 * len(colours), 3))


@pytest.mark.parametrize("transfer", [16, 18])
def test_a_standard_picture_coded_as_hdr_comes_back(tmp_path, transfer):
    colours = np.array([(200, 60, 70), (60, 160, 80), (70, 90, 210), (250, 250, 250), (128, 128, 128), (20, 20, 20)])
    clip = write_hdr(tmp_path / "a.mp4", transfer, [stripes((colours / 255) ** 2.4)] * 2)
    assert np.abs(rgb_of(clip, next(clip.frames())) - colours).max() < 3


@pytest.mark.parametrize("sampled_pixels", [10**9, 0])
@pytest.mark.parametrize(("transfer", "peak"), [(16, 10), (18, 4)])
def test_highlights_are_kept_apart_with_one_curve_for_the_clip(tmp_path, monkeypatch, transfer, peak, sampled_pixels):
    monkeypatch.setattr(reader, "_SAMPLED_PIXELS", sampled_pixels)
    dim, bright = (stripes(np.outer([0.05, 0.8, top / 3, top / 1.7, top], (1, 1, 1))) for top in (1, peak))
    clip = write_hdr(tmp_path / "a.mp4", transfer, [dim] * 25 + [bright] * 5)
    shown = np.array([rgb_of(clip, frame)[:, 1] for frame in clip.frames()])
    assert np.diff(shown[-1]).min() > 5 and 235 < shown.max() < 254
    assert shown[:, 0] == pytest.approx(255 * 0.05 ** (1 / 2.4), abs=2)
    assert np.ptp(shown[:, 1]) == 0
    assert np.array_equal(list(Clip(clip.path).frames(24)), list(clip.frames())[24:])


def test_hdr_is_announced_once(tmp_path):
    path = write_hdr(tmp_path / "a.mp4", 18, [stripes([(0.5, 0.5, 0.5)] * 4)] * 30).path
    showing, learning = Notes(), Notes()
    cache = AssetCache(showing)
    for _ in range(2):
        AssetLoader(cache).plain_clip(path)
    read_shot(path, LearnOptions(as_shot=True), learning)
    assert [sum("HDR (HLG)" in note for note in heard.lines) for heard in (showing, learning)] == [1, 1]


def write_animation(path, delays, size=(49, 33)):
    """Frame `n` is clear, but for a bar at column `4n`."""
    images = [Image.new("RGBA", size) for _ in delays]
    for number, image in enumerate(images):
        image.paste((255, 128, 0, 255), (4 * number, 0, 4 * number + 4, size[1]))
    options = {".gif": {"disposal": 2}, ".webp": {"lossless": True}, ".avif": {"quality": 100, "speed": 10}}
    images[0].save(path, save_all=True, append_images=images[1:], duration=delays, **options.get(path.suffix, {}))
    return path


def bar(pixels):
    (columns,) = np.nonzero(pixels[16, :, 3] > 127)
    assert len(columns) == 4 and np.abs(pixels[16, columns[1]] - np.array([255, 128, 0, 255])).max() < 12
    return columns[0] // 4


@pytest.mark.parametrize("suffix", [".gif", ".png", ".webp", ".avif"])
@pytest.mark.parametrize("delays", [[2000, *[50] * 10], [70, 30, 500, 20, 110, 700], [100, 150, 100, 250]])
def test_each_frame_of_an_animation_shows_for_its_own_time(tmp_path, suffix, delays):
    path = write_animation(tmp_path / f"a{suffix}", delays)
    assert media_type(path) == "clip"
    expected = np.repeat(range(len(delays)), np.array(delays) // 10).tolist()
    plain = AssetLoader(AssetCache()).plain_clip(path)
    assert [bar(frame) for frame in played(plain.clip, 100, 2 * len(expected))] == 2 * expected
    assert plain.format.layout == Layout(49, 33) and plain.output_rate <= 60
    learned = Clip(path)
    shown = [bar(frame.to_ndarray()) for frame in learned.raw_frames()]
    assert sorted(set(shown)) == list(range(len(delays))) and learned.format.rate <= 50
    assert [bar(frame.to_ndarray()) for frame in learned.raw_frames(3)] == shown[3:]


@pytest.mark.parametrize(
    ("name", "delays", "rate"),
    [("a.gif", [30, 40, 30] * 4, 30), ("a.webp", [67] * 12, 15), ("a.gif", [0] * 12, 10), ("a.png", [80] * 12, 12.5)],
)
def test_rounded_delays_are_read_as_the_rate_that_was_meant(tmp_path, name, delays, rate):
    clip = Clip(write_animation(tmp_path / name, delays), exact=True)
    assert (clip.format.rate, clip.stated_frames) == (rate, 12)


def test_an_animated_webp_is_learned_with_its_alpha(tmp_path):
    shot = read_shot(write_animation(tmp_path / "a.webp", [100] * 16, (64, 48)), LearnOptions(), Notes())
    alphas = shot.footage.layout.luma(shot.matte.footage.frames())
    assert [alpha[20].argmax() // 4 for alpha in alphas] == list(range(16))


def photo(format_):
    data = io.BytesIO()
    Image.new("RGB", (80, 60), "teal").save(data, format_)
    return data.getvalue()


@pytest.mark.parametrize(
    "wrap",
    [
        lambda movie: photo("JPEG") + movie,
        lambda movie: (
            photo("JPEG") + b"\0\0\x30\x0a\x10\0\0\0MotionPhoto_Data" + movie + b"SEFH\x6b\0\0\0\x18\0\0\0SEFT"
        ),
        lambda movie: photo("AVIF") + struct.pack(">I4s", 8 + len(movie), b"mpvd") + movie,  # boxed as HEIC is
    ],
)
def test_a_motion_photo_is_a_clip_to_learn_and_a_still_to_show(tmp_path, wrap):
    path, heard = tmp_path / "a.jpg", Notes()
    path.write_bytes(wrap(write(tmp_path / "a.mp4", numbered(30)).read_bytes()))
    assert numbers(Clip(path)) == list(range(30))
    assert media_type(path) == "picture"
    assert AssetLoader(AssetCache(heard)).image(path).format.layout == Layout(80, 60)
    assert len(heard.lines) == 1 and "`unstill learn`" in heard.lines[0]


@pytest.mark.parametrize(
    ("name", "data", "cause"),
    [
        ("a.svg", b'\xef\xbb\xbf<?xml version="1.0"?><!--' + b" " * 900 + b'--><svg xmlns="a"/>', "an SVG drawing"),
        ("a.pdf", b"%PDF-1.7\n", "a PDF"),
        ("a.psd", b"8BPS\0\1" + bytes(99), "a Photoshop document"),
        ("a.NEF", photo("TIFF"), "raw file"),
        ("a.cr3", b"\0\0\0\x18ftypcrx " + bytes(99), "raw file"),
        ("a.txt", "Chère amie,\n".encode() * 900, "but text"),
        (
            "a.wav",
            b"RIFF\x24\1\0\0WAVEfmt \x10\0\0\0\1\0\1\0\x40\x1f\0\0\x40\x1f\0\0\1\0\x08\0data\0\1\0\0" + bytes(256),
            "audio",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_picture_is_called_what_it_is(tmp_path, name, data, cause):
    (tmp_path / name).write_bytes(data)
    for read in (Clip, read_image, read_deep):
        with pytest.raises(UnstillError, match=f"{name}: .*{cause}.*; ") as refusal:
            read(tmp_path / name)
        assert "H.264" not in str(refusal.value) and "damaged" not in str(refusal.value)


def test_hevc_whose_second_layer_is_refused_is_not_called_damaged(tmp_path):
    path = write_clip(
        tmp_path / "a.mov", lake(2), "-c:v", "libx265", "-x265-params", "log-level=none", "-tag:v", "hvc1"
    )
    one_layer, two_that_make_no_sense = b"\x40\x01\x0c\x01\xff\xff", b"\x40\x01\x0c\x1f\xff\xff"
    path.write_bytes(path.read_bytes().replace(one_layer, two_that_make_no_sense))
    with pytest.raises(UnstillError, match=r"HEVC with alpha.*ProRes 4444"):
        Clip(path)


CHANGES = {
    "moved": lambda path, other: path.rename(path.with_stem("moved")),
    "deleted": lambda path, other: path.unlink(),
    "replaced": lambda path, other: other.replace(path),
    "overwritten": lambda path, other: path.write_bytes(other.read_bytes()),
    "truncated": lambda path, other: os.truncate(path, path.stat().st_size // 2),
}


def write_frame(path, level):
    path.parent.mkdir(exist_ok=True)
    Image.new("L", (32, 32), level).save(path)
    return path


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("kind", ["video", "animation", "folder"])
def test_a_clip_that_changes_as_it_plays_is_an_error(tmp_path, kind, change):
    if kind == "video":
        source = path = write(tmp_path / "a.mp4", numbered(12))
        other = write(tmp_path / "b.mp4", numbered(20)[::-1])
    elif kind == "animation":
        source = path = write_animation(tmp_path / "a.webp", [40] * 12)
        other = write_animation(tmp_path / "b.webp", [40] * 9)
    else:
        source, other = tmp_path / "frames", write_frame(tmp_path / "b.png", 200)
        path = [write_frame(source / f"{number}.png", number) for number in range(12)][9]
    clip = Clip(source)
    with closing(PlainClip(clip, waits=True).start(Run(1, clip.format.rate))) as player:
        player.video_frame(Fraction(0))
        CHANGES[change](path, other)
        with pytest.raises(UnstillError, match=f"{path.name}: it was .* while in use"):
            for number in range(1, 24):
                player.video_frame(number / clip.format.rate)


def test_a_clip_that_is_cut_short_does_not_freeze(tmp_path):
    path = write(tmp_path / "a.mp4", [grey(luma) for luma in lake(50)], movflags="faststart")
    os.truncate(path, path.stat().st_size // 2)
    assert len({frame.tobytes() for frame in played(Clip(path), 25, 10)}) == 10
    with pytest.raises(UnstillError, match=r"a\.mp4: it is damaged or cut short"):
        played(Clip(path), 25, 50)
