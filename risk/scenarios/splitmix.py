"""Random bits that depend only on a counter and a label."""

import hashlib

import numpy as np
from numpy.typing import NDArray

from pricing.numerics.arrays import Ints


def splitmix64(counters: Ints, label: str) -> NDArray[np.uint64]:
    start = int.from_bytes(hashlib.blake2b(label.encode(), digest_size=8).digest(), "little")
    bits = counters.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(start)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
    return bits ^ (bits >> np.uint64(31))
