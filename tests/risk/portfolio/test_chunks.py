"""Each worker plans a job for itself, so all must cut it alike, whatever they have cached."""

import numpy as np
import pytest

from risk.instruments.terms import Stock
from risk.market.snapshot import MarketSnapshot
from risk.market.update import MarketUpdate
from risk.matrix.loss_matrix import LossMatrix
from risk.portfolio.books import Books
from risk.portfolio.var import Details, RiskWork
from risk.scenarios.models.monte_carlo import MonteCarlo
from service.store.blocks import Blocks
from tests.risk.builders import market

NAMES = [f"N{number}" for number in range(70)]
TODAY = market(*NAMES, correlation=0.3)
SNAPSHOT = MarketSnapshot(TODAY, [Stock(id=name, underlying=name) for name in NAMES])
BOOKS = Books.of(SNAPSHOT.table, [dict.fromkeys(NAMES, 1.0)])
MOVED = MarketUpdate(spots={"N3": 50.0}).applied_to(SNAPSHOT)


def matrix_of(snapshot, cache):
    return LossMatrix(snapshot, MonteCarlo(count=200).generate(snapshot.market, None), cache=cache)


def work(matrix, whole=False):
    return RiskWork(matrix, BOOKS, 0.99, Details(distribution=True), whole=whole)


@pytest.mark.parametrize("whole", [False, True])
def test_the_cut_is_the_same_cold_and_warm(whole):
    matrix = matrix_of(SNAPSHOT, Blocks(2**24)).updated(MOVED, {"N3"})
    cold = work(matrix, whole).chunk_count([])

    assert work(matrix, whole).run()[1].cells_priced == 70 * 200
    assert work(matrix, whole).chunk_count([]) == cold < 70


@pytest.mark.parametrize("cache_bytes", [2**24, 20 * 3000])
def test_an_update_of_a_matrix_that_was_read_gives_a_fresh_ones_losses(cache_bytes):
    matrix = matrix_of(SNAPSHOT, Blocks(cache_bytes))
    for _ in range(2):
        before = work(matrix).run()[0].losses

    found = work(matrix.updated(MOVED, {"N3"})).run()[0].losses

    assert np.array_equal(found, work(matrix_of(MOVED, None)).run()[0].losses)
    assert np.array_equal(work(matrix).run()[0].losses, before)
