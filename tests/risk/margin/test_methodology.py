"""The manual's worked example and its account of the noise, rebuilt from the text with no product code."""

import hashlib
import re
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from risk.scenarios.surface.noise import dealt_noise
from tests.risk.builders import random_returns

PAGE = (Path(__file__).parents[3] / "docs/margin.md").read_text(encoding="utf-8")


def test_the_worked_example_has_the_printed_components():
    names = {}
    exec(re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1], names)
    printed = dict(re.findall(r"^\| `(\w+)` \|.*\| ([\d,.]+) \|$", PAGE, re.MULTILINE))
    found = names["margin"].components | {"initial_margin": names["margin"].initial_margin}
    expected = {name: float(amount.replace(",", "")) for name, amount in printed.items()}
    assert {name: amounts[0] for name, amounts in found.items()} == pytest.approx(expected, abs=0.02)


def guide(key, label):
    start = int.from_bytes(hashlib.blake2b(label.encode(), digest_size=8).digest(), "little")
    bits = (key * 0x9E3779B97F4A7C15 + start) % 2**64
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EB % 2**64
    bits ^= bits >> 31
    return stats.norm.ppf([((bits >> shift) % 65536 + 0.5) / 65536 for shift in (0, 16, 32, 48)])


def test_the_noise_is_what_the_manual_says():
    count, returns = 201, random_returns(201)
    points = []
    for u in sorted(np.arange(101) + 0.5, key=lambda u: u * (5**0.5 - 1) / 2 % 1):
        a, b, c = u * np.sqrt([7, 3, 2]) % 1 * [1, 2 * np.pi, 2 * np.pi]
        direction = np.sqrt([a, a, 1 - a, 1 - a]) * [np.cos(b), np.sin(b), np.cos(c), np.sin(c)]
        points += [sign * (2.4 * stats.f.ppf(1 - u / 101, 4, 5)) ** 0.5 * direction for sign in (1, -1)]
    guides = [
        (0.85**0.5 * guide(key, "") + 0.15**0.5 * guide(key, "/A")) * [2, 1, 1, 1] for key in range(count)
    ]
    cuts = [0]
    while (cut := cuts[-1] + min(max(cuts[-1] // 4, 1), 48)) < count / 2:
        cuts.append(cut)
    cuts += [count - cut for cut in cuts[::-1]]
    expected = np.empty((count, 4))
    for first, end in pairwise(cuts):
        free = list(np.argsort(returns)[first:end])
        for point in sorted(points[first:end], key=lambda point: -point @ point):
            free.remove(best := free[np.argmax([point @ guides[each] for each in free])])
            expected[best] = point
    assert pytest.approx(expected) == dealt_noise("A", returns, np.arange(count)).T
