"""A table's body by column, in little more memory than its text."""

from collections.abc import Iterable, Iterator
from itertools import islice, zip_longest

import numpy as np

from pricing.numerics.arrays import Ints
from service.files.limits import MAX_CELLS, require_within
from service.files.tables.sheet import Cell, Row, filled_width

_CELLS_PER_BATCH = 100_000
_JOINT = "\0"  # No cell holds one.


class Columns:
    """Keeps the wanted columns, each as a few long strings, since a string per cell takes 60 bytes."""

    def __init__(self, rows: Iterable[Row], wanted: set[int], width: int) -> None:
        self._parts: dict[int, list[str]] = {column: [] for column in wanted}
        lines: list[int] = []
        lengths: list[int] = []
        for batch in _batches(rows):
            require_within((len(lines) + len(batch)) * len(wanted), MAX_CELLS, "cells, empty ones included")
            lines += [line for line, _ in batch]
            lengths += [
                len(cells) if len(cells) <= width else max(width, filled_width(cells)) for _, cells in batch
            ]
            columns = list(islice(zip_longest(*[cells for _, cells in batch], fillvalue=""), max(wanted) + 1))
            for column, parts in self._parts.items():
                parts.append(_JOINT.join(columns[column] if column < len(columns) else [""] * len(batch)))
        self.lines: Ints = np.array(lines, dtype=np.int64)
        self.lengths: Ints = np.array(lengths, dtype=np.int64)
        """Each row's number of cells, not counting blank ones past `width`."""

    def texts(self, column: int, rows: Ints | None = None) -> list[str]:
        cells = _JOINT.join(self._parts[column]).split(_JOINT)
        return cells if rows is None or len(rows) == len(cells) else [cells[row] for row in rows.tolist()]

    def cells(self, column: int, rows: Ints) -> Iterator[Cell]:
        return map(Cell, self.lines[rows].tolist(), self.texts(column, rows))


def _batches(rows: Iterable[Row]) -> Iterator[list[Row]]:
    batch: list[Row] = []
    widest = 0
    for row in rows:
        batch.append(row)
        if len(row[1]) > widest:
            widest = len(row[1])
        if widest * len(batch) >= _CELLS_PER_BATCH:
            yield batch
            batch, widest = [], 0
    if batch:
        yield batch
