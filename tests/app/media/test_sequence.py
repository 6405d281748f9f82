"""A folder of frames is a clip."""

import json

import numpy as np
import pytest
from PIL import Image

from layering import rgba, write_scene
from support import lake, probe, refusal, unstill, yuv_by_formula
from unstill.app.kinds.face.captures import files_of
from unstill.app.kinds.scene.descriptor import LearnOptions
from unstill.app.media.image import signatures
from unstill.app.media.video.clip import Clip
from unstill.app.show.model_cache import entry_of
from unstill.models.errors import UnstillError


def write_frames(folder, frames):
    folder.mkdir()
    for number, frame in enumerate(frames, 1):
        Image.fromarray(np.uint8(frame)).save(folder / f"shot {number}.png")
    for litter in (".DS_Store", "Thumbs.db", "._shot 1.png"):
        (folder / litter).write_bytes(b"\0\0\0\1")
    return folder


def test_frames_come_in_counting_order_and_in_bt709(tmp_path):
    colours = [(20 * number, 90, 200) for number in range(12)]
    clip = Clip(write_frames(tmp_path / "100%d", [np.full((33, 48, 3), colour) for colour in colours]))
    layout = clip.format.layout
    assert (layout.width, layout.height, clip.format.rate, clip.stated_frames) == (48, 32, 30, 12)
    found = [(layout.luma(frame)[8, 8], *layout.chroma(frame)[4, 4]) for frame in clip.frames(3)]
    assert np.abs(np.array(found) - [yuv_by_formula(colour) for colour in colours[3:]]).max() < 1


def test_commands_take_a_folder(tmp_path):
    folder = write_frames(tmp_path / "lake", lake(45, 96, 64))
    assert json.loads(unstill("info", folder, "--json").stdout)["frames"] == 45
    unstill("learn", folder, "-o", tmp_path / "a.unstill")
    unstill("detect", tmp_path / "a.unstill", folder, "-o", tmp_path / "found.mkv")
    unstill("export", folder, "-o", tmp_path / "a.mp4", "--duration", "2")
    assert [probe(tmp_path / name)["nb_read_frames"] for name in ("found.mkv", "a.mp4")] == ["45", "60"]


def test_frames_keep_their_alpha(tmp_path):
    write_frames(tmp_path / "title", [np.full((32, 32, 4), (255, 0, 0, 128))] * 2)
    pixels = rgba(write_scene(tmp_path / "s.toml", {"source": "title", "learn": False}))
    assert pixels[9, 9] == pytest.approx([255, 0, 0, 128], abs=2)


def test_a_changed_frame_is_learned_again(tmp_path):
    folder = write_frames(tmp_path / "a", np.zeros((3, 32, 32)))
    before = entry_of(folder, LearnOptions())
    Image.new("RGB", (32, 32), "red").save(folder / "shot 2.png")
    assert entry_of(folder, LearnOptions()) != before


def test_too_many_to_be_photos_of_a_face_are_a_clip(tmp_path):
    few, many = (write_frames(tmp_path / str(count), np.zeros((count, 2, 2))) for count in (200, 201))
    assert len(files_of([few])) == 200
    assert files_of([many]) == [many]


def test_a_bad_folder_is_refused_for_its_cause(tmp_path, monkeypatch):
    assert "holds no images" in refusal("learn", write_frames(tmp_path / "a", []), "-o", tmp_path / "a.unstill")
    mixed = write_frames(tmp_path / "b", [np.zeros((32, 32)), np.zeros((32, 40))])
    with pytest.raises(UnstillError, match=r"shot 2\.png: it is 40x32, and shot 1\.png is 32x32"):
        list(Clip(mixed).frames())
    monkeypatch.setattr(signatures, "MAX_FOLDER_FRAMES", 1)
    with pytest.raises(UnstillError, match="over 1 images"):
        Clip(mixed)
