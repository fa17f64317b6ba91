"""A Parquet file, as rows of text. It needs the optional extra `parquet`."""

from collections.abc import Iterator, Sequence
from typing import Any

from pricing.errors import InputError
from service.files import limits
from service.files.limits import require_within
from service.files.tables.sheet import Sheet
from service.files.tables.workbook import typed_rows

_CELLS_PER_BATCH = 50_000


def is_parquet(data: bytes) -> bool:
    return data.startswith(b"PAR1")


def read_parquet(data: bytes) -> Sheet:
    try:
        import pyarrow.parquet
    except ImportError:
        raise InputError(
            "Parquet needs an extra: pip install 'clearrisk[parquet]'. Or save it as CSV."
        ) from None
    return Sheet(typed_rows(_values(pyarrow, data), limits.MAX_FILE_BYTES), None)


def _values(arrow: Any, data: bytes) -> Iterator[Sequence[object]]:
    about = arrow.parquet.read_metadata(arrow.BufferReader(data))
    require_within(about.num_columns, limits.MAX_COLUMNS, "columns")
    require_within(about.num_rows * about.num_columns, limits.MAX_CELLS, "cells")
    unpacked = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
    require_within(unpacked, limits.MAX_FILE_BYTES, "unpacked bytes")
    names = [field.name for field in about.schema.to_arrow_schema() if not arrow.types.is_nested(field.type)]
    # As dictionaries, so that a long text that many rows repeat is held once.
    file = arrow.parquet.ParquetFile(arrow.BufferReader(data), read_dictionary=names)

    def cells(column: Any) -> list[object]:
        if arrow.types.is_dictionary(column.type):
            words = cells(column.dictionary)
            return [None if index is None else words[index] for index in column.indices.to_pylist()]
        if arrow.types.is_float32(column.type):  # Through text, or 50.7 would be 50.700001.
            column = column.cast("string").cast("float64")
        elif arrow.types.is_timestamp(column.type):
            column = column.cast(arrow.timestamp("s", column.type.tz), safe=False)
        return column.to_pylist()

    yield ["" if name.startswith("__index_level_") else name for name in names]
    for batch in file.iter_batches(_CELLS_PER_BATCH // len(names) + 1, columns=names, use_threads=False):
        yield from zip(*map(cells, batch.columns), strict=True)
