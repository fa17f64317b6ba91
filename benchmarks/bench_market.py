"""The benchmark market's default margin over HTTP, from cold and through a day's updates."""

import statistics
from typing import Any

import numpy as np
import orjson

from benchmarks import market
from benchmarks.bench_scale import MIB, Service, compare_warm, fresh_service
from benchmarks.harness import best_time, report
from benchmarks.market_errors import report_errors
from benchmarks.peer import peer_options, peer_prices, qdfp
from pricing.vanilla.options import Options

SCENARIOS = 3518
"""The yardstick's: 1,000 days filtered and ten years unfiltered, in runs of two."""
TIMED_CELLS = 5000
CHAIN = 10_000


def yardstick_seconds(listed: market.Document) -> float:
    """A loop over QuantLib's QdFp fast scheme, scaled up from a sample. It takes the dividends as a yield."""
    random, by_id = np.random.default_rng(3), {item["id"]: item for item in listed["market"]["underlyings"]}
    series = random.choice(listed["instruments"], TIMED_CELLS)
    on = [by_id[item["underlying"]] for item in series]
    cells = Options.of(
        is_call=[item["right"] == "call" for item in series],
        spot=[item["spot"] * random.lognormal(0, 0.03) for item in on],
        strike=[item["strike"] for item in series],
        expiry=[int(item["id"].split()[1]) / 365 for item in series],
        rate=0.045,
        volatility=[item["volatility"] for item in series],
        dividend_yield=[sum(paid["amount"] for paid in item["dividends"]) / 2 / item["spot"] for item in on],
    )
    sample = peer_options(cells, qdfp("fast"))
    return best_time(lambda: peer_prices(sample)) / TIMED_CELLS * len(listed["instruments"]) * SCENARIOS


def one_spot_at_a_time(service: Service, id: str, listed: market.Document, accounts: list[Any]) -> None:
    """A chain in which each update moves an underlying that the account holds."""
    random, spots = (
        np.random.default_rng(4),
        {item["id"]: item["spot"] for item in listed["market"]["underlyings"]},
    )
    times = []
    service.reconnect()
    for step in range(CHAIN):
        account = accounts[step % len(accounts)]
        name = next(iter(account["positions"])).split()[0]
        updates = {"spots": {name: round(spots[name] * random.lognormal(0, 0.01), 4)}}
        found, seconds = service.timed(
            "/v1/margin", {"matrices_id": id, "updates": updates, "portfolios": [account]}
        )
        id = found["matrices_id"]
        times.append((service.timed("/health/live")[1], seconds))
    for which, span in (("first", times[:500]), ("last", times[-500:])):
        live, moved = map(statistics.median, zip(*span, strict=True))
        measured = f"{1000 * moved:.1f} ms, {moved / live:.1f}× /health/live"
        work = f"One spot moves, then one account's margin: the {which} 500 of a chain of {CHAIN:,}"
        report(work, measured, "within 20×", moved <= 20 * live)


def main() -> None:
    if not market.PRICES.exists():
        report("Skipped", "it needs ../shared/data/us20_adjclose_1990_2022.csv")
        return
    history = market.history()
    listed = market.listing(history["prices"])
    accounts, peer = market.accounts(listed, 1000), yardstick_seconds(listed)
    report(f"QuantLib QdFp fast on {len(listed['instruments']):,} × {SCENARIOS:,} cells", f"{peer:,.0f} s")
    with fresh_service() as service:
        idle = service.memory("VmRSS", with_store=True)
        history_id = service.timed("/v1/histories", history)[0]["id"]
        cold, seconds = service.timed("/v1/margin", listed | {"history": history_id, "portfolios": accounts})
        measured = f"{seconds:.2f} s for {cold['cells_priced']:,} cells, {peer / seconds:,.0f}×"
        report("The margin of 1,000 accounts from cold", measured, "200×", peer / seconds >= 200)

        id, times = cold["matrices_id"], []
        for seed in range(7):
            body = {
                "matrices_id": id,
                "updates": market.move_of_everything(listed, seed),
                "portfolios": accounts,
            }
            found, seconds = service.timed("/v1/margin", orjson.dumps(body))
            id = found["matrices_id"]
            times.append(seconds)
        seconds = statistics.median(times)
        measured = f"{seconds:.2f} s (the first {times[0]:.2f} s), {peer / seconds:,.0f}×"
        report(
            "The same after an update of every spot and volatility",
            measured,
            "1,000×",
            peer / seconds >= 1000,
        )

        trades = [{"id": "trade", "positions": {listed["instruments"][8]["id"]: 10}}]
        bodies = [{"matrices_id": id, "portfolio": held, "trades": trades} for held in accounts[:200]]
        compare_warm(service, "What-if", "/v1/margin/what-if", bodies)
        one_spot_at_a_time(service, id, listed, accounts)
        peak = service.memory("VmHWM", with_store=True) - idle
        report("Peak memory above idle, with the store's", f"{peak / MIB:,.0f} MiB")
    report_errors(listed, history)
