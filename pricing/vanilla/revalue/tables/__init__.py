"""Rows read from tables of the value at the horizon, which depend on neither today's spot, an option's own
volatility nor the scenarios."""

from collections.abc import Hashable
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np

from pricing.numerics.arrays import Floats, Ints
from pricing.vanilla.options import Options, Schedule
from pricing.vanilla.revalue.rows import LossRows
from pricing.vanilla.revalue.shocks import YIELD, Shocks
from pricing.vanilla.revalue.tables.cache import Tables
from pricing.vanilla.revalue.tables.reading import TILE_BYTES, read_rows
from pricing.vanilla.revalue.tables.table import empty_table, headers_of

# What an entry of the cache takes besides its tiles, and for each row that it describes.
_OVERHEAD, _ROW_BYTES = 2000, 200


class _Chain(NamedTuple):
    """Some rows, in the groups that share a table."""

    groups: list[tuple[bytes, Schedule]]
    rows: Ints
    starts: Ints
    quotes: bytes = b""
    today: Floats | None = None
    """The values at those quotes. They are kept, since one market is revalued in several sets of scenarios."""


def fill_tabled(
    output: LossRows, options: Options, terms: Floats, rows: Ints, shocks: Shocks, tables: Tables | None
) -> Ints:
    """Fill these rows, which outlive the horizon, and count in each row the cells that are left NaN."""
    tables = tables or Tables(0)
    listing = terms[:, : YIELD + 1].tobytes(), options.strike.tobytes(), rows.tobytes(), options.dividends
    known, quotes = tables.get(listing) or _grouped(options, terms, rows), terms.tobytes()
    output.today[rows] = known.today if known.quotes == quotes else np.nan
    moving = shocks.horizon, shocks.rate.moves, shocks.dividend_yield.moves
    keys: list[Hashable] = [(*group, *moving) for group in known.groups]
    found = [
        tables.get(key) or empty_table(terms[known.rows[start]].tolist(), schedule, *moving)
        for key, (_, schedule), start in zip(keys, known.groups, known.starts, strict=False)
    ]
    unsolved = np.zeros(len(options), np.int64)
    moves = shocks.horizon, shocks.scenarios, shocks.arrays(np.float32), shocks.rows
    tiles, index, ends = read_rows(
        known.rows, known.starts, headers_of(found), terms, *moves, output.today, output.losses, unsolved
    )
    for key, table, start, end in zip(keys, found, ends.tolist(), ends[1:].tolist(), strict=False):
        if start < end:
            table = table.with_tiles(index[start:end], tiles[start:end])
            tables.put(key, table, _OVERHEAD + TILE_BYTES * len(table.tiles))
    if known.quotes != quotes:
        known = known._replace(quotes=quotes, today=output.today[rows])
        tables.put(listing, known, _OVERHEAD + _ROW_BYTES * len(options))
    return unsolved


def _grouped(options: Options, terms: Floats, rows: Ints) -> _Chain:
    groups: dict[tuple[bytes, Schedule], list[int]] = {}
    shared, schedules = terms[:, : YIELD + 1].copy(), options.dividends
    for row in rows.tolist():
        groups.setdefault((shared[row].tobytes(), schedules[row] if schedules else ()), []).append(row)
    starts = np.array([0, *accumulate(map(len, groups.values()))])
    return _Chain(list(groups), np.fromiter(chain(*groups.values()), np.int64), starts)
