from pathlib import Path

import numpy as np
import pytest
from scipy.special import ndtri
from scipy.stats import kstest, qmc

from pricing.exotic.simulation import sampling
from pricing.exotic.simulation.sampling import SOBOL_DIMENSIONS, Draws, Sampling, invert_normal


def test_the_quantile_is_scipys_in_the_tails_too():
    chances = np.concatenate([np.geomspace(1.2e-10, 0.5, 2000), 1 - np.geomspace(1e-8, 0.5, 2000)])
    quantiles = chances.copy()
    invert_normal(quantiles)
    assert quantiles == pytest.approx(ndtri(chances), abs=3e-7)


def test_the_stored_direction_numbers_are_scipys():
    # In Gray-code order, point 2ᵏ⁺¹ − 1 is the k-th direction number.
    points = qmc.Sobol(SOBOL_DIMENSIONS, scramble=False).random_base2(16)[2 ** np.arange(1, 17) - 1]
    with np.load(Path(sampling.__file__).with_name("sobol_directions.npz")) as stored:
        assert np.array_equal(stored["directions"], 2**16 * points.T)


def test_each_scrambling_is_a_net_and_they_differ():
    draws = Draws((0,), range(2), range(1024))
    points = draws.uniforms(range(SOBOL_DIMENSIONS), draws.labels()).reshape(-1, 2, 1024)
    assert (np.sort((1024 * points).astype(int)) == np.arange(1024)).all()
    squares = (32 * points[0, 0]).astype(int) * 32 + (32 * points[1, 0]).astype(int)
    assert len(set(squares)) == 1024
    assert not np.any(points[:, 0] == points[:, 1])


@pytest.mark.parametrize("kind", ["sobol", "pseudo_random"])
def test_one_path_is_normal_and_uncorrelated_across_batches_and_dimensions(kind):
    draws = Draws((1,), range(20_000), range(5, 6), Sampling(sampling=kind))
    normals = draws.normals(range(SOBOL_DIMENSIONS - 2, SOBOL_DIMENSIONS + 2), draws.labels())
    assert min(kstest(row, "norm").pvalue for row in normals) > 1e-3
    assert np.corrcoef(normals) == pytest.approx(np.eye(4), abs=0.03)


@pytest.mark.parametrize("style", [Sampling(), Sampling(antithetic=True), Sampling(moment_matching=True)])
def test_a_path_has_the_same_numbers_whichever_others_are_drawn(style):
    draws = Draws((2,), range(3), range(64), style)
    some = np.array([1, 70, 71, 190])
    everyone = draws.normals(range(3), draws.labels())
    assert np.array_equal(draws.normals(range(3), draws.labels()[some]), everyone[:, some])


def test_antithetic_pairs_mirror_and_matched_batches_have_exact_moments():
    draws = Draws((3,), range(2), range(100), Sampling(sampling="pseudo_random", antithetic=True))
    normals = draws.normals(range(2), draws.labels())
    assert np.array_equal(normals[:, ::2], -normals[:, 1::2])
    draws = Draws((3,), range(2), range(100), Sampling(sampling="pseudo_random", moment_matching=True))
    batches = draws.normals(range(2), draws.labels()).reshape(4, 100)
    assert batches.mean(axis=1) == pytest.approx(0, abs=1e-12)
    assert batches.std(axis=1) == pytest.approx(1)
