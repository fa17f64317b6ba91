"""The default margin on a sample of real option books. The `option_margin` benchmark takes every date."""

import numpy as np
import pytest

from benchmarks.option_books import IndexBooks, index_sellers
from tests.shared_files import shared_file


@pytest.mark.parametrize(("with_surface", "most"), [(False, 70e-4), (True, 60e-4)])
def test_index_books_are_covered_at_a_fair_price(with_surface, most):
    shared_file("reference/spx_books.jsonl.gz")
    books = IndexBooks(every=60)
    record = books.record(books.surface if with_surface else None)
    assert record.breach_rates.mean() < 0.01
    assert np.nanmean(record.margins) < most


def test_sellers_of_index_options_are_covered():
    shared_file("data/cboe_indices.csv")
    assert index_sellers(every=150).breach_rates.mean() < 0.01
