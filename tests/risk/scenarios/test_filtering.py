import numpy as np
import pytest
from scipy import stats

from risk.scenarios.filtering import filtered
from risk.scenarios.noise import DECK, noise


def plainly_filtered(moves):
    """The rule of docs/history.md, a day at a time."""
    variance, before = np.mean(moves[moves != 0][:60] ** 2), []
    for move in moves:
        before.append(variance)
        if move:
            variance = 0.98 * variance + 0.02 * min(move**2, 3.5**2 * variance)
    limit = np.maximum(np.abs(moves), 4 * np.sqrt(variance))
    return np.clip(moves * np.sqrt(variance / np.array(before)), -limit, limit)


def test_the_filter_follows_its_documented_rule():
    random = np.random.default_rng(1)
    moves = random.standard_t(3, 800) * np.geomspace(0.005, 0.02, 800) * (random.random(800) > 0.05)
    assert filtered(moves) == pytest.approx(plainly_filtered(moves), rel=1e-12)


def test_a_jump_is_taken_once_and_hardly_scales_the_other_days():
    calm = np.random.default_rng(2).normal(0, 0.01, 500)
    jumped = filtered(np.append(calm, np.log(1.6)))
    assert jumped[-1] == np.log(1.6)
    assert np.abs(jumped[:-1] / filtered(calm)).max() == pytest.approx(np.sqrt(0.98 + 0.02 * 3.5**2))


def test_days_without_a_move_are_no_calm():
    moves = np.random.default_rng(3).normal(0, 0.01, 300)
    paused = filtered(np.concatenate([moves, np.zeros(50), [np.nan]]))
    assert np.array_equal(paused[:300], filtered(moves))
    assert not paused[300:350].any() and np.isnan(paused[-1])
    assert not filtered(np.zeros(9)).any()


def test_any_run_of_noise_has_the_tail_of_students_t():
    shortfall = stats.t(4).expect(lb=stats.t(4).ppf(0.99), conditional=True) / np.sqrt(2)
    dealt = [noise(label, (np.arange(1000) + first) % DECK) for label, first in (("a", 0), ("b", 12_345))]
    for moves in dealt:
        assert np.sort(moves)[-10:].mean() == pytest.approx(shortfall, rel=1e-6)
        assert moves.mean() == pytest.approx(0, abs=1e-12)
    assert abs(np.corrcoef(dealt)[0, 1]) < 0.15
