import cv2
import numpy as np
import pytest

from filming import coast, f_measure, filmed, hand_held, visited
from support import lake, nv12
from unstill.models.detect.detector import Detector
from unstill.models.footage import ArrayFootage


def detected(learned, later):
    layout, frames = nv12(later)
    detector = Detector(ArrayFootage(*nv12(learned)), layout)
    return np.array([detector.alpha(frame) for frame in frames]) > 127


@pytest.mark.parametrize("gain", [1.0, 0.85])
def test_ripples_never_seen_before_belong_even_at_another_exposure(gain):
    video = lake(120)
    assert not detected(video[:80], (gain * video[100:]).astype(np.uint8)).any()


def test_a_visitor_is_found_on_water_and_on_land():
    video = lake(120)
    later, truth = visited(video[100:])
    assert f_measure(detected(video[:80], later), truth) > 0.95


def test_a_clip_larger_and_wider_than_the_model_gets_masks_at_its_own_size():
    video = lake(100)
    later, truth = visited(np.array([cv2.resize(frame, None, fx=3, fy=3) for frame in video[90:]]))
    found = detected(video[:80, :, 16:-16], later)
    assert f_measure(found[..., 48:-48], truth[..., 48:-48]) > 0.9
    assert not found[..., :40].any()


def test_a_hand_held_clip_is_lined_up_with_a_cropped_scene():
    world = coast()
    later, truth = visited(hand_held(world[45:], 8))
    found = detected(filmed(world[:40], zoom=1.1), later)
    inner = np.s_[:, 24:-24, 32:-32]
    assert f_measure(found[inner], truth[inner]) > 0.93
