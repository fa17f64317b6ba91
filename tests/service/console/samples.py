"""Small files to drop on the console."""

from datetime import date, timedelta

import numpy as np


def write(folder, name, *lines):
    (folder / name).write_text("\n".join(lines), "utf-8")
    return folder / name


def prices(folder):
    closes = 50 * np.exp(np.random.default_rng(1).normal(0, 0.01, 300).cumsum())
    lines = (f"{date(2025, 1, 1) + timedelta(day)},{close:.2f}" for day, close in enumerate(closes))
    return write(folder, "prices.csv", "Date,ABC", *lines)
