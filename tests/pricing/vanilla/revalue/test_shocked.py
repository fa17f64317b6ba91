"""Expected cells come from pricing each scenario directly, at a tighter tolerance."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.chains import direct_losses, shocked_chain, telling_scenarios
from pricing.errors import InputError
from pricing.numerics.work import Pool
from pricing.vanilla.pricer import Pricer
from pricing.vanilla.revalue import MARGIN_TOLERANCE, SharedRows, Tables, revalue
from tests.pricing.vanilla.references import wild_options

MARGIN = Pricer(tolerance=MARGIN_TOLERANCE)


def some_rows(options, shocks, rows):
    return options.take(rows), shocks | {"volatility_factors": shocks["volatility_factors"][rows]}


def worst_error(options, shocks, losses, tolerance=2e-6):
    columns = telling_scenarios(shocks, 2)
    scale = np.maximum(np.maximum(options.spot, options.strike)[:, None], shocks["spots"][columns])
    return np.max(np.abs(losses[:, columns] - direct_losses(options, shocks, columns, tolerance)) / scale)


@pytest.mark.parametrize(
    ("seed", "terms"),
    [(0, {}), (5, {}), (7, {}), (2, {"rate": 0.0}), (9, {"rate": -0.005}), (13, {"stress": 8.0})],
)
def test_cells_from_tables_keep_the_margin_tolerance(seed, terms):
    options, shocks = shocked_chain(seed, 600, **terms)
    result = revalue(options, **shocks, pricer=MARGIN)
    assert worst_error(options, shocks, result.losses) <= MARGIN_TOLERANCE
    assert not result.notices


@pytest.mark.parametrize("seed", [4, 8])
def test_a_tight_spread_keeps_its_shortfall(seed):
    # Strikes 1% apart, at the money.
    rows = np.flatnonzero(np.isin(np.arange(100) % 20, (8, 9, 10, 11)))
    options, shocks = some_rows(*shocked_chain(seed, 300, width=0.045), rows)
    shortfalls = []
    for pricer in (MARGIN, Pricer(tolerance=1e-6)):
        losses = revalue(options, **shocks, pricer=pricer).losses.reshape(5, 2, 2, -1).astype(float)
        spreads = np.sort(losses[:, 0] - losses[:, 1])
        shortfalls.append([spreads[..., :3].mean(axis=-1), spreads[..., -3:].mean(axis=-1)])
    errors = np.abs(np.divide(*shortfalls) - 1.0)
    # At two years the shortfall is under a thousandth of the spot, and docs/benchmarks.md has the misses.
    assert errors[:, :4].max() <= 1e-3
    assert errors[:, 4].max() <= 3e-3


def test_numbers_depend_on_neither_the_cache_nor_threads_nor_other_rows():
    options, shocks = some_rows(*shocked_chain(3, 500), np.arange(60))
    expected, tables = revalue(options, **shocks, pricer=MARGIN).losses, Tables()
    revalue(replace(options, volatility=1.3 * options.volatility), **shocks, pricer=MARGIN, tables=tables)

    def part(start):
        some, their_shocks = some_rows(options, shocks, np.arange(start, 60, 3))
        return revalue(some, **their_shocks, pricer=MARGIN, tables=tables).losses

    with Pool(3) as pool:
        for start, losses in enumerate(pool.map(part, range(3))):
            np.testing.assert_array_equal(losses, expected[start::3])
    assert tables.bytes > 0
    small = Tables(max_bytes=100_000)
    np.testing.assert_array_equal(revalue(options, **shocks, pricer=MARGIN, tables=small).losses, expected)
    assert small.bytes <= 100_000


def test_names_whose_dividends_differ_only_in_size_share_tables_and_keep_their_own_values():
    options, shocks = some_rows(*shocked_chain(3, 300), np.arange(40, 60))
    schedules = tuple(tuple((time, 1.07 * cash) for time, cash in each) for each in options.dividends)
    richer, apart, shared = replace(options, dividends=schedules), Tables(), Tables()
    expected = revalue(richer, **shocks, pricer=MARGIN, tables=apart)
    revalue(options, **shocks, pricer=MARGIN, tables=shared)
    before = shared.bytes

    found = revalue(richer, **shocks, pricer=MARGIN, tables=shared)

    np.testing.assert_array_equal(found.values, expected.values)
    assert worst_error(richer, shocks, found.losses) <= MARGIN_TOLERANCE
    assert shared.bytes - before < apart.bytes / 2


@pytest.mark.parametrize("place", [0, 17, 36])
@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_one_bad_shift_is_found_anywhere_in_a_row(place, bad):
    options, shocks = shocked_chain(0, 37)
    shocks["rate_shifts"][place] = bad
    with pytest.raises(InputError, match="rate_shifts"):
        revalue(options, **shocks)


@pytest.mark.parametrize("pricer", [MARGIN, Pricer(), Pricer(method="pde", tolerance=1e-4)])
def test_extreme_options_are_priced_cell_by_cell(pricer):
    options = wild_options(40, seed=1)
    options = replace(options, spot=np.full(40, 100.0), strike=100 * options.strike / options.spot)
    shocks = some_rows(*shocked_chain(0, 50), np.arange(40))[1] | {"spots": np.geomspace(20.0, 300.0, 50)}
    result = revalue(options, **shocks, pricer=pricer)
    scale = np.exp(0.05 * options.expiry).max()
    assert worst_error(options, shocks, result.losses, 1e-7) <= pricer.allowed_error + 1e-7 * scale


def test_european_options_take_the_closed_form():
    options, shocks = shocked_chain(7, 37)
    options = replace(options, is_american=np.zeros(100, dtype=bool), expiry=options.expiry - 20 / 365)
    assert worst_error(options, shocks, revalue(options, **shocks).losses) <= 1e-7


def test_shared_rows_mean_the_array_that_they_index():
    options, shocks = some_rows(*shocked_chain(1, 60), np.arange(20, 26))
    distinct, rows = np.array([[1.0], [-2.0]]) * shocks["rate_shifts"], np.array([0, 1, 1, 0, 1, 0])
    shared, whole = (
        revalue(options, **shocks | {"rate_shifts": shifts}, pricer=MARGIN)
        for shifts in (SharedRows(distinct, rows), distinct[rows])
    )
    np.testing.assert_array_equal(shared.values, whole.values)


def test_a_named_method_that_does_not_apply_is_replaced_with_a_notice():
    options, shocks = some_rows(*shocked_chain(0, 5), np.array([81]))
    result = revalue(options, **shocks, pricer=Pricer(method="baw"))
    assert [notice.code for notice in result.notices] == ["method_replaced"]


@pytest.mark.parametrize(
    "change",
    [
        {"rate_shifts": np.full(5, np.nan)},
        {"yield_shifts": np.zeros(4)},
        {"dividend_factors": np.full(5, -1.0)},
        {"volatility_factors": np.ones((3, 5))},
        {"rate_shifts": SharedRows(np.zeros((1, 5)), np.ones(100, dtype=int))},
    ],
)
def test_a_bad_shock_is_refused_by_name(change):
    options, shocks = shocked_chain(0, 5)
    with pytest.raises(InputError, match=next(iter(change))):
        revalue(options, **shocks | change)
