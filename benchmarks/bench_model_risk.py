"""The thesis's study of pricing error in VaR and ES, on its book B.1, over a grid of markets."""

import time
from itertools import product

import numpy as np

from benchmarks.harness import report
from pricing.numerics.work import Pool
from pricing.vanilla.pricer import Pricer
from risk.instruments.terms import Option
from risk.market.market import Market, Underlying
from risk.market.snapshot import MarketSnapshot
from risk.matrix.loss_matrix import LossMatrix
from risk.portfolio.model_risk import Group, ModelRiskWork
from risk.scenarios.models.monte_carlo import MonteCarlo

PRICERS = {
    "binomial 100": Pricer(method="binomial", steps=100),
    "jz": Pricer(method="jz"),
    "baw": Pricer(method="baw"),
    "bs02": Pricer(method="bs02"),
    "bsm": Pricer(method="bsm"),
}
GRID = {"rate": (0.0, 0.04, 0.08), "yield": (0.0, 0.02, 0.08), "volatility": (0.1, 0.2, 0.5)}
SHARES = (0.0, 0.25, 0.5, 0.75)
EXPIRIES = {"A": 1.0, "B": 1.0, "C": 3.0}


def study(
    rate: float, dividend_yield: float, volatility: float, shares: tuple[float, ...], pool: Pool
) -> list[Group]:
    underlyings = tuple(
        Underlying(id=name, spot=100, volatility=volatility, dividend_yield=dividend_yield)
        for name in EXPIRIES
    )
    market = Market(rate=rate, underlyings=underlyings, correlation=0.3)
    options = [
        Option(
            id=f"{name} {is_call} {strike}", underlying=name, is_call=is_call, strike=strike, expiry=expiry
        )
        for (name, expiry), is_call, strike in product(EXPIRIES.items(), (True, False), range(80, 121, 10))
    ]
    model = MonteCarlo(count=5000, distribution="normal", horizon_days=5, horizon_years=1 / 52)
    book = LossMatrix(MarketSnapshot(market, options), model.generate(market, None))
    pricers = list(PRICERS.values())
    return ModelRiskWork(
        book, pricers, european_shares=shares, portfolios=10_000, confidence=0.99, seed=0
    ).run(pool)[0]


def row(label: str, cells: list[str]) -> None:
    print(f"| {label} | {' | '.join(cells)} |")


def main() -> None:
    start = time.perf_counter()
    with Pool() as pool:
        unit, *groups = study(0.04, 0.02, 0.2, SHARES, pool)
        points = list(product(*GRID.values()))
        grid = [study(*point, (0.0,), pool)[1] for point in points]
    row("The thesis's market: error of VaR, mean ± deviation", list(PRICERS))
    row("Unit portfolio", [f"{errors.mean_error:.2%}" for errors in unit.var[1:]])
    for share, group in zip(SHARES, groups, strict=True):
        row(f"{share:.0%} European", [f"{e.mean_error:.2%} ± {e.error_deviation:.2%}" for e in group.var[1:]])

    var, es = (
        np.array([[e.mean_error for e in getattr(group, name)[1:]] for group in grid])
        for name in ("var", "es")
    )
    row("The grid: mean error of VaR", list(PRICERS))
    for axis, (name, values) in enumerate(GRID.items()):
        for value in values:
            row(
                f"{name} {value:.0%}",
                [f"{e:.2%}" for e in var[np.array(points)[:, axis] == value].mean(axis=0)],
            )
    row("All markets", [f"{error:.2%}" for error in var.mean(axis=0)])
    row("All markets, ES", [f"{error:.2%}" for error in es.mean(axis=0)])
    row("Worst market", [f"{error:.2%}" for error in var.max(axis=0)])
    row(
        "Worst portfolio",
        [f"{max(group.var[1 + i].largest_error for group in grid):.1%}" for i in range(len(PRICERS))],
    )
    # With no rate and no yield nothing is exercised early, and the formulas tie.
    contested = var[[rate + dividend_yield > 0 for rate, dividend_yield, _ in points]]
    row(
        f"Best in (of {len(contested)})",
        list(map(str, np.bincount(contested.argmin(axis=1), minlength=len(PRICERS)))),
    )
    report(f"{len(points)} markets × 10,000 portfolios, all threads", f"{time.perf_counter() - start:.0f} s")
