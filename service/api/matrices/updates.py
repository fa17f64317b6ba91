"""Updates as they are stored: the changes since a recipe, or since a checkpoint of the earlier ones."""

from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any

import orjson
from pydantic import TypeAdapter

from pricing.errors import inside, require
from pricing.notices import Notice
from pricing.numerics.work import Pool
from risk.market.snapshot import MarketSnapshot
from risk.market.update import MarketUpdate
from service.api.market.inputs import curve_of
from service.api.market.schemas import Curve, Updates

Changes = dict[str, dict[str, Any]]
"""The fields of a MarketUpdate, with curves as they were sent, since their times may be dates."""

_CURVE = TypeAdapter[Curve](Curve)
_FEW = 8


@dataclass(frozen=True)
class UpdateRecord:
    base: str
    """The recipe's id."""
    valuation_date: str | None = None
    changes: Changes = field(default_factory=dict)
    checkpoint: str | None = None
    checkpoint_changes: Changes = field(default_factory=dict)
    """They are in the checkpoint's record, not in this one."""

    @cached_property
    def payload(self) -> bytes:
        stored = "base", "valuation_date", "checkpoint", "changes"
        return orjson.dumps({name: getattr(self, name) for name in stored}, option=orjson.OPT_SORT_KEYS)

    @property
    def all_changes(self) -> Changes:
        return _merged(self.checkpoint_changes, self.changes)

    def followed_by(self, own_id: str, changes: Changes, valuation_date: str | None) -> "UpdateRecord":
        """The next record. It is folded into a checkpoint once it passes the square root of that one's size,
        which keeps the bytes of a long chain least, and any record within two reads of its recipe."""
        later = replace(self, valuation_date=valuation_date, changes=_merged(self.changes, changes))
        if self.checkpoint is None and _size(self.changes) > _FEW:
            later = replace(later, changes=changes, checkpoint=own_id, checkpoint_changes=self.changes)
        if later.checkpoint and _size(later.changes) ** 2 > _FEW**2 + 2 * _size(later.checkpoint_changes):
            return UpdateRecord(self.base, valuation_date, later.all_changes)
        return later


def is_update(payload: bytes) -> bool:
    return payload.startswith(b'{"base":')


def changes_of(
    updates: Updates, snapshot: MarketSnapshot, repair: bool, pool: Pool
) -> tuple[Changes, list[Notice]]:
    """With prices turned into what they imply, in the market as the other updates leave it."""
    currency, rates = snapshot.market.currency, dict(updates.rates or {})
    with inside("updates"):
        if updates.rate is not None:
            clash = f"The curve of {currency} is `rate`, and this one differs from it."
            require(rates.setdefault(currency, updates.rate) == updates.rate, clash, "rates", currency)
        changes: Changes = {
            "spots": updates.spots or {},
            "volatilities": updates.volatilities or {},
            "rates": {name: _CURVE.dump_python(curve, mode="json") for name, curve in rates.items()},
            "fx": updates.fx or {},
        }
        update = update_of(changes, snapshot.market.valuation_date).in_terms_of(snapshot)
        notices: list[Notice] = []
        if updates.prices:
            update, notices = update.with_prices(updates.prices, snapshot, repair, pool)
    changes |= {name: dict(getattr(update, name)) for name in ("spots", "volatilities", "bases", "fx")}
    return {name: figures for name, figures in changes.items() if figures}, notices


def update_of(changes: Changes, today: date | None) -> MarketUpdate:
    curves = {
        name: curve_of(_CURVE.validate_python(curve), today, ("rates", name))
        for name, curve in changes.get("rates", {}).items()
    }
    return replace(MarketUpdate(**changes), rates=curves)


def _merged(earlier: Changes, later: Changes) -> Changes:
    return earlier | {name: earlier.get(name, {}) | figures for name, figures in later.items()}


def _size(changes: Changes) -> int:
    return sum(map(len, changes.values()))
