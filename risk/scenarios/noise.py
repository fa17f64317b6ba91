"""Heavy-tailed moves for factors that have no history. They are dealt, not drawn, so no seed matters."""

import hashlib
import math
from functools import lru_cache

import numpy as np
from scipy.special import stdtrit

from pricing.numerics.arrays import Floats, Ints
from risk.history.series import Dates

DECK = 500
"""Any this many neighbouring places hold the whole distribution."""
_PLACES = np.arange(DECK).reshape(-1, 5)[:, [0, 1, 2, 3, 4, 4, 4]].ravel()


def noise(label: str, places: Ints, size: int = DECK) -> Floats:
    """Student's t with four degrees of freedom and unit variance. Different labels are independent.

    `places` are below `size`.
    """
    return (_usual_deck(label) if size == DECK else _deck(label, size)).take(places)


def places_of(dates: Dates) -> Ints:
    """Weekdays take the deck's places in turn, and a weekend its Friday's."""
    days = dates.view(np.int64) + 3
    return _PLACES.take(days - days // len(_PLACES) * len(_PLACES))


@lru_cache(maxsize=2048)
def _usual_deck(label: str) -> Floats:
    return _deck(label, DECK)


def _deck(label: str, size: int) -> Floats:
    keys = np.frombuffer(hashlib.shake_128(label.encode()).digest(8 * size), dtype="<u8")
    return _slices(size)[np.argsort(keys)]


@lru_cache(maxsize=8)
def _slices(size: int) -> Floats:
    """The mean of each of `size` equally likely slices, so that the tail's mean is exact."""
    edges = stdtrit(4, np.arange(1, size) / size)
    beyond = np.concatenate([[0.0], 4 / (4 + edges**2) ** 1.5 * size, [0.0]])
    return -np.diff(beyond) / math.sqrt(2)
