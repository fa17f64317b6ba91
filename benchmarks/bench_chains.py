"""The pricer's share of a default margin: chains under every risk factor, beside a loop over QuantLib."""

import time
from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks.chains import direct_losses, shocked_chain, telling_scenarios
from benchmarks.harness import best_time, report
from benchmarks.listed import listed_options
from benchmarks.peer import peer_options, peer_prices, qdfp
from pricing.vanilla.options import Options
from pricing.vanilla.pricer import Pricer
from pricing.vanilla.revalue import MARGIN_TOLERANCE, Tables, revalue

UNDERLYINGS, CHECKED = 40, 10
MARGIN = Pricer(tolerance=MARGIN_TOLERANCE)

Chain = tuple[Options, dict[str, Any]]


def speeds(chains: list[Chain]) -> None:
    peer, tables, random = (
        peer_options(listed_options(2000), qdfp("fast")),
        Tables(),
        np.random.default_rng(0),
    )
    cells = sum(shocks["volatility_factors"].size for _, shocks in chains)
    updated = [
        (
            replace(
                options,
                spot=move * options.spot,
                volatility=options.volatility * random.uniform(0.97, 1.03, 100),
            ),
            shocks | {"spots": move * shocks["spots"]},
        )
        for (options, shocks), move in zip(chains, random.uniform(0.99, 1.01, len(chains)), strict=True)
    ]
    for name, market in (("From cold", chains), ("After every spot and volatility has moved", updated)):
        start = time.thread_time()
        peer_prices(peer)
        peer_cell, start = (time.thread_time() - start) / len(peer), time.thread_time()
        for options, shocks in market:
            revalue(options, **shocks, pricer=MARGIN, tables=tables)
        seconds = time.thread_time() - start
        measured = (
            f"{1e3 * seconds / len(chains):.1f} ms a chain, {peer_cell * cells / seconds:,.0f}× QdFp fast"
        )
        report(
            name, f"{measured} on one core; tables of {tables.bytes / len(chains) / 2**20:.1f} MiB a chain"
        )
    options, shocks = chains[7]
    european = replace(options, is_american=np.zeros(100, np.bool_))
    report("A chain of Europeans", f"{1e3 * best_time(lambda: revalue(european, **shocks), 20):.1f} ms")


def cell_errors(chains: list[Chain]) -> None:
    errors = []
    for options, shocks in chains:
        columns = telling_scenarios(shocks, 4)
        losses = revalue(options, **shocks, pricer=MARGIN).losses[:, columns]
        scale = np.maximum(options.spot, options.strike)[:, None]
        errors += [*(np.abs(losses - direct_losses(options, shocks, columns, 1e-6)) / scale).flat]
    measured = f"median {np.median(errors):.0e}, largest {max(errors):.1e}"
    report(
        f"Errors of {len(errors):,} cells", measured, f"{MARGIN_TOLERANCE:g}", max(errors) <= MARGIN_TOLERANCE
    )


def spread_errors(chains: list[Chain]) -> None:
    """The 99% ES of each spread between neighbouring strikes, long and short, against direct prices."""
    errors = []
    for options, shocks in chains:
        losses = revalue(options, **shocks, pricer=MARGIN).losses.astype(np.float64)
        tail = losses.shape[1] // 100
        for low in (row for row in range(100) if row % 20 < 18):
            legs = np.array([low, low + 2])
            order = np.argsort(losses[low] - losses[low + 2])
            columns = np.concatenate([order[:tail], order[-tail:]])
            some = {name: each[..., columns] for name, each in shocks.items() if name != "horizon"}
            some["volatility_factors"] = some["volatility_factors"][legs]
            direct = revalue(options.take(legs), **shocks | some, pricer=Pricer(tolerance=1e-6)).losses
            ours, true = (
                np.diff(each, axis=0).reshape(2, tail).sum(axis=1)
                for each in (losses[legs][:, columns], direct)
            )
            errors += [*np.abs(ours / true - 1.0)]
    over = np.count_nonzero(np.array(errors) > 1e-3)
    measured = f"median {np.median(errors):.3%}, largest {max(errors):.2%}; {over} over the target"
    report(f"Errors in the ES of {len(errors):,} spreads, 1% wide", measured, "0.1%", not over)


def main() -> None:
    chains = [shocked_chain(seed) for seed in range(UNDERLYINGS)]
    for options, shocks in chains[6:9]:
        revalue(options, **shocks, pricer=MARGIN)
    speeds(chains)
    cell_errors(chains[:CHECKED])
    spread_errors([shocked_chain(seed, 1000, width=0.045) for seed in range(CHECKED)])
