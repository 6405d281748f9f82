import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import unstill
from support import changes, played, refusal
from unstill.models.archive import FORMAT_VERSION

SAMPLES = Path(__file__).parents[1] / "samples"
SAMPLE = SAMPLES / "scene-1.unstill"
FEWEST = 0.15  # of changed files, the share that must play, and be refused: or one of the two was hardly tried


def rewritten(target, changed, sample=SAMPLE):
    with zipfile.ZipFile(sample) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            if (data := changed.get(name, old.read(name))) is not None:
                new.writestr(name, data)
    return target


def header(**changed):
    with zipfile.ZipFile(SAMPLE) as archive:
        return json.loads(archive.read("model.json")) | changed


def npy(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


def plays(path, **options):
    """Whether it gives two frames of its own size. Any fault but a refusal fails the test."""
    try:
        model = unstill.load(path)
        frames = played(model, 2, first=230, **options)
    except unstill.UnstillError:
        return False
    assert frames.shape == (2, model.format.layout.height, model.format.layout.width)
    return True


def test_the_sample_of_format_1_opens_whole():
    model = unstill.load(SAMPLE)
    info = model.info()
    assert [info[key] for key in ("width", "height", "fps", "frames", "start")] == [64, 48, 15, 40, 0]
    assert changes(played(model, 100)).mean() == pytest.approx(changes(model.footage.frames()[:, :48]).mean(), rel=0.15)


def test_the_sample_of_format_1_plays_as_it_did_even_when_saved_again(tmp_path):
    unstill.save(unstill.load(SAMPLE), tmp_path / "again.unstill")
    released = [[119, 129, 122, 121, 122, 114, 117, 127], [139, 144, 143, 145, 145, 125, 82, 100]]
    for path in (SAMPLE, tmp_path / "again.unstill"):
        assert np.abs(played(unstill.load(path), 600)[::75, 30, [10, 50]].T - np.array(released)).max() <= 1


@pytest.mark.parametrize(
    ("name", "manners", "alpha"), [("scene-2", {"drift", "blend"}, None), ("alpha-scene-2", {"switch"}, True)]
)
def test_the_samples_of_format_2_open_whole(name, manners, alpha):
    model = unstill.load(SAMPLES / f"{name}.unstill")
    info, footage = model.info(), model.format.layout.luma(model.footage.frames())
    assert ({region["transitions"] for region in info["regions"]}, info.get("alpha")) == (manners, alpha)
    assert changes(played(model, 200)).mean() == pytest.approx(changes(footage).mean(), rel=0.3)


def test_the_baked_sample_opens_whole_even_when_saved_again(tmp_path):
    model = unstill.load(SAMPLES / "baked.unstill")
    assert [model.info()[key] for key in ("frames", "pieces", "codec", "audio")] == [120, 3, "h264", 14336 / 48000]
    assert len({frame.tobytes() for frame in played(model, 300)}) == 118  # its three pieces begin alike
    assert unstill.export(model, tmp_path / "a.mp4", duration=20).stat().st_size > 20_000
    model.save(tmp_path / "again.unstill")
    assert unstill.load(tmp_path / "again.unstill").info() == model.info()


def test_any_number_in_a_table_of_format_2_plays_or_is_refused(tmp_path):
    outcomes = []

    @settings(max_examples=120)
    @given(st.data(), st.sampled_from(["scene-2", "alpha-scene-2"]))
    def attempt(data, name):
        sample = SAMPLES / f"{name}.unstill"
        with np.load(sample) as arrays:
            table = data.draw(st.sampled_from(sorted({"transitions", "manners", "usable", "track"} & set(arrays))))
            array = arrays[table]
        array.flat[data.draw(st.integers(0, array.size - 1))] = data.draw(st.integers(-2, 60) | st.just(32767))
        path = rewritten(tmp_path / "fuzzed.unstill", {f"{table}.npy": npy(array)}, sample)
        outcomes.append(plays(path, loop=data.draw(st.sampled_from([None, 7, 300]))))

    attempt()
    assert FEWEST < np.mean(outcomes) < 1 - FEWEST


def test_a_saved_model_plays_as_it_did_when_learned(lake_clip, tmp_path):
    model = unstill.learn(lake_clip)
    unstill.save(model, tmp_path / "a.unstill")
    assert (played(unstill.load(tmp_path / "a.unstill"), 40) == played(model, 40)).all()


@pytest.mark.parametrize(
    ("changed", "words"),
    [
        ({"model.json": json.dumps(header(format=FORMAT_VERSION + 1))}, "newer release"),
        ({"model.json": json.dumps(header(kind="hologram"))}, "upgrade"),
        ({"model.json": "[" * 100_000}, "damaged"),
        ({"model.json": None}, "not a model"),
        ({"model.json": json.dumps(header(footage={"width": 8192, "height": 8192, "frames": 1200}))}, "frames"),
        ({"labels.npy": None}, "labels.npy is missing"),
        ({"mean.npy": npy(np.zeros((3, 3), np.uint8))}, "wrong type or shape"),
        ({"mean.npy": npy(np.array([print], object))}, "damaged"),
        ({"mean.npy": npy(np.zeros(9, np.uint8)).replace(b"(9,), }" + b" " * 12, b"(9999999999999,), }")}, "damaged"),
        ({"footage.mkv": b"#EXTM3U\n"}, "footage can't be decoded"),
    ],
)
def test_a_bad_model_gets_one_line(tmp_path, changed, words):
    line = refusal("export", rewritten(tmp_path / "bad.unstill", changed), "-o", tmp_path / "a.mp4")
    assert line.count("bad.unstill") == 1
    assert words in line
    assert [path.name for path in tmp_path.iterdir()] == ["bad.unstill"]


def test_any_damage_plays_or_is_refused(tmp_path):
    outcomes = []

    @settings(max_examples=120)
    @given(st.data())
    def attempt(data):
        with zipfile.ZipFile(SAMPLE) as archive:
            name = data.draw(st.sampled_from(archive.namelist()))
            content = bytearray(archive.read(name))
        start = data.draw(st.integers(0, len(content) - 1))
        length = len(content[start : start + data.draw(st.sampled_from([1, 4, 2000]))])
        content[start : start + length] = bytes([data.draw(st.sampled_from(b"\x00\x01\x7f\xff09"))]) * length
        path = rewritten(tmp_path / "fuzzed.unstill", {name: bytes(content)})
        with np.errstate(all="ignore"):
            outcomes.append(plays(path))

    attempt()
    assert FEWEST < np.mean(outcomes) < 1 - FEWEST
