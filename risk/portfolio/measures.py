"""VaR and expected shortfall of losses of shape (accounts, scenarios). A loss is positive."""

import math
from fractions import Fraction
from functools import lru_cache

import numpy as np

from pricing.errors import require
from pricing.notices import Notice
from pricing.numerics.arrays import Floats, Ints
from pricing.numerics.kernel import kernel

THIN_TAIL = 5
# For a tail up to this share of the scenarios, a heap is quicker than a partition.
_HEAP_SHARE = 0.02


def tail_size(count: int, confidence: float) -> Fraction:
    """(1 − c)·n exactly, with c read as the decimal that was written: 99% of 500 leaves 5."""
    require(0 < confidence < 1, "confidence must be between 0 and 1, such as 0.99.", "confidence")
    return (1 - Fraction(repr(float(confidence)))) * count


@lru_cache(maxsize=64)
def tail_weights(count: int, confidence: float) -> Floats:
    """Each loss's share of ES, from the worst down to the VaR, which is the ⌈c·n⌉-th smallest."""
    size = tail_size(count, confidence)
    weights = np.full(math.floor(size) + 1, float(1 / size))
    weights[-1] = float((size - math.floor(size)) / size)
    weights.flags.writeable = False
    return weights


def worst_losses(losses: Floats, count: int) -> Floats:
    """The largest `count` losses of each account, worst first."""
    if count > _HEAP_SHARE * losses.shape[1]:
        first = losses.shape[1] - count
        tail = np.partition(losses, first, axis=1)[:, first:]
    else:
        tail = np.empty((len(losses), count))
        _keep_largest(losses, tail)
    return np.sort(tail, axis=1)[:, ::-1]


@kernel
def _keep_largest(losses: Floats, heaps: Floats) -> None:
    """Fill each row of `heaps` with the largest of that row of losses. A heap has its least at the root."""
    size = heaps.shape[1]
    for account in range(len(losses)):
        heap = heaps[account]
        heap[:] = least = -np.inf
        for loss in losses[account]:
            if loss > least:
                place, child = 0, 1
                while child < size:
                    child += child + 1 < size and heap[child + 1] < heap[child]
                    if heap[child] >= loss:
                        break
                    heap[place], place, child = heap[child], child, 2 * child + 1
                heap[place] = loss
                least = heap[0]


def var_and_es(losses: Floats, confidence: float) -> tuple[Floats, Floats]:
    weights = tail_weights(losses.shape[1], confidence)
    tail = worst_losses(losses, len(weights))
    var = tail[:, -1].copy()
    # Summing excesses keeps ES ≥ VaR in floating point too.
    return var, var + ((tail - var[:, None]) * weights).sum(axis=1)


def worst_scenarios(losses: Floats, count: int) -> Ints:
    """The scenarios of each account's `count` largest losses, worst first and earliest among equals."""
    result = np.empty((len(losses), count), dtype=np.int64)
    for account, (row, least) in enumerate(zip(losses, worst_losses(losses, count)[:, -1], strict=True)):
        candidates = np.flatnonzero(row >= least)
        result[account] = candidates[np.argsort(-row[candidates], kind="stable")[:count]]
    return result


def sampling_errors(losses: Floats, confidence: float, overlap: int = 1) -> tuple[Floats, Floats]:
    """Standard errors of VaR and ES. Scenarios that overlap count as 1/overlap as many.

    VaR's comes from the order statistics a binomial standard deviation either side of it, and ES's is
    the standard error of the mean of (L − VaR)⁺/(1 − c).
    """
    count = losses.shape[1]
    rank = len(tail_weights(count, confidence)) - 1
    deviation = math.sqrt(count * confidence * (1 - confidence))
    above, below = max(rank - math.ceil(deviation), 0), min(rank + math.ceil(deviation), count - 1)
    tail = worst_losses(losses, below + 1)
    var_error = (tail[:, above] - tail[:, below]) * deviation / max(below - above, 1)
    excess = tail[:, : rank + 1] - tail[:, rank, None]
    variance = np.maximum((excess**2).sum(axis=1) / count - (excess.sum(axis=1) / count) ** 2, 0.0)
    es_error = np.sqrt(variance / count) / (1 - confidence)
    return var_error * math.sqrt(overlap), es_error * math.sqrt(overlap)


@lru_cache(maxsize=64)
def tail_warnings(count: int, confidence: float) -> tuple[Notice, ...]:
    size = tail_size(count, confidence)
    if size >= THIN_TAIL:
        return ()
    result = "VaR and ES are just the worst loss, and may be far too low" if size < 1 else "they are rough"
    subject = "" if size < 1 else " for VaR and ES"
    enough = math.ceil(THIN_TAIL * count / size)
    text = (
        f"Too few scenarios{subject}: {count:,} leave {float(size):.3g} beyond a confidence of {confidence}, "
        f"so {result}. Use {enough:,} or more, or a lower confidence."
    )
    return (Notice(text, "thin_tail", "serious" if size < 1 else "warning"),)
