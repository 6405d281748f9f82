"""A microphone's samples keep their place on the wall clock."""

import numpy as np
import pytest

from unstill.app.media.audio import capture
from unstill.app.media.audio.limiter import CEILING, limited_promptly

RUN = 960


def captured(monkeypatch, arrivals):
    """Runs of a ramp, whose value is each sample's own number, that arrive at these samples of the clock."""
    buffer = capture.CaptureBuffer()
    for number, arrival in enumerate(arrivals):
        monkeypatch.setattr(capture, "sample_now", lambda arrival=arrival: 10**7 + round(arrival))
        buffer.take(np.arange(number * RUN, (number + 1) * RUN, dtype=np.float32)[:, None])
    return buffer


@pytest.mark.parametrize("pace", [0.9995, 1, 1.0005])
def test_drift_and_jitter_are_made_up_without_a_click(monkeypatch, pace):
    ends = np.arange(1, 3001) * RUN * pace
    buffer = captured(monkeypatch, np.maximum.accumulate(ends + np.random.default_rng(0).exponential(400, len(ends))))
    assert buffer.end - 10**7 == pytest.approx(ends[-1], abs=300)
    assert np.diff(buffer.read(buffer.end - 200000, 200000)[:, 0]) == pytest.approx(1, abs=0.3)


@pytest.mark.parametrize("lost", [4800, 480000])
def test_samples_that_are_lost_delay_nothing_for_long(monkeypatch, lost):
    ends = np.arange(1, 101) * RUN + lost * (np.arange(100) > 50)
    buffer = captured(monkeypatch, ends)
    assert buffer.end - 10**7 == ends[-1] and not buffer.read(buffer.end, 100).any()


def test_the_prompt_limiter_holds_peaks_down_however_it_is_read():
    samples = np.random.default_rng(0).normal(0, 0.1, (48000, 2)).astype(np.float32)
    samples[20000:20500] *= 10

    def limited(start, count):
        return limited_promptly(lambda at, length: samples[at : at + length], start, count)

    whole = limited(5000, 30720)
    assert np.array_equal(whole, np.vstack([limited(at, 1024) for at in range(5000, 35720, 1024)]))
    assert abs(whole).max() == pytest.approx(CEILING, rel=1e-5) and np.array_equal(whole[:14000], samples[5000:19000])
