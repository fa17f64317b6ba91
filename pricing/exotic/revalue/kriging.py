"""A smooth function of many points from its values at a few: kriging with a linear trend.

Points are described twice, by a few `summaries` that nearly determine the function and by their `details`.
How much the details count, the length scale and the noise are chosen by leaving out one anchor at a time.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from pricing.numerics.arrays import Floats, Ints

_DETAIL_WEIGHTS = (0.0, 0.3, 1.0)
_LENGTHS = (1.0, 3.0, 9.0, 27.0)
_NOISES = (1e-9, 1e-7, 1e-5, 1e-3, 1e-1)
_TREND_VARIANCE = 100.0
_POINTS_AT_ONCE = 4096


@dataclass(frozen=True)
class Kriging:
    """Both descriptions, standardised, (points, features)."""

    summaries: Floats
    details: Floats

    @classmethod
    def of(cls, summaries: Floats, details: Floats) -> "Kriging":
        """From rows of features, (features, points)."""
        return cls(_standardised(summaries), _standardised(details))

    def spread_out(self, count: int) -> Ints:
        """Up to `count` different points, the first among them, each as far as can be from those before."""
        places = self._places(slice(None), 0.5)
        chosen, distances = [0], np.full(len(places), np.inf)
        while len(chosen) < count:
            offsets = places - places[chosen[-1]]
            distances = np.minimum(distances, np.einsum("pf,pf->p", offsets, offsets))
            if distances.max() < 1e-18:
                break
            chosen.append(int(distances.argmax()))
        return np.array(chosen)

    def interpolate(self, anchors: Ints, values: Floats) -> tuple[Floats, float]:
        """The function at every point, and the median error in predicting an anchor from the others."""
        fits = []
        for detail, length in product(_DETAIL_WEIGHTS, _LENGTHS):
            variances, axes = np.linalg.eigh(self._covariances(anchors, anchors, detail, length))
            for noise in _NOISES:
                inverse = (axes / (np.maximum(variances, 0.0) + noise)) @ axes.T
                weights = inverse @ (values - values[0])
                misses = np.abs(weights / np.diag(inverse))
                fits.append((np.sqrt(misses).mean(), float(np.median(misses)), detail, length, weights))
        _, miss, detail, length, weights = min(fits, key=lambda fit: fit[0])
        starts = range(0, len(self.summaries), _POINTS_AT_ONCE)
        blocks = (slice(start, start + _POINTS_AT_ONCE) for start in starts)
        changes = [self._covariances(block, anchors, detail, length) @ weights for block in blocks]
        return values[0] + np.concatenate(changes), miss

    def _places(self, points: Ints | slice, detail: float) -> Floats:
        """Outliers are drawn in, so that they don't take all the anchors."""
        parts = (self.summaries[points], self.details[points])
        summaries, details = (2.0 * np.arcsinh(0.5 * part) / np.sqrt(max(part.shape[1], 1)) for part in parts)
        return np.hstack([summaries, detail * details])

    def _covariances(self, points: Ints | slice, anchors: Ints, detail: float, length: float) -> Floats:
        """A linear trend, and Matérn's 5/2 covariance."""
        here, there = self._places(points, detail), self._places(anchors, detail)
        squares = (here**2).sum(axis=1)[:, None] + (there**2).sum(axis=1) - 2.0 * here @ there.T
        distances = np.sqrt(5.0 * np.maximum(squares, 0.0)) / length
        trend = 1.0 + self.summaries[points] @ self.summaries[anchors].T
        return _TREND_VARIANCE * trend + (1.0 + distances + distances**2 / 3.0) * np.exp(-distances)


def _standardised(features: Floats) -> Floats:
    deviations = features.std(axis=1)
    varies = deviations > 1e-12 * np.abs(features).max(axis=1) + 1e-150
    return ((features[varies] - features[varies, :1]) / deviations[varies, None]).T.copy()
