"""Live, a layer that raises is hidden and the show goes on. In an export it is an error."""

import numpy as np
import pytest

from layering import Notes, counting_clip, luma_at, staged, write_scene
from streaming import until
from unstill.app.engine import layer_stack
from unstill.app.engine.layer_player import LayerPlayer
from unstill.app.show.assets import AssetCache
from unstill.models.draws import TextureFormat
from unstill.models.errors import UnstillError
from unstill.render.graph_executor import GraphExecutor

BLACK, WHITE = 16, 235


@pytest.fixture(params=["step", "draw"])
def faults(request, monkeypatch, either_path):
    """What is put in this list is raised by any clip, as it is stepped or as it is drawn."""
    faults, stepped = [], LayerPlayer._stepped

    def unless_failing(result):
        if faults:
            raise faults[0]
        return result

    def step(*args):
        return unless_failing(layer) if (layer := stepped(*args)).picture.packed else layer

    def failing(own):
        return lambda executor, one: own(executor, unless_failing(one) if one.texels is TextureFormat.PACKED else one)

    if request.param == "step":
        monkeypatch.setattr(LayerPlayer, "_stepped", step)
    else:
        for name in ("_fill", "rows"):
            monkeypatch.setattr(GraphExecutor, name, failing(getattr(GraphExecutor, name)))
    return faults


@pytest.fixture
def scene(tmp_path):
    clip = {"source": counting_clip(tmp_path / "count.mp4").name, "learn": False}
    return write_scene(tmp_path / "s.toml", clip, {"colour": "white", "scale": [0.25, 0.25]})


def corner_and_middle(stage, seconds):
    luma = luma_at(stage, seconds)
    return pytest.approx([luma[0, 0], luma[18, 32]], abs=1)


@pytest.mark.parametrize("alpha", [False, True])
@pytest.mark.parametrize("error", [MemoryError(), UnstillError("no good")])
def test_live_it_is_reported_once_hidden_and_tried_again(scene, faults, monkeypatch, error, alpha):
    monkeypatch.setattr(layer_stack, "now", lambda: clock)
    clock, wait = 0, layer_stack.RETRY_SECONDS
    with staged(scene, assets=AssetCache(notes := Notes(), live=True), alpha=alpha) as stage:
        assert corner_and_middle(stage, 0) == [20, WHITE]
        faults.append(error)
        until(lambda: corner_and_middle(stage, 0.25) == [BLACK, WHITE])  # a clip holds its frame until the next is read
        for seconds in (0.5, 1):
            clock += wait
            assert corner_and_middle(stage, seconds) == [BLACK, WHITE]
        faults.clear()
        assert corner_and_middle(stage, 1.5) == [BLACK, WHITE]
        clock += wait
        until(lambda: corner_and_middle(stage, 2) == [140, WHITE])
    assert len(notes.lines) == 1 and notes.lines[0].startswith("Layer 1 (") and "count.mp4" in notes.lines[0]


def test_in_an_export_it_is_an_error(scene, faults):
    with staged(scene) as stage:
        assert np.ptp(luma_at(stage)) > 200
        faults.append(UnstillError("no good"))
        with pytest.raises(UnstillError, match="no good"):
            luma_at(stage, 1)
