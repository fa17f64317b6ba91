"""Draw the methods that `auto` takes, into docs/selection.png: `python -m benchmarks.draw_selection`."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import NullLocator

from pricing.vanilla.options import Options
from pricing.vanilla.pricer import Pricer
from pricing.vanilla.selection.plan import select

PATH = Path(__file__).resolve().parents[1] / "docs" / "selection.png"
RATE, YIELD, VOLATILITY = 0.05, 0.015, 0.3
SPOTS, EXPIRIES = np.linspace(50.0, 170.0, 240), np.geomspace(1 / 365, 5.0, 240)
EXPIRY_TICKS = {"day": 1 / 365, "week": 7 / 365, "month": 1 / 12, "year": 1.0, "5 years": 5.0}
ROWS = {
    "any method": (None, (1e-2, 1e-4, 1e-6, 1e-8)),
    "binomial, baw, jz, bs02": (("binomial", "baw", "jz", "bs02"), (1e-2, 1e-3, 1e-4, 1e-5)),
}
# Each area's label, method, least setting and colour. A later area covers an earlier one.
AREAS = (
    ("bsm", "bsm", 0, "#d9d9d9"),
    ("baw", "baw", 0, "#f0c75e"),
    ("jz", "jz", 0, "#dd7f3b"),
    ("bs02", "bs02", 0, "#b5446e"),
    ("bs02_haug", "bs02_haug", 0, "#7d4e9e"),
    ("alo, rungs 0 to 1", "alo", 0, "#b3d3ec"),
    ("alo, rungs 2 to 3", "alo", 2, "#5b9bd0"),
    ("alo, rungs 4 and up", "alo", 4, "#1d4e89"),
    ("binomial, up to 256 steps", "binomial", 0, "#b7dfb9"),
    ("binomial, 512 to 2,048", "binomial", 512, "#5fae73"),
    ("binomial, 4,096 and up", "binomial", 4096, "#1f6640"),
)


def main() -> None:
    figure = Figure(figsize=(12, 6.4), layout="constrained")
    grid = figure.subplots(len(ROWS), 4, sharex=True, sharey=True)
    used: set[int] = set()
    for axes_row, (name, (candidates, tolerances)) in zip(grid, ROWS.items(), strict=True):
        axes_row[0].set_ylabel(f"Candidates: {name}\ntime to expiry")
        for axes, tolerance in zip(axes_row, tolerances, strict=True):
            used |= draw(axes, Pricer(tolerance=tolerance, candidates=candidates))
    for axes in grid[-1]:
        axes.set_xlabel("spot")
    terms = f"rate {RATE:.0%}, yield {YIELD:.1%}, volatility {VOLATILITY:.0%}"
    figure.suptitle(f"What auto chooses for an American put: strike 100, {terms}")
    patches = [Patch(color=AREAS[area][3], label=AREAS[area][0]) for area in sorted(used)]
    figure.legend(handles=patches, loc="outside lower center", ncols=5, frameon=False)
    figure.savefig(PATH, dpi=90, metadata={"Software": None})


def draw(axes: Axes, pricer: Pricer) -> set[int]:
    """Returns the areas that appear."""
    spots, expiries = (mesh.ravel() for mesh in np.meshgrid(SPOTS, EXPIRIES))
    market = {"rate": RATE, "dividend_yield": YIELD, "volatility": VOLATILITY}
    plan = select(Options.of(is_call=False, spot=spots, strike=100.0, expiry=expiries, **market), pricer)
    areas = np.zeros(len(spots), dtype=np.int64)
    for area, (_, method, least, _) in enumerate(AREAS):
        areas[plan.uses(method) & (plan.settings >= least)] = area
    colours = np.array([to_rgb(area[3]) for area in AREAS])[areas]
    axes.pcolormesh(SPOTS, EXPIRIES, colours.reshape(len(EXPIRIES), len(SPOTS), 3))
    axes.set(title=f"tolerance {pricer.allowed_error:.0e}".replace("e-0", "e-"), yscale="log")
    axes.set_yticks(list(EXPIRY_TICKS.values()), list(EXPIRY_TICKS))
    axes.yaxis.set_minor_locator(NullLocator())
    return set(areas.tolist())


if __name__ == "__main__":
    main()
