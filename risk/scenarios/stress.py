"""Stress scenarios: chosen shocks, and replays of past periods."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from datetime import date
from functools import partial

import numpy as np

from pricing.errors import require
from risk.checks import some_of
from risk.conventions import Conventions
from risk.factors import FactorShifts, Kind, RiskFactor
from risk.history.series import History
from risk.market.market import Market
from risk.scenarios.models.explicit import Explicit
from risk.scenarios.replay import Replay, log_change
from risk.scenarios.scenario_set import ScenarioSet
from risk.scenarios.surface.model import SurfaceShocks
from risk.scenarios.surface.stress import TWISTS, replayed, stress_shifts
from risk.scenarios.volatility import HistoryShocks, SpotLinkedShocks, VolatilityShocks

Move = dict[RiskFactor, float]
"""One scenario's shifts. A factor that is left out stays, and one with no pivot moves all its pivots."""

Changes = float | Mapping[str, float]
"""One for all names, or one for each of some."""

# A fall to zero leaves this share.
LEAST_SHARE = 1e-8


def shock(
    market: Market,
    spot: Changes = 0.0,
    volatility: Changes = 0.0,
    *,
    rate: Changes = 0.0,
    dividend: Changes = 0.0,
    fx: Changes = 0.0,
    skew: Changes = 0.0,
    term: Changes = 0.0,
) -> Move:
    """`rate` is added, and the others are relative, such as -0.2. `fx` names currencies or pairs."""
    currencies = {market.currency, *market.rates, *map(market.currency_of, market.by_id)}
    foreign = currencies - {market.currency}
    inverses = {market.currency + currency for currency in foreign}
    pairs = {*foreign, *inverses, *(currency + market.currency for currency in foreign)}
    move = {RiskFactor("rate", name): change for name, change in by_name(rate, currencies, "rate").items()}
    relative: dict[Kind, Changes] = {"spot": spot, "volatility": volatility, "dividend": dividend}
    for kind, changes in relative.items():
        move |= {RiskFactor(kind, name): shift for name, shift in _logs(changes, market.by_id, kind).items()}
    for shape, changes in (("skew", skew), ("term", term)):
        for name, shift in _logs(changes, market.by_id, shape).items():
            move[RiskFactor("volatility", name, shape=shape)] = shift * TWISTS[shape]
    for name, shift in _logs(fx, pairs if isinstance(fx, Mapping) else foreign, "fx").items():
        currency, sign = (name[3:], -1) if name in inverses else (name[:3], 1)
        move[RiskFactor("fx", currency)] = sign * shift
    return move


def log_shift(change: float) -> float:
    """Of a relative change, such as -0.2."""
    return math.log(max(1 + change, LEAST_SHARE))


def by_name(changes: Changes, names: Collection[str], field: str) -> Mapping[str, float]:
    if not isinstance(changes, Mapping):
        return dict.fromkeys(names, changes) if changes else {}
    unknown = [name for name in changes if name not in names]
    require(not unknown, f"The market has no {some_of(unknown)}; it has {some_of(names) or 'none'}.", field)
    return changes


def _logs(changes: Changes, names: Collection[str], field: str) -> dict[str, float]:
    changes = by_name(changes, names, field)
    require(min(changes.values(), default=0) >= -1, "A change can't be below -1, which is -100%.", field)
    return {name: log_shift(change) for name, change in changes.items()}


def replay(
    market: Market,
    names: Collection[str],
    history: History,
    start: date,
    end: date,
    shocks: VolatilityShocks | None,
    conventions: Conventions,
) -> Replay:
    """These underlyings' move from the close of `start` to that of `end`, with their other factors'."""
    require(start < end, "start must be before end.", "start")
    today = market.valuation_date
    require(today is None or end <= today, f"The period ends after the valuation_date, {today}.", "end")
    move = Replay(market, names, history, start, end, conventions)
    for name in names:
        spot = move[RiskFactor("spot", name)]
        if isinstance(shocks, HistoryShocks):
            change = log_change(shocks.history, shocks.series_of(name), start, end)
            move[RiskFactor("volatility", name)] = shocks.scale * change
        elif isinstance(shocks, SurfaceShocks):
            move |= replayed(shocks, history, name, start, end, spot)
        elif shocks is not None:
            linked = shocks if isinstance(shocks, SpotLinkedShocks) else SpotLinkedShocks()
            response = linked.response(np.array(spot), market.by_id[name].volatility)
            move[RiskFactor("volatility", name)] = float(response)
    return move


def stress_scenarios(
    moves: Sequence[Move], market: Market, horizon_days: int, conventions: Conventions
) -> ScenarioSet:
    blank = partial(np.full, len(moves), np.nan)
    by_pivot: dict[tuple[Kind, str], dict[RiskFactor, np.ndarray]] = defaultdict(lambda: defaultdict(blank))
    for scenario, move in enumerate(moves):
        for factor, shift in move.items():
            by_pivot[factor.kind, factor.name][factor][scenario] = shift

    def source(kind: Kind, _: ScenarioSet, name: str) -> FactorShifts | None:
        if (kind, name) not in by_pivot:
            return FactorShifts(np.zeros((1, len(moves)))) if kind in ("spot", "fx") else None
        given = by_pivot[kind, name]
        if kind == "volatility" and any(factor.pivot or factor.shape for factor in given):
            history = next((period.history for period in replays.values()), None)
            return stress_shifts(given, len(moves), history, market.valuation_date)
        shifts = {factor.pivot: np.nan_to_num(row) for factor, row in given.items()}
        everywhere, pivots = shifts.pop((), np.zeros(len(moves))), tuple(sorted(shifts))
        if not pivots:
            return FactorShifts(everywhere[None])
        return FactorShifts(np.array([shifts[pivot] for pivot in pivots]) + everywhere, pivots)

    replays = {scenario: move for scenario, move in enumerate(moves) if isinstance(move, Replay)}
    unknown: dict[str, np.ndarray] = defaultdict(partial(np.zeros, len(moves)))
    for scenario, period in replays.items():
        for name, size in period.unknown.items():
            unknown[name][scenario] = size
    kinds: list[Kind] = ["spot", "fx", *(kind for kind, _ in by_pivot)]
    return ScenarioSet(
        **Explicit(returns={}, horizon_days=horizon_days).horizon(market, None, conventions),
        count=len(moves),
        names=market.by_id,
        sources={kind: partial(source, kind) for kind in kinds},
        unknown=unknown,
        notices=tuple(notice for period in replays.values() for notice in period.notices),
    )
