"""What a book is assembled from."""

import glob
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

from pricing.errors import InputError
from service.files.notes import short_path
from service.files.options import INFER, ReadOptions
from service.files.tables.archives import SUFFIXES

Kind = Literal["positions", "history", "chain", "rates", "fx", "surface", "actions"]

LONGEST_CLOSURE = 7
"""Days. A chain or a rate from further off than this is stale."""


@dataclass(frozen=True, kw_only=True)
class File:
    name: str
    data: bytes
    kind: Kind | None = None
    """If None, it is told from the headings."""
    underlying: str | None = None
    """The name of what the file is about, or the one to take from a history of several."""
    options: ReadOptions = INFER


@dataclass(frozen=True, kw_only=True)
class BookSettings:
    """What the files don't say. The mappings are by underlying."""

    rate: float | None = None
    valuation_date: date | None = None
    spots: Mapping[str, float] = field(default_factory=dict)
    volatilities: Mapping[str, float] = field(default_factory=dict)
    dividend_yields: Mapping[str, float] = field(default_factory=dict)
    deliverables: Mapping[str, float] = field(default_factory=dict)
    """For an adjusted root, the shares that one contract delivers."""
    currency: str | None = None
    """Of the answer, and of any underlying whose own isn't known."""
    calendar: str | None = None
    currencies: Mapping[str, str] = field(default_factory=dict)
    proxies: Mapping[str, str] = field(default_factory=dict)
    rates: Mapping[str, float] = field(default_factory=dict)
    """By currency."""
    fx: Mapping[str, float] = field(default_factory=dict)
    """By pair."""
    members: Mapping[str, str] = field(default_factory=dict)
    """By account."""
    skip_unpriced: bool = False
    """Leave out, with a warning, the positions that would otherwise be refused."""


class FileFaults(InputError):
    """The faults of several files. It reads as the first."""

    faults: Sequence[InputError] = ()

    @classmethod
    def raise_any(cls, faults: Sequence[InputError]) -> None:
        if len(faults) == 1:
            raise faults[0]
        if faults:
            error = cls(faults[0].message, faults[0].loc)
            error.faults = sorted(faults, key=lambda fault: fault.loc[:2])
            raise error


def paths_in(path: str) -> list[str]:
    """The tables in a folder, or the files that a pattern matches, or else the path itself."""
    path = os.path.expanduser(path)
    if os.path.isdir(path):
        entries = sorted(glob.glob(os.path.join(glob.escape(path), "[!~]*")))
        return [entry for entry in entries if entry.lower().endswith(SUFFIXES)] or [path]
    return [path] if os.path.exists(path) else sorted(glob.glob(path)) or [path]


@contextmanager
def blaming(file: File, index: int) -> Iterator[None]:
    """Name the file in any refusal."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{short_path(file.name)}: {error.message}", ("files", index, *error.loc)) from None
