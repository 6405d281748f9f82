"""With the real VGG-16, fetched once for all of these."""

import json

import numpy as np
import pytest

from support import read_luma, refusal, unstill
from surfaces import made, moss, stones, wrap_step
from unstill.app.kinds.texture.vgg_weights import weights
from unstill.app.media.image.files import write_png
from unstill.models.reporter import SILENT
from unstill.models.texture.photo import luma

pytestmark = pytest.mark.heavy
NAME = "timm/vgg16.tv_in1k"


@pytest.fixture(scope="module")
def arrays():
    return weights(NAME, SILENT)[1]


@pytest.fixture
def photo(tmp_path):
    write_png(tmp_path / "photo.png", stones(64))
    return tmp_path / "photo.png"


def write_safetensors(path, arrays):
    table, data = {}, b""
    for name, array in arrays.items():
        table[name] = {"dtype": "F32", "shape": array.shape, "data_offsets": [len(data), len(data) + array.nbytes]}
        data += array.tobytes()
    path.write_bytes(len(json.dumps(table)).to_bytes(8, "little") + json.dumps(table).encode() + data)


def test_the_loss_does_not_know_where_a_tile_begins(arrays):
    from unstill.models.texture.neural.synthesis import gram_matrices, mismatch
    from unstill.models.texture.neural.vgg import Vgg

    network = Vgg(arrays)
    wanted = gram_matrices(network, network.tensor(stones(64)), wraps=False)
    (loss, slope), (moved_loss, moved) = (mismatch(network, np.roll(moss(48), n, (0, 1)), wanted) for n in (0, 16))
    assert moved_loss == pytest.approx(loss, rel=1e-4)
    assert np.abs(moved - np.roll(slope, 16, (0, 1))).mean() < 0.01 * np.abs(slope).mean()


def test_noise_becomes_stones_on_dark_ground(arrays):
    from unstill.models.texture.neural.synthesis import synthesise
    from unstill.models.texture.neural.vgg import Vgg

    tile = made(synthesise, stones(64), (70, 61), network=Vgg(arrays), steps=100)
    assert tile.shape == (61, 70, 3)
    assert wrap_step(tile) < 3  # the photo has 7
    assert luma(tile).std() == pytest.approx(luma(stones(64)).std(), rel=0.2)
    assert np.mean(np.abs(luma(tile) - 115) < 30) < 0.24  # of noise with that contrast, a third would be mid-grey


def test_weights_from_a_folder_give_the_same_model_and_it_plays(arrays, photo, tmp_path):
    write_safetensors(tmp_path / "model.safetensors", arrays)
    for name, source in (("a", NAME), ("b", tmp_path)):
        flags = "--method", "neural", "--weights", source, "--size", "48x48", "--steps", "8"
        assert (
            f"Using VGG-16 from {source}" in unstill("tile", photo, "-o", tmp_path / f"{name}.unstill", *flags).stderr
        )
    assert (tmp_path / "a.unstill").read_bytes() == (tmp_path / "b.unstill").read_bytes()
    unstill("export", tmp_path / "a.unstill", "-o", tmp_path / "a.mp4", "--duration", "0.1")
    assert read_luma(tmp_path / "a.mp4").std() > 10


def test_vgg_19_is_known_by_its_layers():
    from unstill.models.texture.neural.vgg import Vgg

    widths = (
        {0: 64, 2: 64, 5: 128, 7: 128} | dict.fromkeys((10, 12, 14, 16), 256) | dict.fromkeys((19, 21, 23, 25), 512)
    )
    arrays = {}
    for (layer, width), inputs in zip(widths.items(), [3, *widths.values()], strict=False):
        arrays |= {
            f"features.{layer}.weight": np.zeros((width, inputs, 3, 3)),
            f"features.{layer}.bias": np.full(width, layer),
        }
    network = Vgg(arrays)
    assert network.name == "VGG-19"
    assert [int(rows.mean()) for rows in network.features(network.tensor(moss(32)), wraps=True)] == [0, 2, 7, 16, 25]


def test_other_weights_get_one_line(photo, tmp_path):
    write_safetensors(tmp_path / "model.safetensors", {"features.0.weight": np.zeros(5, np.float32)})
    for source, complaint in (
        (tmp_path, "not plain VGG"),
        (photo, "not VGG as safetensors"),
        (tmp_path / "none", "no such folder"),
    ):
        assert complaint in refusal("tile", photo, "-o", tmp_path / "t.png", "--method", "neural", "--weights", source)
