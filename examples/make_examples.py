"""Writes this folder's price files and option chain. Every figure is simulated; no name is a real company.

python examples/make_examples.py
"""

from datetime import date
from pathlib import Path

import numpy as np

from pricing.vanilla.options import Options
from pricing.vanilla.price import price

FOLDER = Path(__file__).parent
TODAY = date(2026, 1, 2)
DAYS = 1300
RATE = 0.04
# Each name's last close, and its volatility in calm times.
NAMES = {"ALFA": (182.40, 0.22), "BRVO": (64.15, 0.30), "CHRL": (121.80, 0.17), "XYZ": (33.10, 0.34)}
EXPIRIES = (date(2026, 2, 20), date(2026, 4, 17), date(2026, 6, 18))
STRIKES = (26.0, 28.0, 30.0, 32.0, 34.0, 36.0, 38.0, 40.0)


def simulated_closes() -> dict[str, np.ndarray]:
    """One market factor with fat tails, and a turbulent spell in the third year."""
    random = np.random.default_rng(11)
    shocks = random.standard_t(5, (len(NAMES) + 1, DAYS)) * np.sqrt(3 / 5)
    turbulence = 1 + 1.6 * np.exp(-(((np.arange(DAYS) - 700) / 35) ** 2))
    closes = {}
    for (name, (last, volatility)), own in zip(NAMES.items(), shocks[1:], strict=True):
        path = np.cumsum((0.7 * shocks[0] + 0.71 * own) * turbulence * volatility / np.sqrt(252) + 0.0003)
        closes[name] = last * np.exp(path - path[-1])
    return closes


def chain_lines() -> list[str]:
    spot = NAMES["XYZ"][0]
    lines = [
        f"XYZ (synthetic),Last: {spot:.2f},Change:  0.00",
        f'"Date: {TODAY:%B} {TODAY.day}, {TODAY.year} at 4:00 PM EST"',
        "Expiration Date,Calls,Bid,Ask,IV,Strike,Puts,Bid,Ask,IV",
    ]
    for expiry in EXPIRIES:
        for strike in STRIKES:
            moneyness = np.log(strike / spot)
            volatility = round(0.36 - 0.25 * moneyness + 0.6 * moneyness**2, 4)
            years = (expiry - TODAY).days / 365
            pair = Options.of(
                is_call=[True, False],
                spot=spot,
                strike=strike,
                expiry=years,
                rate=RATE,
                volatility=volatility,
            )
            call, put = (
                f"XYZ{expiry:%y%m%d}{right}{strike * 1000:08.0f},"
                f"{value - 0.02:.2f},{value + 0.02:.2f},{volatility}"
                for right, value in zip("CP", price(pair).price, strict=True)
            )
            lines.append(f"{expiry:%a %b %d %Y},{call},{strike:.2f},{put}")
    return lines


def write(name: str, lines: list[str]) -> None:
    (FOLDER / name).parent.mkdir(exist_ok=True)
    (FOLDER / name).write_text("\n".join(lines) + "\n")


def main() -> None:
    dates = np.busday_offset(TODAY, np.arange(1 - DAYS, 1)).tolist()
    closes = simulated_closes()
    single = closes.pop("XYZ")
    wide = (
        ",".join([str(day), *(f"{close:.2f}" for close in row)])
        for day, *row in zip(dates, *closes.values(), strict=True)
    )
    write("prices/stocks.csv", [",".join(["Date", *closes]), *wide])
    volumes = np.random.default_rng(12).integers(400, 900, DAYS) * 1000
    rows = [
        f"{day:%m/%d/%Y},${close:.2f},{size}" for day, close, size in zip(dates, single, volumes, strict=True)
    ]
    write("prices/XYZ.csv", ["Date,Close/Last,Volume", *reversed(rows)])
    write("chain.csv", chain_lines())


if __name__ == "__main__":
    main()
