"""Rows of options that have a closed form in every scenario."""

import math

import numpy as np

from pricing.numerics.arrays import Bools, Floats, Ints, Singles
from pricing.numerics.kernel import brief_kernel, kernel
from pricing.numerics.lane_functions import exp
from pricing.numerics.lane_memory import load, store
from pricing.numerics.lanes import LANES, larger
from pricing.numerics.turns import end_turn
from pricing.vanilla.methods.alo.premium import european
from pricing.vanilla.revalue.rows import LossRows
from pricing.vanilla.revalue.shocks import (
    AMERICAN,
    EXPIRY,
    MULTIPLIER,
    RATE,
    SIGN,
    STRIKE,
    VOLATILITY,
    YIELD,
    Shocks,
)


@brief_kernel
def has_closed_form(terms: Floats, has_dividends: Bools, rates: Floats, yields: Floats) -> Bools:
    """Whether an option has expired, or has no cash dividends and is never exercised early, neither today
    nor between these ends of the shifts."""
    closed = np.empty(len(terms), np.bool_)
    for row, term in enumerate(terms):
        rate = term[RATE] + min(rates[0, row], 0.0), term[RATE] + max(rates[1, row], 0.0)
        carry = term[YIELD] + min(yields[0, row], 0.0), term[YIELD] + max(yields[1, row], 0.0)
        earned, forgone = (carry[1], rate[0]) if term[SIGN] > 0.0 else (rate[1], carry[0])
        is_held = not term[AMERICAN] or earned <= min(forgone, 0.0)
        closed[row] = term[EXPIRY] == 0.0 or (is_held and not has_dividends[row])
    return closed


def fill_european(output: LossRows, terms: Floats, rows: Ints, shocks: Shocks) -> None:
    """`output.today` must be set. An option that has expired by the horizon gets its payoff."""
    moves = shocks.arrays(np.float64)
    end_turn()
    _fill(terms, rows, shocks.horizon, shocks.scenarios, moves, shocks.rows, output.today, output.losses)


@kernel
def _fill(
    terms: Floats,
    rows: Ints,
    horizon: float,
    scenarios: Floats,
    shocks: tuple[Floats, Floats, Floats, Floats],
    shock_rows: Ints,
    today: Floats,
    losses: Singles,
) -> None:
    count, before = scenarios.shape[1], -1
    # Padded to whole runs of lanes.
    room = np.zeros((6, count + LANES))
    spots, log_spots, values = room[0], room[1], room[2]
    discounts, stocks, log_forwards = room[3], room[4], room[5]
    for cell in range(count):
        spots[cell], log_spots[cell] = scenarios[0, cell], scenarios[1, cell]
    for row in rows:
        sign, strike, left = terms[row, SIGN], terms[row, STRIKE], max(terms[row, EXPIRY] - horizon, 0.0)
        is_like_before = (
            before >= 0
            and shock_rows[1, row] == shock_rows[1, before]
            and shock_rows[2, row] == shock_rows[2, before]
        )
        for field in range(EXPIRY, YIELD + 1):
            is_like_before = is_like_before and terms[row, field] == terms[before, field]
        if not is_like_before:
            rates, yields = shocks[1][shock_rows[1, row]], shocks[2][shock_rows[2, row]]
            for cell in range(count):
                discounts[cell], stocks[cell] = rates[cell], yields[cell]
            for i in range(0, count, LANES):
                interest = (terms[row, RATE] + load(discounts, i)) * left
                paid = (terms[row, YIELD] + load(stocks, i)) * left
                store(log_forwards, i, load(log_spots, i) + (interest - paid))
                store(discounts, i, exp(-interest))
                store(stocks, i, exp(-paid) * load(spots, i))
        factors, out, before = shocks[0][shock_rows[0, row]], losses[row], row
        for cell in range(count):
            values[cell] = factors[cell]
        deviation, log_strike = terms[row, VOLATILITY] * math.sqrt(left), math.log(strike)
        for i in range(0, count, LANES):
            cash, stock = strike * load(discounts, i), load(stocks, i)
            unit, given = (stock, cash) if sign > 0.0 else (cash, stock)
            log_forward = sign * (log_strike - load(log_forwards, i))
            value = larger(european(unit, given, log_forward, deviation * load(values, i)), unit - given)
            store(values, i, terms[row, MULTIPLIER] * (today[row] - value))
        for cell in range(count):
            out[cell] = values[cell]
