"""A stranger's model or scene file plays or is refused, and opening a model touches nothing else."""

import io
import itertools
import json
import os
import random
import subprocess
import sys
import zipfile
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from layering import write_picture
from support import need, refusal
from unstill.app.engine.stage import Stage
from unstill.app.kinds.models import load_model
from unstill.app.show import settings as declared
from unstill.app.show.assets import AssetCache
from unstill.app.show.show import open_show
from unstill.models.errors import UnstillError
from unstill.models.model import Run, Tick

SAMPLES = sorted((Path(__file__).parents[1] / "samples").glob("*.unstill"))
ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "15"))
ODD_VALUES = [0, 1, 2, 3, -1, 17, 0.5, 1200, 8192, 2**31, 10**30, 1e-300, True, "", "x", [], [1, 0], [1, 9], {}]
each_sample = pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.stem)


def members_of(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(members, packing=zipfile.ZIP_STORED):
    with zipfile.ZipFile(data := io.BytesIO(), "w", packing) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def scratched(data, rng):
    """A few bytes changed, as often near the ends, where the headers are, as anywhere else."""
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 4])):
        place = rng.choice([rng.randrange(128), -rng.randrange(300), rng.randrange(len(data))])
        data[place % len(data)] = rng.choice([0, 0xFF, rng.randrange(256)])
    return bytes(data)


def bytes_changed(members, rng):
    name = rng.choice([None, *members])
    return zipped(members | {name: scratched(members[name], rng)}) if name else scratched(zipped(members), rng)


def header_changed(members, rng):
    header = json.loads(members["model.json"])
    table = rng.choice([header, *[part for part in header.values() if part and isinstance(part, dict)] * 4])
    name = rng.choice(list(table))
    near = [table[name] + step for step in (-2, -1, 1, 2)] * 3 if isinstance(table[name], int) else []
    table[name] = rng.choice([*ODD_VALUES, *near, None, float("nan")])
    return zipped(members | {"model.json": json.dumps(header)})


def array_changed(members, rng):
    name = rng.choice([name for name in members if name.endswith(".npy")])
    array = np.load(io.BytesIO(members[name]))
    if rng.random() < 0.25:
        array = rng.choice([array[:0], array[1:], array[..., :1], array[None], np.repeat(array, 2, 0), array + 0.5])
    elif array.size:
        bounds = np.iinfo(array.dtype) if array.dtype.kind in "iu" else np.finfo(np.float32)
        value = np.array(rng.choice([0, 0, 1, -1, 9, 170, 19_000, 9e5, 1e-30, bounds.min, bounds.max]))
        part = rng.choice([slice(None), slice(None, None, 2), rng.randrange(array.size)])
        array.flat[part] = value.astype(array.dtype)
    np.save(data := io.BytesIO(), array)
    return zipped(members | {name: data.getvalue()})


def draws(path, tick):
    """Whether it gives a frame. Any fault but a refusal that names the file fails the test."""
    try:
        show = open_show([path], {}, AssetCache())
        format_ = show.output_format((64, 48), Fraction(30))
        with Stage(show, Run(1, format_.rate), format_) as stage:
            assert stage.draw(Tick(tick, format_.rate)).yuv.shape == format_.layout.shape
            return True
    except UnstillError as error:
        assert path.name in str(error)
        return False


@each_sample
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_changed_model_plays_or_is_refused(tmp_path, sample):
    members, path = members_of(sample), tmp_path / "a.unstill"
    assert draws(sample, 0)
    drawn = []
    for change, seed in itertools.product([bytes_changed, header_changed, array_changed], range(ROUNDS)):
        print(change.__name__, "seed", seed)
        rng = random.Random(seed)
        with np.errstate(all="ignore"):
            path.write_bytes(change(members, rng))
        drawn.append(draws(path, rng.choice([0, 47, 10**6])))
        if drawn[-1]:
            json.dumps(load_model(path, prefetch=False).info(), allow_nan=False)
    assert 0.1 < np.mean(drawn) < 0.9  # or either the players or the checks were hardly tried


def test_a_changed_scene_file_plays_or_is_refused(tmp_path):
    picture, path = write_picture(tmp_path / "a.png", np.full((8, 8, 3), 200)), tmp_path / "a.toml"
    shown = [{"source": picture}, {"colour": "red"}, {"text": "Hi"}, *({"source": str(s)} for s in SAMPLES)]
    names = {setting.name for setting in (*declared.LAYER, declared.FONT, declared.COLOUR, declared.SOURCE)}
    values = [*ODD_VALUES[:-1], 4, 0.001, 360, "1e999", "1/0", "9x9", "a.toml", ".", "\0", picture, [0.001, 4]]
    words = [*map(json.dumps, values), "nan", "-inf", "[nan, 0]", "{a = 1}", "07:30:00", "2020-01-01", "[[1]]"]
    outcomes = set()
    for seed in range(12 * ROUNDS):
        rng = random.Random(seed)
        layer = rng.choice(shown)
        kind, known = "layer", set(names)
        if layer.get("source", "").endswith(".unstill"):
            known |= {setting.name for setting in load_model(Path(layer["source"]), prefetch=False).settings}
        if rng.random() < 0.15:
            kind, known, layer = "scene", {setting.name for setting in declared.ENTRY}, shown[0]
        table = {name: json.dumps(value) for name, value in layer.items()} | {
            rng.choice(sorted(known)): rng.choice(words)
        }
        top = f"{rng.choice(declared.OUTPUT).name} = {rng.choice(words)}\n" * (rng.random() < 0.2)
        text = (top + f"[[{kind}]]\n" + "".join(f"{name} = {value}\n" for name, value in table.items())).encode()
        path.write_bytes(scratched(text, rng) if rng.random() < 0.2 else text)
        print(path.read_bytes())
        outcomes.add(draws(path, 47))
    assert outcomes == {True, False}


AUDITED = """
import json, sys
from pathlib import Path
from unstill.app.kinds.models import load_model

def load():
    for path in sys.argv[1:]:
        if footage := getattr(load_model(Path(path)), "footage", None):
            footage.frames()

load()  # so that what is imported on first use has been
events = []
sys.addaudithook(lambda name, args: events.append((name, str(args[0]) if name == "open" else "")))
load()
print(json.dumps(events[:]))
"""


def test_opening_a_model_runs_no_code_reads_no_other_file_and_opens_no_connection():
    events = json.loads(subprocess.check_output([sys.executable, "-c", AUDITED, *SAMPLES]))
    assert {path for name, path in events if name == "open"} == set(map(str, SAMPLES))
    forbidden = ("exec", "socket", "subprocess", "os", "pickle", "marshal", "ctypes", "urllib", "import")
    assert not {name for name, _ in events if name.partition(".")[0] in forbidden}


def test_footage_that_names_another_file_is_not_followed(tmp_path, lake_model, lake_clip):
    # FFmpeg opens files where no audit hook sees it.
    (tmp_path / "lake.mp4").write_bytes(lake_clip.read_bytes())
    listing = {"footage.mkv": b"ffconcat version 1.0\nfile lake.mp4\n"}
    (tmp_path / "a.unstill").write_bytes(zipped(members_of(lake_model) | listing))
    assert "can't be decoded" in refusal("export", "a.unstill", "-o", "a.png", cwd=tmp_path)


def claiming(sample, part="settings", **claims):
    members = members_of(SAMPLES[0].with_stem(sample))
    header = json.loads(members["model.json"])
    header[part] |= claims
    return zipped(members | {"model.json": json.dumps(header)})


def of_size(data, size):
    """With this unpacked size stated for its last member."""
    place = data.rindex(b"PK\1\2") + 24
    return data[:place] + size.to_bytes(4, "little") + data[place + 4 :]


def understated():
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:  # noqa: SIM117
        with archive.open("model.json", "w") as member:
            for _ in range(400):
                member.write(bytes(10**6))
    return of_size(data.getvalue(), 100)


PAST_LIMITS = {
    "pixels": (lambda: claiming("scene-1", "footage", width=10**5, height=10**5), "width"),
    "frames": (lambda: claiming("scene-1", "footage", frames=10**6), "frames"),
    "footage": (lambda: claiming("scene-1", "footage", width=8192, height=8192, frames=1200), "frames"),
    "blocks": (lambda: claiming("switching", width=8192, height=8192, frames=1200), "damaged"),
    "bases": (lambda: claiming("lds", width=8192, height=8192), "damaged"),
    "cells": (lambda: claiming("maze", width=10**5), "width"),
    "views": (lambda: claiming("face", view_width=10**5), "view_width"),
    "bytes": (lambda: of_size(claiming("maze"), 2**32 - 2), "more than any model"),
    "members": (lambda: zipped({"model.json": "{}"} | dict.fromkeys(map(str, range(1000)), "")), "more than any model"),
    "understated": (understated, "corrupt"),
}


@pytest.mark.parametrize("limit", PAST_LIMITS)
def test_a_model_past_a_limit_is_refused_within_little_memory(tmp_path, limit):
    need("prlimit")
    make, words = PAST_LIMITS[limit]
    (tmp_path / "a.unstill").write_bytes(make())
    command = ["prlimit", f"--data={400 * 10**6}", sys.executable, "-m", "unstill", "info", tmp_path / "a.unstill"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert words in done.stderr
