"""The fields that differ between two runs, by cause."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import fields, replace
from typing import Any

State = Collection[str]
"""The causes that are as they are after. The others are as they were before."""
Owner = tuple[str, str]
"""The kind and the id of what a field belongs to."""

_CAUSE_OF_FIELD = {
    **dict.fromkeys(("spot", "currency", "bid_ask"), "spot"),
    **dict.fromkeys(("dividend_yield", "is_future"), "rates"),
    **dict.fromkeys(("expiry", "terms", "valuation_date", "calendar"), "time"),
    **dict.fromkeys(("daily_volume", "proxy"), "scenarios"),
    "volatility": "volatility",
}


class Changes:
    def __init__(self) -> None:
        self._after: dict[str, dict[Owner, dict[str, Any]]] = defaultdict(lambda: defaultdict(dict))

    def __contains__(self, cause: str) -> bool:
        return cause in self._after

    def note(self, cause: str, owner: Owner, name: str, before: object, after: object) -> None:
        if before != after:
            self._after[cause][owner][name] = after

    def note_fields(self, owner: Owner, before: Any, after: Any, names: Collection[str] = ()) -> None:
        for name in names or (each.name for each in fields(before) if each.name in _CAUSE_OF_FIELD):
            self.note(_CAUSE_OF_FIELD[name], owner, name, getattr(before, name), getattr(after, name))

    def made_in(self, state: State, owner: Owner) -> dict[str, Any]:
        changes = (self._after[cause].get(owner, {}) for cause in state if cause in self._after)
        return {name: figure for each in changes for name, figure in each.items()}

    def applied(self, state: State, owner: Owner, item: Any) -> Any:
        changes = self.made_in(state, owner)
        return replace(item, **changes) if changes else item
