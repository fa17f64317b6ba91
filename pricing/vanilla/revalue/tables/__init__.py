"""Rows read from tables of the value at the horizon, which depend on neither today's spot, an option's own
volatility nor the scenarios."""

from itertools import accumulate, chain, pairwise
from typing import NamedTuple

import numpy as np

from pricing.numerics.arrays import Floats, Ints
from pricing.numerics.turns import end_turn
from pricing.vanilla.options import Options, Schedule
from pricing.vanilla.revalue.rows import LossRows
from pricing.vanilla.revalue.shocks import STRIKE, YIELD, Shocks
from pricing.vanilla.revalue.tables.cache import Tables
from pricing.vanilla.revalue.tables.reading import TILE_BYTES, read_rows
from pricing.vanilla.revalue.tables.table import empty_table, headers_of

# What an entry of the cache takes besides its tiles, and for each row that it describes.
_OVERHEAD, _ROW_BYTES = 2000, 200


class _Chain(NamedTuple):
    """Some rows, in the groups that share a table."""

    schedules: tuple[Schedule, ...] | None
    groups: list[bytes]
    """The contract's terms, and then the time of each dividend and its share of them all."""
    cash: Floats
    """Each group's dividends in all. Only their pattern is in the table, so other underlyings share it."""
    rows: Ints
    starts: Ints
    quotes: bytes = b""
    today: Floats | None = None
    """The values at those quotes, kept since one market is revalued in several sets of scenarios."""


def fill_tabled(
    output: LossRows, options: Options, terms: Floats, rows: Ints, shocks: Shocks, tables: Tables | None
) -> Ints:
    """Fill these rows, which outlive the horizon, and count in each row the cells that are left NaN."""
    tables = tables or Tables(0)
    # Schedules are slow to hash, so they are compared instead.
    listing, quotes = (terms[:, [*range(YIELD + 1), STRIKE]].tobytes(), rows.tobytes()), terms.tobytes()
    if not (known := tables.get(listing)) or known.schedules != options.dividends:
        known = _grouped(options, terms, rows)
    output.today[rows] = known.today if known.quotes == quotes else np.nan
    keys = [(group, shocks.horizon, shocks.rate.moves, shocks.dividend_yield.moves) for group in known.groups]
    found = [tables.get(key) or empty_table(*key) for key in keys]
    groups, unsolved = (
        (known.rows, known.starts, known.cash, headers_of(found)),
        np.zeros(len(terms), np.int64),
    )
    moves = shocks.horizon, shocks.scenarios, shocks.arrays(np.float32), shocks.rows
    end_turn()
    tiles, index, ends = read_rows(*groups, terms, *moves, output.today, output.losses, unsolved)
    for key, table, (start, end) in zip(keys, found, pairwise(ends.tolist()), strict=True):
        if start < end:
            # Another thread may have added to it meanwhile.
            table = (tables.get(key) or table).with_tiles(index[start:end], tiles[start:end])
            tables.put(key, table, _OVERHEAD + TILE_BYTES * len(table.tiles))
    if known.quotes != quotes:
        known = known._replace(quotes=quotes, today=output.today[rows])
        tables.put(listing, known, _OVERHEAD + _ROW_BYTES * len(options))
    return unsolved


def _grouped(options: Options, terms: Floats, rows: Ints) -> _Chain:
    members: dict[tuple[bytes, Schedule], list[int]] = {}
    shared, schedules = terms[:, : YIELD + 1].copy(), options.dividends
    for row in rows.tolist():
        members.setdefault((shared[row].tobytes(), schedules[row] if schedules else ()), []).append(row)
    groups, totals = [], []
    for contract, schedule in members:
        totals.append(total := sum(amount for _, amount in schedule))
        # Rounded, or equal dividends would have shares that differ in the last bit from name to name.
        pattern = [(time, float(f"{amount / (total or 1.0):.12g}")) for time, amount in schedule]
        groups.append(contract + np.array(pattern).tobytes())
    ordered, starts = np.fromiter(chain(*members.values()), np.int64), accumulate(map(len, members.values()))
    return _Chain(schedules, groups, np.array(totals, np.float64), ordered, np.array([0, *starts]))
