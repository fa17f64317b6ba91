"""VaR and expected shortfall of losses of shape (accounts, scenarios). A loss is positive."""

import math
from fractions import Fraction
from functools import lru_cache

import numpy as np

from pricing.numerics.arrays import Floats, Ints
from risk.checks import require

THIN_TAIL = 5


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
    first = losses.shape[1] - count
    return np.sort(np.partition(losses, first, axis=1)[:, first:], axis=1)[:, ::-1]


def var_and_es(losses: Floats, confidence: float) -> tuple[Floats, Floats]:
    weights = tail_weights(losses.shape[1], confidence)
    var, es = np.empty(len(losses)), np.empty(len(losses))
    # A few accounts at a time, so that the copy that partition makes stays in cache.
    step = max(1, 50_000 // losses.shape[1])
    for first in range(0, len(losses), step):
        tail = worst_losses(losses[first : first + step], len(weights))
        var[first : first + step] = tail[:, -1]
        # Summing excesses keeps ES ≥ VaR in floating point too.
        es[first : first + step] = tail[:, -1] + ((tail - tail[:, -1:]) * weights).sum(axis=1)
    return var, es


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
def tail_warnings(count: int, confidence: float) -> tuple[str, ...]:
    size = tail_size(count, confidence)
    if size >= THIN_TAIL:
        return ()
    result = "VaR and ES are just the worst loss, and may be far too low" if size < 1 else "they are rough"
    subject = "" if size < 1 else " for VaR and ES"
    enough = math.ceil(THIN_TAIL * count / size)
    return (
        f"Too few scenarios{subject}: {count:,} leave {float(size):.3g} beyond a confidence of {confidence}, "
        f"so {result}. Use {enough:,} or more, or a lower confidence.",
    )
