import numpy as np
import pytest

from surfaces import bricks, course_contrast, made, moss, stones, wrap_step
from unstill.models.texture.descent import descend
from unstill.models.texture.photo import luma
from unstill.models.texture.stats.statistics import GROUPS, colour_views, measure, wrapping
from unstill.models.texture.stats.synthesis import draw, mismatch, synthesise


@pytest.mark.parametrize("shape", [(1, 32, 32), (2, 40, 37)])
def test_the_gradient_is_the_slope_of_the_loss(shape):
    rng = np.random.default_rng(0)
    views = colour_views(np.array([3.0, 2.0])) if shape[0] > 1 else None
    target = measure(9 * rng.normal(size=shape) ** 3, 2, views)
    image = 60 * rng.normal(size=shape)
    for nudge in 1e-4 * rng.normal(size=(3, *shape)):
        rise = (mismatch(image + nudge, target, views)[0] - mismatch(image - nudge, target, views)[0]) / 2
        assert np.vdot(mismatch(image, target, views)[1], nudge) == pytest.approx(rise, rel=1e-4)


def test_statistics_do_not_depend_on_where_a_tile_begins():
    grey = luma(stones(64))[None]
    here, there = measure(grey, 3), measure(np.roll(grey, (8, 24), axis=(1, 2)), 3)
    assert set(here) == {name for group in GROUPS for name in group}
    for name in here:
        assert here[name] == pytest.approx(there[name], abs=2e-3), name


def test_descent_finds_the_floor_of_a_narrow_valley():
    steepness = np.geomspace(1, 1000, 10)
    points = list(descend(lambda x: (float(steepness @ (x - 3) ** 2), 2 * steepness * (x - 3)), np.zeros(10), 60, 1))
    assert points[-1] == pytest.approx(3, abs=1e-3)


def test_noise_is_brought_to_the_statistics():
    target = measure(luma(stones(96))[None], 3)
    first, *_, final = draw(target, (96, 96), steps=50)
    assert mismatch(final, target)[0] < 0.01 * mismatch(first, target)[0]


def test_clipping_leaves_no_flat_patches():
    *_, final = draw(measure(wrapping(luma(moss(blur=4))[None]), 3), (96, 96), steps=40)
    assert np.mean(final == final.min()) < 0.015  # twice that, if nothing pulls them back


def test_a_tile_wraps_in_colour_at_any_size_and_follows_its_seed():
    photo = moss()
    tile, same, other = (made(synthesise, photo, (75, 66), seed, steps=20) for seed in (1, 1, 2))
    assert tile.shape == (66, 75, 3)
    assert (tile == same).all()
    assert (tile != other).mean() > 0.5
    assert wrap_step(tile) < 1.4
    assert tile.mean(axis=(0, 1)) == pytest.approx(photo.mean(axis=(0, 1)), abs=2)
    assert np.cov(tile.reshape(-1, 3).T) == pytest.approx(np.cov(photo.reshape(-1, 3).T), rel=0.1)


def test_lines_come_out_as_lines_and_grey_as_grey():
    tile = made(synthesise, bricks(128, 16)[..., [1, 1, 1]], (64, 64), steps=60)
    assert course_contrast(tile) > 0.7
    assert np.ptp(tile, axis=2).max() <= 1


@pytest.mark.heavy
def test_the_statistics_are_plenoptics():
    import plenoptic
    import torch

    grey = luma(stones(128)) / 2 + luma(bricks(128, tilt=0.3)) / 2
    model = plenoptic.models.PortillaSimoncelli(grey.shape)
    theirs = {
        name: value[0, 0].numpy()
        for name, value in model.convert_to_dict(model(torch.tensor(grey)[None, None])).items()
    }
    ours = measure(grey[None], 4)
    # plenoptic's scale is the last axis, and its bands grow fourfold with each.
    growth, last = 4.0 ** np.arange(5), lambda name: np.moveaxis(ours[name], 0, -1)
    pixels = [
        32 * ours["pixel mean"],
        np.exp(2 * ours["pixel spread"]),
        ours["pixel skew"],
        np.expm1(ours["pixel kurtosis"]),
    ]
    expected = {
        "pixel_statistics": np.append(pixels, 32 * ours["pixel range"]),
        "auto_correlation_magnitude": ours["magnitude autocorrelation"].transpose(2, 3, 1, 0),
        "skew_reconstructed": last("lowpass skew")[0],
        "kurtosis_reconstructed": np.expm1(last("lowpass kurtosis")[0]),
        "auto_correlation_reconstructed": last("lowpass autocorrelation")[0],
        "std_reconstructed": np.exp(last("lowpass spread")[0]) * growth,
        "cross_orientation_correlation_magnitude": last("magnitude cousins"),
        "magnitude_std": np.exp(last("magnitude spread")) * growth[:4],
        "cross_scale_correlation_magnitude": last("magnitude parents"),
        # Its bands are ours times i: their real parts change sign, and so do the doubled parents when they are turned.
        "cross_scale_correlation_real": np.concatenate([last("real parents")[:, :4], last("real parents")[:, 4:]], 1),
        "var_highpass_residual": np.exp(2 * ours["highpass spread"][0]),
    }
    assert set(expected) == set(theirs)
    assert sum(np.isfinite(values).sum() for values in theirs.values()) == 710
    for name, values in theirs.items():
        kept = np.isfinite(values)  # it blanks those that others imply
        assert expected[name][kept] == pytest.approx(values[kept], rel=2e-3, abs=2e-3), name
