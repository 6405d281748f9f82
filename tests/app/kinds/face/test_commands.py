import json
import os
import subprocess
import threading
import time
from fractions import Fraction

import cv2
import numpy as np
import pytest
from PIL import Image

import unstill as api
from faces import SIDE, avatar, measured, performance, portrait, read_frames, weights, write_frames
from layering import Notes, staged, write_scene
from streaming import until
from support import ffmpeg, probe, refusal, unstill
from unstill.app.inputs import devices
from unstill.app.inputs.camera import camera_address
from unstill.app.inputs.clip import PlainClip
from unstill.app.kinds.face import drivers
from unstill.app.media.model_files import save_model
from unstill.app.media.video.clip import Clip
from unstill.app.show.assets import AssetCache
from unstill.app.system.child import ChildLostError
from unstill.models.model import Run, Tick

BEEP_AT_ONE_SECOND = ["-f", "lavfi", "-i", "aevalsrc='0.5*sin(2000*t)*between(t,1,1.5)':d=2.4:s=48000"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("faces")
    save_model(avatar(0), folder / "avatar.unstill")
    write_frames(folder / "driver.mp4", performance(), *BEEP_AT_ONE_SECOND)
    for person in (0, 1):
        Image.fromarray(portrait(person)).save(folder / f"{person}.jpg", quality=95)
    return folder


def test_a_clip_becomes_an_avatar_with_a_sheet(folder, tmp_path):
    done = unstill("face", folder / "driver.mp4", "-o", tmp_path / "a.unstill", "--views", 6, "--duration", 1.4)
    assert "no view with an open mouth" in done.stderr
    info = json.loads(unstill("info", tmp_path / "a.unstill", "--json", "--sheet", tmp_path / "a.png").stdout)
    assert (info["kind"], info["views"], info["depth"]) == ("face", 6, "from the views")
    assert np.asarray(Image.open(tmp_path / "a.png")).std() > 20


def test_a_photo_says_that_its_turn_is_limited(folder, tmp_path):
    assert "depth is the tracker's guess" in unstill("face", folder / "1.jpg", "-o", tmp_path / "a.unstill").stderr


def test_a_camera_sitting_prompts(folder, tmp_path):
    done = unstill("face", "--camera", folder / "driver.mp4", "--duration", 2.5, "-o", tmp_path / "a.unstill")
    assert "Close your eyes" in done.stderr
    assert api.load(tmp_path / "a.unstill").info()["views"] > 3


def test_unfit_faces_get_one_line_each(folder, tmp_path):
    Image.fromarray(cv2.resize(portrait(0), (150, 150), interpolation=cv2.INTER_AREA)).save(tmp_path / "small.png")
    Image.new("RGB", (300, 200), "teal").save(tmp_path / "wall.png")
    out = "-o", tmp_path / "a.unstill"
    assert "wall.png: no face" in refusal("face", tmp_path / "wall.png", *out)
    assert "small.png: the face is too small" in refusal("face", tmp_path / "small.png", *out)
    assert "1.jpg seem to show different people" in refusal("face", folder / "0.jpg", folder / "1.jpg", *out)
    assert "driver.mp4: this is not a photo" in refusal("face", folder / "0.jpg", folder / "driver.mp4", *out)
    assert "unset UNSTILL_TRACKER" in refusal("face", folder / "0.jpg", *out, env={"UNSTILL_TRACKER": str(tmp_path)})
    offline = {"UNSTILL_CACHE": str(tmp_path), "PIP_NO_INDEX": "1", "PIP_FIND_LINKS": "", "PIP_CONFIG_FILE": os.devnull}
    assert "could not get the face tracker" in refusal("face", folder / "0.jpg", *out, env=offline)
    assert not out[1].exists()


def test_a_driven_export_has_its_drivers_length_sound_and_movement_and_is_tagged(folder, tmp_path):
    path = tmp_path / "out.mp4"
    unstill("export", folder / "avatar.unstill", "--drive", folder / "driver.mp4", "-o", path)
    assert int(probe(path)["nb_read_frames"]) == len(performance())
    assert np.corrcoef(measured(read_frames(path))["yaw"], measured(performance())["yaw"])[0, 1] > 0.97
    audio = np.frombuffer(ffmpeg("-i", path, "-ac", 1, "-f", "f32le", "-"), np.float32)
    assert abs(np.argmax(np.abs(audio) > 0.1) / 48000 - 1) < 0.02
    assert b"Synthetic" in subprocess.check_output(["ffprobe", "-v", "error", "-show_format", path])
    unstill("export", folder / "avatar.unstill", "-o", tmp_path / "still.png")
    assert Image.open(tmp_path / "still.png").info["Comment"].startswith("Synthetic")


def test_a_gesture_is_the_same_whether_played_up_to_or_sought(folder, monkeypatch):
    monkeypatch.setattr(drivers, "_CHUNK", 20)
    played, sought = (drivers.ClipDriver(Clip(folder / "driver.mp4"), weights(), Run(1, Fraction(30))) for _ in "ab")
    face_states = [played.read(Fraction(number, 30)) for number in range(160)]
    for number in (155, 50):
        assert np.array_equal(sought.read(Fraction(number, 30)).change, face_states[number].change)
    assert np.abs(np.diff([face_state.angles for face_state in face_states], axis=0)).max() < 4


def test_a_sound_opens_the_mouth(folder, tmp_path):
    ffmpeg(*BEEP_AT_ONE_SECOND, tmp_path / "voice.wav")
    unstill("export", folder / "avatar.unstill", "--drive", tmp_path / "voice.wav", "-o", tmp_path / "out.mp4")
    lips = measured(read_frames(tmp_path / "out.mp4")[[20, 20, 38, 38, 60, 60]])["lips"]
    assert lips[3] > max(lips[1], lips[5]) + 0.06


def test_the_drivers_picture_shows_only_when_asked_for_and_only_under_a_face(folder, tmp_path):
    frames = np.array([*performance()[:15], *[np.zeros((SIDE, SIDE, 3), np.uint8)] * 15])
    frames[:, :24, :24] = marker = (0, 255, 0)
    layer = {"source": str(folder / "avatar.unstill"), "drive": str(write_frames(tmp_path / "marked.mp4", frames))}
    for backdrop, shown in (("own", [False, False]), ("driver", [True, False])):
        with staged(write_scene(tmp_path / "s.toml", {**layer, "backdrop": backdrop})) as stage:
            pictures = [stage.draw(Tick(index, Fraction(30))).rgb for index in (5, 15)]
        assert [np.abs(picture[:20, :20].mean(axis=(0, 1)) - marker).max() < 30 for picture in pictures] == shown
    cheeks = np.s_[165:185, 130:190]
    assert np.abs(pictures[0][cheeks].mean(axis=(0, 1)) - frames[5][cheeks].mean(axis=(0, 1))).max() < 30
    assert np.abs(pictures[0][cheeks].astype(int) - frames[5][cheeks]).mean() > 6


def test_live_it_follows_its_driver(folder, tmp_path):
    layer = {"source": str(folder / "avatar.unstill"), "drive": str(folder / "driver.mp4"), "idle": 0}
    with staged(write_scene(tmp_path / "s.toml", layer), assets=AssetCache(live=True)) as stage:

        def comes_to(turned, first):
            for step in range(400):
                time.sleep(0.02)
                if turned(measured([stage.draw(Tick(first + step % 3, Fraction(30))).rgb])["yaw"][0]):
                    return True
            return False

        assert comes_to(lambda yaw: yaw > 8, 18)
        assert comes_to(lambda yaw: yaw < -8, 33)


def test_a_tracker_that_always_dies_is_reported_once_and_tried_ever_less_often(folder, monkeypatch):
    pauses, wait = [], threading.Event.wait

    def die(*_):
        raise ChildLostError("the tracker process ended with status 1")

    def hurried(event, seconds=None):
        if threading.current_thread().name != "tracker":
            return wait(event, seconds)
        pauses.append(seconds)
        return len(pauses) > 10

    until(lambda: all(thread.name != "tracker" for thread in threading.enumerate()))  # an earlier test's
    monkeypatch.setattr(drivers, "Host", die)
    monkeypatch.setattr(threading.Event, "wait", hurried)
    clip = PlainClip(Clip(folder / "driver.mp4"), waits=False)
    drivers.prepare(clip, notes := Notes())(Run(1, Fraction(30), live=True))
    until(lambda: len(pauses) > 10)
    assert pauses[:11] == [0, 0.5, 1, 2, 4, 8, 16, 32, 60, 60, 60]
    assert len(notes.lines) == 1 and "ended with status 1" in notes.lines[0]


def test_with_its_camera_missing_it_idles_and_says_why(folder, tmp_path):
    layer = {"source": str(folder / "avatar.unstill"), "drive": 97}
    with staged(write_scene(tmp_path / "s.toml", layer), assets=AssetCache(notes := Notes(), live=True)) as stage:
        assert any(time.sleep(0.02) or notes.lines for _ in range(500))
        first, later = (stage.draw(Tick(index, Fraction(30))).rgb.astype(int) for index in (0, 90))
    assert "camera 97 is not there" in notes.lines[0]
    assert np.abs(first - later).mean() > 1


def test_cameras_are_found_by_name_and_their_faults_told_apart(tmp_path, monkeypatch):
    for number, index, name in ((0, 0, "Lid Camera"), (1, 1, "Lid Camera"), (2, 0, "Desk Cam HD")):
        (entry := tmp_path / "sys" / f"video{number}").mkdir(parents=True)
        (entry / "index").write_text(f"{index}\n")
        (entry / "name").write_text(f"{name}\n")
    (tmp_path / "video0").touch()
    monkeypatch.setattr(devices, "LINUX_CAMERAS", tmp_path / "sys")
    monkeypatch.setattr(devices, "DEVICES", tmp_path)
    assert devices.camera_names() == {0: "Lid Camera", 2: "Desk Cam HD"}
    assert camera_address("desk cam") == 2
    assert devices.why_no_picture(0).startswith("is busy")
    monkeypatch.setattr(os, "access", lambda *_: False)
    assert devices.why_no_picture(0).startswith("is forbidden")


def test_only_an_avatar_takes_a_driver(lake_model, folder, tmp_path):
    line = refusal("export", lake_model, "--drive", folder / "driver.mp4", "-o", tmp_path / "a.mp4")
    assert "no layer has the setting drive" in line


def test_eyes_are_studied_on_real_faces(folder, tmp_path):
    done = unstill("eyes", folder, folder / "driver.mp4", "-o", tmp_path / "eyes.png", "--json")
    assert len({row["lid"] for row in json.loads(done.stdout)}) == 3
    assert Image.open(tmp_path / "eyes.png").width == 1600
