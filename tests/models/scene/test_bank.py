import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from unstill.models.scene.lds.bank import Bank
from unstill.models.scene.lds.components import regression, states_from
from unstill.models.scene.systems import MAX_RADIUS

SERIES = {
    "noise": lambda noise: noise,
    "walk": lambda noise: noise.cumsum(axis=0),
    "explosion": lambda noise: noise[0] * 1.3 ** np.arange(len(noise))[:, None],
    "constant": lambda noise: np.ones_like(noise),
    "flicker": lambda noise: noise[0] * (-1) ** np.arange(len(noise))[:, None],
}


@given(
    kind=st.sampled_from(list(SERIES)),
    seen=st.integers(0, 40),
    size=st.integers(1, 16),
    order=st.integers(1, 3),
    biased=st.booleans(),
    seed=st.integers(0, 1000),
)
def test_no_system_diverges_however_few_frames_it_saw(kind, seen, size, order, biased, seed):
    rng = np.random.default_rng(seed)
    series = SERIES[kind](rng.normal(size=(order + seen + 1, size)))
    bank = Bank.fit(series / np.abs(series).max(), order, np.arange(len(series)) > order, biased=biased)
    assert np.abs(bank.eigenvalues()).max() < MAX_RADIUS + 0.002  # it is stored in single precision

    # Two runs from different starts meet, with nothing to hold them in range.
    runs = list(rng.uniform(-1, 1, (order, 2, 1, size)))
    for _ in range(2500):
        runs.append(bank.predict(runs))
    assert np.abs(runs[-1][0] - runs[-1][1]).max() < 0.05


def test_a_known_system_is_found_from_its_pictures():
    rng = np.random.default_rng(0)
    poles = np.array([0.95 * np.exp(0.4j), 0.8 * np.exp(1.3j)])
    modes = [np.zeros(2, complex)]
    for _ in range(599):
        modes.append(poles * modes[-1] + rng.normal(size=2) + 1j * rng.normal(size=2))
    pictures = 100 + np.array(modes).view(float) @ rng.normal(size=(4, 50))

    states = states_from(pictures @ pictures.T, 4)
    bases = regression(states) @ pictures
    assert np.abs(bases[0] + states @ bases[1:] - pictures).max() < 0.01
    found = Bank.fit(states, 1).eigenvalues()
    assert max(np.abs(found - pole).min() for pole in (*poles, *poles.conj())) < 0.04


def test_a_bias_finds_the_point_that_a_series_settles_on():
    settling = 0.6 - 1.5 * 0.9 ** np.arange(20)[:, None]
    bank = Bank.fit(settling, 1, biased=True)
    assert abs(bank.bias.item() / (1 - bank.coefficients.item()) - 0.6) < 0.03
