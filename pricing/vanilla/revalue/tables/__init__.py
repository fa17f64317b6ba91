"""Rows read from tables of the value at the horizon, which depend on neither today's spot, an option's own
volatility nor the scenarios."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from pricing.numerics.arrays import Floats, Ints, Singles
from pricing.numerics.memory import CACHE_LINE
from pricing.vanilla.options import Options, Schedule
from pricing.vanilla.revalue.rows import LossRows
from pricing.vanilla.revalue.shocks import EXPIRY, RATE, SIGN, YIELD, Shocks
from pricing.vanilla.revalue.tables.cache import Tables
from pricing.vanilla.revalue.tables.lattice import NODES, small_axes
from pricing.vanilla.revalue.tables.reading import read_rows
from pricing.vanilla.revalue.tables.terms import TERMS, design

# What an entry of the cache takes besides its tiles.
_OVERHEAD = 2000
# Underlyings share their expiries, and mostly the time between their dividends.
_small_axes = lru_cache(maxsize=4096)(small_axes)


class Table(NamedTuple):
    """What is known of one group of options, in the order that `read_rows` takes it. It never changes."""

    today_dividends: Floats
    dividends: Floats
    pivot: float
    axes: Floats
    points: Floats
    checks: Floats
    fit: Floats
    codes: Ints
    tiles: Singles


def fill_tabled(
    output: LossRows, options: Options, terms: Floats, rows: Ints, shocks: Shocks, tables: Tables | None
) -> Ints:
    """Fill these rows, which outlive the horizon, and count in each row the cells that are left NaN."""
    groups: dict[tuple[bytes, Schedule], list[int]] = {}
    shared, schedules = terms[:, : YIELD + 1].copy(), options.dividends
    for row in rows.tolist():
        groups.setdefault((shared[row].tobytes(), schedules[row] if schedules else ()), []).append(row)
    unsolved = np.zeros(len(options), np.int64)
    horizon, moves = shocks.horizon, shocks.arrays(np.float32)
    common: Any = terms, horizon, shocks.scenarios, moves, shocks.rows, output.today, output.losses, unsolved
    # One market is revalued in several sets of scenarios, so its latest values today are kept too.
    market, quotes = tuple(groups), (terms[rows].tobytes(), list(groups.values()))
    latest: Any = tables and tables.get(market)
    is_same = bool(latest) and latest[0] == quotes
    output.today[rows] = latest[1] if is_same else np.nan
    for (contract, schedule), members in groups.items():
        key = contract, schedule, horizon, shocks.rate.moves, shocks.dividend_yield.moves
        known = (tables and tables.get(key)) or _begun(terms[members[0]].tolist(), *key[1:])
        codes, tiles, count = read_rows(np.array(members), *common, *known)
        if tables and count > len(known.codes):
            tables.put(
                key,
                known._replace(codes=codes[:count].copy(), tiles=_aligned(tiles[:count])),
                tiles[:count].nbytes + _OVERHEAD,
            )
    if tables and not is_same:
        tables.put(market, (quotes, output.today[rows]), _OVERHEAD + 200 * len(rows))
    return unsolved


def _begun(
    terms: list[float], schedule: Schedule, horizon: float, rate_moves: bool, yield_moves: bool
) -> Table:
    today = np.array(schedule, dtype=np.float64).reshape(-1, 2)
    later = today[today[:, 0] > horizon] - (horizon, 0.0)
    sign, expiry, rate, times = terms[SIGN], terms[EXPIRY] - horizon, terms[RATE], later[:, 0].tolist()
    # A call's last dividend and a put's first have a wait of their own. A strike takes the axes for the wait
    # whose interest is nearer to a dividend.
    odd = (expiry - times[-1] if sign > 0.0 else times[0]) if times else 0.0
    usual = (times[-1] - times[0]) / (len(times) - 1) if len(times) > 1 else odd
    waits = sorted({odd, usual}, reverse=True)
    pivot = (
        float(later[:, 1].mean()) / (0.5 * rate * (odd + usual))
        if len(waits) > 1 and rate > 1e-9
        else math.inf
    )
    ratio = min(max(terms[YIELD] / rate, 0.0), 1.0) if rate else 1.0
    axes = np.array(
        [_small_axes(sign, expiry, ratio, wait, len(times), rate_moves, yield_moves) for wait in waits]
    )
    blank = np.empty(0, np.int64), np.empty((0, NODES, TERMS), np.float32)
    return Table(today, later, pivot, axes, *design(*axes[0, 0].any(axis=1).tolist()), *blank)


def _aligned(tiles: Singles) -> Singles:
    """A copy that starts on a cache line, so that no vector of a node straddles two."""
    room = np.empty(tiles.size + CACHE_LINE // 4, np.float32)
    copy = room[-room.ctypes.data % CACHE_LINE // 4 :][: tiles.size].reshape(tiles.shape)
    copy[:] = tiles
    return copy
