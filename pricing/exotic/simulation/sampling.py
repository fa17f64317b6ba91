"""Normal numbers that are a function of a key, a path and a dimension alone.

So paths can be made in any order, forward or backward in time, and only for as long as they are needed.
Sobol points get a nested scrambling by hash (Burley 2020), a different one for each batch.
"""

import hashlib
import math
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from statistics import NormalDist
from typing import Literal

import numpy as np

from pricing.numerics.arrays import Floats, Ints
from pricing.numerics.elementary import horner, log
from pricing.numerics.kernel import inline, kernel

SOBOL_DIMENSIONS = 256
"""Later dimensions are pseudo-random. A Brownian bridge leaves them little of the variance."""

_SOBOL_BITS = 16
_U = np.uint64
_LOW_32 = _U(0xFFFFFFFF)
_GOLDEN = _U(0x9E3779B97F4A7C15)
_HALF_REACH = 2.36
_TILE = 512


@dataclass(frozen=True, kw_only=True)
class Sampling:
    sampling: Literal["sobol", "pseudo_random"] = "sobol"
    antithetic: bool = False
    moment_matching: bool = False


@dataclass(frozen=True)
class Draws:
    """The random numbers of some paths. Batches are independent of each other."""

    stream: tuple[str | int, ...]
    """The seed and the purpose. Different streams are independent."""
    batches: range
    paths: range
    """The paths taken from each batch. They are laid out batch after batch."""
    style: Sampling = Sampling()

    def __len__(self) -> int:
        return len(self.batches) * len(self.paths)

    def labels(self) -> Ints:
        batches = np.arange(self.batches.start, self.batches.stop) << 32
        return np.add.outer(batches, np.arange(self.paths.start, self.paths.stop)).ravel()

    def normals(self, dimensions: range, labels: Ints) -> Floats:
        """Standard normals, (dimensions, labels), for any of these paths' `labels`."""
        if not self.style.moment_matching:
            return self._drawn(dimensions, labels)
        everyone = self.labels()
        drawn = self._drawn(dimensions, everyone).reshape(len(dimensions), len(self.batches), -1)
        drawn -= drawn.mean(axis=2, keepdims=True)
        drawn /= drawn.std(axis=2, keepdims=True)
        return drawn.reshape(len(dimensions), -1).take(np.searchsorted(everyone, labels), axis=1)

    def uniforms(self, dimensions: range, labels: Ints) -> Floats:
        key = int.from_bytes(hashlib.blake2b(repr(self.stream).encode(), digest_size=7).digest())
        out = np.empty((len(dimensions), len(labels)))
        tables = _sobol_tables() if self.style.sampling == "sobol" else _sobol_tables()[:0]
        _fill_uniforms(key, dimensions.start, labels, tables, out)
        return out

    def _drawn(self, dimensions: range, labels: Ints) -> Floats:
        antithetic = self.style.antithetic
        out = self.uniforms(dimensions, labels >> 1 if antithetic else labels)
        invert_normal(out.reshape(-1))
        if antithetic:
            out *= 1.0 - 2.0 * (labels & 1)
        return out


@cache
def _sobol_tables() -> np.ndarray:
    """What each byte of an index adds to a Sobol point, with its digits reversed, (dimensions, 2, 256)."""
    # Joe and Kuo's direction numbers, as in SciPy, whose statistics package is slow to import.
    with np.load(Path(__file__).with_name("sobol_directions.npz")) as stored:
        digits = stored["directions"].astype(np.uint64)
    directions = sum(((digits >> (_SOBOL_BITS - 1 - bit)) & 1) << bit for bit in range(_SOBOL_BITS))
    bits = (np.arange(256, dtype=np.uint64)[:, None] >> np.arange(8, dtype=np.uint64)) & 1
    return np.bitwise_xor.reduce(np.reshape(directions, (-1, 2, 1, 8)) * bits, axis=3).astype(
        np.uint16, order="C"
    )


@inline
def _mixed(word: np.uint64) -> np.uint64:
    """The finaliser of SplitMix64."""
    word = (word ^ (word >> _U(30))) * _U(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> _U(27))) * _U(0x94D049BB133111EB)
    return word ^ (word >> _U(31))


@inline
def _scrambled(reversed_point: np.uint64, seed: np.uint64) -> np.uint64:
    """Each step changes a bit by those below it alone, which after reversal are the leading digits."""
    word = reversed_point ^ (reversed_point * _U(0x3D20ADEA))
    word = (word + seed) * ((seed >> _U(32)) | _U(1))
    word ^= word * _U(0x05526C56)
    word ^= word * _U(0x53A22864)
    word = ((word >> _U(1)) & _U(0x55555555)) | ((word & _U(0x55555555)) << _U(1))
    word = ((word >> _U(2)) & _U(0x33333333)) | ((word & _U(0x33333333)) << _U(2))
    word = ((word >> _U(4)) & _U(0x0F0F0F0F)) | ((word & _U(0x0F0F0F0F)) << _U(4))
    word = ((word >> _U(8)) & _U(0x00FF00FF)) | ((word & _U(0x00FF00FF)) << _U(8))
    return ((word >> _U(16)) | (word << _U(16))) & _LOW_32


@kernel
def _fill_uniforms(key: int, first: int, labels: Ints, tables: np.ndarray, out: Floats) -> None:
    points = np.empty(len(labels), dtype=np.uint16)
    for row in range(len(out)):
        salt, line = _mixed(_U(key) + _U(first + row) * _GOLDEN), out[row]
        if first + row >= len(tables):
            for i in range(len(labels)):
                line[i] = (np.int64(_mixed(salt + _U(labels[i]) * _GOLDEN) >> _U(32)) + 0.5) * 2.0**-32
            continue
        low, high = tables[first + row, 0], tables[first + row, 1]
        for i in range(len(labels)):
            points[i] = low[labels[i] & 255] ^ high[(labels[i] >> 8) & 255]
        for i in range(len(labels)):
            seed = _mixed(salt + _U(labels[i] >> _SOBOL_BITS) * _GOLDEN)
            line[i] = (np.int64(_scrambled(_U(points[i]), seed)) + 0.5) * 2.0**-32


def _fit_quantile() -> tuple[float, ...]:
    """N⁻¹(u)/(2u − 1) as a polynomial in √(−ln 4u(1 − u)), which runs from 0 to twice `_HALF_REACH`."""

    def ratio(point: float) -> float:
        square = (_HALF_REACH * (point + 1.0)) ** 2
        distance = math.sqrt(-math.expm1(-square))
        return -NormalDist().inv_cdf(0.5 * math.exp(-square) / (1.0 + distance)) / distance

    series = np.polynomial.chebyshev.chebinterpolate(np.vectorize(ratio), 21)
    return tuple(np.polynomial.chebyshev.cheb2poly(series)[::-1].tolist())


_QUANTILE_FIT = _fit_quantile()


@kernel
def invert_normal(points: Floats) -> None:
    """Replace each u by N⁻¹(u), to about 1e-7. It saturates 6.4 deviations out."""
    roots = np.empty(_TILE)
    # Two short loops keep more work in flight than one long one.
    for start in range(0, len(points), _TILE):
        tile = points[start : start + _TILE]
        for i in range(len(tile)):
            roots[i] = math.sqrt(abs(log(max(4.0 * tile[i] * (1.0 - tile[i]), 2.2e-10))))
        for i in range(len(tile)):
            tile[i] = (2.0 * tile[i] - 1.0) * horner(_QUANTILE_FIT, roots[i] * (1.0 / _HALF_REACH) - 1.0)
