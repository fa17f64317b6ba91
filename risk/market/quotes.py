"""Options' prices as volatilities, in the market in which they were quoted."""

import re
import threading
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from pricing.errors import InputError
from pricing.lazy import cached_property
from pricing.notices import Notice
from pricing.numerics.arrays import Floats
from pricing.numerics.work import SERIAL, Pool
from pricing.vanilla.implied import implied_seconds, implied_volatility
from pricing.vanilla.options import Options
from risk.checks import digest_of
from risk.instruments.table import FutureTerms, Rows
from risk.market.curves import Curve
from risk.market.forwards import options_of
from risk.market.market import Underlying
from risk.market.surface import VolatilitySurface

# As a share of the larger of spot and strike.
_AT_INTRINSIC = 1e-6
_FIGURE = re.compile(r"( of|,) -?\d[\d.e+-]*(?<!\.)")
_UNDETERMINED = (
    "A price at intrinsic value determines no volatility, so {} was used for {{subjects}}, "
    "or the highest at which it is exercised today, if that is lower."
)


@dataclass(frozen=True, eq=False)
class Quotes:
    """The options of one row group. They are solved when first needed, as that may take long."""

    rows: Rows
    volatilities: Floats
    prices: Floats
    """An option has one or the other, or neither; the rest is NaN."""
    underlying: Underlying
    curve: Curve | None
    future: FutureTerms | None
    _solved: dict[bool, tuple[Floats, list[Notice]]] = field(default_factory=dict)
    _lock: threading.Lock = field(default_factory=threading.Lock)

    @cached_property
    def digest(self) -> bytes:
        on = self.underlying
        figures = on.spot, on.volatility, on.dividend_yield, on.dividends, on.is_future
        return digest_of(self.rows.terms, self.volatilities, self.prices, figures, self.curve, self.future)

    def seconds(self, places: slice) -> float:
        return implied_seconds(self._options.take(places).take(~np.isnan(self.prices[places])))

    def implied(self, repair: bool, pool: Pool = SERIAL) -> tuple[Floats, list[Notice]]:
        """Each option's volatility. With `repair`, a price that implies none takes its neighbours'."""
        with self._lock:
            if repair not in self._solved:
                self._solved[repair] = self._solve(repair, pool)
            return self._solved[repair]

    @cached_property
    def _options(self) -> Options:
        return options_of(self.rows.terms, self.volatilities, self.underlying, self.curve, self.future)

    def _solve(self, repair: bool, pool: Pool) -> tuple[Floats, list[Notice]]:
        options, ids, quoted = self._options, self.rows.ids, np.flatnonzero(~np.isnan(self.prices))
        implied = implied_volatility(options.take(quoted), self.prices[quoted], pool=pool)
        volatilities, spot = self.volatilities.copy(), float(options.spot[0])
        volatilities[quoted] = implied.volatility
        failed = implied.reason != ""
        surface = None
        if repair and failed.any():
            surface = VolatilitySurface(options.expiry, options.strike, options.is_call, volatilities, spot)
        source = "its neighbours'" if surface else "the underlying's"
        listed: dict[Notice, list[str]] = defaultdict(list)
        for row, reason in zip(quoted[failed].tolist(), implied.reason[failed], strict=True):
            strike, price = options.strike[row], self.prices[row]
            volatility = surface.at(options.expiry[row], strike) if surface else self.underlying.volatility
            intrinsic = max(spot - strike if options.is_call[row] else strike - spot, 0.0)
            if abs(price - intrinsic) <= _AT_INTRINSIC * max(spot, strike):
                volatility = min(volatility, _highest_volatility(options, row, intrinsic))
                notice = Notice(_UNDETERMINED.format(source), "price_at_intrinsic", "info")
            elif repair:
                text = f"No volatility gives the price of {{subjects}}, so {source} was used. "
                notice = Notice(
                    text + _FIGURE.sub("", reason), "bad_price", "warning" if surface else "serious"
                )
            else:
                raise InputError(
                    f"No volatility gives {ids[row]} its price of {price:g} ({reason}). "
                    "Correct the price or the spot, or give a volatility instead.",
                    ("instruments",),
                )
            volatilities[row] = volatility
            listed[notice].append(ids[row])
        start = f"Implying volatilities on {self.underlying.id}: "
        notices = [Notice.of(text).reworded(start + text).about(()) for text in implied.warnings]
        return volatilities, notices + [notice.about(names) for notice, names in listed.items()]


@dataclass(frozen=True, eq=False)
class Volatilities:
    """Those of some options of a row group: given, or else still to be implied by their quotes."""

    given: Floats
    """NaN where it is implied."""
    quotes: Quotes | None
    places: slice
    """Among the quotes."""
    repair: bool

    @property
    def digest(self) -> bytes:
        return digest_of(self.given, self.quotes, self.quotes and (self.places, self.repair))

    @cached_property
    def resolved(self) -> tuple[Floats, list[Notice]]:
        if self.quotes is None:
            return self.given, []
        implied, notices = self.quotes.implied(self.repair)
        is_implied = np.isnan(self.given)
        ids = {name for name, used in zip(self.quotes.rows.ids[self.places], is_implied, strict=True) if used}
        about_these = [
            notice.about(name for name in notice.subjects if name in ids)
            for notice in notices
            if not notice.subjects or not ids.isdisjoint(notice.subjects)
        ]
        return np.where(is_implied, implied[self.places], self.given), about_these


def _highest_volatility(options: Options, row: int, intrinsic: float) -> float:
    """The volatility above which the option is worth more than exercising it, where there is one."""
    if not (intrinsic and options.is_american[row]):
        return np.inf
    just_above = intrinsic + 2 * _AT_INTRINSIC * max(options.spot[row], options.strike[row])
    implied = implied_volatility(options.take(np.array([row])), np.array([just_above]))
    return np.inf if implied.reason[0] else float(implied.volatility[0])
