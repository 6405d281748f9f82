import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from surfaces import bricks, last, moss, stones, wrap_step
from unstill.models.contents import Contents, DamagedModelError
from unstill.models.texture.code.codebook import Codebook, patch_vectors, restore
from unstill.models.texture.code.ppca import Ppca
from unstill.models.texture.code.synthesis import encode, synthesise
from unstill.models.texture.code.validity import LAGS, valid
from unstill.models.texture.code.vectors import group_sizes, statistics_of, vector_of
from unstill.models.texture.photo import Photo, luma


@pytest.fixture(scope="module")
def vectors():
    photos = [*(moss(160, blur=blur) for blur in (0.7, 1, 1.5, 2.2, 3, 4)), stones(), bricks()]
    rng = np.random.default_rng(0)
    return np.array([vector for photo in photos for vector in patch_vectors(luma(photo), 8, rng)])


@pytest.fixture(scope="module")
def codebook(vectors):
    return Codebook.learn(vectors, 30)


def test_ppca_gives_the_posterior_mean():
    rng = np.random.default_rng(0)
    rows = rng.normal(size=(4000, 2)) @ (3 * rng.normal(size=(2, 6))) + rng.normal(size=(4000, 6)) + 5
    model = Ppca.fit(rows, most=2)
    variances = np.linalg.eigvalsh(np.cov(rows.T, bias=True))[::-1]
    noise = variances[2:].mean()
    loadings = model.axes.T * np.sqrt(variances[:2] - noise)
    posterior = np.linalg.solve(loadings.T @ loadings + noise * np.eye(2), loadings.T @ (rows - rows.mean(axis=0)).T)
    assert noise == pytest.approx(1, abs=0.05)
    assert model.encode(rows) == pytest.approx(posterior.T)
    assert np.square(model.decode(model.encode(rows)) - rows).sum(axis=1).mean() == pytest.approx(4 * noise)


def test_longer_codes_lose_less_of_a_texture_never_seen(vectors):
    held = vector_of(luma(stones(128, seed=5)))
    books = [Codebook.learn(vectors, length) for length in (1, 8, 40)]
    errors = [np.square(book.decode(book.encode(held)) - held).sum() for book in books]
    assert len(group_sizes()) == 10
    assert errors == sorted(errors, reverse=True)
    assert errors[-1] < errors[0] / 3


@given(st.integers(0, 10**6), st.sampled_from([0.3, 3, 100]))
def test_any_code_decodes_to_valid_covariances(codebook, seed, reach):
    found = valid(statistics_of(codebook.decode(reach * np.random.default_rng(seed).normal(size=30))))
    matrices = [found[f"{kind} cousins"] for kind in ("magnitude", "real")]
    matrices += [found[f"{kind} autocorrelation"].reshape(-1, 49)[:, LAGS] for kind in ("magnitude", "lowpass")]
    for matrix in matrices:
        assert np.linalg.eigvalsh(matrix).min() > -1e-5
        assert np.abs(np.diagonal(matrix, axis1=1, axis2=2) - 1).max() < 1e-5
    assert np.abs(found["real parents"]).max() <= 1.001
    assert (np.expm1(found["lowpass kurtosis"]) >= found["lowpass skew"] ** 2 + 0.99).all()


def test_real_statistics_need_no_mending(vectors):
    measured = statistics_of(vectors[-1])
    for name, values in valid(measured).items():
        assert values == pytest.approx(measured[name], abs=2e-3), name


def test_a_mixed_code_draws_a_texture_between_the_two(codebook):
    def grain(pixels):
        return np.diff(luma(pixels)).std() / luma(pixels).std()

    photos = moss(128, 7, blur=0.8), moss(128, 8, blur=3.5)[..., ::-1].copy()
    fine, coarse = (encode(Photo.of(photo), codebook) for photo in photos)
    tiles = [
        last(synthesise(code, (130, 128), codebook=codebook, steps=15))[0]
        for code in (fine, (fine + coarse) / 2, coarse)
    ]
    for tile, photo in zip(tiles[::2], photos, strict=True):
        assert grain(tile) == pytest.approx(grain(photo), rel=0.2)
        assert tile.mean(axis=(0, 1)) == pytest.approx(photo.mean(axis=(0, 1)), abs=6)  # the code is lossy
        assert wrap_step(tile) < 1.5
    assert 0.8 * grain(tiles[0]) > grain(tiles[1]) > 1.2 * grain(tiles[2])


def test_every_array_of_a_codebook_is_checked(codebook):
    arrays = codebook.contents().arrays
    assert restore(codebook.contents()).fingerprint == codebook.fingerprint
    for name, array in arrays.items():
        for wrong in (array[..., :-1], array + 1e9):
            with pytest.raises(DamagedModelError):
                restore(Contents("codebook", {}, {**arrays, name: wrong}))
