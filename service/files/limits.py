"""Bounds that keep the time and memory of reading any file finite."""

from pricing.errors import LimitError

MAX_FILE_BYTES = 256 * 2**20
MAX_ROWS = 2_500_000
MAX_COLUMNS = 16_384
MAX_CELLS = 25_000_000
MAX_NAME_LENGTH = 200
MAX_MEMBERS = 20_000
MAX_JSON_BYTES = 64 * 2**20
MAX_TITLE_ROWS = 30
MIN_PRICE, MAX_PRICE = 1e-8, 1e12

# Positions and chains are read row by row.
MAX_POSITION_ROWS = 500_000
MAX_POSITION_CELLS = 6_000_000
MAX_AMOUNT = 1e12

# A workbook is compressed, and a hundred times slower to read than text.
MAX_WORKBOOK_BYTES = 100 * 2**20
MAX_WORKBOOK_TAGS = 5_000_000
MAX_INDEX_TAGS = 100_000
MAX_SHEETS = 100


def require_within(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise LimitError(
            f"The file is past the limit of {limit:,} {what}. Split it, or remove what isn't needed."
        )
