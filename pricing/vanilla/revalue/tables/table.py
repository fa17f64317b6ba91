"""What is known of options that differ only in strike, volatility and the scale of their dividends."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pricing.numerics.arrays import Floats, Ints, Singles
from pricing.numerics.kernel import inline
from pricing.numerics.memory import floats_at, ints_at
from pricing.vanilla.revalue.shocks import EXPIRY, RATE, SIGN, YIELD
from pricing.vanilla.revalue.tables.lattice import small_axes
from pricing.vanilla.revalue.tables.terms import TERMS, design

# Underlyings share their expiries, and mostly the time between their dividends.
_small_axes = lru_cache(maxsize=4096)(small_axes)


class Contents(NamedTuple):
    today_dividends: Floats
    """Rows of time and share of the cash."""
    dividends: Floats
    pivot: Floats
    """Strikes above this multiple of the cash take the second `axes`."""
    axes: Floats
    points: Floats
    checks: Floats
    fit: Floats
    tiles: Ints
    """A row of code and address for each."""


class Table:
    """It never changes. A kernel takes many tables at once, each as its `header` of addresses and lengths."""

    __slots__ = ("contents", "header", "tiles")

    def __init__(self, contents: Contents, tiles: tuple[Singles, ...] = ()) -> None:
        self.contents, self.tiles = contents, tiles
        self.header = np.array([(array.ctypes.data, len(array)) for array in contents]).tobytes()

    def with_tiles(self, index: Ints, tiles: Sequence[Singles]) -> "Table":
        known = set(self.contents.tiles[:, 0].tolist())
        new = [place for place, code in enumerate(index[:, 0].tolist()) if code not in known]
        contents = self.contents._replace(tiles=np.concatenate([self.contents.tiles, index[new]]))
        return Table(contents, (*self.tiles, *(tiles[place] for place in new)))


def headers_of(tables: Sequence[Table]) -> Ints:
    joined = bytearray().join(table.header for table in tables)
    return np.frombuffer(joined, np.int64).reshape(-1, len(Contents._fields), 2)


@inline
def contents_at(header: Ints) -> Contents:
    points = header[4, 1]
    return Contents(
        floats_at(header[0, 0], (header[0, 1], 2)),
        floats_at(header[1, 0], (header[1, 1], 2)),
        floats_at(header[2, 0], 1),
        floats_at(header[3, 0], (header[3, 1], 2, 3, 3)),
        floats_at(header[4, 0], (points, 4)),
        floats_at(header[5, 0], (points, points)),
        floats_at(header[6, 0], (TERMS, points)),
        ints_at(header[7, 0], (header[7, 1], 2)),
    )


def empty_table(group: bytes, horizon: float, rate_moves: bool, yield_moves: bool) -> Table:
    """`group` has the contract's terms up to its yield, and then each dividend's time and share."""
    terms = np.frombuffer(group).tolist()
    schedule = list(zip(terms[YIELD + 1 :: 2], terms[YIELD + 2 :: 2], strict=True))
    later = [(time - horizon, amount) for time, amount in schedule if time > horizon]
    sign, expiry, rate, times = terms[SIGN], terms[EXPIRY] - horizon, terms[RATE], [each[0] for each in later]
    # A call's last dividend and a put's first have a wait of their own. A strike takes the axes for the wait
    # whose interest is nearer to a dividend.
    odd = (expiry - times[-1] if sign > 0.0 else times[0]) if times else 0.0
    usual = (times[-1] - times[0]) / (len(times) - 1) if len(times) > 1 else odd
    waits, pivot = sorted({odd, usual}, reverse=True), math.inf
    if len(waits) > 1 and rate > 1e-9:
        pivot = sum(amount for _, amount in later) / len(later) / (0.5 * rate * (odd + usual))
    ratio = min(max(terms[YIELD] / rate, 0.0), 1.0) if rate else 1.0
    axes = np.array(
        [_small_axes(sign, expiry, ratio, wait, len(times), rate_moves, yield_moves) for wait in waits]
    )
    today, coming = (np.array(each, np.float64).reshape(-1, 2) for each in (schedule, later))
    fitting = design(*map(any, axes[0, 0].tolist()))
    return Table(Contents(today, coming, np.array([pivot]), axes, *fitting, np.empty((0, 2), np.int64)))
