from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest

from unstill.app.engine.clocks import Deadline
from unstill.app.engine.frame_source import NoStage
from unstill.app.outputs import presenter
from unstill.app.outputs.stats import OutputStats
from unstill.models.model import Format
from unstill.models.planes import Layout
from unstill.models.reporter import SILENT


@pytest.mark.parametrize("rate", [60, 120])
def test_frames_that_fall_due_just_at_a_refresh_are_not_dropped_by_jitter(renderer, monkeypatch, rate):
    """Xvfb has no refresh to wait for, so the display here is a clock, and its ten seconds take no time."""
    clock, jitter = SimpleNamespace(time=0.0), iter(np.random.default_rng(0).normal(0, 0.001, 10**4))

    def swap():
        clock.time = (round(clock.time * 60) + 1) / 60 + next(jitter)

    monkeypatch.setattr(presenter, "now", lambda: clock.time)
    monkeypatch.setattr(presenter, "Context", lambda *_, **__: renderer.context)
    monkeypatch.setattr(presenter.Screen, "show", lambda *_: None)
    format_, stats, sent = Format(Layout(2, 2), Fraction(rate)), OutputStats("window", SILENT), 0
    shown = presenter.Presenter(SimpleNamespace(swap=swap), format_, 1 / 60, stats, lambda: None)
    shown.redraw((2, 2))
    with renderer.current():
        while clock.time < 10:
            while sent / rate < clock.time + 0.05:
                shown.send(NoStage(format_).frame, Deadline(sent, sent / rate))
                sent += 1
            frames, seconds = stats.frames, shown.present()
            clock.time += 0 if stats.frames > frames else seconds + 1e-6
    assert stats.frames == pytest.approx(600, abs=2)
    assert stats.dropped <= (rate - 60) * 10 and len(shown._waiting) < 0.1 * rate
